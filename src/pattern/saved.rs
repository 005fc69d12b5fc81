//! The schema of a saved Program. `docs/programs.md` is the reference for users.

use std::str::FromStr;

use serde::Deserialize;

use super::{
    schema::OverlayPlaces,
    syntax::{Literal, Parsed, Version, WholeNumber},
};
use crate::{
    support::{error::Error, ratio::Ratio, suggest},
    video::{
        color::{Matrix, Range, Transfer},
        format::Format,
        pixel::Sampling,
    },
};

#[derive(Debug, Deserialize)]
#[serde(rename = "Program", deny_unknown_fields)]
pub struct SavedProgram {
    pub version: Version,
    pub format: Parsed<Format>,
    pub aspect: Parsed<Ratio>,
    pub sampling: Parsed<Sampling>,
    pub depth: Literal,
    pub matrix: Parsed<Matrix>,
    pub range: Parsed<Range>,
    pub transfer: Transfer,
    #[serde(default)]
    pub overlays: OverlayPlaces<Literal>,
    pub memory: Vec<WholeNumber<u16>>,
    pub lines: Vec<SavedLine>,
    pub frames: Vec<SavedFrame>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum SavedLine {
    Steps(Vec<SavedStep>),
    Zone {
        level: Literal,
        peak: Literal,
        across: Literal,
        down: Literal,
        center: (Literal, Literal),
        speed: Literal,
    },
}

#[derive(Debug, Deserialize)]
#[serde(rename = "Step", deny_unknown_fields)]
pub struct SavedStep {
    pub start: Literal,
    pub length: WholeNumber<u16>,
    pub hold: bool,
}

#[derive(Debug, Deserialize)]
#[serde(rename = "Frame", deny_unknown_fields)]
pub struct SavedFrame {
    pub repeat: Literal,
    pub components: (Vec<SavedRun>, Vec<SavedRun>, Vec<SavedRun>),
}

#[derive(Debug, Deserialize)]
#[serde(rename = "Run", deny_unknown_fields)]
pub struct SavedRun {
    pub line: Literal,
    pub repeat: WholeNumber<u16>,
}

impl FromStr for Sampling {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        suggest::choose("sampling", name, &Self::NAMES)
    }
}
