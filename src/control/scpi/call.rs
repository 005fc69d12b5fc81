//! What a command's handler is given, and what it gives back.

use std::{collections::VecDeque, fmt::Display, sync::Arc};

use super::{
    error::{
        DATA_TYPE, EXTRA_PARAMETER, Failure, KEYWORD, MISSING_PARAMETER, Outcome,
        SUFFIX_NOT_ALLOWED,
    },
    header::is_keyword,
    number::Numeric,
    status::Status,
    syntax::Datum,
};
use crate::{
    instrument::{Instrument, OnAir, OnFailure, command::Command, settings::Setting, state::State},
    support::error::Result,
    video::format::Format,
};

/// A reply, and a failure to report beside it.
pub type Reading = Outcome<(String, Option<Failure>)>;

type StatusAction = Box<dyn FnOnce(&mut Status) -> Option<String> + Send>;

/// A handler only reads; what it wants done happens once all its parameters are known to be good.
pub enum Effect {
    Reply(String),
    Command(Command),
    /// The command of that name, which also cancels a waiting `*OPC`.
    Reset,
    /// Starts work that may go on after the command. It is given a way to report a later failure.
    Start(Box<dyn FnOnce(OnFailure) -> Result<()> + Send>),
    Status(StatusAction),
    /// Waits until every accepted command is on the output and every measurement that was started has
    /// ended, and may then reply.
    Settled(Option<&'static str>),
    /// Waits likewise, and then works out a reply from the frame, however long that takes.
    OnAir(Box<dyn FnOnce(&OnAir) -> Reading + Send>),
}

pub fn reply(value: impl Display) -> Outcome<Effect> {
    Ok(Effect::Reply(value.to_string()))
}

pub fn flag(value: bool) -> Outcome<Effect> {
    reply(u8::from(value))
}

/// An empty list is one empty string, since a reply cannot be nothing.
pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> Outcome<Effect> {
    let items = Vec::from_iter(items.into_iter().map(quoted));
    reply(if items.is_empty() {
        quoted("")
    } else {
        items.join(",")
    })
}

pub fn block(text: &str) -> Outcome<Effect> {
    let length = text.len().to_string();
    reply(format_args!("#{}{length}{text}", length.len()))
}

pub fn command(command: Command) -> Outcome<Effect> {
    Ok(Effect::Command(command))
}

pub fn change_status(change: impl FnOnce(&mut Status) + Send + 'static) -> Outcome<Effect> {
    Ok(Effect::Status(Box::new(|status| {
        change(status);
        None
    })))
}

pub fn read_status<T: Display>(
    read: impl FnOnce(&mut Status) -> T + Send + 'static,
) -> Outcome<Effect> {
    Ok(Effect::Status(Box::new(|status| {
        Some(read(status).to_string())
    })))
}

pub fn fetch<T: Display>(
    read: impl FnOnce(&OnAir) -> Outcome<T> + Send + 'static,
) -> Outcome<Effect> {
    Ok(Effect::OnAir(Box::new(|on_air| {
        Ok((read(on_air)?.to_string(), None))
    })))
}

pub struct Call<'a> {
    pub instrument: &'a Arc<Instrument>,
    /// The way in and the client, as the log names them.
    pub client: &'a str,
    /// The plain setting that the command is made from, if it is.
    pub setting: Option<&'static Setting>,
    /// Whether an earlier query of this message has a reply waiting.
    pub has_reply: bool,
    pub data: VecDeque<Datum<'a>>,
}

impl<'a> Call<'a> {
    pub fn state(&self) -> State {
        self.instrument.state()
    }

    pub fn datum(&mut self) -> Outcome<Datum<'a>> {
        self.data
            .pop_front()
            .ok_or_else(|| MISSING_PARAMETER.because(""))
    }

    /// A name or a value, with or without quotes.
    pub fn text(&mut self) -> Outcome<String> {
        match self.datum()? {
            Datum::Text(text) => Ok(text),
            Datum::Word(text) | Datum::Number { text, .. } => Ok(text.to_owned()),
            Datum::Block(_) => Err(DATA_TYPE.because("expected a string")),
        }
    }

    pub fn number(&mut self, numeric: Numeric<'_>) -> Outcome<f64> {
        numeric.read(&self.datum()?)
    }

    /// Answers the query of a numeric setting, which may ask for a limit instead.
    pub fn reply_number(&mut self, numeric: Numeric<'_>, value: f64) -> Outcome<Effect> {
        reply(
            self.data
                .pop_front()
                .map_or(Ok(value), |limit| numeric.limit(&limit))?,
        )
    }

    pub fn boolean(&mut self) -> Outcome<bool> {
        match self.data.front() {
            Some(&Datum::Number {
                value, suffix: "", ..
            }) => self.datum().map(|_| value.abs() >= 0.5),
            Some(Datum::Number { suffix, .. }) => Err(SUFFIX_NOT_ALLOWED.because(suffix)),
            _ => self.keyword(&[("ON", true), ("OFF", false)]),
        }
    }

    pub fn keyword<T: Copy>(&mut self, keywords: &[(&str, T)]) -> Outcome<T> {
        let expected = || Vec::from_iter(keywords.iter().map(|(keyword, _)| *keyword)).join(" or ");
        let Datum::Word(word) = self.datum()? else {
            return Err(DATA_TYPE.because(format_args!("expected {}", expected())));
        };
        let found = keywords
            .iter()
            .find(|(keyword, _)| is_keyword(keyword, word));
        found
            .map(|&(_, value)| value)
            .ok_or_else(|| KEYWORD.because(format_args!("{word}; expected {}", expected())))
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

    pub fn finish(self) -> Outcome<()> {
        self.data
            .front()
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
