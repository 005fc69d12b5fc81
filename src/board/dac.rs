//! The board's signal path, exact at every clock: sequencer, multiplexer, latches and filter.

use super::image::{HOLD, Image, LATCH, PICTURE, RED_OFF, START_MASK, SYNC_DELETE};

/// The filter's taps, in sixteenths. A double zero at a quarter of the clock, and another at half,
/// take out the images that latching leaves.
pub const TAPS: [u16; 7] = [1, 2, 3, 4, 3, 2, 1];
const TAP_SUM: u16 = 16;
/// The clocks by which the output follows the latches.
const DELAY: usize = TAPS.len() / 2;
/// The fourth output has sync and burst, and no picture.
const BLACK_BURST: usize = 3;

/// The codes of red, green, blue and black burst at one clock.
pub type DacSample = [u8; 4];

/// A board from the moment that it begins to play.
#[derive(Default)]
pub struct Dac {
    /// What the latches have held, the newest last, and whether the step was in latched mode.
    history: [(DacSample, bool); TAPS.len()],
    clocks: usize,
}

impl Dac {
    /// Plays a frame on its own. That is exact if it neither begins nor ends in latched mode, as is
    /// so for every compiled pattern.
    pub fn frame(image: &Image, first_run: u32) -> Vec<DacSample> {
        Self::lines(image, image.lines(first_run))
    }

    /// Plays lines on their own, each given by its first step.
    pub fn lines(image: &Image, lines: impl IntoIterator<Item = u32>) -> Vec<DacSample> {
        let mut dac = Self::default();
        let mut out = Vec::new();
        for line in lines {
            dac.play_line(image, line, &mut out);
        }
        for _ in 0..DELAY {
            dac.clock(dac.held(), false, &mut out);
        }
        out
    }

    /// Adds a line's samples to `out`, which stays three samples behind.
    pub fn play_line(&mut self, image: &Image, first_step: u32, out: &mut Vec<DacSample>) {
        let blank = image.output as u8;
        for (step, length) in image.steps(first_step) {
            let holds = step & HOLD != 0;
            let latches = step & LATCH != 0;
            let is_picture = step & PICTURE != 0;
            let is_muted = [0, 1, 2].map(|channel| {
                let switch = if is_picture {
                    RED_OFF << channel
                } else {
                    SYNC_DELETE
                };
                image.output & switch != 0
            });
            for count in 0..length {
                let address = (step & START_MASK) + if holds { 0 } else { count };
                let words = image.memory.get(address as usize).copied().unwrap_or(0);
                for (slot, word) in words.to_le_bytes().into_iter().enumerate() {
                    let mut held = self.held();
                    // A latched word goes to the channel of its slot, and any other to all four.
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

    /// What the latches hold now.
    fn held(&self) -> DacSample {
        self.history[TAPS.len() - 1].0
    }

    /// Takes what the latches hold at one clock, and adds to `out` the sample of `DELAY` clocks ago.
    fn clock(&mut self, held: DacSample, latches: bool, out: &mut Vec<DacSample>) {
        self.history.copy_within(1.., 0);
        self.history[TAPS.len() - 1] = (held, latches);
        self.clocks += 1;
        if self.clocks <= DELAY {
            return;
        }
        let (bypassed, is_filtered) = self.history[DELAY];
        if is_filtered {
            out.push([0, 1, 2, 3].map(|channel| self.filtered(channel)));
        } else {
            out.push(bypassed);
        }
    }

    fn filtered(&self, channel: usize) -> u8 {
        let weighted = self.history.iter().zip(TAPS);
        let sum: u16 = weighted
            .map(|((held, _), tap)| tap * u16::from(held[channel]))
            .sum();
        ((sum + TAP_SUM / 2) / TAP_SUM) as u8
    }
}
