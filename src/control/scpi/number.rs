//! Numeric parameters: units, limits, and MIN, MAX and DEF.

use super::{
    error::{DATA_TYPE, KEYWORD, OUT_OF_RANGE, Outcome, SUFFIX, SUFFIX_NOT_ALLOWED},
    header::is_keyword,
    syntax::Datum,
};
use crate::support::number::{round, show};

/// What a numeric parameter may be.
#[derive(Clone, Copy)]
pub struct Numeric<'a> {
    pub min: f64,
    pub max: f64,
    pub default: f64,
    /// The unit of the value itself, such as `s` or `MHz`. It is empty if there is none.
    pub unit: &'a str,
    /// Whether a number is rounded to a whole one.
    pub is_whole: bool,
}

const BASE_UNITS: [&str; 6] = ["DBFS", "S", "HZ", "PCT", "PX", "T"];

/// The prefixes of units, each with its power of ten.
const MULTIPLIERS: [(&str, i32); 8] = [
    ("", 0),
    ("G", 9),
    ("MA", 6),
    ("K", 3),
    ("M", -3),
    ("U", -6),
    ("N", -9),
    ("P", -12),
];

/// A unit's base and its power of ten.
fn split(unit: &str) -> Option<(&'static str, i32)> {
    match unit {
        // The standard's exception: everywhere else M is milli.
        "MHZ" => Some(("HZ", 6)),
        "%" => Some(("PCT", 0)),
        "DB" => Some(("DBFS", 0)),
        _ => BASE_UNITS.into_iter().find_map(|base| {
            let prefix = unit.strip_suffix(base)?;
            MULTIPLIERS
                .iter()
                .find(|(known, _)| *known == prefix)
                .map(|&(_, power)| (base, power))
        }),
    }
}

impl Numeric<'_> {
    pub const fn whole(min: f64, max: f64, default: f64) -> Self {
        Self {
            min,
            max,
            default,
            unit: "",
            is_whole: true,
        }
    }

    pub const fn seconds(max: f64, default: f64) -> Self {
        Self {
            min: 0.0,
            max,
            default,
            unit: "S",
            is_whole: false,
        }
    }

    pub fn read(self, datum: &Datum<'_>) -> Outcome<f64> {
        let &Datum::Number { value, suffix, .. } = datum else {
            return self.limit(datum);
        };
        let value = match (
            split(&suffix.to_ascii_uppercase()),
            split(&self.unit.to_ascii_uppercase()),
        ) {
            _ if suffix.is_empty() => value,
            (_, None) => return Err(SUFFIX_NOT_ALLOWED.because(suffix)),
            // Dividing keeps 100 ms the same number as 0.1 s.
            (Some((given, from)), Some((own, to))) if given == own && from < to => {
                value / 10f64.powi(to - from)
            }
            (Some((given, from)), Some((own, to))) if given == own => value * 10f64.powi(from - to),
            (_, Some((own, _))) => {
                return Err(SUFFIX.because(format_args!("{suffix}; this is in {own}")));
            }
        };
        let value = if self.is_whole { round(value) } else { value };
        if !(self.min..=self.max).contains(&value) {
            let [value, min, max] = [value, self.min, self.max].map(show);
            return Err(OUT_OF_RANGE.because(format_args!("{value} is not from {min} to {max}")));
        }
        Ok(value + 0.0)
    }

    /// What MIN, MAX or DEF stands for.
    pub fn limit(self, datum: &Datum<'_>) -> Outcome<f64> {
        let Datum::Word(word) = datum else {
            return Err(DATA_TYPE.because("expected a number or MIN or MAX or DEF"));
        };
        let limits = [
            ("MINimum", self.min),
            ("MAXimum", self.max),
            ("DEFault", self.default),
        ];
        match limits.iter().find(|(keyword, _)| is_keyword(keyword, word)) {
            Some(&(_, value)) => Ok(value),
            None if ["NAN", "INFinity", "NINFinity"]
                .iter()
                .any(|keyword| is_keyword(keyword, word)) =>
            {
                Err(OUT_OF_RANGE.because(word))
            }
            None => Err(KEYWORD.because(format_args!(
                "{word}; expected a number or MIN or MAX or DEF"
            ))),
        }
    }
}
