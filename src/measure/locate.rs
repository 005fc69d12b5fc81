//! Finds where the pattern lies in the capture, one axis at a time.
//!
//! The mean of each column, or row, is fitted by the sent picture's under any mixing of the
//! components, so that a wrong matrix or swapped channels do not hide the pattern.

use std::ops::Range;

use super::{
    findings::Findings,
    reference::Reference,
    trace::{Coding, Trace},
};
use crate::{
    support::{
        fit::{self, Fit},
        number::show,
    },
    video::planes::{Planes, Shape},
};

/// As shares of the capture: how far the pattern may be moved, and its least and greatest size.
const MAX_SHIFT: f64 = 0.125;
const SIZES: Range<f64> = 0.5..1.13;
const COARSE_BINS: usize = 96;

/// A position in the capture is `start + scale * position as sent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub start: f64,
    pub scale: f64,
}

impl Axis {
    pub const SAME: Self = Self {
        start: 0.0,
        scale: 1.0,
    };

    pub fn span(self, span: &Range<f64>) -> Range<f64> {
        self.start + self.scale * span.start..self.start + self.scale * span.end
    }

    pub fn back(self, position: f64) -> f64 {
        (position - self.start) / self.scale
    }

    /// The whole rows, or pixels, of a capture of `size` that lie in the middle of `span`.
    pub fn inside(self, span: &Range<usize>, margin: f64, size: usize) -> Range<usize> {
        let span = self.span(&(span.start as f64..span.end as f64));
        let margin = margin * (span.end - span.start);
        ((span.start + margin).ceil() as usize).min(size)..((span.end - margin) as usize).min(size)
    }

    pub fn centered(scale: f64, sent: usize, got: usize) -> Self {
        Self {
            start: (got as f64 - scale * sent as f64) / 2.0,
            scale,
        }
    }

    fn filling(sent: usize, got: usize) -> Self {
        Self {
            start: 0.0,
            scale: got as f64 / sent as f64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    pub across: Axis,
    pub down: Axis,
}

impl Geometry {
    pub const SAME: Self = Self {
        across: Axis::SAME,
        down: Axis::SAME,
    };

    pub fn filling(sent: &Shape, got: &Shape) -> Self {
        Self {
            across: Axis::filling(sent.width, got.width),
            down: Axis::filling(sent.height, got.height),
        }
    }

    pub fn report(self, reference: &Reference, got: &Shape, findings: &mut Findings<'_>) {
        let sent = &reference.coding.shape;
        let axes = [
            ("x", self.across, sent.width, got.width),
            ("y", self.down, sent.height, got.height),
        ];
        let tenths = |value: f64| (value * 10.0).round() / 10.0;
        let shifts = axes.map(|(_, axis, sent, got)| {
            tenths(axis.start - Axis::centered(axis.scale, sent, got).start)
        });
        let sizes = axes.map(|(_, axis, sent, _)| tenths(axis.scale * sent as f64));
        let [width, height] = sizes.map(show);
        let place = if self == Self::filling(sent, got) {
            String::new()
        } else {
            format!(
                ", and was found as {width}x{height} at {},{}",
                show(tenths(self.across.start)),
                show(tenths(self.down.start))
            )
        };
        findings.report.notes.push(format!(
            "the pattern is taken to be {}, {}{place}",
            reference.pattern.name(),
            reference.signal()
        ));
        for (index, (name, _, sent, _)) in axes.into_iter().enumerate() {
            findings.add(
                &format!("shift.{name}"),
                shifts[index],
                "px",
                "of the pattern's middle",
            );
            findings.add(
                &format!("size.{name}"),
                tenths(100.0 * sizes[index] / sent as f64),
                "%",
                format!("{} px", show(sizes[index])),
            );
        }
    }
}

/// Running sums, along one axis, of Y', Cb, Cr and the steepness of luma.
struct Profile(Vec<[f64; 4]>);

impl Profile {
    fn new(values: impl Iterator<Item = [f64; 4]>) -> Self {
        let sums = values.scan([0.0; 4], |sum, value| {
            *sum = std::array::from_fn(|part| sum[part] + value[part]);
            Some(*sum)
        });
        Self([[0.0; 4]].into_iter().chain(sums).collect())
    }

    fn of_columns(planes: &Planes, coding: &Coding, rows: &[usize]) -> Self {
        let (trace, width) = (
            Trace::of_rows(planes, coding, rows.iter().copied()),
            coding.shape.width,
        );
        let mut steps = vec![0; width];
        for row in rows.iter().map(|&y| planes[0].row(y)) {
            steps
                .iter_mut()
                .zip(row.windows(2))
                .for_each(|(sum, pair)| *sum += u32::from(pair[0].abs_diff(pair[1])));
        }
        let unit = f64::from(1 << coding.shape.depth) * rows.len().max(1) as f64;
        Self::new((0..width).map(|x| {
            let [luma, cb, cr] = [0, 1, 2].map(|component| trace.at(component, x as f64 + 0.5));
            [
                luma,
                cb,
                cr,
                f64::from(steps[x] + steps[x.saturating_sub(1)]) / unit / 2.0,
            ]
        }))
    }

    fn of_rows(planes: &Planes, coding: &Coding, columns: Range<usize>) -> Self {
        let (height, unit) = (
            coding.shape.height,
            f64::from(1 << coding.shape.depth) * columns.len() as f64,
        );
        let luma = |y: usize| &planes[0].row(y.min(height - 1))[columns.clone()];
        let steps = Vec::from_iter((0..height).map(|y| {
            luma(y)
                .iter()
                .zip(luma(y + 1))
                .map(|(a, b)| u32::from(a.abs_diff(*b)))
                .sum::<u32>()
        }));
        Self::new((0..height).map(|y| {
            let [luma, cb, cr] = coding.levels([0, 1, 2].map(|component| {
                let spacing = coding.shape.spacing(component).0;
                let codes = &planes[component].row(coding.row_of(component, y))
                    [columns.start / spacing..columns.end.div_ceil(spacing)];
                f64::from(codes.iter().map(|&code| u32::from(code)).sum::<u32>())
                    / codes.len() as f64
            }));
            [
                luma,
                cb,
                cr,
                f64::from(steps[y] + steps[y.saturating_sub(1)]) / unit / 2.0,
            ]
        }))
    }

    fn len(&self) -> usize {
        self.0.len() - 1
    }

    /// Beyond its ends there is black.
    fn mean(&self, span: Range<f64>) -> [f64; 4] {
        let sum = |at: f64| {
            let at = at.clamp(0.0, self.len() as f64);
            let whole = (at as usize).min(self.len() - 1);
            let (before, after, share) = (self.0[whole], self.0[whole + 1], at - whole as f64);
            [0, 1, 2, 3].map(|part| before[part] + (after[part] - before[part]) * share)
        };
        let (start, end) = (sum(span.start), sum(span.end));
        [0, 1, 2, 3].map(|part| (end[part] - start[part]) / (span.end - span.start))
    }

    fn values(&self) -> impl DoubleEndedIterator<Item = [f64; 4]> + Clone {
        self.0
            .windows(2)
            .map(|pair| [0, 1, 2, 3].map(|part| pair[1][part] - pair[0][part]))
    }

    /// Whether it has anything sharper than a ramp to line up by.
    fn has_edges(&self) -> bool {
        let least = f64::max(0.005, 2.5 / self.len() as f64);
        let steps = self
            .values()
            .zip(self.values().skip(1))
            .map(|(a, b)| a[3].max((a[1] - b[1]).abs()).max((a[2] - b[2]).abs()));
        steps.fold(0.0, f64::max) > least
    }

    /// The black at each end.
    fn borders(&self) -> [usize; 2] {
        fn count(values: impl Iterator<Item = [f64; 4]> + Clone) -> usize {
            let first = values.clone().next().unwrap_or_default()[0];
            values
                .take_while(|[luma, cb, cr, _]| {
                    first < 0.08
                        && (luma - first).abs() < 0.0005 + first.abs() / 50.0
                        && cb.hypot(*cr) < 0.02
                })
                .count()
        }
        [count(self.values()), count(self.values().rev())]
    }
}

/// One axis of the sent picture and of the capture.
struct Search<'a> {
    sent: Profile,
    got: Profile,
    /// Parts of the sent picture that may be under overlays.
    covered: &'a [Range<usize>],
    /// The scales that devices usually give, the likeliest first.
    usual_scales: [f64; 3],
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
    fn by_borders(&self) -> Axis {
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

    fn find(&self) -> Axis {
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

fn search(
    reference: &Reference,
    picture: &Planes,
    planes: &Planes,
    coding: &Coding,
    find: fn(&Search<'_>) -> Axis,
) -> Geometry {
    let (sent, got) = (&reference.coding.shape, &coding.shape);
    // Nobody need say that the moving box is on.
    let covered = reference.covered(true);
    let mut geometry = Geometry::filling(sent, got);
    let usual = [geometry.across.scale, geometry.down.scale];
    // The rows to leave out are known only once the height is.
    for _ in 0..2 {
        let down = geometry.down;
        let is_clear = |y: f64| {
            (0.0..sent.height as f64).contains(&y)
                && covered
                    .iter()
                    .all(|rows| y < rows.start as f64 - 4.0 || y > rows.end as f64 + 4.0)
        };
        let rows = |height: usize, down: Axis| {
            let clear =
                Vec::from_iter((0..height).filter(|&y| is_clear(down.back(y as f64 + 0.5))));
            if clear.is_empty() {
                Vec::from_iter(0..height)
            } else {
                clear
            }
        };
        geometry.across = find(&Search {
            sent: Profile::of_columns(picture, &reference.coding, &rows(sent.height, Axis::SAME)),
            got: Profile::of_columns(planes, coding, &rows(got.height, down)),
            covered: &[],
            usual_scales: [usual[0], 1.0, usual[1]],
        });
        let shown = geometry.across.inside(&(0..sent.width), 0.0, got.width);
        let back = |x: usize| (geometry.across.back(x as f64).round() as usize).min(sent.width);
        if shown.is_empty() || back(shown.start) >= back(shown.end) {
            return Geometry::filling(sent, got);
        }
        geometry.down = find(&Search {
            sent: Profile::of_rows(
                picture,
                &reference.coding,
                back(shown.start)..back(shown.end),
            ),
            got: Profile::of_rows(planes, coding, shown.clone()),
            covered: &covered,
            usual_scales: [usual[1], 1.0, geometry.across.scale],
        });
        if geometry.down == down {
            break;
        }
    }
    geometry
}

pub fn by_content(
    reference: &Reference,
    picture: &Planes,
    planes: &Planes,
    coding: &Coding,
) -> Geometry {
    search(reference, picture, planes, coding, |search| search.find())
}

/// For the training signal, whose place across is the thing to be measured.
pub fn by_borders(reference: &Reference, planes: &Planes, coding: &Coding) -> Geometry {
    search(
        reference,
        &reference.pictures[0].0,
        planes,
        coding,
        |search| search.by_borders(),
    )
}
