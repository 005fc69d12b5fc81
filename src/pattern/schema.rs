//! What a pattern file may say. `docs/patterns.md` is the reference for users.

use std::{fmt, str::FromStr};

use serde::Deserialize;

use super::{
    expression::Expr,
    parameter::Parameter,
    pixels::Pixels,
    syntax::{Name, Named, Parsed, Version, size},
};
use crate::{
    support::{error::Error, suggest},
    video::{
        color::{Matrix, Range, Transfer},
        format::Format,
    },
};

/// A pattern as its file writes it.
#[derive(Debug, Deserialize)]
#[serde(rename = "Pattern", deny_unknown_fields)]
pub struct Document {
    pub version: Version,
    pub name: Option<Name>,
    #[serde(default)]
    pub title: String,
    #[serde(default)]
    pub about: String,
    /// The format, matrix and range to use when no other is asked for.
    pub format: Option<Parsed<Format>>,
    pub matrix: Option<Parsed<Matrix>>,
    pub range: Option<Parsed<Range>>,
    /// This names a transfer curve, or a choice among them.
    pub transfer: Option<Name>,
    /// Whether `measure` takes delays from it, and not levels.
    #[serde(default)]
    pub timing: bool,
    #[serde(default)]
    pub parameters: Named<Parameter>,
    /// These are named values, and each may use those before it.
    #[serde(default)]
    pub define: Named<Expr>,
    /// The 10-90 % rise of every edge. If it is absent, the format's usual one is taken.
    pub rise: Option<Expr>,
    #[serde(default)]
    pub segments: Named<Segment>,
    #[serde(default)]
    pub lines: Named<Vec<Part>>,
    #[serde(default)]
    pub overlays: OverlayPlaces<Expr>,
    /// A still picture; a pattern has either this or `frames`.
    pub picture: Option<Vec<Element>>,
    pub frames: Option<Vec<HeldPicture>>,
}

/// Where the overlays may go, unless the user places them.
#[derive(Debug, Deserialize)]
#[serde(rename = "Overlays", deny_unknown_fields)]
pub struct OverlayPlaces<T> {
    pub text: Option<OverlayPlace<T>>,
    pub timecode: Option<OverlayPlace<T>>,
    pub logo: Option<OverlayPlace<T>>,
}

/// The middle of an overlay, and the most room that it may take.
#[derive(Debug, Deserialize)]
#[serde(rename = "Place", deny_unknown_fields)]
pub struct OverlayPlace<T> {
    pub x: T,
    pub y: T,
    pub width: Option<T>,
    pub height: Option<T>,
}

impl<T> OverlayPlaces<T> {
    pub const NAMES: [&str; 3] = ["text", "timecode", "logo"];

    pub fn each(&self) -> [Option<&OverlayPlace<T>>; 3] {
        [&self.text, &self.timecode, &self.logo].map(Option::as_ref)
    }
}

impl<T> Default for OverlayPlaces<T> {
    fn default() -> Self {
        Self {
            text: None,
            timecode: None,
            logo: None,
        }
    }
}

/// A waveform that fills whatever width a line gives it.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Segment {
    Level(Expr),
    /// A step in the middle, with its own rise.
    Edge {
        from: Expr,
        to: Expr,
        rise: Expr,
    },
    /// A straight line, with `from` on the first sample and `to` on the last.
    Ramp {
        from: Expr,
        to: Expr,
    },
    /// A sine-squared pulse that peaks on the middle sample. `half_width` is measured at half amplitude.
    Pulse {
        level: Option<Expr>,
        peak: Expr,
        half_width: Expr,
        /// Subsampled chroma has the same width as luma, and not twice that.
        #[serde(default)]
        matched: bool,
    },
    /// A tone whose `amplitude` is from peak to peak. `rise` shapes the envelope.
    Burst {
        level: Option<Expr>,
        amplitude: Expr,
        frequency: Expr,
        rise: Option<Expr>,
        /// The phase on its first sample, in cycles.
        phase: Option<Expr>,
    },
    Sweep {
        level: Option<Expr>,
        amplitude: Expr,
        from: Expr,
        to: Expr,
        rise: Option<Expr>,
        #[serde(default)]
        envelope: Envelope,
    },
    /// One colour for each pixel, never filtered.
    Samples(#[serde(deserialize_with = "size::samples")] Vec<Expr>),
    /// A row of an image.
    Pixels(Pixels),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
pub enum Envelope {
    #[default]
    Flat,
    /// The amplitude rises to the middle and falls again, in straight lines.
    Diamond,
}

/// The two typefaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Font {
    #[default]
    Block,
    Smooth,
}

impl FromStr for Font {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        suggest::choose(
            "font",
            name,
            &[("block", Self::Block), ("smooth", Self::Smooth)],
        )
    }
}

impl fmt::Display for Font {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// One entry of a line. A width that is left out is a share of the rest.
#[derive(Debug, Deserialize)]
pub enum Part {
    Flat(Expr, #[serde(default)] Option<Expr>),
    Play(Name, #[serde(default)] Option<Expr>),
    /// More parts, laid from the left edge again and added to the line. Their edges may have a rise
    /// of their own.
    Add(Vec<Part>, #[serde(default)] Option<Expr>),
    Repeat(Expr, Vec<Part>),
    For(Name, Expr, Vec<Part>),
    If(Expr, Vec<Part>, #[serde(default)] Vec<Part>),
}

/// One entry of a picture. Bands stack from the top; figures are drawn over them in order.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Element {
    Rows(Name, #[serde(default)] Option<Expr>),
    /// A band holding a zone plate, which reaches `frequency` at its edge.
    Zone {
        level: Expr,
        amplitude: Expr,
        frequency: Expr,
        speed: Option<Expr>,
        height: Option<Expr>,
    },
    Box {
        x: Expr,
        y: Expr,
        width: Expr,
        height: Expr,
        #[serde(alias = "colour")]
        color: Expr,
        stroke: Option<Expr>,
    },
    /// A box that shows a line.
    Inset {
        x: Expr,
        y: Expr,
        width: Expr,
        height: Expr,
        line: Name,
    },
    Circle {
        x: Expr,
        y: Expr,
        radius: Expr,
        #[serde(alias = "colour")]
        color: Expr,
        stroke: Option<Expr>,
    },
    Text {
        x: Expr,
        y: Expr,
        height: Expr,
        #[serde(alias = "colour")]
        color: Expr,
        text: Name,
        /// A number that stands in the text for `{value}`.
        value: Option<Expr>,
        #[serde(default)]
        font: Font,
    },
    Repeat(Expr, Vec<Element>),
    For(Name, Expr, Vec<Element>),
    If(Expr, Vec<Element>, #[serde(default)] Vec<Element>),
}

/// One picture of a pattern's loop.
#[derive(Debug, Deserialize)]
#[serde(rename = "Frame", deny_unknown_fields)]
pub struct HeldPicture {
    /// A number of frames, or a time. If it is absent, the picture lasts one frame.
    pub hold: Option<Expr>,
    /// If any frame has this, the test tone sounds only in those that do.
    #[serde(default)]
    pub beep: bool,
    pub picture: Vec<Element>,
}

/// The loops and choices that lines and pictures have in common.
pub enum Control<'a, T> {
    Loop {
        counter: Option<&'a Name>,
        times: &'a Expr,
        body: &'a [T],
    },
    If {
        condition: &'a Expr,
        then: &'a [T],
        otherwise: &'a [T],
    },
}

/// An entry of a line or of a picture, which may be a loop or a choice.
pub trait ListEntry: Sized {
    fn control(&self) -> Option<Control<'_, Self>>;
}

macro_rules! entry {
    ($entry:ty) => {
        impl ListEntry for $entry {
            fn control(&self) -> Option<Control<'_, Self>> {
                Some(match self {
                    Self::Repeat(times, body) => Control::Loop {
                        counter: None,
                        times,
                        body,
                    },
                    Self::For(counter, times, body) => Control::Loop {
                        counter: Some(counter),
                        times,
                        body,
                    },
                    Self::If(condition, then, otherwise) => Control::If {
                        condition,
                        then,
                        otherwise,
                    },
                    _ => return None,
                })
            }
        }
    };
}

entry!(Part);
entry!(Element);

impl Document {
    /// Gives the options of the parameter that chooses the transfer curve, if one does.
    pub fn transfer_choice(&self) -> Option<&[Name]> {
        let name = self
            .transfer
            .as_ref()
            .filter(|name| name.key.parse::<Transfer>().is_err())?;
        match self.parameters.get(&name.key)? {
            Parameter::Choice { options, .. } => Some(options),
            _ => None,
        }
    }

    /// Each picture with its hold, whichever way the file gives them.
    pub fn pictures(&self) -> impl Iterator<Item = (Option<&Expr>, &[Element])> {
        let still = self.picture.as_deref().map(|picture| (None, picture));
        let frames = self.frames.iter().flatten();
        still
            .into_iter()
            .chain(frames.map(|frame| (frame.hold.as_ref(), &frame.picture[..])))
    }
}
