//! Lays the overlays on one row at a time.

use super::{
    Overlays,
    sprite::{Sprite, bounce, lettering, moving_box, timecode},
};
use crate::{
    engine::{
        marks::{FrameCode, TrainingLine},
        seams::SeamPainter,
    },
    video::signal::Signal,
};

const TEXT: usize = 0;
const TIMECODE: usize = 1;
const BOX: usize = 2;
/// In place of a row of a mask, the last of `rows_at` says which mark is on the row.
const FRAME_CODE: u16 = 1;
const TRAINING_LINE: u16 = 2;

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
