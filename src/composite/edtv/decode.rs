//! Makes progressive wide pictures from the main signal and the helper.

use std::ops::Range;

use super::{
    layout::{
        FIRST_WHOLE_ROW, LAST_WHOLE_ROW, LINE_SAMPLES, ROWS, TRAINING_LINES, TRAINING_START, WIDTH,
        start_of, training_line,
    },
    parts::{Extra, Parts, Yiq, rotate_chroma},
    rows::{combined, difference, each_row, mean, sum},
};
use crate::{
    composite::{
        file::SampleReader,
        system::{NTSC, PICTURE_WIDTH},
        yuv::Yuv,
    },
    support::error::{Error, Result},
    video::{
        plane::LevelPlane,
        resample::{Interpolator, Kernel, Resampler},
        training::{self, Arrival},
    },
};

/// The training signal is looked for this far from its place, which is half of one of its repeats.
const REACH: usize = 60;
/// It is fitted from just after the burst to just before the next sync.
const FITTED_SPAN: Range<usize> = TRAINING_START + 8..LINE_SAMPLES - 16;

/// The aids that a decoder may do without, to show what each is for.
#[derive(Clone, Copy)]
pub struct Aids {
    pub timing: bool,
    pub helper: bool,
}

pub struct WideScreenDecoder {
    reader: SampleReader,
    aids: Aids,
    parts: Parts,
    interpolator: Interpolator,
    narrow: Resampler,
    was_cut_off: bool,
    /// The sum of each frame's delay, in samples.
    total_delay: f64,
    frames: u64,
    /// The frame whose pictures are next.
    waiting: Option<DecodedFrame>,
    luma_before: Option<LevelPlane>,
}

/// Both fields of a wide picture, and the helper of the row beside each.
struct DecodedFrame {
    wide: Yiq,
    helpers: LevelPlane,
}

impl WideScreenDecoder {
    pub fn new(reader: SampleReader, aids: Aids) -> Self {
        Self {
            reader,
            aids,
            parts: Parts::new(),
            interpolator: Interpolator::new(),
            narrow: Resampler::whole(WIDTH, PICTURE_WIDTH, Kernel::Lanczos(20)),
            was_cut_off: false,
            total_delay: 0.0,
            frames: 0,
            waiting: None,
            luma_before: None,
        }
    }

    /// Gives the mean delay so far. Late is positive.
    pub fn delay_ns(&self) -> f64 {
        self.total_delay / self.frames.max(1) as f64 / NTSC.clock_hz() * 1e9
    }

    /// Tells whether the signal ended inside the frame after the last.
    pub fn was_cut_off(&self) -> bool {
        self.was_cut_off
    }

    /// Gives the two pictures of the next frame.
    pub fn next_pictures(&mut self) -> Result<Option<[Yuv; 2]>> {
        if self.frames == 0 {
            self.waiting = self.read_frame()?;
        }
        let Some(frame) = self.waiting.take() else {
            return Ok(None);
        };
        self.waiting = self.read_frame()?;
        let own = &frame.wide[0];
        let before = self.luma_before.as_ref().unwrap_or(own);
        let after = self.waiting.as_ref().map_or(own, |next| &next.wide[0]);
        // The first field has the odd rows, so its even ones lie between the frame before and this.
        let pictures = [
            self.picture(&frame, 1, before),
            self.picture(&frame, 0, after),
        ];
        let [luma, ..] = frame.wide;
        self.luma_before = Some(luma);
        Ok(Some(pictures))
    }

    /// Makes the picture of the field with rows of `parity`. The luma of its other rows lies
    /// between this frame's and `other_luma`.
    fn picture(&self, frame: &DecodedFrame, parity: usize, other_luma: &LevelPlane) -> Yuv {
        let row = |component: usize, y: usize| {
            let y = y.clamp(FIRST_WHOLE_ROW, LAST_WHOLE_ROW);
            let own = frame.wide[component].row(y);
            if y % 2 == parity || component > 0 {
                return self.narrow.apply(own);
            }
            let mut guess = mean(own, other_luma.row(y));
            if self.aids.helper {
                guess = sum(&guess, frame.helpers.row(y ^ 1));
            }
            self.narrow.apply(&guess)
        };
        let mut picture = [0, 1, 2].map(|component| each_row(ROWS, |y| row(component, y)));
        rotate_chroma(&mut picture);
        picture
    }

    fn read_frame(&mut self) -> Result<Option<DecodedFrame>> {
        let Some(channels) = self.read_levels()? else {
            return Ok(None);
        };
        let [first, second] = self.find_training(&channels[0])?;
        let delay = (first.delay + second.delay) / 2.0;
        self.total_delay += delay;
        self.frames += 1;
        // The inverted field is the last of the colour sequence, which is two frames long.
        let frame_of_sequence = u64::from(second.gain < 0.0);
        let correction = if self.aids.timing { delay } else { 0.0 };
        let received = self.active_rows(&channels[0], correction);
        let helpers = self.active_rows(&channels[1], correction);
        Ok(Some(DecodedFrame {
            wide: self.widened(&received, frame_of_sequence),
            helpers: each_row(ROWS, |y| {
                let low_band = self.parts.unaveraged.apply(helpers.row(y));
                let (center, sides) = self.parts.unmap(&low_band);
                Parts::join(&center, &sides)
            }),
        }))
    }

    /// Reads a frame of the main signal and of the helper, and gives `None` after the last.
    fn read_levels(&mut self) -> Result<Option<Vec<Vec<f32>>>> {
        let mut channels = self.reader.read(NTSC.samples)?;
        // A signal that began early or late ends so too.
        let length = channels[0].len();
        if length + REACH < NTSC.samples {
            self.was_cut_off |= length > REACH;
            if self.frames > 0 {
                return Ok(None);
            }
            let fault = Error::invalid("the signal is cut off: it ends inside frame 0");
            return Err(fault.about(&self.reader.name));
        }
        let swing = self.reader.description.swing();
        let blanks = [self.reader.description.blank(), 0.0];
        for (codes, blank) in channels.iter_mut().zip(blanks) {
            for code in codes.iter_mut() {
                *code = (*code - blank) / swing;
            }
            codes.resize(NTSC.samples, 0.0);
        }
        Ok(Some(channels))
    }

    /// Finds the training signal in each field.
    fn find_training(&self, main: &[f32]) -> Result<[Arrival; 2]> {
        let sent = &training_line(1.0)[FITTED_SPAN];
        let arrivals = TRAINING_LINES.map(|line| {
            let levels = &main[(line - 1) * LINE_SAMPLES..][FITTED_SPAN];
            let received = Vec::from_iter(levels.iter().map(|&level| f64::from(level)));
            training::receive(sent, &received, REACH, f64::MIN..f64::MAX)
        });
        if arrivals.iter().all(Arrival::is_found) {
            return Ok(arrivals);
        }
        let fault = Error::invalid(format!(
            "frame {} has no training signal on line 22; this needs two channels from the start \
             of a frame, as `testcard edtv encode` writes",
            self.frames
        ));
        Err(fault.about(&self.reader.name))
    }

    /// Cuts the picture's rows from a channel that came `delay` samples late.
    fn active_rows(&self, channel: &[f32], delay: f64) -> LevelPlane {
        each_row(ROWS, |y| {
            let level = |x: usize| {
                self.interpolator
                    .at(channel, (start_of(y) + x) as f64 + delay)
            };
            (0..WIDTH).map(level).collect()
        })
    }

    /// Puts parts 1, 2 and 3 together again.
    fn widened(&self, received: &LevelPlane, frame: u64) -> Yiq {
        let parts = &self.parts;
        let (main, extras) = self.separate_extra(received);
        let split = parts.split_main(&main, frame);
        let high_sides = self.high_band_of_sides(&extras, frame);
        let details = each_row(ROWS / 2, |pair| {
            let folded = parts.demodulate_extra(extras.row(pair), Extra::Detail, frame, pair);
            parts.unfold_detail(&folded)
        });
        [0, 1, 2].map(|component| {
            each_row(ROWS, |y| {
                let center = split[component].center.row(y);
                let sides = sum(
                    split[component].sides.row(y),
                    high_sides[component].row(y / 2),
                );
                match component {
                    0 => Parts::join(&sum(center, details.row(y / 2)), &sides),
                    _ => Parts::join(center, &sides),
                }
            })
        })
    }

    /// Gives part 1, and the extra signal of each pair. That is half the difference of the pair,
    /// but for what is below its band.
    fn separate_extra(&self, received: &LevelPlane) -> (LevelPlane, LevelPlane) {
        let black_to_white = 1.0 - NTSC.set_up;
        let extras = each_row(ROWS / 2, |pair| {
            let half_difference = |first: f32, second: f32| (first - second) / 2.0 / black_to_white;
            let row = combined(
                received.row(2 * pair + 1),
                received.row(2 * pair),
                half_difference,
            );
            self.parts.below_extra.high_pass(&row)
        });
        let main = each_row(ROWS, |y| {
            let sign = if y % 2 == 1 { 1.0 } else { -1.0 };
            combined(received.row(y), extras.row(y / 2), |level, extra| {
                (level - NTSC.set_up) / black_to_white - sign * extra
            })
        });
        (main, extras)
    }

    /// Decodes part 2 for each pair.
    fn high_band_of_sides(&self, extras: &LevelPlane, frame: u64) -> Yiq {
        let parts = &self.parts;
        let coded = each_row(ROWS / 2, |pair| {
            parts.unstretch(&parts.demodulate_extra(extras.row(pair), Extra::Sides, frame, pair))
        });
        let [chroma, i, q] = parts.comb(&coded, frame);
        let luma = each_row(ROWS / 2, |pair| {
            difference(coded.row(pair), chroma.row(pair))
        });
        [luma, i, q]
    }
}
