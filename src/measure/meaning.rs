//! How the codes of a picture stand for levels.

use crate::video::{
    assumed::Assumed,
    color::{Quantizer, Range},
    picture::Picture,
    signal::Signal,
};

/// A picture is black if its mean levels are within this of zero, or luma is lower still...
const BLACK_MEAN: f64 = 0.015;
/// ...and no luma is above this, which noise does not reach and a dot does.
const BLACK_PEAK: f64 = 0.1;

/// Y', Cb and Cr, in which every comparison is made.
pub type Ycbcr = [f64; 3];

/// Turns a picture's codes into Y'CbCr levels and back, whatever its own components are.
#[derive(Clone, Copy)]
pub struct CodeMeaning {
    /// This has the picture's own format and samples, and the matrix and range it is read with.
    pub signal: Signal,
    /// The range that the picture's source stated.
    pub tagged_range: Option<Range>,
    quantizers: [Quantizer; 3],
}

impl CodeMeaning {
    /// Reads codes as their signal says.
    pub fn of(signal: Signal) -> Self {
        Self {
            signal,
            tagged_range: Some(signal.range),
            quantizers: [0, 1, 2].map(|component| signal.quantizer(component)),
        }
    }

    /// Codes mean what they did when sent, whatever their tag now says, unless they have been
    /// turned from Y'CbCr to R'G'B' or back.
    pub fn of_capture(got: Signal, assumed: Assumed, sent: &Signal) -> Self {
        let is_same_kind = got.pixel.is_rgb() == sent.pixel.is_rgb();
        let signal = Signal {
            matrix: sent.matrix,
            range: if is_same_kind { sent.range } else { got.range },
            ..got
        };
        Self {
            tagged_range: (!assumed.range).then_some(got.range),
            ..Self::of(signal)
        }
    }

    pub fn is_rgb(&self) -> bool {
        self.signal.pixel.is_rgb()
    }

    pub fn depth(&self) -> u32 {
        self.signal.pixel.depth()
    }

    /// Counts the codes that the depth has.
    pub fn code_count(&self) -> f64 {
        f64::from(1 << self.depth())
    }

    /// Gives the change of level that one code makes.
    pub fn step(&self, component: usize) -> f64 {
        self.quantizers[component].level(1.0) - self.quantizers[component].level(0.0)
    }

    /// Gives the levels for codes, which need not be whole.
    pub fn levels(&self, codes: [f64; 3]) -> Ycbcr {
        let own = [0, 1, 2].map(|component| self.quantizers[component].level(codes[component]));
        if self.is_rgb() {
            self.signal.matrix.to_ycbcr(self.signal.color(own))
        } else {
            own
        }
    }

    /// Gives the codes for levels, neither rounded nor clipped.
    pub fn codes(&self, levels: Ycbcr) -> [f64; 3] {
        let own = if self.is_rgb() {
            let [red, green, blue] = self.signal.matrix.to_rgb(levels);
            [green, blue, red]
        } else {
            levels
        };
        [0, 1, 2].map(|component| self.quantizers[component].exact(own[component]))
    }

    /// Tells whether a picture is black, as that of a capture device is until it locks.
    pub fn is_black(&self, picture: &Picture) -> bool {
        let highest = self.quantizers[0].exact(BLACK_PEAK) as u16;
        if picture
            .plane(0)
            .samples()
            .iter()
            .any(|&code| code > highest)
        {
            return false;
        }
        let [luma, cb, cr] =
            self.levels([0, 1, 2].map(|component| mean(picture.plane(component).samples())));
        luma < BLACK_MEAN && cb.hypot(cr) < BLACK_MEAN
    }

    /// Gives the levels of a row, from each component's codes.
    pub fn levels_of_row(&self, codes: [Vec<f64>; 3]) -> [Vec<f64>; 3] {
        [0, 1, 2].map(|component| {
            let level = |(at, &code): (usize, &f64)| {
                if self.is_rgb() {
                    self.levels(codes.each_ref().map(|row| row[at]))[component]
                } else {
                    self.quantizers[component].level(code)
                }
            };
            codes[component].iter().enumerate().map(level).collect()
        })
    }
}

pub fn mean(codes: &[u16]) -> f64 {
    codes.iter().map(|&code| u64::from(code)).sum::<u64>() as f64 / codes.len() as f64
}
