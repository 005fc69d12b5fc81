//! What an output cannot promise.

use crate::support::log::say;

/// It stands in the output's state, and is said on standard error whenever it is new.
pub struct Caveat {
    target: String,
    text: Option<String>,
}

impl Caveat {
    pub fn new(target: &str) -> Self {
        Self {
            target: target.trim_end_matches(':').to_owned(),
            text: None,
        }
    }

    pub fn set(&mut self, text: Option<String>) {
        if let Some(new) = text.as_ref().filter(|_| text != self.text) {
            say(format_args!("warning: {}: {new}", self.target));
        }
        self.text = text;
    }

    pub fn text(&self) -> Option<String> {
        self.text.clone()
    }
}
