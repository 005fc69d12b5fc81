//! What a pattern file may say. `docs/patterns.md` is the reference for users.

use serde::Deserialize;

use super::{
    expression::Expr,
    parameter::Parameter,
    pixels::Pixels,
    syntax::{Name, Named, Parsed, Version},
};
use crate::video::{
    color::{Matrix, Range, Transfer},
    format::Format,
};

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
    #[serde(default)]
    pub transfer: Transfer,
    /// Whether `measure` takes delays from it, and not levels.
    #[serde(default)]
    pub timing: bool,
    #[serde(default)]
    pub parameters: Named<Parameter>,
    /// Named values; each may use those before it.
    #[serde(default)]
    pub define: Named<Expr>,
    /// The 10-90 % rise of every edge; the format's usual one if absent.
    pub rise: Option<Expr>,
    #[serde(default)]
    pub segments: Named<Segment>,
    #[serde(default)]
    pub lines: Named<Vec<Part>>,
    /// A still picture; a pattern has either this or `frames`.
    pub picture: Option<Vec<Element>>,
    pub frames: Option<Vec<Frame>>,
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
    /// `from` on the first sample and `to` on the last.
    Ramp {
        from: Expr,
        to: Expr,
    },
    /// Sine-squared, peaking on the middle sample. `half_width` is measured at half amplitude.
    Pulse {
        level: Option<Expr>,
        peak: Expr,
        half_width: Expr,
    },
    /// `amplitude` is from peak to peak; `rise` shapes the envelope.
    Burst {
        level: Option<Expr>,
        amplitude: Expr,
        frequency: Expr,
        rise: Option<Expr>,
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
    Samples(Vec<Expr>),
    /// A row of an image.
    Pixels(Pixels),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
pub enum Envelope {
    #[default]
    Flat,
    /// Rises to the middle and falls again, in straight lines.
    Diamond,
}

/// One entry of a line. A width that is left out is a share of the rest.
#[derive(Debug, Deserialize)]
pub enum Part {
    Flat(Expr, #[serde(default)] Option<Expr>),
    Play(Name, #[serde(default)] Option<Expr>),
    /// More parts, laid from the left edge again and added to the line.
    Add(Vec<Part>),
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
        color: Expr,
        stroke: Option<Expr>,
    },
    Text {
        x: Expr,
        y: Expr,
        height: Expr,
        color: Expr,
        text: Name,
    },
    Repeat(Expr, Vec<Element>),
    For(Name, Expr, Vec<Element>),
    If(Expr, Vec<Element>, #[serde(default)] Vec<Element>),
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Frame {
    /// A number of frames, or a time. One frame if absent.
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

pub trait Entry: Sized {
    fn control(&self) -> Option<Control<'_, Self>>;
}

macro_rules! entry {
    ($entry:ty) => {
        impl Entry for $entry {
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
    /// Each picture with its hold, whichever way the file gives them.
    pub fn pictures(&self) -> impl Iterator<Item = (Option<&Expr>, &[Element])> {
        let still = self.picture.as_deref().map(|picture| (None, picture));
        let frames = self.frames.iter().flatten();
        still
            .into_iter()
            .chain(frames.map(|frame| (frame.hold.as_ref(), &frame.picture[..])))
    }
}
