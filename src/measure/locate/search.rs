//! The place and size along one axis at which the sent picture best fits the capture.

use std::ops::Range;

use super::profile::Profile;
use crate::{
    measure::geometry::Axis,
    support::fit::{self, Fit},
};

/// As shares of the capture: how far the pattern may be moved, and its least and greatest size.
const MAX_SHIFT: f64 = 0.125;
const SIZES: Range<f64> = 0.5..1.13;
const COARSE_BINS: usize = 96;

/// One axis of the sent picture and of the capture.
pub struct Search<'a> {
    pub sent: Profile,
    pub got: Profile,
    /// Parts of the sent picture that may be under overlays.
    pub covered: &'a [Range<usize>],
    /// The scales that devices usually give, the likeliest first.
    pub usual_scales: [f64; 3],
}

impl Search<'_> {
    fn filling(&self) -> Axis {
        Axis::filling(self.sent.len(), self.got.len())
    }

    /// What is left unexplained, in `bins` along the capture, of its levels and of its steepness.
    fn costs(&self, axis: Axis, bins: usize, wants_edges: bool) -> [f64; 2] {
        let width = self.got.len() as f64 / bins as f64;
        let spans = (0..bins)
            .map(|bin| bin as f64 * width..(bin + 1) as f64 * width)
            .map(|span| (axis.back(span.start)..axis.back(span.end), span));
        let is_clear = |sent: &Range<f64>| {
            self.covered.iter().all(|rows| {
                sent.end < rows.start as f64 - 4.0 || sent.start > rows.end as f64 + 4.0
            })
        };
        let spans = spans.filter(|(sent, _)| is_clear(sent));
        let means = |(sent, got)| (self.sent.mean(sent), self.got.mean(got));
        // The edge against a black border is in the capture alone.
        let is_inside = |sent: &Range<f64>| {
            [0.0, self.sent.len() as f64]
                .iter()
                .all(|end| !(sent.start - 3.0..sent.end + 3.0).contains(end))
        };
        let levels = Fit::of(
            spans
                .clone()
                .map(means)
                .map(|(sent, got)| ([1.0, sent[0], sent[1], sent[2]], [got[0], got[1], got[2]])),
        );
        let edges = wants_edges.then(|| {
            Fit::of(
                spans
                    .filter(|(sent, _)| is_inside(sent))
                    .map(means)
                    .map(|(sent, got)| ([1.0, sent[3]], [got[3]])),
            )
            .unexplained()
        });
        [levels.unexplained(), edges.unwrap_or(0.0)]
    }

    fn cost(&self, axis: Axis, bins: usize, edge_weight: f64) -> f64 {
        let [levels, edges] = self.costs(axis, bins, edge_weight > 0.0);
        levels + edge_weight * edges
    }

    fn is_allowed(&self, axis: Axis) -> bool {
        let (got, size) = (self.got.len() as f64, axis.scale * self.sent.len() as f64);
        let is_inside = axis.start > -1.0 && axis.start + size < got + 1.0;
        SIZES.contains(&(size / got))
            && (is_inside || (axis.start + size / 2.0 - got / 2.0).abs() <= MAX_SHIFT * got)
    }

    /// From the black at the capture's ends, for a picture with nothing else to go by.
    pub fn by_borders(&self) -> Axis {
        let (sent, got, scale) = (
            self.sent.len() as f64,
            self.got.len() as f64,
            self.filling().scale,
        );
        let (own, seen) = (self.sent.borders(), self.got.borders());
        let [before, after] = [0, 1].map(|end| {
            (seen[end] as f64 - own[end] as f64 * scale)
                .round()
                .max(0.0)
        });
        let inner = got - before - after;
        let axis = match (before >= 2.0, after >= 2.0) {
            (false, false) => return self.filling(),
            _ if (inner - sent).abs() <= 1.0 => Axis {
                start: before,
                scale: 1.0,
            },
            (true, true) => Axis {
                start: before,
                scale: inner / sent,
            },
            // More black at the dark end of a ramp may as well be crushed blacks.
            _ if own != [0, 0]
                && before.max(after) > 0.02 * got
                && own[usize::from(before < after)] > 0 =>
            {
                return self.filling();
            }
            _ => Axis {
                start: if before > after { before } else { -after },
                scale,
            },
        };
        if self.is_allowed(axis) {
            axis
        } else {
            self.filling()
        }
    }

    /// Moves each end in turn while that helps, in ever finer bins.
    fn refine(&self, mut axis: Axis, mut bins: usize, edge_weight: f64) -> Axis {
        let (sent, got) = (self.sent.len() as f64, self.got.len());
        let mut step = got as f64 / bins as f64 / 2.0;
        while step > 0.05 {
            let mut least = self.cost(axis, bins, edge_weight);
            for _ in 0..16 {
                let moves = [(1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, -1.0)]
                    .into_iter()
                    .flat_map(|(start, end)| [(start, end), (-start, -end)]);
                let tried = moves.map(|(start, end)| Axis {
                    start: axis.start + start * step,
                    scale: axis.scale + (end - start) * step / sent,
                });
                match fit::cheapest(tried.filter(|&tried| self.is_allowed(tried)), |&tried| {
                    self.cost(tried, bins, edge_weight)
                }) {
                    Some((better, cost)) if cost < least => (axis, least) = (better, cost),
                    _ => break,
                }
            }
            (bins, step) = (got.min(2 * bins), step / 2.0);
        }
        axis
    }

    pub fn find(&self) -> Axis {
        let (sent, got) = (self.sent.len(), self.got.len());
        if !self.sent.has_edges() {
            return self.by_borders();
        }
        // A checkerboard's columns all have one mean, and only its edges tell.
        let contrast = Fit::<1, 3>::of(
            self.sent
                .values()
                .map(|value| ([1.0], [value[0], value[1], value[2]])),
        )
        .left_and_total()
        .1;
        let edge_weight = if contrast < 1e-3 * sent as f64 {
            4.0
        } else {
            0.0
        };
        let cost = |axis: &Axis| self.cost(*axis, got, edge_weight);
        let mut best = (self.filling(), cost(&self.filling()));
        // A less likely place must fit clearly better.
        let mut consider = |found: Option<(Axis, f64)>, factor: f64| {
            best = found
                .filter(|(_, cost)| *cost < factor * best.1 - 1e-5)
                .unwrap_or(best);
            best.1 < 1e-4
        };
        if consider(None, 1.0) {
            return best.0;
        }

        for (index, &scale) in self
            .usual_scales
            .iter()
            .enumerate()
            .filter(|(index, scale)| !self.usual_scales[..*index].contains(scale))
        {
            let (middle, reach) = (
                Axis::centered(scale, sent, got).start.round(),
                (got / 4) as i32,
            );
            let nearest_first = (0..=2 * reach).map(|count| {
                if count % 2 == 0 {
                    -count / 2
                } else {
                    (count + 1) / 2
                }
            });
            let stride = got.div_ceil(1000);
            let shifts = nearest_first
                .filter(|&shift| (shift.unsigned_abs() as usize).is_multiple_of(stride));
            let tried = shifts
                .map(|shift| Axis {
                    start: middle + f64::from(shift),
                    scale,
                })
                .filter(|&axis| self.is_allowed(axis));
            // Among the repeats of a grid, the nearest wins.
            let nearly = fit::cheapest(tried, |axis| {
                (self.cost(*axis, got / stride, edge_weight) + 1e-3)
                    * (1.0 + (axis.start - middle).abs() / got as f64)
            });
            let found = nearly.and_then(|(axis, _)| {
                let quarters = -4 * stride as i32..=4 * stride as i32;
                fit::cheapest(
                    quarters.map(|quarter| Axis {
                        start: axis.start + f64::from(quarter) / 4.0,
                        scale,
                    }),
                    cost,
                )
            });
            if consider(found, if index == 0 { 0.7 } else { 0.5 }) {
                return best.0;
            }
        }

        let (bins, pitch) = (COARSE_BINS.min(got), got as f64 / COARSE_BINS as f64);
        let sizes = (0..2 * COARSE_BINS).map(|count| count as f64 * pitch / sent as f64);
        let places = sizes.flat_map(|scale| {
            (0..COARSE_BINS).map(move |count| Axis {
                start: (count as f64 - COARSE_BINS as f64 / 4.0) * pitch,
                scale,
            })
        });
        let coarse = Vec::from_iter(
            places
                .filter(|&axis| self.is_allowed(axis))
                .map(|axis| (axis, self.costs(axis, bins, true))),
        );
        let starts = [0.0, 1.0].into_iter().filter_map(|weight| {
            let (&(axis, _), _) =
                fit::cheapest(&coarse, |(_, [levels, edges])| levels + weight * edges)?;
            Some(self.refine(axis, bins, weight))
        });
        let starts = starts
            .chain([self.by_borders()])
            .map(|axis| self.refine(axis, got.div_ceil(2), edge_weight));
        // A filter's own phase can make a size that is off by a pixel fit better.
        let is_usual = |axis: &Axis| {
            self.usual_scales
                .iter()
                .any(|scale| (axis.scale - scale).abs() * (sent as f64) < 1.5)
        };
        consider(
            fit::cheapest(starts, cost).filter(|(axis, _)| !is_usual(axis)),
            0.5,
        );
        best.0
    }
}
