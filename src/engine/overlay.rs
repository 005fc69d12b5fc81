//! What is laid over a pattern as it plays: ident text, timecode, a moving box, scrolling, and the
//! marks that `measure` reads.

use embedded_graphics::{
    pixelcolor::BinaryColor,
    prelude::*,
    primitives::{PrimitiveStyle, Rectangle},
};

use super::{
    font::{self, Mask},
    marks::{FrameCode, TrainingLine},
    seams::{SeamPainter, Seams},
};
use crate::{
    support::error::{Error, Result},
    video::{format::Format, signal::Signal, timecode::Timecode},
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

/// A mask on the picture: white where it is on, black elsewhere. It starts on an even pixel and on
/// a row that is a multiple of four, so that it shares no chroma sample with the pattern.
struct Sprite {
    mask: Mask,
    /// Pixels across and rows down for each dot.
    scale: (usize, usize),
    top: usize,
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
    fn room_px(&self, format: Format) -> usize {
        (format.width() as usize).saturating_sub(self.mask.width() * self.scale.0)
    }
}

const TEXT: usize = 0;
const TIMECODE: usize = 1;
const BOX: usize = 2;
/// In place of a row of a mask, the last of `rows_at` says which mark is on the row.
const FRAME_CODE: u16 = 1;
const TRAINING_LINE: u16 = 2;

/// The box crosses the picture in about this time.
const CROSSING_SECONDS: f64 = 3.0;

/// Draws [`Overlays`] into rows of codes.
pub struct Painter {
    signal: Signal,
    scroll_px: i32,
    sprites: [Option<Sprite>; 3],
    code: Option<FrameCode>,
    training: Option<TrainingLine>,
    pub seams: Option<SeamPainter>,
}

impl Painter {
    pub fn new(overlays: &Overlays, signal: Signal) -> Self {
        let format = signal.format;
        let text = (!overlays.text.is_empty()).then(|| lettering(&overlays.text, 0.2, format));
        let timecode = overlays.timecode.then(|| timecode(0, format));
        let sprites = [
            text.flatten(),
            timecode.flatten(),
            overlays.motion.then(|| moving_box(format)),
        ];
        Self {
            signal,
            scroll_px: overlays.scroll_px,
            sprites,
            seams: overlays.seams.map(|seams| {
                SeamPainter::new(
                    seams,
                    &signal,
                    [0, 1, 2].map(|component| signal.pixel.sampling.spacing(component).0),
                )
            }),
            code: FrameCode::of(format).filter(|_| overlays.motion),
            training: overlays
                .training
                .map(|row| TrainingLine::new(row as usize, signal)),
        }
    }

    pub fn is_still(&self) -> bool {
        self.scroll_px == 0
            && self.training.is_none()
            && self.sprites[TEXT + 1..].iter().all(Option::is_none)
    }

    /// The rows that the overlays may draw on.
    pub fn covered(&self) -> Vec<std::ops::Range<usize>> {
        let sprites = self
            .sprites
            .iter()
            .flatten()
            .map(|sprite| sprite.top..sprite.top + sprite.mask.height() * sprite.scale.1);
        sprites
            .chain(self.code.map(FrameCode::rows))
            .chain(self.training.as_ref().map(|line| line.rows.clone()))
            .collect()
    }

    pub fn begin_frame(&mut self, frame: u64) {
        if self.sprites[TIMECODE].is_some() {
            self.sprites[TIMECODE] = timecode(frame, self.signal.format);
        }
    }

    /// For each overlay, the row of its mask on picture row `y`, counted from 1; 0 if none.
    #[inline]
    pub fn rows_at(&self, y: usize) -> [u16; 4] {
        let mut rows = [0; 4];
        for (row, sprite) in rows.iter_mut().zip(&self.sprites) {
            if let Some(sprite) = sprite
                && (sprite.top..sprite.top + sprite.mask.height() * sprite.scale.1).contains(&y)
            {
                *row = ((y - sprite.top) / sprite.scale.1) as u16 + 1;
            }
        }
        rows[3] = match (&self.training, self.code) {
            (Some(line), _) if line.rows.contains(&y) => TRAINING_LINE,
            (_, Some(code)) if code.rows().contains(&y) => FRAME_CODE,
            _ => 0,
        };
        rows
    }

    /// Whether these overlay rows change as time passes.
    pub fn changes(rows: [u16; 4]) -> bool {
        rows[TEXT + 1..].iter().any(|&row| row > 0)
    }

    /// How far the pattern has moved left by field number `instant`, in half pixels.
    pub fn scrolled_half_px(&self, instant: u64) -> u32 {
        if self.scroll_px == 0 {
            return 0;
        }
        let format = self.signal.format;
        let per_instant = i128::from(self.scroll_px) * 2 / i128::from(format.scan().fields());
        (i128::from(instant) * per_instant).rem_euclid(2 * i128::from(format.width())) as u32
    }

    /// Moves a row left, around its ends. Between samples it takes their weighted mean, which
    /// keeps chroma on its luma and flat areas exact.
    pub fn scroll(&self, component: usize, half_px: u32, row: &mut [u16]) {
        let parts = 2 * self.signal.pixel.sampling.spacing(component).0 as u32;
        row.rotate_left((half_px / parts) as usize);
        let quarters = half_px % parts * 4 / parts;
        if quarters > 0 {
            let mix = |a: u16, b: u16| {
                ((u32::from(a) * (4 - quarters) + u32::from(b) * quarters + 2) / 4) as u16
            };
            let (first, last) = (row[0], row.len() - 1);
            for index in 0..last {
                row[index] = mix(row[index], row[index + 1]);
            }
            row[last] = mix(row[last], first);
        }
    }

    pub fn paint(&self, component: usize, rows: [u16; 4], instant: u64, row: &mut [u16]) {
        let (signal, format) = (&self.signal, self.signal.format);
        let spacing = signal.pixel.sampling.spacing(component).0;
        let white = signal.components([signal.transfer.graphics_white(); 3])[component];
        for (index, sprite) in self.sprites.iter().enumerate() {
            let (Some(sprite), Some(mask_row)) = (sprite, rows[index].checked_sub(1)) else {
                continue;
            };
            let room = sprite.room_px(format);
            let left = if index == BOX {
                bounce(room, instant, format)
            } else {
                room / 4 * 2
            };
            let mut fill = |dots: std::ops::Range<usize>, level: f64| {
                let sample = |dot: usize| ((left + dot * sprite.scale.0) / spacing).min(row.len());
                let samples = sample(dots.start)..sample(dots.end);
                row[samples].fill(signal.quantizer(component).code(level));
            };
            fill(0..sprite.mask.width(), 0.0);
            sprite
                .mask
                .runs(mask_row.into())
                .for_each(|dots| fill(dots, white));
        }
        match (rows[3], &self.training, self.code) {
            (TRAINING_LINE, Some(line), _) => line.paint(component, instant, row),
            (FRAME_CODE, _, Some(code)) => {
                let fields = format.scan().fields();
                let cells = row[code.left_px / spacing..].chunks_mut(code.cell_px / spacing);
                for (cell, is_white) in cells.zip(FrameCode::cells(
                    instant / fields,
                    instant.is_multiple_of(fields),
                )) {
                    cell.fill(
                        signal
                            .quantizer(component)
                            .code(if is_white { white } else { 0.0 }),
                    );
                }
            }
            _ => {}
        }
    }
}

/// Letters are about an eighteenth of the picture high.
fn usual_rows_per_dot(format: Format) -> usize {
    ((format.height() as usize + 180) / 360).max(1)
}

/// Text at the usual size, or smaller and then on several lines until it fits.
fn lettering(text: &str, share: f64, format: Format) -> Option<Sprite> {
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

fn timecode(frame: u64, format: Format) -> Option<Sprite> {
    lettering(
        &Timecode::of_frame(frame, format.frame_rate()).to_string(),
        0.8,
        format,
    )
}

/// White in a black border, so that it shows on any pattern.
fn moving_box(format: Format) -> Sprite {
    let mut mask = Mask::new(12, 12);
    let white = PrimitiveStyle::with_fill(BinaryColor::On);
    let Ok(()) = Rectangle::new(Point::new(1, 1), Size::new(10, 10))
        .into_styled(white)
        .draw(&mut mask);
    Sprite::new(mask, (format.height() as usize / 135).max(1), 0.5, format)
}

/// Where the box is in field `instant`: equal, even steps to the right and then back.
fn bounce(room_px: usize, instant: u64, format: Format) -> usize {
    let fields = CROSSING_SECONDS * format.frame_rate().to_f64() * format.scan().fields() as f64;
    let step_px =
        2 * ((room_px as f64 / fields / 2.0).round() as usize).clamp(1, (room_px / 2).max(1));
    let steps = (room_px / step_px) as u64;
    let phase = instant.checked_rem(2 * steps).unwrap_or(0);
    phase.min(2 * steps - phase) as usize * step_px
}
