//! Finds where the pattern lies in the capture, one axis at a time.
//!
//! The mean of each column, or row, is fitted by the sent picture's under any mixing of the
//! components, so that a wrong matrix or swapped channels do not hide the pattern.

mod axes;
mod marks;
mod projection;
mod search;

pub use self::{
    axes::{by_borders, by_content},
    marks::by_marks,
};
