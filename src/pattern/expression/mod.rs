//! The arithmetic inside a pattern's quotes, such as `"level / 2"` or `"width - 4 px"`.

mod function;
mod parse;
mod scope;
mod value;

use std::sync::Arc;

use serde::{Deserialize, Deserializer};

use self::function::Function;
pub use self::{
    scope::{Scope, built_in_names, is_built_in},
    value::Unit,
};
use super::syntax::{Fault, Raw, Spot};
use crate::{
    support::error::Result,
    video::{color::Rgb, signal::Signal},
};

#[derive(Clone, Debug)]
pub struct Expr {
    pub term: Term,
    pub spot: Spot,
}

#[derive(Clone, Debug)]
pub enum Term {
    Number(f64, Unit),
    Color(Rgb),
    /// In lower case.
    Text(Arc<str>),
    /// In lower case.
    Name(Box<str>),
    /// A function or an operator.
    Apply(Function, Vec<Expr>),
    /// Bad syntax. It is reported after reading, when its exact column can be given.
    Invalid(Box<Fault>),
}

/// Stands for an equal share of what the other widths or heights leave.
const REST: &str = "rest";

impl Expr {
    fn parse(text: &str, spot: Spot) -> Self {
        parse::parse(text, spot).unwrap_or_else(|fault| Self {
            term: Term::Invalid(fault.into()),
            spot,
        })
    }

    pub fn is_rest(&self) -> bool {
        matches!(&self.term, Term::Name(name) if **name == *REST)
    }

    /// Checks a colour that comes from outside any file.
    pub fn check_color(text: &str) -> Result<()> {
        Scope::new(Signal::default()).parse_color(text).map(drop)
    }
}

/// Whether a parameter or value called `name` could be referred to.
pub fn is_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && name.chars().all(parse::is_name_character)
        && !["and", "or", "not", REST].contains(&name)
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Raw::deserialize(deserializer).map(|raw| Self::parse(&raw.text, raw.spot))
    }
}

#[cfg(test)]
mod tests;
