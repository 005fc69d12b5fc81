//! An expression after parsing.

use std::sync::Arc;

use super::{function::Function, value::NumberUnit};
use crate::{
    pattern::syntax::{Fault, Spot},
    video::color::Rgb,
};

/// This name stands for an equal share of what the other widths or heights leave.
pub const REST: &str = "rest";

/// An expression, and where it begins in its file.
#[derive(Clone, Debug)]
pub struct Expr {
    pub term: Term,
    pub spot: Spot,
}

#[derive(Clone, Debug)]
pub enum Term {
    Number(f64, NumberUnit),
    Color(Rgb),
    /// A text from between single quotes, in lower case.
    Text(Arc<str>),
    /// A name, in lower case.
    Name(Box<str>),
    /// A function or an operator, with its operands.
    Apply(Function, Vec<Expr>),
    /// A mistake of syntax. It is reported after reading, when its exact column can be given.
    Invalid(Box<Fault>),
}

impl Expr {
    pub fn is_rest(&self) -> bool {
        matches!(&self.term, Term::Name(name) if **name == *REST)
    }
}
