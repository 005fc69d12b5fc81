//! Sync and burst, as a sum of shaped pulses in continuous time.

use std::{f64::consts::FRAC_PI_2, ops::Range};

use super::timing::BoardTiming;
use crate::{
    engine::edge::Edge,
    video::{
        format::Format,
        raster::{Pulse, Raster},
    },
};

/// A burst's envelope takes this many times as long to rise as sync does.
const BURST_RISE_OVER_SYNC: f64 = 2.0;

/// The sync of one line. It begins at 0H, so it ends with the beginning of the next line's pulse.
pub struct Pulses {
    edge: Edge,
    /// The span and the height of each rectangular pulse, before its edges are shaped.
    shapes: Vec<(Range<f64>, f64)>,
}

impl Pulses {
    pub fn new(format: Format, raster: &Raster, pulses: [Pulse; 2]) -> Self {
        let sync = &raster.sync;
        let line_px = f64::from(format.total_width());
        let mut shapes: Vec<(Range<f64>, f64)> = Vec::new();
        for (at, pulse) in [
            (0.0, pulses[0]),
            (line_px / 2.0, pulses[1]),
            (line_px, Pulse::Line),
        ] {
            let mut add = |span: Range<f64>, sign: f64| {
                shapes.push((at + span.start..at + span.end, sign * sync.depth))
            };
            match (pulse, sync.is_tri_level) {
                (Pulse::None, _) | (Pulse::Broad, false) => {}
                (_, true) => {
                    add(-sync.width_px..0.0, -1.0);
                    add(0.0..sync.width_px, 1.0);
                }
                (Pulse::Line, false) => add(0.0..sync.width_px, -1.0),
                (Pulse::Equalizing, false) => add(0.0..sync.equalizing_px, -1.0),
            }
            if pulse == Pulse::Broad {
                add(sync.broad_px.clone(), -1.0);
            }
        }
        Self {
            edge: Edge::rising_in(sync.rise_px),
            shapes,
        }
    }

    pub fn at(&self, x_px: f64) -> f64 {
        self.shapes
            .iter()
            .map(|(span, height)| height * self.edge.gate(span, x_px))
            .sum()
    }
}

/// The level at each clock of a line with no picture.
pub(super) fn line(timing: BoardTiming, pulses: [Pulse; 2]) -> Vec<f64> {
    let sync = &timing.raster.sync;
    let shaped = Pulses::new(timing.format, timing.raster, pulses);
    let burst_edge = Edge::rising_in(BURST_RISE_OVER_SYNC * sync.rise_px);
    let burst = sync.burst_px.as_ref().filter(|_| pulses[0] == Pulse::Line);
    let level = |clock: usize| {
        let x = clock as f64 / timing.clocks_per_px as f64;
        let burst = burst.map_or(0.0, |span| {
            burst_edge.gate(span, x) * (FRAC_PI_2 * (clock % 4) as f64).sin()
        });
        burst * sync.depth / 2.0 + shaped.at(x)
    };
    (0..timing.clocks_per_line()).map(level).collect()
}
