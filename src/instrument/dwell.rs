//! How long a step of a sequence lasts, and the ways in which people write that.

use std::{fmt, str::FromStr};

use ron::value::RawValue;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{
    pattern::syntax::WholeNumber,
    support::{
        error::{Error, Result},
        number,
        ratio::Ratio,
        suggest,
    },
};

pub const MAX_DWELL_SECONDS: f64 = 86_400.0;
pub const MAX_DWELL_FRAMES: u32 = 100_000_000;

/// Each has its length in seconds, but for frames.
const UNITS: [(&str, Option<f64>); 10] = [
    ("s", Some(1.0)),
    ("sec", Some(1.0)),
    ("second", Some(1.0)),
    ("seconds", Some(1.0)),
    ("ms", Some(1e-3)),
    ("min", Some(60.0)),
    ("minutes", Some(60.0)),
    ("h", Some(3600.0)),
    ("frame", None),
    ("frames", None),
];

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Dwell {
    /// The nearest whole number of frames, and at least one.
    Seconds(f64),
    Frames(WholeNumber<u32>),
    /// The step lasts until a trigger comes.
    Trigger,
}

impl Dwell {
    pub fn frames(self, rate: Ratio) -> Option<u64> {
        match self {
            Self::Seconds(seconds) => Some(rate.frames_in(seconds)),
            Self::Frames(frames) => Some(frames.0.into()),
            Self::Trigger => None,
        }
    }

    pub fn of(amount: f64, unit: &str) -> Result<Self> {
        Ok(match suggest::choose("unit", unit, &UNITS)? {
            // Dividing keeps 700 ms at the 0.7 that was meant.
            Some(seconds) if seconds < 1.0 => Self::Seconds(amount / seconds.recip()),
            Some(seconds) => Self::Seconds(amount * seconds),
            None => Self::Frames(WholeNumber(
                number::whole(amount, 0, u32::MAX.into())? as u32
            )),
        })
    }

    pub fn check(self) -> Result<()> {
        match self {
            Self::Seconds(seconds) if !(0.0..=MAX_DWELL_SECONDS).contains(&seconds) => {
                Err(Error::out_of_range(format!(
                    "a dwell is 0 to {MAX_DWELL_SECONDS} s, not {}",
                    number::show(seconds)
                )))
            }
            Self::Frames(WholeNumber(frames)) if !(1..=MAX_DWELL_FRAMES).contains(&frames) => {
                Err(Error::out_of_range(format!(
                    "a dwell is 1 to {MAX_DWELL_FRAMES} frames, not {frames}"
                )))
            }
            _ => Ok(()),
        }
    }
}

/// Reads `trigger`, or a number with its unit, such as `2.5 s` or `10 frames`.
impl FromStr for Dwell {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("trigger") {
            return Ok(Self::Trigger);
        }
        let amount = text.trim_end_matches(char::is_alphabetic);
        let unit = &text[amount.len()..];
        if amount.is_empty() || unit.is_empty() {
            return Err(Error::invalid(format!(
                "{text:?} is no dwell; that is a time such as \"2 s\", a count such as \"2 frames\", or \"trigger\""
            )));
        }
        Self::of(number::parse(amount)?, unit)
    }
}

impl fmt::Display for Dwell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Seconds(seconds) => write!(f, "{seconds} s"),
            Self::Frames(frames) => write!(f, "{} frames", frames.0),
            Self::Trigger => f.write_str("trigger"),
        }
    }
}

impl<'de> Deserialize<'de> for Dwell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ron = <&RawValue>::deserialize(deserializer)?.get_ron().trim();
        from_ron(ron).map_err(de::Error::custom)
    }
}

fn from_ron(ron: &str) -> Result<Dwell> {
    if let Ok(text) = ron::from_str::<String>(ron) {
        return text.parse();
    }
    if number::parse(ron).is_ok() {
        return Err(Error::invalid(format!(
            "a dwell needs its unit: write Seconds({ron}) or Frames({ron})"
        )));
    }
    let (keyword, rest) = ron.split_once('(').unwrap_or((ron, ""));
    let keywords = [
        ("Seconds", Some("s")),
        ("Frames", Some("frames")),
        ("Trigger", None),
    ];
    let amount = rest.trim_end_matches([')', ',', ' ', '\t', '\n']).trim();
    match suggest::choose("keyword", keyword, &keywords)? {
        None if amount.is_empty() => Ok(Dwell::Trigger),
        None => Err(Error::invalid("Trigger takes no number")),
        Some(unit) => {
            let amount =
                ron::from_str(amount).or_else(|_| number::parse(amount.trim_matches('"')))?;
            Dwell::of(amount, unit)
        }
    }
}
