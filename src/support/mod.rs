//! What every other part needs: errors, numbers, text files and safe writing.

pub mod child;
pub mod error;
pub mod exit;
pub mod fit;
pub mod log;
mod log_file;
pub mod logbook;
pub mod memory;
pub mod notices;
pub mod number;
pub mod numbered;
pub mod pages;
mod patient;
pub mod ratio;
pub mod real_time;
pub mod report;
pub mod report_page;
pub mod secret;
pub mod serial;
pub mod sink;
pub mod source;
pub mod spreadsheet;
pub mod suggest;
pub mod tai;
pub mod task;
pub mod text;
pub mod timecode;
