//! Every command, declared once. Dispatch, `:SYSTem:HELP` and the manual all come from here.

mod board;
mod common;
mod measure;
mod output;
mod pattern;
mod sequence;
mod system;

use super::{
    call::{Call, Effect},
    error::Outcome,
};

pub type Handler = fn(&mut Call<'_>) -> Outcome<Effect>;

pub struct Entry {
    /// As manuals write it, without a question mark.
    pub header: &'static str,
    /// The parameters of the setting, or of the query if there is no setting.
    pub takes: &'static str,
    pub about: &'static str,
    pub set: Option<Handler>,
    pub query: Option<Handler>,
}

impl Entry {
    const fn new(header: &'static str, takes: &'static str, about: &'static str) -> Self {
        Self {
            header,
            takes,
            about,
            set: None,
            query: None,
        }
    }

    const fn set(self, handler: Handler) -> Self {
        Self {
            set: Some(handler),
            ..self
        }
    }

    const fn query(self, handler: Handler) -> Self {
        Self {
            query: Some(handler),
            ..self
        }
    }
}

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    let parts = [
        common::COMMON,
        pattern::ENTRIES,
        output::ENTRIES,
        sequence::ENTRIES,
        board::ENTRIES,
        measure::ENTRIES,
        system::ENTRIES,
        common::OPERATION,
        common::QUESTIONABLE,
    ];
    parts.into_iter().flatten()
}
