//! The shapes and places of the ident, timecode and the moving box.

use embedded_graphics::{
    pixelcolor::BinaryColor,
    prelude::*,
    primitives::{PrimitiveStyle, Rectangle},
};

use crate::{
    engine::font::{self, Mask},
    video::{format::Format, timecode::Timecode},
};

/// The box crosses the picture in about this time.
const CROSSING_SECONDS: f64 = 3.0;

/// A mask on the picture: white where it is on, black elsewhere. It starts on an even pixel and on
/// a row that is a multiple of four, so that it shares no chroma sample with the pattern.
pub struct Sprite {
    pub mask: Mask,
    /// Pixels across and rows down for each dot.
    pub scale: (usize, usize),
    pub top: usize,
}

impl Sprite {
    /// Puts the middle of `mask` at `share` of the picture's height.
    fn new(mask: Mask, rows_per_dot: usize, share: f64, format: Format) -> Self {
        let across = (rows_per_dot as f64 / format.pixel_aspect().to_f64()).round() as usize;
        let across = across.min(format.width() as usize / mask.width()).max(1);
        let top = f64::from(format.height()) * share - (mask.height() * rows_per_dot) as f64 / 2.0;
        Self {
            mask,
            scale: (across, rows_per_dot),
            top: top as usize / 4 * 4,
        }
    }

    /// The pixels of a row that it leaves free.
    pub fn room_px(&self, format: Format) -> usize {
        (format.width() as usize).saturating_sub(self.mask.width() * self.scale.0)
    }
}

/// Letters are about an eighteenth of the picture high.
fn usual_rows_per_dot(format: Format) -> usize {
    ((format.height() as usize + 180) / 360).max(1)
}

/// Text at the usual size, or smaller and then on several lines until it fits.
pub fn lettering(text: &str, share: f64, format: Format) -> Option<Sprite> {
    let longest = text
        .lines()
        .map(|line| line.chars().count())
        .max()
        .unwrap_or(0);
    let columns = |rows_per_dot: usize| {
        let dots = f64::from(format.width())
            * format.pixel_aspect().to_f64().min(rows_per_dot as f64)
            / rows_per_dot as f64;
        (dots as usize).saturating_sub(2 * font::MARGIN.0) / font::GLYPH_WIDTH
    };
    let usual = usual_rows_per_dot(format);
    let smallest = usual.div_ceil(2);
    let rows_per_dot = (smallest..=usual)
        .rfind(|&size| columns(size) >= longest)
        .unwrap_or(smallest);
    let mask = Mask::of_text(text, columns(rows_per_dot)).ok()?;
    Some(Sprite::new(mask, rows_per_dot, share, format))
}

pub fn timecode(frame: u64, format: Format) -> Option<Sprite> {
    lettering(
        &Timecode::of_frame(frame, format.frame_rate()).to_string(),
        0.8,
        format,
    )
}

/// White in a black border, so that it shows on any pattern.
pub fn moving_box(format: Format) -> Sprite {
    let mut mask = Mask::new(12, 12);
    let white = PrimitiveStyle::with_fill(BinaryColor::On);
    let Ok(()) = Rectangle::new(Point::new(1, 1), Size::new(10, 10))
        .into_styled(white)
        .draw(&mut mask);
    Sprite::new(mask, (format.height() as usize / 135).max(1), 0.5, format)
}

/// Where the box is in field `instant`: equal, even steps to the right and then back.
pub fn bounce(room_px: usize, instant: u64, format: Format) -> usize {
    let fields = CROSSING_SECONDS * format.frame_rate().to_f64() * format.scan().fields() as f64;
    let step_px =
        2 * ((room_px as f64 / fields / 2.0).round() as usize).clamp(1, (room_px / 2).max(1));
    let steps = (room_px / step_px) as u64;
    let phase = instant.checked_rem(2 * steps).unwrap_or(0);
    phase.min(2 * steps - phase) as usize * step_px
}
