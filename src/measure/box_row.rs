//! Tells where the moving box is, by which of some places fits one row of the capture.

use super::{geometry::Geometry, meaning::CodeMeaning};
use crate::{engine::overlay::Painter, support::fit, video::picture::Picture};

/// Another place of the box wins if it leaves less than this share of the expected one's error.
const BETTER: f64 = 0.25;
/// That error must be at least this many pixels of white. One step of the box makes four or more, and
/// its black border on a dark pattern almost none.
const LEAST_ERROR_PX: f64 = 2.5;

/// One row through the box, as captured, beside the pattern's own.
pub struct BoxRow<'a> {
    y: usize,
    pattern: &'a [u16],
    /// The capture's level at each sent pixel, as a code of the sent signal.
    got: Vec<f64>,
    /// The sent codes from black to white.
    white: f64,
}

impl<'a> BoxRow<'a> {
    /// Gives `None` if the capture does not have row `y` of `pattern`.
    pub fn new(
        pattern: &'a Picture,
        y: usize,
        geometry: Geometry,
        (captured, got): (&Picture, &CodeMeaning),
    ) -> Option<Self> {
        let codes = captured
            .plane(0)
            .rows()
            .nth(geometry.down.to_capture(y as f64 + 0.5) as usize)?;
        let [sent, got] = [pattern.signal(), &got.signal].map(|signal| signal.quantizer(0));
        let code_at = |x: usize| {
            let x = geometry.across.to_capture(x as f64 + 0.5);
            let code = codes.get(x as usize).filter(|_| x >= 0.0);
            code.map_or(f64::NAN, |&code| sent.exact(got.level(code.into())))
        };
        Some(Self {
            y,
            white: sent.exact(1.0) - sent.exact(0.0),
            pattern: pattern.row(0, y),
            got: (0..pattern.signal().width()).map(code_at).collect(),
        })
    }

    /// Tells whether `other` is clearly nearer to the capture than `expected` is.
    pub fn is_nearer(&self, expected: &[u16], other: &[u16]) -> bool {
        self.share_left(expected, other) < BETTER
    }

    pub fn painted(&self, painter: &Painter, instant: u64) -> Vec<u16> {
        let mut codes = self.pattern.to_vec();
        painter.paint(0, painter.rows_at(self.y), instant, &mut codes);
        codes
    }

    /// Gives what `other` leaves of the error of `expected`, where they differ.
    fn share_left(&self, expected: &[u16], other: &[u16]) -> f64 {
        let mut errors = [0.0; 2];
        for ((&expected, &other), got) in expected.iter().zip(other).zip(&self.got) {
            if expected != other && got.is_finite() {
                errors[0] += (f64::from(expected) - got).abs();
                errors[1] += (f64::from(other) - got).abs();
            }
        }
        if errors[0] > LEAST_ERROR_PX * self.white {
            errors[1] / errors[0]
        } else {
            1.0
        }
    }

    /// Chooses the one of `others` that the capture clearly has in place of `expected`.
    pub fn prefers<T>(
        &self,
        expected: &[u16],
        others: impl Iterator<Item = (T, Vec<u16>)>,
    ) -> Option<T> {
        let error = |codes: &[u16]| -> f64 {
            let errors = codes
                .iter()
                .zip(&self.got)
                .map(|(&code, got)| (f64::from(code) - got).abs());
            errors.filter(|error| error.is_finite()).sum()
        };
        let better = others.filter(|(_, codes)| self.is_nearer(expected, codes));
        fit::cheapest(better, |(_, codes)| error(codes)).map(|((which, _), _)| which)
    }
}
