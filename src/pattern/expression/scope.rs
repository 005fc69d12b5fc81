//! The names that an expression can use, and its evaluation for one signal.

use std::{cell::Cell, collections::HashMap};

use super::{
    function::finite,
    tree::{Expr, REST, Term},
    value::{Quantity, Value},
};
use crate::{
    pattern::syntax::{FileResult, Spot},
    support::{
        error::{Error, Result},
        number, suggest,
    },
    video::{
        color::{Range, Rgb},
        signal::Signal,
    },
};

/// A pattern is refused after this many steps of evaluation, so that no small file can hang its reader.
const MAX_STEPS: u64 = if cfg!(fuzzing) { 200_000 } else { 20_000_000 };

/// No code holds a level near these, so one beyond them is a slip, such as `75` for `"75%"`.
const LEVELS: std::ops::RangeInclusive<f64> = -2.0..=2.5;

/// This is far beyond any raster, and keeps sums of lengths exact to a small fraction of a pixel.
const MAX_LENGTH_PX: f64 = 1e9;

/// A share of the picture beyond this is a count of pixels that lacks its unit.
const MAX_SHARE: f64 = 4.0;

/// A length that is zero in exact arithmetic may come out this far below it.
const ROUNDING_PX: f64 = 1e-6;

/// A loop runs at most this many times.
const MAX_COUNT: i64 = 1_000_000;

type Getter = fn(&Signal) -> Value;

/// A pattern's own names hide these, so adding one never breaks a file.
const BUILT_IN: [(&str, Getter); 28] = [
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
    ("depth", |signal| Value::number(signal.pixel.depth().into())),
    ("is_rgb", |signal| Value::Switch(signal.pixel.is_rgb())),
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

/// Says how to write a colour that has no name here, because it has no one level.
pub fn advice_on_color(name: &str) -> Option<Error> {
    if name.len() == 6 && name.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Some(Error::invalid(format!(
            "there is no value here called {name:?}; a colour is written \"#{name}\""
        )));
    }
    let spelling = match name {
        "orange" => "#ff8000",
        "brown" => "#804000",
        "purple" | "violet" => "#8000ff",
        "pink" => "#ff80c0",
        _ if name.contains("grey") || name.contains("gray") => "50%",
        _ => return None,
    };
    Some(Error::invalid(format!(
        "{name:?} has no one level; write the one that you mean, such as \"{spelling}\""
    )))
}

pub fn is_built_in(name: &str) -> bool {
    built_in_names().any(|known| known == name)
}

/// The signal and the named values that expressions are worked out with.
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

    /// Gives `name` a value, which hides any that it had.
    pub fn define(&mut self, name: &'a str, value: Value) {
        self.values.insert(name, value);
    }

    /// Works out a colour that comes from outside any file.
    pub fn parse_color(&self, text: &str) -> Result<Rgb> {
        self.color(&Expr::parse(text, Spot::default()))
            .map_err(|fault| fault.error)
    }

    /// Counts work against the limit.
    pub fn spend(&self, steps: u64, spot: Spot) -> FileResult<()> {
        self.steps.set(self.steps.get() + steps);
        if self.steps.get() > MAX_STEPS {
            return Err(spot.out_of_range(format!(
                "the pattern takes more than the limit of {MAX_STEPS} steps to lay out"
            )));
        }
        Ok(())
    }

    pub fn value(&self, expression: &Expr) -> FileResult<Value> {
        let spot = expression.spot;
        self.spend(1, spot)?;
        match &expression.term {
            Term::Number(amount, unit) => unit
                .of(*amount, &self.signal)
                .and_then(finite)
                .map_err(|e| spot.fault(e)),
            Term::Color(color) => Ok(Value::Color(*color)),
            Term::Text(text) => Ok(Value::Text(text.clone(), None)),
            Term::Name(name) => self.look_up(name).map_err(|error| spot.fault(error)),
            Term::Apply(function, operands) => function.apply(
                operands.len(),
                &self.signal,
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
            advice_on_color(name)
                .unwrap_or_else(|| suggest::unknown("value here called", name, known))
        })
    }

    fn read<T>(&self, expression: &Expr, take: impl FnOnce(Value) -> Result<T>) -> FileResult<T> {
        take(self.value(expression)?).map_err(|error| expression.spot.fault(error))
    }

    pub fn number(&self, expression: &Expr) -> FileResult<f64> {
        self.read(expression, |value| value.as_number())
    }

    pub fn condition(&self, expression: &Expr) -> FileResult<bool> {
        self.read(expression, |value| value.as_switch())
    }

    /// How many times a loop runs.
    pub fn count(&self, expression: &Expr) -> FileResult<u32> {
        self.read(expression, |value| {
            let count = value.as_number()?;
            let nearest = count.round();
            let count = if (count - nearest).abs() < number::TIE_GUARD {
                nearest
            } else {
                count
            };
            number::whole(count, 0, MAX_COUNT).map(|count| count as u32)
        })
    }

    pub fn color(&self, expression: &Expr) -> FileResult<Rgb> {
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
    pub fn position(&self, expression: &Expr, whole_px: f64) -> FileResult<f64> {
        self.read(expression, |value| {
            let pixels = match value {
                Value::Quantity(Quantity { amount, power: 0 }) => share_of(whole_px, amount)?,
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
    pub fn length(&self, expression: &Expr, whole_px: f64) -> FileResult<f64> {
        match self.position(expression, whole_px)? {
            pixels if pixels > -ROUNDING_PX => Ok(pixels.max(0.0)),
            pixels => Err(expression
                .spot
                .out_of_range(format!("a length cannot be {} px", number::show(pixels)))),
        }
    }

    /// A frequency, as cycles in a pixel. A plain number is in hertz.
    pub fn frequency(&self, expression: &Expr) -> FileResult<f64> {
        self.read(expression, |value| match value {
            Value::Quantity(Quantity { amount, power: 0 }) => {
                Ok(amount / self.signal.format.sample_clock_hz())
            }
            Value::Quantity(Quantity { amount, power: -1 }) => Ok(amount),
            _ => Err(value.instead_of("a frequency")),
        })
    }

    /// A number of frames. A time rounds to the nearest whole frame, and at least one.
    pub fn frames(&self, expression: &Expr) -> FileResult<u32> {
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

fn share_of(whole_px: f64, share: f64) -> Result<f64> {
    if share.abs() > MAX_SHARE && whole_px > 1.0 {
        let share = number::show(share);
        return Err(Error::out_of_range(format!(
            "a plain number is a share of the whole, so {share} is far outside the raster; pixels \
             are written \"{share} px\""
        )));
    }
    Ok(share * whole_px)
}
