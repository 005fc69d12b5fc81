//! Lays the overlays on one row at a time.

use std::{ops::Range, sync::Arc};

use super::{
    caption::Caption,
    graphic::Graphic,
    selection::Overlays,
    sprite::{self, Sprite, USUAL_IDENT, USUAL_TIMECODE},
};
use crate::{
    engine::{
        marks::{FrameCode, TrainingLine},
        place::{Place, Places},
        seams::SeamPainter,
    },
    pattern::schema::Font,
    support::timecode::Timecode,
    video::signal::Signal,
};

// These are the places in `layers`, and in what `rows_at` gives. The later lies over the earlier.
const LOGO: usize = 0;
const TEXT: usize = 1;
const TIMECODE: usize = 2;
const BOX: usize = 3;
const MARK: usize = 4;

/// Of the named places, the logo usually has the top right.
const USUAL_LOGO: usize = 2;

// In place of a row of a mask, `rows_at` gives one of these at `MARK`.
const FRAME_CODE: u16 = 1;
const TRAINING_LINE: u16 = 2;

enum Layer {
    Hard(Sprite),
    Smooth(Box<Caption>),
    Image(Arc<Graphic>),
}

impl Layer {
    fn lettering(text: &str, font: Font, place: Place, signal: &Signal) -> Option<Self> {
        match font {
            Font::Block => sprite::lettering(text, place, signal.format).map(Self::Hard),
            Font::Smooth => Some(Self::Smooth(Caption::new(text, place, signal).into())),
        }
    }

    #[inline]
    fn rows(&self) -> Range<usize> {
        match self {
            Self::Hard(sprite) => sprite.rows(),
            Self::Smooth(caption) => caption.graphic.rows(),
            Self::Image(graphic) => graphic.rows(),
        }
    }

    /// Gives its own row that lies on picture row `y`, if any does.
    #[inline]
    fn row_at(&self, y: usize) -> Option<usize> {
        let rows = self.rows();
        rows.contains(&y).then(|| match self {
            Self::Hard(sprite) => (y - rows.start) / sprite.rows_per_dot,
            Self::Smooth(_) | Self::Image(_) => y - rows.start,
        })
    }
}

/// Draws [`Overlays`] into rows of codes.
pub struct Painter {
    signal: Signal,
    scroll_px: i32,
    layers: [Option<Layer>; 4],
    timecode_place: Place,
    code: Option<FrameCode>,
    training: Option<TrainingLine>,
    pub seams: Option<SeamPainter>,
}

impl Painter {
    pub fn new(overlays: &Overlays, signal: Signal) -> Self {
        let format = signal.format;
        let Places([text_place, timecode_place, logo_place]) = overlays.places;
        let timecode_place = timecode_place.unwrap_or(USUAL_TIMECODE);
        let mut layers = [None, None, None, None];
        if let Some(logo) = &overlays.logo {
            let place = logo_place.unwrap_or(Place::named(USUAL_LOGO));
            layers[LOGO] = Some(Layer::Image(logo.graphic(
                signal,
                place,
                overlays.logo_percent,
            )));
        }
        if !overlays.text.is_empty() {
            layers[TEXT] = Layer::lettering(
                &overlays.text,
                overlays.font,
                text_place.unwrap_or(USUAL_IDENT),
                &signal,
            );
        }
        if overlays.timecode {
            let midnight = Timecode::of_frame(0, format.frame_rate()).to_string();
            layers[TIMECODE] = Layer::lettering(&midnight, overlays.font, timecode_place, &signal);
        }
        if overlays.motion {
            layers[BOX] = Some(Layer::Hard(sprite::moving_box(format)));
        }
        let spacings = [0, 1, 2].map(|component| signal.spacing(component).0);
        Self {
            signal,
            scroll_px: overlays.scroll_px,
            layers,
            timecode_place,
            seams: overlays
                .seams
                .map(|seams| SeamPainter::new(seams, &signal, spacings)),
            code: FrameCode::of(format).filter(|_| overlays.motion),
            training: overlays
                .training
                .map(|row| TrainingLine::new(row as usize, signal)),
        }
    }

    /// Tells whether the overlays are the same in every frame.
    pub fn is_still(&self) -> bool {
        self.scroll_px == 0
            && self.training.is_none()
            && self.layers[TIMECODE].is_none()
            && self.layers[BOX].is_none()
    }

    /// The rows that the overlays may draw on.
    pub fn covered(&self) -> Vec<Range<usize>> {
        let layers = self.layers.iter().flatten().map(Layer::rows);
        layers
            .chain(self.code.map(FrameCode::rows))
            .chain(self.training.as_ref().map(|line| line.rows.clone()))
            .collect()
    }

    /// Gives the columns and the rows of the moving box in field number `instant`.
    pub fn box_at(&self, instant: u64) -> Option<(Range<usize>, Range<usize>)> {
        let Some(Layer::Hard(sprite)) = &self.layers[BOX] else {
            return None;
        };
        let format = self.signal.format;
        let left_px = sprite::box_left_px(sprite.room_px(format), instant, format);
        let width_px = sprite.mask.width() * sprite.pixels_per_dot;
        Some((left_px..left_px + width_px, sprite.rows()))
    }

    /// Sets the timecode to that of `frame`.
    pub fn begin_frame(&mut self, frame: u64) {
        let format = self.signal.format;
        let text = || Timecode::of_frame(frame, format.frame_rate()).to_string();
        match &mut self.layers[TIMECODE] {
            Some(Layer::Smooth(caption)) => caption.rewrite(&text()),
            Some(_) => {
                self.layers[TIMECODE] =
                    sprite::lettering(&text(), self.timecode_place, format).map(Layer::Hard)
            }
            None => {}
        }
    }

    /// Gives, for each overlay, the row of its mask on picture row `y`, counted from 1; 0 if none.
    #[inline]
    pub fn rows_at(&self, y: usize) -> [u16; 5] {
        let mut rows = [0; 5];
        for (row, layer) in rows.iter_mut().zip(&self.layers) {
            if let Some(own) = layer.as_ref().and_then(|layer| layer.row_at(y)) {
                *row = own as u16 + 1;
            }
        }
        rows[MARK] = match (&self.training, self.code) {
            (Some(line), _) if line.rows.contains(&y) => TRAINING_LINE,
            (_, Some(code)) if code.rows().contains(&y) => FRAME_CODE,
            _ => 0,
        };
        rows
    }

    /// Whether these overlay rows change as time passes.
    pub fn changes(rows: [u16; 5]) -> bool {
        rows[TIMECODE..].iter().any(|&row| row > 0)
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
            let first = row[0];
            let last = row.len() - 1;
            for index in 0..last {
                row[index] = mix(row[index], row[index + 1]);
            }
            row[last] = mix(row[last], first);
        }
    }

    /// Draws what `rows_at` found on a row, as it is in field number `instant`.
    pub fn paint(&self, component: usize, rows: [u16; 5], instant: u64, row: &mut [u16]) {
        let signal = &self.signal;
        let white = signal.components([signal.transfer.graphics_white(); 3])[component];
        let coding = RowCoding {
            spacing: signal.pixel.sampling.spacing(component).0,
            black: signal.quantizer(component).code(0.0),
            white: signal.quantizer(component).code(white),
        };
        for (index, layer) in self.layers.iter().enumerate() {
            let Some((layer, own_row)) =
                layer.as_ref().zip(usize::from(rows[index]).checked_sub(1))
            else {
                continue;
            };
            match layer {
                Layer::Hard(sprite) => {
                    let left_px = match index {
                        BOX => sprite::box_left_px(
                            sprite.room_px(signal.format),
                            instant,
                            signal.format,
                        ),
                        _ => sprite.left_px,
                    };
                    coding.paint_sprite(sprite, own_row, left_px, row);
                }
                Layer::Smooth(caption) => caption.graphic.paint(signal, component, own_row, row),
                Layer::Image(graphic) => graphic.paint(signal, component, own_row, row),
            }
        }
        match (rows[MARK], &self.training, self.code) {
            (TRAINING_LINE, Some(line), _) => line.paint(component, instant, row),
            (FRAME_CODE, _, Some(code)) => {
                let fields = signal.format.scan().fields();
                let cells = FrameCode::cells(instant / fields, instant.is_multiple_of(fields));
                coding.paint_cells(code, cells, row);
            }
            _ => {}
        }
    }
}

/// How one component holds black and white.
struct RowCoding {
    /// The pixels from one sample to the next.
    spacing: usize,
    black: u16,
    white: u16,
}

impl RowCoding {
    fn paint_sprite(&self, sprite: &Sprite, mask_row: usize, left_px: usize, row: &mut [u16]) {
        let length = row.len();
        let sample =
            |dot: usize| ((left_px + dot * sprite.pixels_per_dot) / self.spacing).min(length);
        row[sample(0)..sample(sprite.mask.width())].fill(self.black);
        for dots in sprite.mask.runs(mask_row) {
            row[sample(dots.start)..sample(dots.end)].fill(self.white);
        }
    }

    fn paint_cells(&self, code: FrameCode, are_white: [bool; FrameCode::CELLS], row: &mut [u16]) {
        let cells = row[code.left_px / self.spacing..].chunks_mut(code.cell_px / self.spacing);
        for (cell, is_white) in cells.zip(are_white) {
            cell.fill(if is_white { self.white } else { self.black });
        }
    }
}
