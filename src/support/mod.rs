//! What every other part needs: errors, numbers, text files and safe writing.

pub mod error;
pub mod fit;
pub mod lock;
pub mod log;
pub mod memory;
pub mod number;
pub mod pages;
pub mod report;
pub mod serial;
pub mod sink;
pub mod source;
pub mod suggest;
pub mod task;
pub mod text;
