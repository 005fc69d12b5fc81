//! What the instrument and its window say to each other.
//!
//! To the window go updates, in words of 32 bits: the picture's width and height, the pixel around
//! it, and a count of rows; then each of those rows, as its number and its pixels. Back come lines.

/// This is set in the window's process, to the screen that is asked for.
pub const SCREEN_VARIABLE: &str = "TESTCARD_WINDOW_SCREEN";

/// The window's width and height follow. It is the first line, and comes again at each change.
pub const SIZE: &str = "size";
pub const NEXT: &str = "next";
pub const PREVIOUS: &str = "previous";
pub const LEAVE: &str = "leave";
