//! Patterns and formats as `list --json` and the HTTP interface describe them.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    pattern::{
        Pattern,
        parameter::{Argument, Parameter},
    },
    support::ratio::Ratio,
    video::format::Format,
};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Pattern")]
pub struct PatternDescription {
    name: String,
    title: String,
    about: String,
    pub parameters: Vec<ParameterDescription>,
}

impl PatternDescription {
    pub fn of(pattern: &Pattern) -> Self {
        let declared = pattern.declared_parameters().iter();
        let parameters =
            declared.map(|(name, parameter)| ParameterDescription::of(&name.text, parameter));
        Self {
            name: pattern.name().to_owned(),
            title: pattern.title().to_owned(),
            about: pattern.about().to_owned(),
            parameters: parameters.collect(),
        }
    }
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "Parameter")]
pub struct ParameterDescription {
    pub name: String,
    pub about: String,
    pub default: Argument,
    #[serde(flatten)]
    pub takes: Takes,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Takes {
    Number {
        #[schemars(with = "f64")]
        min: Argument,
        #[schemars(with = "f64")]
        max: Argument,
        unit: String,
        whole: bool,
    },
    Switch,
    Choice {
        options: Vec<String>,
    },
    Color,
}

impl ParameterDescription {
    fn of(name: &str, parameter: &Parameter) -> Self {
        let (Parameter::Number { about, .. }
        | Parameter::Switch { about, .. }
        | Parameter::Choice { about, .. }
        | Parameter::Color { about, .. }) = parameter;
        Self {
            name: name.to_owned(),
            about: about.clone(),
            default: parameter.default_argument(),
            takes: Takes::of(parameter),
        }
    }
}

impl Takes {
    fn of(parameter: &Parameter) -> Self {
        match parameter {
            Parameter::Number {
                min,
                max,
                unit,
                whole,
                ..
            } => Self::Number {
                min: Argument::number(min.value),
                max: Argument::number(max.value),
                unit: unit.as_ref().map_or("", |unit| &unit.text).to_owned(),
                whole: *whole,
            },
            Parameter::Switch { .. } => Self::Switch,
            Parameter::Choice { options, .. } => Self::Choice {
                options: options.iter().map(|option| option.text.clone()).collect(),
            },
            Parameter::Color { .. } => Self::Color,
        }
    }
}

/// Each ratio is its numerator and its denominator.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Format")]
pub struct FormatDescription {
    name: String,
    width: u32,
    height: u32,
    /// The samples of a line, with blanking.
    total_width: u32,
    /// The lines of a frame, with blanking.
    total_height: u32,
    frame_rate: [u64; 2],
    clock_hz: f64,
    scan: &'static str,
    aspect: [u64; 2],
    pixel_aspect: [u64; 2],
    matrix: String,
}

impl FormatDescription {
    pub fn of(format: Format) -> Self {
        let pair = |ratio: Ratio| [ratio.numerator(), ratio.denominator()];
        Self {
            name: format.to_string(),
            width: format.width(),
            height: format.height(),
            total_width: format.total_width(),
            total_height: format.total_height(),
            frame_rate: pair(format.frame_rate()),
            clock_hz: format.sample_clock_hz(),
            scan: format.scan().name(),
            aspect: pair(format.aspect()),
            pixel_aspect: pair(format.pixel_aspect()),
            matrix: format.matrix().to_string(),
        }
    }
}
