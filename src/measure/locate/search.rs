//! Finds the place and size along one axis at which the sent picture best fits the capture.
//!
//! The cost of a place is the share of the capture's variance that the sent picture, put there,
//! leaves unexplained.

use std::ops::Range;

use super::projection::{Projected, Projection};
use crate::{
    measure::{geometry::AxisMap, replay::is_clear},
    support::fit::{self, Fit},
};

/// A pattern that runs over an end of the capture may be off centre by this share of the capture.
const MAX_SHIFT: f64 = 0.125;
/// The pattern's size lies within these shares of the capture.
const SIZES: Range<f64> = 0.5..1.13;
/// The search keeps this many rows away from overlays.
pub const OVERLAY_MARGIN: f64 = 4.0;
/// The edge against a black border is in the capture alone, and is this many pixels wide.
const OUTER_EDGE_PX: f64 = 3.0;

/// Less black than this is no border.
const LEAST_BORDER_PX: f64 = 2.0;
/// More added black than this share of the capture, beside the pattern's own, may be crushed blacks.
const WIDEST_SURE_BORDER: f64 = 0.02;

/// Means with less variance than this, such as a checkerboard's, are too even to go by alone.
const LEAST_VARIANCE: f64 = 1e-3;
/// The edges of such a picture get this weight in the cost, beside 1 for its means.
const EDGE_WEIGHT: f64 = 4.0;
/// A place that costs less than this ends the search.
const PERFECT_COST: f64 = 1e-4;
/// A shift at the likeliest scale must cost less than this share of the best place so far.
const BETTER_AT_LIKELIEST_SCALE: f64 = 0.7;
/// A place at any other scale must cost less than this share.
const BETTER_ELSEWHERE: f64 = 0.5;
/// Either must also undercut its share by this much.
const LEAST_SAVING: f64 = 1e-5;
/// This is added to each cost so that, among the perfect repeats of a grid, the nearest wins.
const COST_FLOOR: f64 = 1e-3;

/// Shifts are first tried on the capture divided into at most this many bins.
const SHIFT_BINS: usize = 1000;
/// Unusual sizes are first tried on this many bins.
const SIZE_BINS: usize = 96;
/// A place is refined until its steps are this small.
const FINEST_STEP_PX: f64 = 0.05;
/// A place makes at most this many moves before the step is halved.
const MOST_MOVES: usize = 16;
/// These are the moves of a place's start and end that are tried, in steps, and their opposites.
const MOVES: [[f64; 2]; 4] = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
/// A filter's own phase can make a size that is this far off a usual one fit better.
const USUAL_SIZE_PX: f64 = 1.5;

/// One axis of the sent picture and of the capture.
pub struct AxisSearch<'a> {
    pub sent: Projection,
    pub got: Projection,
    /// These parts of the sent picture may be under overlays.
    pub covered: &'a [Range<usize>],
    /// The scales that devices usually give, the likeliest first.
    pub usual_scales: [f64; 3],
}

/// A place and its cost.
struct CostedPlace {
    axis: AxisMap,
    cost: f64,
}

/// Keeps `best`, unless `found` costs less than `share` of it.
fn clearly_better(best: CostedPlace, found: Option<CostedPlace>, share: f64) -> CostedPlace {
    match found {
        Some(found) if found.cost < share * best.cost - LEAST_SAVING => found,
        _ => best,
    }
}

impl AxisSearch<'_> {
    fn filling(&self) -> AxisMap {
        AxisMap::filling(self.sent.len(), self.got.len())
    }

    /// Divides the capture into `bins`, and gives each clear one as spans of both pictures.
    fn bins(&self, axis: AxisMap, bins: usize) -> impl Iterator<Item = [Range<f64>; 2]> {
        let width = self.got.len() as f64 / bins as f64;
        (0..bins)
            .map(move |bin| bin as f64 * width..(bin + 1) as f64 * width)
            .map(move |got| [axis.to_sent(got.start)..axis.to_sent(got.end), got])
            .filter(|[sent, _]| is_clear(sent, self.covered, OVERLAY_MARGIN))
    }

    fn means(&self, [sent, got]: [Range<f64>; 2]) -> [Projected; 2] {
        [self.sent.mean(sent), self.got.mean(got)]
    }

    /// Gives the share of the captured levels that no mixing of the sent components explains.
    fn cost_of_levels(&self, axis: AxisMap, bins: usize) -> f64 {
        let observations = self.bins(axis, bins).map(|spans| {
            let [sent, got] = self.means(spans);
            ([1.0, sent[0], sent[1], sent[2]], [got[0], got[1], got[2]])
        });
        Fit::of(observations).unexplained()
    }

    /// Gives the share of the captured steepness that the sent steepness does not explain.
    fn cost_of_edges(&self, axis: AxisMap, bins: usize) -> f64 {
        let is_inside = |[sent, _]: &[Range<f64>; 2]| {
            let near = sent.start - OUTER_EDGE_PX..sent.end + OUTER_EDGE_PX;
            !near.contains(&0.0) && !near.contains(&(self.sent.len() as f64))
        };
        let observations = self.bins(axis, bins).filter(is_inside).map(|spans| {
            let [sent, got] = self.means(spans);
            ([1.0, sent[3]], [got[3]])
        });
        Fit::of(observations).unexplained()
    }

    fn cost(&self, axis: AxisMap, bins: usize, edge_weight: f64) -> f64 {
        let mut cost = self.cost_of_levels(axis, bins);
        if edge_weight > 0.0 {
            cost += edge_weight * self.cost_of_edges(axis, bins);
        }
        cost
    }

    /// Tells whether a device could have put the pattern there. One pixel over an end is inside.
    fn is_allowed(&self, axis: AxisMap) -> bool {
        let got = self.got.len() as f64;
        let size = axis.scale * self.sent.len() as f64;
        let is_inside = axis.start > -1.0 && axis.start + size < got + 1.0;
        let shift = axis.start + size / 2.0 - got / 2.0;
        SIZES.contains(&(size / got)) && (is_inside || shift.abs() <= MAX_SHIFT * got)
    }

    /// Goes by the black at the capture's ends, for a picture with nothing else to go by.
    pub fn by_borders(&self) -> AxisMap {
        let sent = self.sent.len() as f64;
        let got = self.got.len() as f64;
        let filling = self.filling();
        let own = self.sent.borders();
        let seen = self.got.borders();
        let added = |end: usize| (seen[end] as f64 - own[end] as f64 * filling.scale).round();
        let before = added(0).max(0.0);
        let after = added(1).max(0.0);
        let inner = got - before - after;
        if before.max(after) < LEAST_BORDER_PX {
            return filling;
        }
        let has_own_size = (inner - sent).abs() <= 1.0;
        let has_two_borders = before.min(after) >= LEAST_BORDER_PX;
        let wider_end = usize::from(before < after);
        let may_be_crushed_blacks =
            before.max(after) > WIDEST_SURE_BORDER * got && own[wider_end] > 0;
        let axis = if has_own_size {
            AxisMap {
                start: before,
                scale: 1.0,
            }
        } else if has_two_borders {
            AxisMap {
                start: before,
                scale: inner / sent,
            }
        } else if may_be_crushed_blacks {
            filling
        } else {
            let start = if before > after { before } else { -after };
            AxisMap { start, ..filling }
        };
        if self.is_allowed(axis) { axis } else { filling }
    }

    /// Tries the usual place, then shifts at the usual scales, and then any place and size.
    pub fn by_content(&self) -> AxisMap {
        if !self.sent.has_edges() {
            return self.by_borders();
        }
        let edge_weight = self.edge_weight();
        let filling = self.filling();
        let mut best = CostedPlace {
            axis: filling,
            cost: self.cost(filling, self.got.len(), edge_weight),
        };
        for (index, &scale) in self.usual_scales.iter().enumerate() {
            if best.cost < PERFECT_COST {
                break;
            }
            if self.usual_scales[..index].contains(&scale) {
                continue;
            }
            let share = if index == 0 {
                BETTER_AT_LIKELIEST_SCALE
            } else {
                BETTER_ELSEWHERE
            };
            best = clearly_better(best, self.best_shift(scale, edge_weight), share);
        }
        if best.cost >= PERFECT_COST {
            best = clearly_better(best, self.best_unusual_size(edge_weight), BETTER_ELSEWHERE);
        }
        best.axis
    }

    /// Gives edges a weight only if the sent means are too even to go by.
    fn edge_weight(&self) -> f64 {
        let levels = self
            .sent
            .values()
            .map(|[luma, cb, cr, _]| ([1.0], [luma, cb, cr]));
        let (_, squares) = Fit::of(levels).left_and_total();
        if squares < LEAST_VARIANCE * self.sent.len() as f64 {
            EDGE_WEIGHT
        } else {
            0.0
        }
    }

    /// Tries whole shifts of up to a quarter of the capture, and then quarter pixels near the best.
    fn best_shift(&self, scale: f64, edge_weight: f64) -> Option<CostedPlace> {
        let got = self.got.len();
        let middle = AxisMap::centered(scale, self.sent.len(), got).start.round();
        let stride = got.div_ceil(SHIFT_BINS);
        let distances = (stride..=got / 4).step_by(stride);
        let shifts = distances.flat_map(|distance| [distance as f64, -(distance as f64)]);
        let nearest_first = [0.0].into_iter().chain(shifts);
        let places = nearest_first
            .map(|shift| AxisMap {
                start: middle + shift,
                scale,
            })
            .filter(|&axis| self.is_allowed(axis));
        let (rough, _) = fit::cheapest(places, |&axis| {
            let remoteness = 1.0 + (axis.start - middle).abs() / got as f64;
            (self.cost(axis, got / stride, edge_weight) + COST_FLOOR) * remoteness
        })?;
        let quarters = -4 * stride as i32..=4 * stride as i32;
        let near = quarters.map(|quarter| AxisMap {
            start: rough.start + f64::from(quarter) / 4.0,
            scale,
        });
        let (axis, cost) = fit::cheapest(near, |&axis| self.cost(axis, got, edge_weight))?;
        Some(CostedPlace { axis, cost })
    }

    /// Refines the best of a coarse grid of places and sizes, and the place that the borders give.
    fn best_unusual_size(&self, edge_weight: f64) -> Option<CostedPlace> {
        let sent = self.sent.len() as f64;
        let got = self.got.len();
        let bins = SIZE_BINS.min(got);
        let with_costs = |axis| {
            (
                axis,
                self.cost_of_levels(axis, bins),
                self.cost_of_edges(axis, bins),
            )
        };
        let coarse = Vec::from_iter(self.coarse_places().map(with_costs));
        let mut starts = Vec::new();
        // One start goes by the levels alone, and one by the edges too.
        for weight in [0.0, 1.0] {
            let cheapest = fit::cheapest(&coarse, |(_, levels, edges)| levels + weight * edges);
            if let Some((&(axis, ..), _)) = cheapest {
                starts.push(self.refine(axis, bins, weight));
            }
        }
        starts.push(self.by_borders());
        let refined = starts
            .into_iter()
            .map(|axis| self.refine(axis, got.div_ceil(2), edge_weight));
        let (axis, cost) = fit::cheapest(refined, |&axis| self.cost(axis, got, edge_weight))?;
        let is_near = |scale: &f64| (axis.scale - scale).abs() * sent < USUAL_SIZE_PX;
        (!self.usual_scales.iter().any(is_near)).then_some(CostedPlace { axis, cost })
    }

    /// Lists the allowed places whose start and size are whole bins.
    fn coarse_places(&self) -> impl Iterator<Item = AxisMap> {
        let pitch = self.got.len() as f64 / SIZE_BINS as f64;
        let scales =
            (0..2 * SIZE_BINS).map(move |count| count as f64 * pitch / self.sent.len() as f64);
        let places = scales.flat_map(move |scale| {
            (0..SIZE_BINS).map(move |count| AxisMap {
                start: (count as f64 - SIZE_BINS as f64 / 4.0) * pitch,
                scale,
            })
        });
        places.filter(|&axis| self.is_allowed(axis))
    }

    /// Moves the ends while that helps, in ever finer bins and steps.
    fn refine(&self, mut axis: AxisMap, mut bins: usize, edge_weight: f64) -> AxisMap {
        let got = self.got.len();
        let mut step = got as f64 / bins as f64 / 2.0;
        while step > FINEST_STEP_PX {
            let cost = |&axis: &AxisMap| self.cost(axis, bins, edge_weight);
            let mut least = cost(&axis);
            for _ in 0..MOST_MOVES {
                match fit::cheapest(self.neighbours(axis, step), cost) {
                    Some((better, cost)) if cost < least => {
                        axis = better;
                        least = cost;
                    }
                    _ => break,
                }
            }
            bins = got.min(2 * bins);
            step /= 2.0;
        }
        axis
    }

    fn neighbours(&self, axis: AxisMap, step: f64) -> impl Iterator<Item = AxisMap> {
        let both_ways = MOVES
            .into_iter()
            .flat_map(|[start, end]| [[start, end], [-start, -end]]);
        let moved = both_ways.map(move |[start, end]| AxisMap {
            start: axis.start + start * step,
            scale: axis.scale + (end - start) * step / self.sent.len() as f64,
        });
        moved.filter(|&axis| self.is_allowed(axis))
    }
}
