//! What the table says of one command.

use crate::{
    control::scpi::{
        call::{Call, Effect},
        error::Outcome,
    },
    instrument::settings::Setting,
};

pub type Handler = fn(&mut Call<'_>) -> Outcome<Effect>;

#[derive(Clone)]
pub struct Entry {
    /// The header as manuals write it, without a question mark.
    pub header: &'static str,
    /// The parameters of the command, or of the query if there is only that.
    pub takes: &'static str,
    pub about: &'static str,
    pub set: Option<Handler>,
    pub query: Option<Handler>,
    /// The plain setting that it is made from, which its handlers are told of.
    pub setting: Option<&'static Setting>,
}

impl Entry {
    pub const fn new(header: &'static str, takes: &'static str, about: &'static str) -> Self {
        Self {
            header,
            takes,
            about,
            set: None,
            query: None,
            setting: None,
        }
    }

    pub const fn set(self, handler: Handler) -> Self {
        Self {
            set: Some(handler),
            ..self
        }
    }

    pub const fn query(self, handler: Handler) -> Self {
        Self {
            query: Some(handler),
            ..self
        }
    }
}
