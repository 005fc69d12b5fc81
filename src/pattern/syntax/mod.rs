//! Reading RON so that every value remembers where it stood.

mod file;
mod leaf;
pub mod size;
mod spelling;
mod spot;

pub use self::{
    file::{Spelled, to_ron},
    leaf::{Literal, Name, Named, Parsed, Raw, Version, WholeNumber},
    spot::{Fault, FileResult, SourceText, Spot},
};
