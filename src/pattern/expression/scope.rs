//! The names that an expression can use, and its evaluation for one signal.

use std::{cell::Cell, collections::HashMap};

use super::{
    Expr, REST, Term, Unit,
    function::finite,
    value::{Quantity, Value},
};
use crate::{
    pattern::{
        parameter::{Argument, Parameter},
        schema::Document,
        syntax::{Found, Spot},
    },
    support::{
        error::{Error, Result},
        number, suggest,
    },
    video::{
        color::{Range, Rgb},
        signal::Signal,
    },
};

/// Steps of evaluation after which a pattern is refused, so that no small file can hang its reader.
const MAX_STEPS: u64 = if cfg!(fuzzing) { 200_000 } else { 20_000_000 };

/// No code holds a level near these, so one beyond them is a slip, such as `75` for `"75%"`.
const LEVELS: std::ops::RangeInclusive<f64> = -2.0..=2.5;

/// Far beyond any raster; keeps sums of lengths exact to a small fraction of a pixel.
const MAX_LENGTH_PX: f64 = 1e9;

/// A share of the picture beyond this is a count of pixels that lacks its unit.
const MAX_SHARE: f64 = 4.0;

type Getter = fn(&Signal) -> Value;

/// A pattern's own names hide these, so adding one never breaks a file.
const BUILT_IN: [(&str, Getter); 26] = [
    ("width", |signal| {
        Value::pixels(signal.format.width().into())
    }),
    ("height", |signal| {
        Value::pixels(signal.format.height().into())
    }),
    ("edge", |signal| Value::pixels(signal.format.edge_px())),
    ("t", |signal| Value::pixels(signal.format.t_px())),
    ("frame", |signal| {
        Value::pixels(signal.format.sample_clock_hz() / signal.format.frame_rate().to_f64())
    }),
    ("clock", |_| Value::quantity(1.0, -1)),
    ("clock_scale", |signal| {
        Value::number(signal.format.clock_scale())
    }),
    ("pixel_aspect", |signal| {
        Value::number(signal.format.pixel_aspect().to_f64())
    }),
    ("screen_aspect", |signal| {
        Value::number(signal.format.aspect().to_f64())
    }),
    ("chroma_px", |signal| {
        Value::pixels(signal.pixel.sampling.spacing(1).0 as f64)
    }),
    ("format", |signal| {
        Value::Text(signal.format.to_string().into(), None)
    }),
    ("sd", |signal| {
        Value::Switch(signal.format.is_standard_definition())
    }),
    ("interlaced", |signal| {
        Value::Switch(signal.format.scan().fields() == 2)
    }),
    ("full_range", |signal| {
        Value::Switch(signal.range == Range::Full)
    }),
    ("true", |_| Value::Switch(true)),
    ("false", |_| Value::Switch(false)),
    ("pi", |_| Value::number(std::f64::consts::PI)),
    ("black", |_| Value::Color([0.0, 0.0, 0.0])),
    ("white", |_| Value::Color([1.0, 1.0, 1.0])),
    ("yellow", |_| Value::Color([1.0, 1.0, 0.0])),
    ("cyan", |_| Value::Color([0.0, 1.0, 1.0])),
    ("green", |_| Value::Color([0.0, 1.0, 0.0])),
    ("magenta", |_| Value::Color([1.0, 0.0, 1.0])),
    ("red", |_| Value::Color([1.0, 0.0, 0.0])),
    ("blue", |_| Value::Color([0.0, 0.0, 1.0])),
    (REST, |_| Value::Text(REST.into(), None)),
];

pub fn built_in_names<'a>() -> impl Iterator<Item = &'a str> {
    BUILT_IN.iter().map(|&(name, _)| name)
}

pub fn is_built_in(name: &str) -> bool {
    built_in_names().any(|known| known == name)
}

pub struct Scope<'a> {
    pub signal: Signal,
    values: HashMap<&'a str, Value>,
    /// The counters of the loops now running, innermost last.
    pub counters: Vec<(&'a str, u32)>,
    steps: Cell<u64>,
}

impl<'a> Scope<'a> {
    pub fn new(signal: Signal) -> Self {
        let values = BUILT_IN
            .iter()
            .map(|&(name, get)| (name, get(&signal)))
            .collect();
        Self {
            signal,
            values,
            counters: Vec::new(),
            steps: Cell::new(0),
        }
    }

    /// Adds a document's parameters, with one argument for each, and its definitions.
    pub fn bind(&mut self, document: &'a Document, arguments: &[Argument]) -> Found<()> {
        let mut bound = Vec::new();
        for ((name, parameter), argument) in document.parameters.entries().iter().zip(arguments) {
            let value = self
                .argument(parameter, argument)
                .map_err(|error| name.spot.fault(error))?;
            bound.push((name.key.as_str(), value));
        }
        // Only now, so that a parameter called `white` cannot change what `color=white` means.
        self.values.extend(bound);
        for (name, expression) in document.define.entries() {
            let value = self.value(expression)?;
            self.values.insert(&name.key, value);
        }
        Ok(())
    }

    fn argument(&self, parameter: &Parameter, argument: &Argument) -> Result<Value> {
        match parameter {
            Parameter::Number { unit, .. } => {
                let unit = Unit::named(unit.as_ref().map_or("", |unit| &unit.text))?;
                finite(unit.of(argument.as_f64().unwrap_or_default(), self.signal.format))
            }
            Parameter::Switch { .. } => Ok(Value::Switch(*argument == Argument::Switch(true))),
            Parameter::Choice { options, .. } => {
                let key = argument.to_string().to_lowercase();
                let position = options.iter().position(|option| option.key == key);
                Ok(Value::Text(key.into(), position))
            }
            Parameter::Color { .. } => self.parse_color(&argument.to_string()).map(Value::Color),
        }
    }

    pub(super) fn parse_color(&self, text: &str) -> Result<Rgb> {
        self.color(&Expr::parse(text, Spot::default()))
            .map_err(|fault| fault.error)
    }

    /// Counts work against the limit.
    pub fn spend(&self, steps: u64, spot: Spot) -> Found<()> {
        self.steps.set(self.steps.get() + steps);
        if self.steps.get() > MAX_STEPS {
            return Err(spot.out_of_range(format!(
                "the pattern takes more than the limit of {MAX_STEPS} steps to lay out"
            )));
        }
        Ok(())
    }

    pub(super) fn value(&self, expression: &Expr) -> Found<Value> {
        let spot = expression.spot;
        self.spend(1, spot)?;
        match &expression.term {
            Term::Number(amount, unit) => {
                finite(unit.of(*amount, self.signal.format)).map_err(|e| spot.fault(e))
            }
            Term::Color(color) => Ok(Value::Color(*color)),
            Term::Text(text) => Ok(Value::Text(text.clone(), None)),
            Term::Name(name) => self.look_up(name).map_err(|error| spot.fault(error)),
            Term::Apply(function, operands) => function.apply(
                operands.len(),
                self.signal.matrix,
                |index| self.value(&operands[index]),
                |error| spot.fault(error),
            ),
            Term::Invalid(fault) => Err(*fault.clone()),
        }
    }

    fn look_up(&self, name: &str) -> Result<Value> {
        if name == REST {
            return Err(Error::invalid(
                "`rest` stands alone, as the width of a part or the height of a band",
            ));
        }
        if let Some(&(_, count)) = self.counters.iter().rfind(|(counter, _)| *counter == name) {
            return Ok(Value::number(count.into()));
        }
        self.values.get(name).cloned().ok_or_else(|| {
            let mut known = Vec::from_iter(self.values.keys());
            known.sort_unstable();
            suggest::unknown("value here called", name, known)
        })
    }

    fn read<T>(&self, expression: &Expr, take: impl FnOnce(Value) -> Result<T>) -> Found<T> {
        take(self.value(expression)?).map_err(|error| expression.spot.fault(error))
    }

    pub fn condition(&self, expression: &Expr) -> Found<bool> {
        self.read(expression, |value| value.as_switch())
    }

    /// How many times a loop runs.
    pub fn count(&self, expression: &Expr) -> Found<u32> {
        self.read(expression, |value| {
            let count = value.as_number()?;
            let nearest = count.round();
            let count = if (count - nearest).abs() < number::TIE_GUARD {
                nearest
            } else {
                count
            };
            number::whole(count, 0, 1_000_000).map(|count| count as u32)
        })
    }

    pub fn color(&self, expression: &Expr) -> Found<Rgb> {
        self.read(expression, |value| {
            let color = value.as_color()?;
            match color.iter().find(|level| !LEVELS.contains(level)) {
                None => Ok(color),
                Some(&level) => Err(Error::out_of_range(format!(
                    "a level of {} times white is out of range; percent is written \"75%\", a code \
                     \"code(721)\", and 8-bit RGB \"#ff8000\"",
                    number::show(level)
                ))),
            }
        })
    }

    /// A place in pixels; a plain number is a share of `whole_px`.
    pub fn position(&self, expression: &Expr, whole_px: f64) -> Found<f64> {
        self.read(expression, |value| {
            let pixels = match value {
                Value::Quantity(Quantity { amount, power: 0 }) if amount.abs() > MAX_SHARE && whole_px > 1.0 => {
 let amount = number::show(amount);
 return Err(Error::out_of_range(format!("a plain number is a share of the whole, so {amount} is far outside the raster; pixels are written \"{amount} px\"")));
}
Value::Quantity(Quantity { amount, power: 0 }) => amount * whole_px,
                Value::Quantity(Quantity { amount, power: 1 }) => amount,
                _ => return Err(value.instead_of("a length, a time or a share of the picture")),
            };
            if pixels.abs() > MAX_LENGTH_PX {
                return Err(Error::out_of_range(format!(
                    "{} px is far beyond any raster",
                    number::show(pixels)
                )));
            }
            Ok(pixels)
        })
    }

    /// A position that cannot be negative.
    pub fn length(&self, expression: &Expr, whole_px: f64) -> Found<f64> {
        match self.position(expression, whole_px)? {
            pixels if pixels > -1e-6 => Ok(pixels.max(0.0)),
            pixels => Err(expression
                .spot
                .out_of_range(format!("a length cannot be {} px", number::show(pixels)))),
        }
    }

    /// Cycles in a pixel; a plain number is in hertz.
    pub fn frequency(&self, expression: &Expr) -> Found<f64> {
        self.read(expression, |value| match value {
            Value::Quantity(Quantity { amount, power: 0 }) => {
                Ok(amount / self.signal.format.sample_clock_hz())
            }
            Value::Quantity(Quantity { amount, power: -1 }) => Ok(amount),
            _ => Err(value.instead_of("a frequency")),
        })
    }

    /// A number of frames. A time rounds to the nearest whole frame, and at least one.
    pub fn frames(&self, expression: &Expr) -> Found<u32> {
        let format = self.signal.format;
        self.read(expression, |value| {
            let frames = match value {
                Value::Quantity(Quantity {
                    amount: pixels @ 0.0..,
                    power: 1,
                }) => format
                    .frame_rate()
                    .frames_in(pixels / format.sample_clock_hz()) as f64,
                _ => value
                    .as_number()
                    .map_err(|_| value.instead_of("a number of frames, or a time from 0 s up"))?,
            };
            number::whole(frames, 0, u32::MAX.into()).map(|frames| frames as u32)
        })
    }
}
