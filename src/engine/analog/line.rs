//! Puts a picture row into its line, and turns the line into addresses and steps.

use std::ops::Range;

use super::{BLANK_CODE, Timing, code, sync};
use crate::{
    engine::{
        draw::Edge,
        program::{Mode, Step},
        tables::TableBuilder,
    },
    support::error::Result,
    video::raster::Pulse,
};

/// Latching goes on for this many addresses on each side of colour, until the filter has settled.
const FILTER_REACH: usize = 2;

/// Red, green and blue at each clock of the picture, and which halves of the line show them.
pub type Row = ([Vec<f64>; 3], [bool; 2]);

pub struct LineCutter {
    timing: Timing,
    edge: Edge,
}

impl LineCutter {
    pub fn new(timing: Timing) -> Self {
        Self {
            timing,
            edge: Edge::rising_in(timing.format.edge_px()),
        }
    }

    /// The number of the line with these pulses and this row.
    pub fn line(
        &self,
        pulses: [Pulse; 2],
        row: Option<Row>,
        builder: &mut TableBuilder<[u8; 4], 1>,
    ) -> Result<u32> {
        let blanked = Vec::from_iter(sync::line(self.timing, pulses).into_iter().map(code));
        let mut addresses = Vec::from_iter(
            blanked
                .as_chunks()
                .0
                .iter()
                .map(|&words| (Mode::Blanking, words)),
        );
        if let Some((channels, halves)) = row {
            let span = self.timing.raster.unblanked(self.timing.format, halves);
            self.fill(
                &channels.map(|levels| self.gated(&levels, &span)),
                &span,
                &mut addresses,
            );
        }
        let mut steps = Vec::new();
        for stretch in addresses.chunk_by(|a, b| a.0 == b.0) {
            let words = Vec::from_iter(stretch.iter().map(|&(_, words)| words));
            steps.extend(builder.cut(&words).into_iter().map(|step| Step {
                mode: stretch[0].0,
                ..step
            }));
        }
        builder.line_of(steps)
    }

    /// A whole line of one channel, with shaped edges where blanking ends and begins.
    fn gated(&self, levels: &[f64], span: &Range<f64>) -> Vec<f64> {
        let clocks = self.timing.clocks_per_px;
        let first = self.timing.raster.picture_start_px as usize * clocks + 1 - clocks;
        let level = |clock: usize| {
            levels[clock.saturating_sub(first).min(levels.len() - 1)]
                * self.edge.gate(span, clock as f64 / clocks as f64)
        };
        (0..self.timing.clocks_per_line()).map(level).collect()
    }

    fn fill(&self, channels: &[Vec<f64>; 3], span: &Range<f64>, addresses: &mut [(Mode, [u8; 4])]) {
        let codes = |channel: usize, address: usize| {
            std::array::from_fn(|word| code(channels[channel][4 * address + word]))
        };
        let is_coloured = Vec::from_iter(
            (0..addresses.len())
                .map(|at| codes(0, at) != codes(1, at) || codes(1, at) != codes(2, at)),
        );
        let (reach, addresses_per_px) = (
            self.edge.around(span),
            self.timing.clocks_per_px as f64 / 4.0,
        );
        let picture =
            (reach.start * addresses_per_px) as usize..=(reach.end * addresses_per_px) as usize;
        for at in picture.start() - FILTER_REACH..=picture.end() + FILTER_REACH {
            if is_coloured[at - FILTER_REACH..]
                .iter()
                .take(2 * FILTER_REACH + 1)
                .any(|&coloured| coloured)
            {
                // Each channel is latched a clock after the one before, and held for four. The
                // mean of just those four keeps every edge in its place.
                let [red, green, blue] = [0, 1, 2].map(|channel| {
                    code(
                        channels[channel][4 * at + channel..][..4]
                            .iter()
                            .sum::<f64>()
                            / 4.0,
                    )
                });
                addresses[at] = (Mode::Latched, [red, green, blue, BLANK_CODE]);
            } else if picture.contains(&at) {
                addresses[at] = (Mode::Picture, codes(1, at));
            }
        }
    }
}
