//! The typed parameters that a pattern declares, and the values that users give them.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    expression::{NumberUnit, Scope},
    syntax::{FileResult, Literal, Name},
};
use crate::{
    support::{
        error::{Error, Result},
        number, suggest,
    },
    video::{color::Transfer, signal::Signal},
};

/// A parameter as a pattern file declares it.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Parameter {
    Number {
        default: Literal,
        min: Literal,
        max: Literal,
        unit: Option<Name>,
        #[serde(default)]
        whole: bool,
        #[serde(default)]
        about: String,
    },
    Switch {
        default: bool,
        #[serde(default)]
        about: String,
    },
    /// The first option is the default.
    Choice {
        options: Vec<Name>,
        #[serde(default)]
        about: String,
    },
    Color {
        default: Name,
        #[serde(default)]
        about: String,
    },
}

/// A parameter's value, known to suit it.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Argument {
    Whole(i64),
    Number(f64),
    Switch(bool),
    /// An option or a colour.
    Text(String),
}

impl Argument {
    pub fn number(value: f64) -> Self {
        let limit = number::MAX_WHOLE as i64;
        number::whole(value, -limit, limit).map_or(Self::Number(value), Self::Whole)
    }

    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Whole(value) => Some(value as f64),
            Self::Number(value) => Some(value),
            Self::Switch(_) | Self::Text(_) => None,
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(value) => value.fmt(f),
            Self::Number(value) => value.fmt(f),
            Self::Switch(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
        }
    }
}

pub const SWITCH_WORDS: [(&str, bool); 8] = [
    ("true", true),
    ("false", false),
    ("on", true),
    ("off", false),
    ("yes", true),
    ("no", false),
    ("1", true),
    ("0", false),
];

impl Parameter {
    pub fn default_argument(&self) -> Argument {
        match self {
            Self::Number { default, .. } => Argument::number(default.value),
            Self::Switch { default, .. } => Argument::Switch(*default),
            Self::Choice { options, .. } => Argument::Text(options[0].text.clone()),
            Self::Color { default, .. } => Argument::Text(default.text.clone()),
        }
    }

    /// Reads what a user wrote for the parameter called `name`.
    pub fn parse(&self, name: &str, text: &str) -> Result<Argument> {
        let text = text.trim();
        let named = |error: Error| Error::new(error.kind(), format!("{name}: {}", error.message()));
        match self {
            Self::Number {
                min,
                max,
                unit,
                whole,
                ..
            } => {
                let value = parse_number(text, unit.as_ref()).map_err(named)?;
                if !(min.value..=max.value).contains(&value) || (*whole && value.fract() != 0.0) {
                    let value = number::show(value);
                    return Err(Error::out_of_range(format!(
                        "{name} is {}, not {value}",
                        self.accepts()
                    )));
                }
                Ok(Argument::number(value))
            }
            Self::Switch { .. } => suggest::choose("setting", text, &SWITCH_WORDS)
                .map(Argument::Switch)
                .map_err(named),
            Self::Choice { options, .. } => match find_option(options, text) {
                Some(option) => Ok(Argument::Text(option.text.clone())),
                None => Err(Error::invalid(format!(
                    "{name} is {}, not {text:?}",
                    self.accepts()
                ))),
            },
            Self::Color { .. } => {
                // The pattern's own curve is not known yet, and PQ reaches any light.
                let signal = Signal {
                    transfer: Transfer::Pq,
                    ..Signal::default()
                };
                Scope::new(signal).parse_color(text).map_err(named)?;
                Ok(Argument::Text(text.to_owned()))
            }
        }
    }

    /// What it takes, in words.
    pub fn accepts(&self) -> String {
        match self {
            Self::Number {
                min,
                max,
                unit,
                whole,
                ..
            } => {
                let min = number::show(min.value);
                let max = number::show(max.value);
                let unit = unit
                    .as_ref()
                    .map_or(String::new(), |unit| format!(" {}", unit.text));
                format!(
                    "{}{min} to {max}{unit}",
                    if *whole { "a whole number from " } else { "" }
                )
            }
            Self::Switch { .. } => "true or false".to_owned(),
            Self::Choice { options, .. } => {
                let options: Vec<&str> =
                    options.iter().map(|option| option.text.as_str()).collect();
                format!("one of {}", options.join(", "))
            }
            Self::Color { .. } => "a colour".to_owned(),
        }
    }

    /// Checks the declaration itself.
    pub(super) fn check(&self, name: &Name) -> FileResult<()> {
        let (spot, default) = match self {
            Self::Number { default, unit, .. } => {
                if let Some(unit) = unit {
                    NumberUnit::named(&unit.text).map_err(|error| unit.spot.fault(error))?;
                }
                (default.spot, default.value.to_string())
            }
            Self::Color { default, .. } => (default.spot, default.text.clone()),
            Self::Choice { options, .. } if options.is_empty() => {
                return Err(name.spot.invalid("a choice needs at least one option"));
            }
            Self::Choice { .. } | Self::Switch { .. } => return Ok(()),
        };
        self.parse(&name.text, &default)
            .map_err(|error| spot.fault(error))?;
        Ok(())
    }
}

/// Reads a number that may be followed by its parameter's own unit, or by another of its kind.
fn parse_number(text: &str, unit: Option<&Name>) -> Result<f64> {
    if let Some(unit) = unit
        && let Some(bare) = text.to_lowercase().strip_suffix(&unit.key)
        && let Ok(value) = number::parse(bare)
    {
        return Ok(value);
    }
    let bare = text.trim_end_matches(char::is_alphabetic);
    if let Some(Ok(own)) = unit.map(|unit| NumberUnit::named(&unit.text))
        && let Ok(given) = NumberUnit::named(&text[bare.len()..])
        && let Some(factor) = given.measured_in(own)
    {
        return Ok(number::parse(bare)? * factor);
    }
    number::parse(text).map_err(|error| wrong_unit(text, unit).unwrap_or(error))
}

/// Explains a right number that has a unit which its parameter does not take.
fn wrong_unit(text: &str, own: Option<&Name>) -> Option<Error> {
    let (amount, given) = text.split_at(text.find(|c: char| c.is_alphabetic() || c == '%')?);
    number::parse(amount).ok()?;
    NumberUnit::named(given).ok()?;
    Some(Error::invalid(match own {
        Some(own) => format!("its unit is {}, not {given}", own.text),
        None => format!("it takes no unit; write {}", amount.trim()),
    }))
}

/// Finds the option that `text` names in any letter case, or that is the same number.
fn find_option<'a>(options: &'a [Name], text: &str) -> Option<&'a Name> {
    let key = text.to_lowercase();
    let value = number::parse(text).ok();
    let is_same_number =
        |option: &Name| value.is_some() && number::parse(&option.text).ok() == value;
    options
        .iter()
        .find(|option| option.key == key || is_same_number(option))
}
