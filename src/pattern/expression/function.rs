//! Operators and functions.

use std::cmp::Ordering;

use super::value::Value;
use crate::{
    support::{
        error::{Error, Result},
        number::{self, TIE_GUARD},
        suggest,
    },
    video::color::{Matrix, Quantizer, Range},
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
}

/// A function, the fewest and most operands that it takes, and how it is written.
type Signature = (Function, usize, usize, &'static str);

const MANY: usize = usize::MAX;

const FUNCTIONS: [(&str, Signature); 17] = [
    (
        "if",
        (Function::If, 3, MANY, "condition, value, ..., otherwise"),
    ),
    (
        "pick",
        (Function::Pick, 2, MANY, "index, first, second, ..."),
    ),
    ("min", (Function::Min, 2, MANY, "a, b, ...")),
    ("max", (Function::Max, 2, MANY, "a, b, ...")),
    ("abs", (Function::Abs, 1, 1, "a")),
    ("floor", (Function::Floor, 1, 1, "a")),
    ("ceil", (Function::Ceil, 1, 1, "a")),
    ("round", (Function::Round, 1, 1, "a")),
    ("mod", (Function::Mod, 2, 2, "a, b")),
    ("sqrt", (Function::Sqrt, 1, 1, "a")),
    ("pow", (Function::Pow, 2, 2, "a, b")),
    ("sin", (Function::Sin, 1, 1, "radians")),
    ("cos", (Function::Cos, 1, 1, "radians")),
    ("rgb", (Function::Rgb, 3, 3, "r, g, b")),
    ("ycbcr", (Function::Ycbcr, 3, 3, "y, cb, cr")),
    ("code", (Function::Code, 1, 2, "code[, bits]")),
    ("codes", (Function::Codes, 3, 4, "y, cb, cr[, bits]")),
];

/// Powers of a pixel beyond this can only be a mistake.
const MAX_POWER: i32 = 8;

impl Function {
    pub fn named(name: &str, operands: usize) -> Result<Self> {
        let (function, fewest, most, usage) = suggest::choose("function", name, &FUNCTIONS)?;
        if (fewest..=most).contains(&operands) && (function != Self::If || operands % 2 == 1) {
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
        matrix: Matrix,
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
                self.compute(&values, matrix)
                    .and_then(finite)
                    .map_err(failed)
            }
        }
    }

    fn compute(self, values: &[Value], matrix: Matrix) -> Result<Value> {
        let (a, b) = (&values[0], &values[values.len() - 1]);
        let keeping_unit = |change: fn(f64) -> f64| {
            a.as_quantity()
                .map(|a| Value::quantity(change(a.amount), a.power))
        };
        let pairwise = |join: fn(f64, f64) -> f64| {
            values[1..].iter().try_fold(a.clone(), |a, b| {
                a.alike(b)
                    .map(|(a, b, power)| Value::quantity(join(a, b), power))
            })
        };
        let ordered =
            |test: fn(Ordering) -> bool| compare(a, b).map(|order| Value::Switch(test(order)));
        let numbers = || {
            Ok([
                values[0].as_number()?,
                values[1].as_number()?,
                values[2].as_number()?,
            ])
        };
        let has_color = values.iter().any(|value| matches!(value, Value::Color(_)));
        let by_channel = |join: fn(f64, f64) -> f64| {
            let (a, b) = (a.as_color()?, b.as_color()?);
            Ok(Value::Color(
                [0, 1, 2].map(|channel| join(a[channel], b[channel])),
            ))
        };
        match self {
            Self::Or | Self::And | Self::If | Self::Pick => {
                unreachable!("`apply` handles {self:?}")
            }
            Self::Not => Ok(Value::Switch(!a.as_switch()?)),
            Self::Equal => equal(a, b).map(Value::Switch),
            Self::Unequal => equal(a, b).map(|equal| Value::Switch(!equal)),
            Self::Below => ordered(Ordering::is_lt),
            Self::AtMost => ordered(Ordering::is_le),
            Self::Above => ordered(Ordering::is_gt),
            Self::AtLeast => ordered(Ordering::is_ge),
            Self::Add if has_color => by_channel(|a, b| a + b),
            Self::Subtract if has_color => by_channel(|a, b| a - b),
            Self::Multiply if has_color => by_channel(|a, b| a * b),
            Self::Divide if has_color => by_channel(|a, b| a / b),
            Self::Negate if has_color => by_channel(|a, _| -a),
            Self::Add => pairwise(|a, b| a + b),
            Self::Subtract => pairwise(|a, b| a - b),
            Self::Multiply | Self::Divide => {
                let (a, b) = (a.as_quantity()?, b.as_quantity()?);
                Ok(match self {
                    Self::Multiply => Value::quantity(a.amount * b.amount, a.power + b.power),
                    _ => Value::quantity(a.amount / b.amount, a.power - b.power),
                })
            }
            Self::Negate => keeping_unit(|a| -a),
            Self::Min => pairwise(f64::min),
            Self::Max => pairwise(f64::max),
            Self::Abs => keeping_unit(f64::abs),
            Self::Floor => keeping_unit(|a| (a + TIE_GUARD).floor()),
            Self::Ceil => keeping_unit(|a| (a - TIE_GUARD).ceil()),
            Self::Round => keeping_unit(number::round),
            Self::Mod => pairwise(|a, b| a - b * (a / b + TIE_GUARD).floor()),
            Self::Sqrt => match a.as_quantity()? {
                square if square.power % 2 == 0 => {
                    Ok(Value::quantity(square.amount.sqrt(), square.power / 2))
                }
                _ => Err(a.instead_of("a plain number or an area")),
            },
            Self::Pow => Ok(Value::number(a.as_number()?.powf(b.as_number()?))),
            Self::Sin => Ok(Value::number(a.as_number()?.sin())),
            Self::Cos => Ok(Value::number(a.as_number()?.cos())),
            Self::Rgb => Ok(Value::Color(numbers()?)),
            Self::Ycbcr => Ok(Value::Color(matrix.to_rgb(numbers()?))),
            Self::Code => Ok(Value::number(code_level(
                a.as_number()?,
                values.get(1),
                false,
            )?)),
            Self::Codes => {
                let [y, cb, cr] = numbers()?;
                let level = |code, is_chroma| code_level(code, values.get(3), is_chroma);
                Ok(Value::Color(matrix.to_rgb([
                    level(y, false)?,
                    level(cb, true)?,
                    level(cr, true)?,
                ])))
            }
        }
    }
}

/// The level of a narrow-range code, of 10 bits unless `bits` says otherwise.
fn code_level(code: f64, bits: Option<&Value>, is_chroma: bool) -> Result<f64> {
    let bits = number::whole(bits.map_or(Ok(10.0), Value::as_number)?, 8, 16)?;
    if !(0.0..f64::from(1 << bits)).contains(&code) {
        return Err(Error::out_of_range(format!(
            "{} is not a code of {bits} bits",
            number::show(code)
        )));
    }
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
    Ok(if (a - b).abs() <= 1e-12 * a.abs().max(b.abs()) {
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
