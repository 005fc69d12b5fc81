//! The shapes and places of the ident, timecode and the moving box.

use std::ops::Range;

use embedded_graphics::{
    pixelcolor::BinaryColor,
    prelude::*,
    primitives::{PrimitiveStyle, Rectangle},
};

use crate::{
    engine::{
        font::{self, Mask},
        place::Place,
    },
    video::format::Format,
};

/// The box crosses the picture in about this time.
const CROSSING_SECONDS: f64 = 3.0;

pub const USUAL_IDENT: Place = Place::around(0.5, 0.2);
pub const USUAL_TIMECODE: Place = Place::around(0.5, 0.8);
const BOX: Place = Place::around(0.5, 0.5);

/// The picture is about this many dots of lettering high, which makes a letter an eighteenth of it.
const LETTER_DOTS_PER_HEIGHT: usize = 360;
/// The box is this many dots on a side, with a border of one.
const BOX_DOTS: u32 = 12;
/// The picture is about this many dots of the box high.
const BOX_DOTS_PER_HEIGHT: usize = 135;

/// A mask on the picture: white where it is on, black elsewhere. It starts on an even pixel and on
/// a row that is a multiple of four, so that it shares no chroma sample with the pattern.
pub struct Sprite {
    pub mask: Mask,
    pub pixels_per_dot: usize,
    pub rows_per_dot: usize,
    pub left_px: usize,
    pub top: usize,
}

impl Sprite {
    fn new(mask: Mask, rows_per_dot: usize, place: Place, format: Format) -> Self {
        let across = (rows_per_dot as f64 / format.pixel_aspect().to_f64()).round() as usize;
        let across = across.min(format.width() as usize / mask.width()).max(1);
        let size = [mask.width() * across, mask.height() * rows_per_dot];
        // In a tiny picture the usual places let it run over the foot, and scripts hold those CRCs.
        let [left_px, top] = match [USUAL_IDENT, USUAL_TIMECODE, BOX].contains(&place) {
            true => place.corner(size, format),
            false => place.corner_inside(size, format),
        };
        Self {
            mask,
            pixels_per_dot: across,
            rows_per_dot,
            left_px,
            top,
        }
    }

    pub fn rows(&self) -> Range<usize> {
        self.top..self.top + self.mask.height() * self.rows_per_dot
    }

    /// The pixels of a row that it leaves free.
    pub fn room_px(&self, format: Format) -> usize {
        (format.width() as usize).saturating_sub(self.mask.width() * self.pixels_per_dot)
    }
}

fn usual_rows_per_dot(format: Format) -> usize {
    let rounded = (format.height() as usize + LETTER_DOTS_PER_HEIGHT / 2) / LETTER_DOTS_PER_HEIGHT;
    rounded.max(1)
}

/// Sets text at the usual size, or smaller and then on several lines until it fits.
pub fn lettering(text: &str, place: Place, format: Format) -> Option<Sprite> {
    let [room_px, room_rows] = place.room_px(format);
    let longest = text
        .lines()
        .map(|line| line.chars().count())
        .max()
        .unwrap_or(0);
    let columns = |rows_per_dot: usize| {
        let dots =
            room_px * format.pixel_aspect().to_f64().min(rows_per_dot as f64) / rows_per_dot as f64;
        (dots as usize).saturating_sub(2 * font::SIDE_MARGIN) / font::GLYPH_WIDTH
    };
    let usual = usual_rows_per_dot(format)
        .min(room_rows as usize / font::ONE_LINE_DOTS)
        .max(1);
    let smallest = usual.div_ceil(2);
    let rows_per_dot = (smallest..=usual)
        .rfind(|&size| columns(size) >= longest)
        .unwrap_or(smallest);
    let mask = Mask::of_text(text, columns(rows_per_dot)).ok()?;
    Some(Sprite::new(mask, rows_per_dot, place, format))
}

/// The box is white in a black border, so that it shows on any pattern.
pub fn moving_box(format: Format) -> Sprite {
    let mut mask = Mask::new(BOX_DOTS as usize, BOX_DOTS as usize);
    let white = PrimitiveStyle::with_fill(BinaryColor::On);
    let Ok(()) = Rectangle::new(Point::new(1, 1), Size::new_equal(BOX_DOTS - 2))
        .into_styled(white)
        .draw(&mut mask);
    let rows_per_dot = (format.height() as usize / BOX_DOTS_PER_HEIGHT).max(1);
    Sprite::new(mask, rows_per_dot, BOX, format)
}

/// Where the box is in field `instant`: equal, even steps to the right and then back.
pub fn box_left_px(room_px: usize, instant: u64, format: Format) -> usize {
    let fields = CROSSING_SECONDS * format.frame_rate().to_f64() * format.scan().fields() as f64;
    let step_px =
        2 * ((room_px as f64 / fields / 2.0).round() as usize).clamp(1, (room_px / 2).max(1));
    let steps = (room_px / step_px) as u64;
    let phase = instant.checked_rem(2 * steps).unwrap_or(0);
    phase.min(2 * steps - phase) as usize * step_px
}
