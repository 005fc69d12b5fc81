//! Puts a picture row into its line, and turns the line into addresses and steps.

use std::ops::Range;

use super::{
    sync,
    timing::{BLANK_CODE, BoardTiming, code},
};
use crate::{
    engine::{
        edge::Edge,
        program::{Mode, Step},
        tables::TableBuilder,
    },
    support::error::Result,
    video::raster::Pulse,
};

/// Latching goes on for this many addresses on each side of colour, until the filter has settled.
const FILTER_REACH: usize = 2;

/// The picture that one line carries.
pub struct PictureRow {
    /// The levels of red, green and blue at each clock of the picture.
    pub channels: [Vec<f64>; 3],
    /// Whether each half of the line shows them.
    pub halves_shown: [bool; 2],
}

/// Makes the lines of one format.
pub struct LineBuilder {
    timing: BoardTiming,
    edge: Edge,
}

impl LineBuilder {
    pub fn new(timing: BoardTiming) -> Self {
        Self {
            timing,
            edge: Edge::rising_in(timing.format.edge_px()),
        }
    }

    /// Adds the line with these pulses and this row to the tables, and returns its number.
    pub fn line(
        &self,
        pulses: [Pulse; 2],
        row: Option<PictureRow>,
        builder: &mut TableBuilder<[u8; 4], 1>,
    ) -> Result<u32> {
        let blanked = Vec::from_iter(sync::line(self.timing, pulses).into_iter().map(code));
        let (words, _) = blanked.as_chunks();
        let mut addresses = Vec::from_iter(words.iter().map(|&words| (Mode::Blanking, words)));
        if let Some(row) = row {
            let span = self
                .timing
                .raster
                .unblanked(self.timing.format, row.halves_shown);
            let channels = row.channels.map(|levels| self.gated(&levels, &span));
            self.fill(&channels, &span, &mut addresses);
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

    /// Puts the picture into `addresses`: latched in and near colour, and elsewhere as it is.
    fn fill(&self, channels: &[Vec<f64>; 3], span: &Range<f64>, addresses: &mut [(Mode, [u8; 4])]) {
        let codes = |channel: usize, address: usize| {
            std::array::from_fn(|word| code(channels[channel][4 * address + word]))
        };
        let is_coloured = Vec::from_iter(
            (0..addresses.len())
                .map(|at| codes(0, at) != codes(1, at) || codes(1, at) != codes(2, at)),
        );
        let reach = self.edge.around(span);
        let addresses_per_px = self.timing.clocks_per_px as f64 / 4.0;
        let picture =
            (reach.start * addresses_per_px) as usize..=(reach.end * addresses_per_px) as usize;
        for at in picture.start() - FILTER_REACH..=picture.end() + FILTER_REACH {
            let mut nearby = is_coloured[at - FILTER_REACH..]
                .iter()
                .take(2 * FILTER_REACH + 1);
            // Where the front porch is short, the last address is in reach of colour. It cannot be
            // latched, since it would hold its words into the next line's sync.
            let is_last = at + 1 >= addresses.len();
            if !is_last && nearby.any(|&coloured| coloured) {
                addresses[at] = (Mode::Latched, latched_words(channels, at));
            } else if picture.contains(&at) {
                addresses[at] = (Mode::Picture, codes(1, at));
            }
        }
    }
}

/// Each channel is latched a clock after the one before, and held for four. The mean of just those
/// four keeps every edge in its place.
fn latched_words(channels: &[Vec<f64>; 3], address: usize) -> [u8; 4] {
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let held = &channels[channel][4 * address + channel..][..4];
        code(held.iter().sum::<f64>() / 4.0)
    });
    [red, green, blue, BLANK_CODE]
}
