//! A row of an image as text: `ff8000 000000*1919`, with two or four hex digits to a component.

use std::{fmt::Write, sync::Arc};

use serde::{Deserialize, Deserializer, de};

use super::syntax::Raw;
use crate::video::{
    color::{Quantizer, Range, Rgb},
    format::MAX_SIDE_PX,
};

/// This word begins a row whose codes are narrow-range.
const NARROW: &str = "narrow";

/// An error quotes at most this much of a bad word.
const QUOTED_CHARACTERS: usize = 40;

/// Runs of equal R, G, B codes. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Pixels {
    runs: Arc<[([u16; 3], u16)]>,
    length: usize,
    quantizer: Quantizer,
}

impl Pixels {
    pub fn len(&self) -> usize {
        self.length
    }

    /// Each colour, and how many pixels it lasts.
    pub fn runs(&self) -> impl Iterator<Item = (Rgb, usize)> {
        let color = |codes: [u16; 3]| codes.map(|code| self.quantizer.level(code.into()));
        self.runs
            .iter()
            .map(move |&(codes, count)| (color(codes), count.into()))
    }

    /// Appends the text for `row` to `out`.
    pub fn write(row: &[[u16; 3]], depth: u32, range: Range, out: &mut String) {
        if range == Range::Narrow {
            out.push_str(NARROW);
            out.push(' ');
        }
        for run in row.chunk_by(|a, b| a == b) {
            for code in run[0] {
                let digits = (0..depth / 4)
                    .rev()
                    .map(|digit| usize::from(code >> (4 * digit) & 15));
                out.extend(digits.map(|digit| char::from(b"0123456789abcdef"[digit])));
            }
            if run.len() > 1 {
                let _ = write!(out, "*{}", run.len());
            }
            out.push(' ');
        }
        out.pop();
    }

    fn parse(text: &str) -> Result<Self, String> {
        let mut words = text.split_ascii_whitespace().peekable();
        let narrow = words
            .next_if(|word| word.eq_ignore_ascii_case(NARROW))
            .is_some();
        let first = words.peek().and_then(|word| word.split('*').next());
        let depth = if first.is_some_and(|hex| hex.len() == hex_digits(16)) {
            16
        } else {
            8
        };
        let mut runs = Vec::new();
        let mut length = 0;
        for word in words {
            let (codes, count) = Self::parse_run(word, depth).ok_or_else(|| {
                let word = String::from_iter(word.chars().take(QUOTED_CHARACTERS));
                let digits = hex_digits(depth);
                format!("{word:?} is not {digits} hex digits with an optional *COUNT")
            })?;
            length += usize::from(count);
            if length > MAX_SIDE_PX as usize {
                return Err(format!("a row has at most {MAX_SIDE_PX} pixels"));
            }
            runs.push((codes, count));
        }
        let range = if narrow { Range::Narrow } else { Range::Full };
        Ok(Self {
            runs: runs.into(),
            length,
            quantizer: Quantizer::new(depth, range, false),
        })
    }

    fn parse_run(word: &str, depth: u32) -> Option<([u16; 3], u16)> {
        let (hex, count) = word.split_once('*').unwrap_or((word, "1"));
        if hex.len() != hex_digits(depth) || hex.starts_with('+') {
            return None;
        }
        let all = u64::from_str_radix(hex, 16).ok()?;
        let codes = [2, 1, 0].map(|place| (all >> (place * depth) & ((1 << depth) - 1)) as u16);
        Some((codes, count.parse().ok().filter(|&count| count > 0)?))
    }
}

/// Counts the digits of one pixel, whose three components have `depth` bits each.
fn hex_digits(depth: u32) -> usize {
    depth as usize * 3 / 4
}

impl<'de> Deserialize<'de> for Pixels {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&Raw::deserialize(deserializer)?.text).map_err(de::Error::custom)
    }
}
