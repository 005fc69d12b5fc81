//! The pattern language: its schema, its checks, and the library of patterns.

pub mod binding;
mod check;
mod doubts;
pub mod expression;
mod file;
pub mod import;
pub mod library;
pub mod parameter;
pub mod pixels;
pub mod saved;
pub mod schema;
pub mod syntax;

pub use self::file::{Pattern, PatternBody, name_of};
