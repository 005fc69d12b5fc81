//! Where the pattern lies in the capture, and how large it is.

use std::ops::Range;

use super::{findings::Findings, reference::Reference};
use crate::{support::number::show, video::planes::Shape};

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

    pub fn filling(sent: usize, got: usize) -> Self {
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
