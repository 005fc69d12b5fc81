//! The typed parameters that a pattern declares, and the values that users give them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{
    Pattern,
    expression::{Expr, Unit},
    syntax::{Found, Literal, Name},
};
use crate::support::{
    error::{Error, Result},
    number, suggest,
};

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
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Argument {
    Whole(i64),
    Number(f64),
    Switch(bool),
    /// An option or a colour.
    Text(String),
}

impl Argument {
    fn number(value: f64) -> Self {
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

const SWITCH_WORDS: [(&str, bool); 8] = [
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
                let lower = text.to_lowercase();
                let bare = unit.as_ref().and_then(|unit| lower.strip_suffix(&unit.key));
                let value = number::parse(
                    bare.filter(|bare| number::parse(bare).is_ok())
                        .unwrap_or(text),
                );
                let value = value.map_err(named)?;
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
            Self::Choice { options, .. } => {
                let (key, value) = (text.to_lowercase(), number::parse(text).ok());
                let same_number =
                    |option: &Name| value.is_some() && number::parse(&option.text).ok() == value;
                let option = options
                    .iter()
                    .find(|option| option.key == key || same_number(option));
                let unknown =
                    || Error::invalid(format!("{name} is {}, not {text:?}", self.accepts()));
                option
                    .map(|option| Argument::Text(option.text.clone()))
                    .ok_or_else(unknown)
            }
            Self::Color { .. } => {
                Expr::check_color(text).map_err(named)?;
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
                let (min, max) = (number::show(min.value), number::show(max.value));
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
    pub(super) fn check(&self, name: &Name) -> Found<()> {
        let (spot, default) = match self {
            Self::Number { default, unit, .. } => {
                unit.iter().try_for_each(|unit| {
                    Unit::named(&unit.text)
                        .map(drop)
                        .map_err(|e| unit.spot.fault(e))
                })?;
                (default.spot, default.value.to_string())
            }
            Self::Color { default, .. } => (default.spot, default.text.clone()),
            Self::Choice { options, .. } if options.is_empty() => {
                return Err(name.spot.invalid("a choice needs at least one option"));
            }
            Self::Choice { .. } | Self::Switch { .. } => return Ok(()),
        };
        self.parse(&name.text, &default)
            .map(drop)
            .map_err(|error| spot.fault(error))
    }

    /// The declaration as `list --json` and the HTTP interface give it.
    fn describe(&self, name: &Name) -> serde_json::Value {
        use serde_json::json;
        let (Self::Number { about, .. }
        | Self::Switch { about, .. }
        | Self::Choice { about, .. }
        | Self::Color { about, .. }) = self;
        let mut described = match self {
            Self::Number {
                min,
                max,
                unit,
                whole,
                ..
            } => json!({
                "type": "number",
                "min": Argument::number(min.value),
                "max": Argument::number(max.value),
                "unit": unit.as_ref().map_or("", |unit| &unit.text),
                "whole": whole,
            }),
            Self::Switch { .. } => json!({ "type": "switch" }),
            Self::Choice { options, .. } => {
                json!({ "type": "choice", "options": Vec::from_iter(options.iter().map(|option| &option.text)) })
            }
            Self::Color { .. } => json!({ "type": "color" }),
        };
        described["name"] = json!(name.text);
        described["default"] = json!(self.default_argument());
        described["about"] = json!(about);
        described
    }
}

impl Pattern {
    /// The position of the parameter called `name`.
    pub(crate) fn parameter_index(&self, name: &str) -> Result<usize> {
        let (key, names) = (
            name.trim().to_lowercase(),
            self.parameters().iter().map(|(name, _)| name),
        );
        names
            .clone()
            .position(|name| name.key == key)
            .ok_or_else(|| {
                let error = suggest::unknown("parameter", name, names.map(|name| &name.text));
                Error::invalid(format!("{} has {error}", self.name()))
            })
    }

    /// A value for each parameter in turn: the last one given for it, or else its default.
    pub(crate) fn arguments(&self, given: &[(String, String)]) -> Result<Vec<Argument>> {
        let declared = self.parameters();
        let mut arguments = Vec::from_iter(
            declared
                .iter()
                .map(|(_, parameter)| parameter.default_argument()),
        );
        for (name, text) in given {
            let index = self.parameter_index(name)?;
            let (name, parameter) = &declared[index];
            arguments[index] = parameter.parse(&name.text, text)?;
        }
        Ok(arguments)
    }

    /// The pattern as `list --json` and the HTTP interface give it.
    pub(crate) fn describe(&self) -> serde_json::Value {
        let parameters = self
            .parameters()
            .iter()
            .map(|(name, parameter)| parameter.describe(name));
        serde_json::json!({
            "name": self.name(),
            "title": self.title(),
            "about": self.about(),
            "parameters": Vec::from_iter(parameters),
        })
    }
}
