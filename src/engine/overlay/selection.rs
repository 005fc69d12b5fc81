//! Which overlays are on.

use super::logo::Logo;
use crate::{
    engine::{font::Mask, place::Places, program::Program, seams::Seams, typeface},
    pattern::schema::Font,
    support::error::{Error, Result},
    video::format::Format,
};

/// The overlays that a [`Player`](crate::Player) draws. None is on at first.
///
/// ```
/// let overlays = testcard::Overlays::new().text("CAM 1")?.timecode(true).scroll(4);
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Overlays {
    pub(super) text: String,
    pub(crate) timecode: bool,
    pub(crate) motion: bool,
    pub(crate) scroll_px: i32,
    pub(crate) training: Option<u32>,
    pub(crate) seams: Option<Seams>,
    pub(crate) font: Font,
    pub(crate) logo: Option<Logo>,
    /// The logo's height in percent of the picture's, where 0 is its own.
    pub(crate) logo_percent: u32,
    pub(crate) places: Places,
}

impl Overlays {
    /// No overlays.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows an ident, unless it is empty. Fails if it is too long or the font lacks a letter.
    pub fn text(self, text: &str) -> Result<Self> {
        let text = match self.font {
            Font::Block => Mask::of_text(text, usize::MAX).map(|_| text.to_owned())?,
            Font::Smooth => typeface::checked(text)?,
        };
        Ok(Self { text, ..self })
    }

    /// Starts with no overlays, and this font for those that are added.
    pub(crate) fn in_font(font: Font) -> Self {
        Self {
            font,
            ..Self::new()
        }
    }

    /// Gives the pattern's own places to the overlays that have none.
    pub(crate) fn over(&self, program: &Program) -> Self {
        Self {
            places: self.places.or(program.places),
            ..self.clone()
        }
    }

    /// Shows each frame's time address.
    pub fn timecode(self, timecode: bool) -> Self {
        Self { timecode, ..self }
    }

    /// Shows a box that moves from side to side, a step in every field, and the frame's number
    /// as a strip of black and white cells.
    pub fn motion(self, motion: bool) -> Self {
        Self { motion, ..self }
    }

    /// Moves the pattern left by this many pixels in each frame; right if negative.
    pub fn scroll(self, pixels_per_frame: i32) -> Self {
        Self {
            scroll_px: pixels_per_frame,
            ..self
        }
    }

    /// Lays the training signal on this row, and if interlaced on its neighbour in the other field.
    /// A row below the picture shows nothing.
    pub fn training(self, row: Option<u32>) -> Self {
        Self {
            training: row,
            ..self
        }
    }

    pub(crate) fn check(&self, format: Format) -> Result<()> {
        match self.training.filter(|&row| row >= format.height()) {
            Some(row) => Err(Error::out_of_range(format!(
                "the training line cannot be on row {row}: {format} has rows 0 to {}",
                format.height() - 1
            ))),
            None => Ok(()),
        }
    }

    /// Names the overlays that are on.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> {
        let all = [
            ("a logo", self.logo.is_some()),
            ("the ident", !self.text.is_empty()),
            ("timecode", self.timecode),
            ("the moving box", self.motion),
            ("scrolling", self.scroll_px != 0),
            ("the training line", self.training.is_some()),
            ("seam markers", self.seams.is_some()),
        ];
        all.into_iter()
            .filter_map(|(name, is_on)| is_on.then_some(name))
    }
}
