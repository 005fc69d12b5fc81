//! The values of expressions, and their units.

use std::sync::Arc;

use super::colors::light;
use crate::{
    support::{
        error::{Error, Result},
        suggest,
    },
    video::{color::Rgb, signal::Signal},
};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Quantity(Quantity),
    Color(Rgb),
    Switch(bool),
    /// A text in lower case, with its position if it is the option of a choice.
    Text(Arc<str>, Option<usize>),
}

/// An amount of pixels to the power `power`. A time is the pixels that it lasts, so it has power 1,
/// and a frequency is cycles in a pixel, with power -1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity {
    pub amount: f64,
    pub power: i32,
}

impl Value {
    pub fn quantity(amount: f64, power: i32) -> Self {
        Self::Quantity(Quantity { amount, power })
    }

    pub fn number(amount: f64) -> Self {
        Self::quantity(amount, 0)
    }

    pub fn pixels(amount: f64) -> Self {
        Self::quantity(amount, 1)
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::Quantity(quantity) => match quantity.power {
                0 => "a plain number",
                1 => "a length or time",
                -1 => "a frequency",
                _ => "a product of units",
            },
            Self::Color(_) => "a colour",
            Self::Switch(_) => "true or false",
            Self::Text(..) => "text",
        }
    }

    /// The error for finding this where `wanted` belongs.
    pub fn instead_of(&self, wanted: &str) -> Error {
        Error::invalid(format!("expected {wanted}, but this is {}", self.kind()))
    }

    pub fn as_quantity(&self) -> Result<Quantity> {
        match *self {
            Self::Quantity(quantity) => Ok(quantity),
            _ => Err(self.instead_of("a number")),
        }
    }

    pub fn as_number(&self) -> Result<f64> {
        match *self {
            Self::Quantity(Quantity { amount, power: 0 }) => Ok(amount),
            _ => Err(self.instead_of("a plain number")),
        }
    }

    /// A plain number is a grey.
    pub fn as_color(&self) -> Result<Rgb> {
        match *self {
            Self::Color(color) => Ok(color),
            Self::Quantity(Quantity { amount, power: 0 }) => Ok([amount; 3]),
            _ => Err(self.instead_of("a level or a colour")),
        }
    }

    pub fn as_switch(&self) -> Result<bool> {
        match *self {
            Self::Switch(on) => Ok(on),
            _ => Err(self.instead_of("true or false")),
        }
    }

    /// The amounts of two like quantities, and their power. Zero goes with any unit.
    pub fn alike(&self, other: &Self) -> Result<(f64, f64, i32)> {
        match (self.as_quantity()?, other.as_quantity()?) {
            (a, b) if a.power == b.power || b.amount == 0.0 => Ok((a.amount, b.amount, a.power)),
            (a, b) if a.amount == 0.0 => Ok((a.amount, b.amount, b.power)),
            _ => Err(Error::invalid(format!(
                "{} and {} do not go together; write a share of the picture as `width / 2`, and \
                 pixels as `4 px`",
                self.kind(),
                other.kind()
            ))),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberUnit {
    None,
    Percent,
    Pixels,
    T,
    /// The level at which the pattern's transfer curve gives so many cd/m².
    Nits,
    /// A unit of time, of which this many make a second.
    Seconds(f64),
    /// A unit of frequency that is this many hertz.
    Hertz(f64),
}

impl NumberUnit {
    const NAMES: [(&str, Self); 14] = [
        ("%", Self::Percent),
        ("px", Self::Pixels),
        ("T", Self::T),
        ("nits", Self::Nits),
        ("nit", Self::Nits),
        ("ns", Self::Seconds(1e9)),
        ("us", Self::Seconds(1e6)),
        ("µs", Self::Seconds(1e6)),
        ("μs", Self::Seconds(1e6)),
        ("ms", Self::Seconds(1e3)),
        ("s", Self::Seconds(1.0)),
        ("Hz", Self::Hertz(1.0)),
        ("kHz", Self::Hertz(1e3)),
        ("MHz", Self::Hertz(1e6)),
    ];

    pub fn named(name: &str) -> Result<Self> {
        match &*name.to_lowercase() {
            "" => Ok(Self::None),
            "pixel" | "pixels" => Ok(Self::Pixels),
            "percent" => Ok(Self::Percent),
            "sec" | "second" | "seconds" => Ok(Self::Seconds(1.0)),
            "mv" | "ire" => Err(Error::invalid(format!(
                "{name} depends on the standard; a level is in percent from black to white, as in \"50%\""
            ))),
            _ => suggest::choose("unit", name, &Self::NAMES),
        }
    }

    /// How many of `other` make one of this, if both are times or both are frequencies.
    pub fn measured_in(self, other: Self) -> Option<f64> {
        match (self, other) {
            (Self::Seconds(ours), Self::Seconds(theirs)) => Some(theirs / ours),
            (Self::Hertz(ours), Self::Hertz(theirs)) => Some(ours / theirs),
            _ => None,
        }
    }

    /// The value that `amount` of this unit has in `signal`.
    pub fn of(self, amount: f64, signal: &Signal) -> Result<Value> {
        let format = signal.format;
        Ok(match self {
            Self::Nits => Value::number(light([1.0; 3], amount, signal)?[0]),
            Self::None => Value::number(amount),
            Self::Percent => Value::number(amount / 100.0),
            Self::Pixels => Value::pixels(amount),
            Self::T => Value::pixels(amount * format.t_px()),
            Self::Seconds(parts) => Value::pixels(amount * format.sample_clock_hz() / parts),
            Self::Hertz(hertz) => Value::quantity(amount * hertz / format.sample_clock_hz(), -1),
        })
    }
}
