//! The board's signal path, exact at every clock: sequencer, multiplexer, latches and filter.

use super::image::{HOLD, Image, LATCH, PICTURE, RED_OFF, START_MASK, SYNC_DELETE};

/// Over 16. A double zero at a quarter of the clock, and another at half, take out the images
/// that latching leaves.
pub const TAPS: [u16; 7] = [1, 2, 3, 4, 3, 2, 1];
/// The clocks by which the output follows the latches.
const DELAY: usize = TAPS.len() / 2;
const BLACK_BURST: usize = 3;

/// Red, green, blue and black burst.
pub type Sample = [u8; 4];

/// A board from the moment that it begins to play.
#[derive(Default)]
pub struct Dac {
    /// What the latches have held, the newest last, and whether in latched mode.
    history: [(Sample, bool); TAPS.len()],
    clocks: usize,
}

impl Dac {
    /// A frame on its own. That is exact if it neither begins nor ends in latched mode, as is so
    /// for every compiled pattern.
    pub fn frame(image: &Image, first_run: u32) -> Vec<Sample> {
        Self::lines(image, image.lines(first_run))
    }

    /// The same, for any lines.
    pub fn lines(image: &Image, lines: impl IntoIterator<Item = u32>) -> Vec<Sample> {
        let (mut dac, mut out) = (Self::default(), Vec::new());
        lines
            .into_iter()
            .for_each(|line| dac.play_line(image, line, &mut out));
        (0..DELAY).for_each(|_| dac.clock(dac.history[TAPS.len() - 1].0, false, &mut out));
        out
    }

    /// Adds to `out`, which stays three samples behind.
    pub fn play_line(&mut self, image: &Image, first_step: u32, out: &mut Vec<Sample>) {
        let blank = image.output as u8;
        for (step, length) in image.steps(first_step) {
            let [holds, latches, is_picture] = [HOLD, LATCH, PICTURE].map(|flag| step & flag != 0);
            let is_muted = [0, 1, 2].map(|channel| {
                image.output
                    & if is_picture {
                        RED_OFF << channel
                    } else {
                        SYNC_DELETE
                    }
                    != 0
            });
            for count in 0..length {
                let address = (step & START_MASK) + if holds { 0 } else { count };
                let words = image
                    .memory
                    .get(address as usize)
                    .copied()
                    .unwrap_or(0)
                    .to_le_bytes();
                for (slot, word) in words.into_iter().enumerate() {
                    let mut held = self.history[TAPS.len() - 1].0;
                    for channel in (0..4).filter(|&channel| !latches || channel == slot) {
                        match channel {
                            BLACK_BURST if is_picture => {}
                            BLACK_BURST => held[channel] = word,
                            _ => held[channel] = if is_muted[channel] { blank } else { word },
                        }
                    }
                    self.clock(held, latches, out);
                }
            }
        }
    }

    fn clock(&mut self, held: Sample, latches: bool, out: &mut Vec<Sample>) {
        self.history.copy_within(1.., 0);
        self.history[TAPS.len() - 1] = (held, latches);
        self.clocks += 1;
        let filter = |channel: usize| {
            let sum: u16 = self
                .history
                .iter()
                .zip(TAPS)
                .map(|((held, _), tap)| tap * u16::from(held[channel]))
                .sum();
            ((sum + 8) / 16) as u8
        };
        if self.clocks > DELAY {
            let (bypassed, is_filtered) = self.history[DELAY];
            out.push(if is_filtered {
                [0, 1, 2, 3].map(filter)
            } else {
                bypassed
            });
        }
    }
}
