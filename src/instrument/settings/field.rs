//! The types that a setting can have, to and from JSON.

use serde_json::Value;

use super::declaration::AUTOMATIC;
use crate::{
    audio::{MAX_CHANNELS, Waveform},
    engine::{place::Place, seams},
    pattern::schema::Font,
    playout::timebase::Reference,
    support::{
        error::{Error, Result},
        ratio::Ratio,
    },
    video::{
        color::{Matrix, Range},
        format::Format,
        pixel::PixelFormat,
    },
};

/// A number has been held to the setting's limits before `from_json` sees it.
pub trait Field: Sized {
    fn to_json(&self) -> Value;
    fn from_json(value: &Value) -> Result<Self>;
}

fn wrong_type(value: &Value, expected: &str) -> Error {
    let shown = String::from_iter(value.to_string().chars().take(40));
    Error::invalid(format!("expected {expected}, not {shown}"))
}

/// A name may be given as a number, like the matrix 709 and the aspect 2.39.
fn name(value: &Value) -> Result<String> {
    match value {
        Value::String(name) => Ok(name.clone()),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(wrong_type(value, "a name")),
    }
}

impl Field for bool {
    fn to_json(&self) -> Value {
        (*self).into()
    }

    fn from_json(value: &Value) -> Result<Self> {
        value
            .as_bool()
            .ok_or_else(|| wrong_type(value, "true or false"))
    }
}

impl Field for String {
    fn to_json(&self) -> Value {
        self.as_str().into()
    }

    fn from_json(value: &Value) -> Result<Self> {
        value
            .as_str()
            .map(str::to_owned)
            .ok_or_else(|| wrong_type(value, "a string"))
    }
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn to_json(&self) -> Value {
                (*self).into()
            }

            fn from_json(value: &Value) -> Result<Self> {
                let number = value.as_f64().ok_or_else(|| wrong_type(value, "a number"))?;
                Ok(number as Self)
            }
        }
    )*};
}

numbers!(f64, i32, u32, usize);

/// One number for all channels, or one for each.
impl Field for Vec<f64> {
    fn to_json(&self) -> Value {
        match self[..] {
            [one] => one.into(),
            _ => self.clone().into(),
        }
    }

    fn from_json(value: &Value) -> Result<Self> {
        match value.as_array() {
            None => Ok(vec![f64::from_json(value)?]),
            Some(list) if list.is_empty() => Err(wrong_type(value, "at least one number")),
            // No channel could get the others.
            Some(list) => list.iter().take(MAX_CHANNELS).map(f64::from_json).collect(),
        }
    }
}

macro_rules! names {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn to_json(&self) -> Value {
                self.to_string().into()
            }

            fn from_json(value: &Value) -> Result<Self> {
                name(value)?.parse()
            }
        }
    )*};
}

names!(
    Format,
    PixelFormat,
    Matrix,
    Range,
    Ratio,
    Reference,
    Waveform,
    Font,
    Place
);

/// `None` is automatic.
impl<T: Field> Field for Option<T> {
    fn to_json(&self) -> Value {
        self.as_ref().map_or(AUTOMATIC.into(), T::to_json)
    }

    fn from_json(value: &Value) -> Result<Self> {
        match value.as_str() {
            Some(name) if name.trim().eq_ignore_ascii_case(AUTOMATIC) => Ok(None),
            _ => T::from_json(value).map(Some),
        }
    }
}

/// The quadrant that holds the enlarged crossing of the seams, if any does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zoom(pub Option<usize>);

impl Field for Zoom {
    fn to_json(&self) -> Value {
        seams::zoom_name(self.0).into()
    }

    fn from_json(value: &Value) -> Result<Self> {
        seams::zoom_by_name(&name(value)?).map(Self)
    }
}
