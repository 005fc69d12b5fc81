//! Messages for the person at the terminal.

use std::{
    fmt::Display,
    io::{self, Write},
};

/// Writes one line to standard error, and to the instrument's log if there is one. A closed
/// standard error is no failure.
pub fn say(message: impl Display) {
    say_text(&super::secret::hide_in_message(&message.to_string()));
}

fn say_text(message: &str) {
    match message.strip_prefix("warning: ") {
        Some(warning) => tracing::warn!("{warning}"),
        None => tracing::info!("{message}"),
    }
    let _ = io::stderr().write_all((one_line(message) + "\n").as_bytes());
}

/// Escapes whatever could end a line, drive a terminal or turn the reading direction round, so
/// that text from a file or a client cannot pass for a line of ours.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        let changes_layout = matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || changes_layout {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}
