//! The plain settings. Each is declared once, in `table.rs`. Its command-line flag, JSON field and
//! schema, SCPI command, control on the panel, saved form and row in the manual come from there.

mod changes;
mod declaration;
mod field;
#[cfg(test)]
mod manual;
mod table;
mod values;

pub use self::{
    changes::Changes,
    declaration::{AUTOMATIC, Flag, FlagSet, Form, Group, Limits, Section},
    table::{SETTINGS, Setting, Values},
};
