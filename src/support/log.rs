//! Messages for the person at the terminal.

use std::{
    fmt::Display,
    io::{self, Write},
};

/// Writes one line to standard error. Control characters are escaped, so that text from a file or
/// a client cannot forge a line or drive the terminal; a closed standard error is no failure.
pub fn say(message: impl Display) {
    let mut line = String::new();
    for character in message.to_string().chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line.push('\n');
    let _ = io::stderr().write_all(line.as_bytes());
}
