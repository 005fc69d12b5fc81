//! What is laid over a pattern as it plays: ident text, timecode, a moving box, scrolling, and the
//! marks that `measure` reads.

mod painter;
mod sprite;

pub use self::painter::Painter;
use super::{font::Mask, seams::Seams};
use crate::{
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
    text: String,
    timecode: bool,
    pub(crate) motion: bool,
    pub(crate) scroll_px: i32,
    pub(crate) training: Option<u32>,
    pub(crate) seams: Option<Seams>,
}

impl Overlays {
    /// No overlays.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows an ident, unless it is empty. Fails if it is too long or the font lacks a letter.
    pub fn text(self, text: &str) -> Result<Self> {
        Mask::of_text(text, usize::MAX)?;
        Ok(Self {
            text: text.to_owned(),
            ..self
        })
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

    /// Those that are on, in words.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> {
        let all = [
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
