//! What a command's handler is given, and what it gives back.

use std::{fmt::Display, vec};

use super::{
    Device,
    error::{DATA_TYPE, EXTRA_PARAMETER, MISSING_PARAMETER, Outcome},
    syntax::Datum,
};
use crate::{Format, instrument::command::Command};

/// A handler only reads; what it wants done happens once all its parameters are known to be good.
pub enum Effect {
    Reply(String),
    Command(Command),
    /// Waits until every accepted command is on the output, then replies with this.
    WhenSettled(&'static str),
    OnDevice(fn(&Device) -> Option<String>),
}

pub struct Call<'a> {
    pub device: &'a Device,
    pub data: vec::IntoIter<Datum<'a>>,
}

impl Call<'_> {
    /// A name or a value, with or without quotes.
    pub fn text(&mut self) -> Outcome<String> {
        match self
            .data
            .next()
            .ok_or_else(|| MISSING_PARAMETER.because(""))?
        {
            Datum::Text(text) => Ok(text),
            Datum::Word(text) | Datum::Number { text, .. } => Ok(text.to_owned()),
            Datum::Block(_) => Err(DATA_TYPE.because("expected a string")),
        }
    }

    /// A format by our name, or as Tektronix spells it: `HD1080_59I`, `HD1080_24SF`, `SD625_50I`.
    pub fn format(&mut self) -> Outcome<Format> {
        let name = self.text()?;
        let upper = name.to_ascii_uppercase();
        let theirs = upper
            .strip_prefix("HD")
            .or(upper.strip_prefix("SD"))
            .and_then(|rest| rest.split_once('_'));
        let ours = theirs.and_then(|(lines, rest)| {
            let (rate, scan) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
            let slowed = ["23.98", "29.97", "47.95", "59.94"]
                .into_iter()
                .find(|slowed| slowed[..2] == *rate);
            let scan = if scan == "SF" { "psf" } else { scan };
            format!("{lines}{scan}{}", slowed.unwrap_or(rate))
                .parse()
                .ok()
        });
        Ok(ours.map_or_else(|| name.parse(), Ok)?)
    }

    pub fn finish(mut self) -> Outcome<()> {
        self.data
            .next()
            .map_or(Ok(()), |_| Err(EXTRA_PARAMETER.because("")))
    }
}

/// A string reply, in ASCII.
pub fn quoted(text: impl Display) -> String {
    let ascii = text
        .to_string()
        .replace(|character| !matches!(character, ' '..='~'), "?");
    format!("\"{}\"", ascii.replace('"', "\"\""))
}
