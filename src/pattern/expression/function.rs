//! Operators and functions.

use std::{cmp::Ordering, ops::RangeInclusive};

use super::{
    colors,
    value::{Quantity, Value},
};
use crate::{
    support::{
        error::{Error, Result},
        number::{self, TIE_GUARD},
        suggest,
    },
    video::{
        color::{Matrix, Quantizer, Range},
        signal::Signal,
    },
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Or,
    And,
    Not,
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    If,
    Pick,
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
    Round,
    Mod,
    Sqrt,
    Pow,
    Sin,
    Cos,
    Rgb,
    Ycbcr,
    Code,
    Codes,
    Raw,
    Light,
    Lab,
}

/// How a function is called.
struct Signature {
    function: Function,
    /// The counts of operands that it takes.
    operands: RangeInclusive<usize>,
    /// The operands as an error message writes them.
    usage: &'static str,
}

impl Signature {
    const fn new(function: Function, operands: RangeInclusive<usize>, usage: &'static str) -> Self {
        Self {
            function,
            operands,
            usage,
        }
    }
}

const MANY: usize = usize::MAX;

static FUNCTIONS: [(&str, Signature); 20] = [
    (
        "if",
        Signature::new(Function::If, 3..=MANY, "condition, value, ..., otherwise"),
    ),
    (
        "pick",
        Signature::new(Function::Pick, 2..=MANY, "index, first, second, ..."),
    ),
    ("min", Signature::new(Function::Min, 2..=MANY, "a, b, ...")),
    ("max", Signature::new(Function::Max, 2..=MANY, "a, b, ...")),
    ("abs", Signature::new(Function::Abs, 1..=1, "a")),
    ("floor", Signature::new(Function::Floor, 1..=1, "a")),
    ("ceil", Signature::new(Function::Ceil, 1..=1, "a")),
    ("round", Signature::new(Function::Round, 1..=1, "a")),
    ("mod", Signature::new(Function::Mod, 2..=2, "a, b")),
    ("sqrt", Signature::new(Function::Sqrt, 1..=1, "a")),
    ("pow", Signature::new(Function::Pow, 2..=2, "a, b")),
    ("sin", Signature::new(Function::Sin, 1..=1, "radians")),
    ("cos", Signature::new(Function::Cos, 1..=1, "radians")),
    ("rgb", Signature::new(Function::Rgb, 3..=3, "r, g, b")),
    ("ycbcr", Signature::new(Function::Ycbcr, 3..=3, "y, cb, cr")),
    (
        "code",
        Signature::new(Function::Code, 1..=2, "code[, bits]"),
    ),
    (
        "codes",
        Signature::new(Function::Codes, 3..=4, "y, cb, cr[, bits]"),
    ),
    ("raw", Signature::new(Function::Raw, 3..=3, "y, cb, cr")),
    (
        "light",
        Signature::new(Function::Light, 2..=2, "colour, nits"),
    ),
    ("lab", Signature::new(Function::Lab, 3..=3, "l, a, b")),
];

/// A power of a pixel beyond this can only be a mistake.
const MAX_POWER: i32 = 8;

/// Two quantities within this share of each other differ only by binary rounding.
const ROUNDING_SHARE: f64 = 1e-12;

/// A code has this many bits unless its expression says otherwise.
const USUAL_CODE_BITS: f64 = 10.0;

impl Function {
    /// Finds the function called `name`, and checks that it takes so many operands.
    pub fn named(name: &str, operands: usize) -> Result<Self> {
        let choices = FUNCTIONS
            .each_ref()
            .map(|(name, signature)| (*name, signature));
        let signature = suggest::choose("function", name, &choices)?;
        let Signature {
            function, usage, ..
        } = *signature;
        // `if` takes pairs of a condition and a value, and then one value more.
        let lacks_otherwise = function == Self::If && operands.is_multiple_of(2);
        if signature.operands.contains(&operands) && !lacks_otherwise {
            Ok(function)
        } else {
            Err(Error::invalid(format!("this is written {name}({usage})")))
        }
    }

    /// Works out the result. `operand` evaluates one of the `count` operands, so that a branch not
    /// taken is never evaluated; `failed` places an error of the function's own.
    pub fn apply<E>(
        self,
        count: usize,
        signal: &Signal,
        mut operand: impl FnMut(usize) -> Result<Value, E>,
        failed: impl Fn(Error) -> E,
    ) -> Result<Value, E> {
        let mut holds = |index| operand(index)?.as_switch().map_err(&failed);
        match self {
            Self::Or => Ok(Value::Switch(holds(0)? || holds(1)?)),
            Self::And => Ok(Value::Switch(holds(0)? && holds(1)?)),
            Self::If => {
                let mut index = 0;
                while index < count - 1 && !holds(index)? {
                    index += 2;
                }
                operand((index + 1).min(count - 1))
            }
            Self::Pick => {
                let index = picked(&operand(0)?, count - 1).map_err(&failed)?;
                operand(1 + index)
            }
            _ => {
                let values = (0..count).map(operand).collect::<Result<Vec<_>, E>>()?;
                let result = self.compute(&values, signal).and_then(finite);
                result.map_err(failed)
            }
        }
    }

    /// Works out a function that needs all of its operands.
    fn compute(self, values: &[Value], signal: &Signal) -> Result<Value> {
        let a = &values[0];
        let b = &values[values.len() - 1];
        let has_color = values.iter().any(|value| matches!(value, Value::Color(_)));
        match self {
            Self::Or | Self::And | Self::If | Self::Pick => {
                unreachable!("`apply` handles {self:?}")
            }
            Self::Not => Ok(Value::Switch(!a.as_switch()?)),
            Self::Equal => Ok(Value::Switch(equal(a, b)?)),
            Self::Unequal => Ok(Value::Switch(!equal(a, b)?)),
            Self::Below => Ok(Value::Switch(compare(a, b)?.is_lt())),
            Self::AtMost => Ok(Value::Switch(compare(a, b)?.is_le())),
            Self::Above => Ok(Value::Switch(compare(a, b)?.is_gt())),
            Self::AtLeast => Ok(Value::Switch(compare(a, b)?.is_ge())),
            Self::Add if has_color => by_channel(a, b, |a, b| a + b),
            Self::Subtract if has_color => by_channel(a, b, |a, b| a - b),
            Self::Multiply if has_color => by_channel(a, b, |a, b| a * b),
            Self::Divide if has_color => by_channel(a, b, |a, b| a / b),
            Self::Negate if has_color => by_channel(a, b, |a, _| -a),
            Self::Add => pairwise(values, |a, b| a + b),
            Self::Subtract => pairwise(values, |a, b| a - b),
            Self::Multiply => Ok(product(a.as_quantity()?, b.as_quantity()?)),
            Self::Divide => Ok(quotient(a.as_quantity()?, b.as_quantity()?)),
            Self::Negate => keeping_unit(a, |a| -a),
            Self::Min => pairwise(values, f64::min),
            Self::Max => pairwise(values, f64::max),
            Self::Abs => keeping_unit(a, f64::abs),
            Self::Floor => keeping_unit(a, |a| (a + TIE_GUARD).floor()),
            Self::Ceil => keeping_unit(a, |a| (a - TIE_GUARD).ceil()),
            Self::Round => keeping_unit(a, number::round),
            Self::Mod => pairwise(values, |a, b| a - b * (a / b + TIE_GUARD).floor()),
            Self::Sqrt => square_root(a),
            Self::Pow => Ok(Value::number(a.as_number()?.powf(b.as_number()?))),
            Self::Sin => Ok(Value::number(a.as_number()?.sin())),
            Self::Cos => Ok(Value::number(a.as_number()?.cos())),
            Self::Rgb => Ok(Value::Color(three_numbers(values)?)),
            Self::Ycbcr => Ok(Value::Color(signal.matrix.to_rgb(three_numbers(values)?))),
            Self::Code => code_level(a.as_number()?, values.get(1), false).map(Value::number),
            Self::Codes => color_of_codes(values, signal.matrix),
            Self::Raw => colors::raw(three_numbers(values)?, signal).map(Value::Color),
            Self::Light => colors::light(a.as_color()?, b.as_number()?, signal).map(Value::Color),
            Self::Lab => Ok(Value::Color(colors::lab(three_numbers(values)?, signal))),
        }
    }
}

fn keeping_unit(value: &Value, change: fn(f64) -> f64) -> Result<Value> {
    let Quantity { amount, power } = value.as_quantity()?;
    Ok(Value::quantity(change(amount), power))
}

/// Joins quantities of one kind, from left to right.
fn pairwise(values: &[Value], join: fn(f64, f64) -> f64) -> Result<Value> {
    let mut result = values[0].clone();
    for value in &values[1..] {
        let (a, b, power) = result.alike(value)?;
        result = Value::quantity(join(a, b), power);
    }
    Ok(result)
}

fn by_channel(a: &Value, b: &Value, join: fn(f64, f64) -> f64) -> Result<Value> {
    let a = a.as_color()?;
    let b = b.as_color()?;
    Ok(Value::Color(
        [0, 1, 2].map(|channel| join(a[channel], b[channel])),
    ))
}

fn product(a: Quantity, b: Quantity) -> Value {
    Value::quantity(a.amount * b.amount, a.power + b.power)
}

fn quotient(a: Quantity, b: Quantity) -> Value {
    Value::quantity(a.amount / b.amount, a.power - b.power)
}

fn square_root(value: &Value) -> Result<Value> {
    let Quantity { amount, power } = value.as_quantity()?;
    if power % 2 != 0 {
        return Err(value.instead_of("a plain number or an area"));
    }
    Ok(Value::quantity(amount.sqrt(), power / 2))
}

fn three_numbers(values: &[Value]) -> Result<[f64; 3]> {
    Ok([
        values[0].as_number()?,
        values[1].as_number()?,
        values[2].as_number()?,
    ])
}

fn color_of_codes(values: &[Value], matrix: Matrix) -> Result<Value> {
    let [y, cb, cr] = three_numbers(values)?;
    let bits = values.get(3);
    Ok(Value::Color(matrix.to_rgb([
        code_level(y, bits, false)?,
        code_level(cb, bits, true)?,
        code_level(cr, bits, true)?,
    ])))
}

/// The level of a narrow-range code.
fn code_level(code: f64, bits: Option<&Value>, is_chroma: bool) -> Result<f64> {
    let bits = number::whole(bits.map_or(Ok(USUAL_CODE_BITS), Value::as_number)?, 8, 16)?;
    colors::check_code(code, bits as u32)?;
    Ok(Quantizer::new(bits as u32, Range::Narrow, is_chroma).level(code))
}

fn picked(index: &Value, choices: usize) -> Result<usize> {
    let index = match *index {
        Value::Text(_, Some(position)) => position as f64,
        _ => index.as_number()?,
    };
    number::whole(index, 0, choices as i64 - 1)
        .map(|index| index as usize)
        .map_err(|_| {
            Error::out_of_range(format!(
                "`pick` has no value number {index}, counting from 0"
            ))
        })
}

/// Orders two quantities, taking as equal those that differ only by binary rounding.
fn compare(a: &Value, b: &Value) -> Result<Ordering> {
    let (a, b, _) = a.alike(b)?;
    Ok(if (a - b).abs() <= ROUNDING_SHARE * a.abs().max(b.abs()) {
        Ordering::Equal
    } else {
        a.total_cmp(&b)
    })
}

fn equal(a: &Value, b: &Value) -> Result<bool> {
    match (a, b) {
        (Value::Text(a, _), Value::Text(b, _)) => Ok(a == b),
        (Value::Text(..), other) | (other, Value::Text(..)) => {
            Err(other.instead_of("text in single quotes"))
        }
        (Value::Switch(a), _) => Ok(*a == b.as_switch()?),
        _ => compare(a, b).map(Ordering::is_eq),
    }
}

/// Refuses a value that is not finite, or whose units have grown absurd.
pub fn finite(value: Value) -> Result<Value> {
    match value {
        Value::Quantity(quantity) if quantity.power.abs() > MAX_POWER => {
            Err(value.instead_of("simpler units"))
        }
        Value::Quantity(quantity) if !quantity.amount.is_finite() => Err(not_finite()),
        Value::Color(color) if !color.iter().all(|level| level.is_finite()) => Err(not_finite()),
        value => Ok(value),
    }
}

fn not_finite() -> Error {
    Error::invalid(
        "the result is not a finite number: something is divided by zero, too large, or the root of a negative",
    )
}
