//! The main signal and the helper into progressive wide pictures.

use super::{
    FIRST_WHOLE_ROW, LAST_WHOLE_ROW, LINE, ROWS, TRAINING_LINES, TRAINING_START, WIDTH,
    parts::{Parts, Yiq, combined, each_row, turn},
    start_of, training_line,
};
use crate::{
    composite::{NTSC, file::Reader},
    support::error::{Error, Result},
    video::{
        resample::{Interpolator, Kernel, Levels, Resampler},
        training,
    },
};

/// How far from its place the training signal is looked for: half of one of its repeats.
const REACH: usize = 60;
/// A fit that leaves more than this has not found it.
const UNEXPLAINED: f64 = 0.4;

pub struct Decoder {
    input: Reader,
    parts: Parts,
    interpolator: Interpolator,
    narrow: Resampler,
    pub recovers_timing: bool,
    pub uses_helper: bool,
    /// Whether the signal ended inside the frame after the last.
    pub was_cut_off: bool,
    /// The sum of each frame's delay, in samples.
    delays: f64,
    frames: u64,
    /// The frame whose pictures are next, and the luma of the one before.
    waiting: Option<Frame>,
    before: Option<Levels>,
}

/// Both fields of a wide picture, and the helper of the row beside each.
struct Frame {
    wide: Yiq,
    helpers: Levels,
}

impl Decoder {
    pub fn new(input: Reader) -> Self {
        let narrow = Resampler::over(WIDTH, 0.0..WIDTH as f64, 720, Kernel::Lanczos(20.0));
        Self {
            input,
            parts: Parts::new(),
            interpolator: Interpolator::new(),
            narrow,
            recovers_timing: true,
            uses_helper: true,
            was_cut_off: false,
            delays: 0.0,
            frames: 0,
            waiting: None,
            before: None,
        }
    }

    /// The mean so far; late is positive.
    pub fn delay_ns(&self) -> f64 {
        self.delays / self.frames.max(1) as f64 / NTSC.clock_hz() * 1e9
    }

    /// The next two pictures, as Y', U and V.
    pub fn next_pictures(&mut self) -> Result<Option<[[Levels; 3]; 2]>> {
        if self.frames == 0 {
            self.waiting = self.read_frame()?;
        }
        let Some(Frame { wide, helpers }) = self.waiting.take() else {
            return Ok(None);
        };
        self.waiting = self.read_frame()?;
        let (before, after) = (
            self.before.as_ref().unwrap_or(&wide[0]),
            self.waiting.as_ref().map_or(&wide[0], |next| &next.wide[0]),
        );
        // The first field has the odd rows, so its even ones lie between the frame before and this one.
        let pictures = [(1, before), (0, after)].map(|(parity, other)| {
            let mut picture = [0, 1, 2].map(|component| {
                each_row(ROWS, |y| {
                    let y = y.clamp(FIRST_WHOLE_ROW, LAST_WHOLE_ROW);
                    if y % 2 == parity || component > 0 {
                        return self.narrow.apply(wide[component].row(y));
                    }
                    let guess = combined(wide[0].row(y), other.row(y), |a, b| (a + b) / 2.0);
                    self.narrow
                        .apply(&combined(&guess, helpers.row(y ^ 1), |guess, helper| {
                            if self.uses_helper {
                                guess + helper
                            } else {
                                guess
                            }
                        }))
                })
            });
            turn(&mut picture);
            picture
        });
        let [luma, ..] = wide;
        self.before = Some(luma);
        Ok(Some(pictures))
    }

    /// The delay in samples, and whether the frame is the second of the colour sequence.
    fn timing(&self, main: &[f32]) -> Result<(f64, bool)> {
        // From just after the burst to just before the next sync.
        let span = TRAINING_START + 8..LINE - 16;
        let sent = &training_line(1.0)[span.clone()];
        let arrivals = TRAINING_LINES.map(|line| {
            let received = Vec::from_iter(
                main[(line - 1) * LINE..][span.clone()]
                    .iter()
                    .map(|&level| f64::from(level)),
            );
            training::receive(sent, &received, REACH, f64::MIN..f64::MAX)
        });
        if arrivals
            .iter()
            .any(|arrival| arrival.unexplained > UNEXPLAINED)
        {
            let what = format!(
                "frame {} has no training signal on line 22; this needs two channels from the start of a frame, as `testcard edtv encode` writes",
                self.frames
            );
            return Err(Error::invalid(what).about(&self.input.name));
        }
        Ok((
            (arrivals[0].delay + arrivals[1].delay) / 2.0,
            arrivals[1].gain < 0.0,
        ))
    }

    fn read_frame(&mut self) -> Result<Option<Frame>> {
        let ((blank, swing), mut channels) = (self.input.levels(), self.input.read(NTSC.samples)?);
        // A signal that began early or late ends so too.
        let length = channels[0].len();
        if length + REACH < NTSC.samples {
            self.was_cut_off |= length > REACH;
            if self.frames > 0 {
                return Ok(None);
            }
            return Err(
                Error::invalid("the signal is cut off: it ends inside frame 0")
                    .about(&self.input.name),
            );
        }
        for (codes, blank) in channels.iter_mut().zip([blank, 0.0]) {
            codes
                .iter_mut()
                .for_each(|code| *code = (*code - blank) / swing);
            codes.resize(NTSC.samples, 0.0);
        }
        let (delay, is_second) = self.timing(&channels[0])?;
        (self.delays, self.frames) = (self.delays + delay, self.frames + 1);
        let (parts, frame, delay) = (
            &self.parts,
            u64::from(is_second),
            if self.recovers_timing { delay } else { 0.0 },
        );
        let [received, helpers] = [0, 1].map(|channel| {
            each_row(ROWS, |y| {
                (0..WIDTH)
                    .map(|x| {
                        self.interpolator
                            .at(&channels[channel], (start_of(y) + x) as f64 + delay)
                    })
                    .collect()
            })
        });

        // Half the difference of a pair is the extra signal, but for what is below it.
        let extras = each_row(ROWS / 2, |pair| {
            parts.below_extra.rest(&combined(
                received.row(2 * pair + 1),
                received.row(2 * pair),
                |a, b| (a - b) / 2.0 / (1.0 - NTSC.set_up),
            ))
        });
        let main = each_row(ROWS, |y| {
            combined(received.row(y), extras.row(y / 2), |level, extra| {
                (level - NTSC.set_up) / (1.0 - NTSC.set_up)
                    - if y % 2 == 1 { extra } else { -extra }
            })
        });
        let split = parts.split_main(&main, frame);
        let coded = each_row(ROWS / 2, |pair| {
            parts.stretch(
                &parts.part_of_extra(extras.row(pair), false, frame, pair),
                true,
            )
        });
        let [chroma, i, q] = parts.comb(&coded, frame);
        let highs = [
            each_row(ROWS / 2, |pair| {
                combined(coded.row(pair), chroma.row(pair), |all, chroma| {
                    all - chroma
                })
            }),
            i,
            q,
        ];
        let details = each_row(ROWS / 2, |pair| {
            parts.unfold_detail(&parts.part_of_extra(extras.row(pair), true, frame, pair))
        });

        let wide = [0, 1, 2].map(|component| {
            each_row(ROWS, |y| {
                let (centers, lows) = &split[component];
                let center = combined(centers.row(y), details.row(y / 2), |center, detail| {
                    if component == 0 {
                        center + detail
                    } else {
                        center
                    }
                });
                Parts::join(
                    &center,
                    &combined(lows.row(y), highs[component].row(y / 2), |low, high| {
                        low + high
                    }),
                )
            })
        });
        let helpers = each_row(ROWS, |y| {
            let (center, sides) = parts.unmap(&parts.unaveraged.apply(helpers.row(y)));
            Parts::join(&center, &sides)
        });
        Ok(Some(Frame { wide, helpers }))
    }
}
