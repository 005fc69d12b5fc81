//! A pattern's parameters.

use std::ops::RangeInclusive;

use crate::{
    instrument::descriptions::{ParameterDescription, PatternDescription, Takes},
    pattern::Pattern,
};

/// Something of a pattern that [`Settings::set`](crate::Settings::set) can change.
///
/// ```
/// let flat = testcard::Library::built_in().get("flat")?;
/// let parameters = flat.parameters();
/// let level = parameters.iter().find(|parameter| parameter.name() == "level").unwrap();
/// assert_eq!(level.unit(), "%");
/// assert!(level.limits().unwrap().contains(&75.0));
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parameter(ParameterDescription);

impl Pattern {
    /// Its parameters, in the order of its file.
    pub fn parameters(&self) -> Vec<Parameter> {
        let described = PatternDescription::of(self).parameters;
        described.into_iter().map(Parameter).collect()
    }
}

impl Parameter {
    /// The name by which it is set.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What it is for; may be empty.
    pub fn about(&self) -> &str {
        &self.0.about
    }

    /// The value that it has unless it is set.
    pub fn default_value(&self) -> String {
        self.0.default.to_string()
    }

    /// The least and the greatest value, if it is a number.
    pub fn limits(&self) -> Option<RangeInclusive<f64>> {
        match &self.0.takes {
            Takes::Number { min, max, .. } => Some(min.as_f64()?..=max.as_f64()?),
            _ => None,
        }
    }

    /// The unit of a number; empty if it has none.
    pub fn unit(&self) -> &str {
        match &self.0.takes {
            Takes::Number { unit, .. } => unit,
            _ => "",
        }
    }

    /// Every value of a choice or a switch; empty for a number or a colour.
    pub fn options(&self) -> Vec<&str> {
        match &self.0.takes {
            Takes::Choice { options } => options.iter().map(String::as_str).collect(),
            Takes::Switch => vec!["false", "true"],
            Takes::Number { .. } | Takes::Color => Vec::new(),
        }
    }
}
