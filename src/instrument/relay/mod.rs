//! The commands that play an input into an output, as `render` plays a pattern.

mod destination;
pub mod links;
pub mod television;

pub use self::destination::Destination;
