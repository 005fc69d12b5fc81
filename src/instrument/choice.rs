//! A pattern by name, with values for its parameters.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{
    pattern::{
        Pattern,
        library::Library,
        parameter::Argument,
        syntax::{Name, Named},
    },
    support::error::Result,
};

/// Names and values, as text. They mean something only beside a pattern.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Parameters(pub Vec<(String, String)>);

impl Parameters {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Serialize for Parameters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let named = Named::<Name>::deserialize(deserializer)?;
        Ok(Self(
            named
                .entries()
                .iter()
                .map(|(name, value)| (name.text.clone(), value.text.clone()))
                .collect(),
        ))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Choice {
    pub pattern: Name,
    #[serde(default, skip_serializing_if = "Parameters::is_empty")]
    pub parameters: Parameters,
}

impl Choice {
    pub fn new(pattern: &str) -> Self {
        Self {
            pattern: Name::new(pattern),
            parameters: Parameters::default(),
        }
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.parameters.0.push((name.to_owned(), value.to_string()));
        self
    }

    /// The last value given for a parameter.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.parameters
            .0
            .iter()
            .rfind(|(own, _)| own.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.as_str())
    }

    /// Whether this is the pattern of `part`, with the values that `part` gives.
    pub fn includes(&self, part: &Self) -> bool {
        self.pattern.key == part.pattern.key
            && part
                .parameters
                .0
                .iter()
                .all(|(name, value)| self.get(name) == Some(value))
    }

    /// Checks it, and gives it with every parameter once, spelled as the pattern does.
    pub fn complete(&self, library: &Library) -> Result<Self> {
        let pattern = library.get(&self.pattern.text)?;
        let names = pattern
            .declared_parameters()
            .iter()
            .map(|(name, _)| &name.text);
        let given = names.zip(pattern.arguments(&self.parameters.0)?);
        Ok(
            given.fold(Self::new(pattern.name()), |choice, (name, value)| {
                choice.with(name, value)
            }),
        )
    }

    /// Drops the values that `pattern`, a new edition, no longer takes.
    pub fn adapt_to(&mut self, pattern: &Pattern) {
        self.parameters
            .0
            .retain(|given| pattern.arguments(std::slice::from_ref(given)).is_ok());
    }

    /// The parameters with their proper types, or as text if the pattern is gone.
    pub fn arguments(&self, library: &Library) -> BTreeMap<String, Argument> {
        let given = &self.parameters.0;
        if let Ok(pattern) = library.get(&self.pattern.text)
            && let Ok(arguments) = pattern.arguments(given)
        {
            let names = pattern
                .declared_parameters()
                .iter()
                .map(|(name, _)| name.text.clone());
            return names.zip(arguments).collect();
        }
        let as_text =
            |(name, text): &(String, String)| (name.clone(), Argument::Text(text.clone()));
        given.iter().map(as_text).collect()
    }
}
