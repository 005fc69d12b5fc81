//! Finds whether NTSC has its black at 7.5 IRE, as in America, or at blanking, as in Japan.

use std::ops::Range;

use super::system::{NTSC, System};

/// A mean over this many pixels, which are four cycles, has no subcarrier in it.
const BLOCK_PX: usize = 15;
/// Blanking's edges do not reach these pixels, nor do half lines and captions reach the rows
/// inside this margin.
const COLUMNS: Range<usize> = 15..705;
pub const MARGIN_ROWS: usize = 8;
/// Set-up leaves nothing at these levels. PLUGE's -4 % lies just above them.
const BELOW_SET_UP: Range<f32> = -0.1..0.034;
/// Black with set-up lies within this of 7.5 IRE.
const NEAR_SET_UP: f32 = 0.0075;
/// Fewer blocks than one in this many are no evidence.
const LEAST_ONE_IN: usize = 200;

/// The level of black, and how it is known.
#[derive(Clone, Copy, PartialEq)]
pub enum SetUp {
    Stated(f32),
    Found(f32),
    /// No picture so far has had black.
    Unknown,
}

impl SetUp {
    /// PAL never has any, so none is looked for there.
    pub fn new(stated: Option<f32>, system: &System) -> Self {
        let fixed = (system.set_up == 0.0).then_some(0.0);
        stated.or(fixed).map_or(Self::Unknown, Self::Stated)
    }

    pub fn level(self) -> f32 {
        match self {
            Self::Stated(level) | Self::Found(level) => level,
            Self::Unknown => NTSC.set_up,
        }
    }

    /// Looks for black in `rows`, whose levels are 0 at blanking and 1 at white.
    pub fn look<'a>(&mut self, rows: impl Iterator<Item = &'a [f32]>) {
        if *self != Self::Unknown {
            return;
        }
        let blocks = rows.flat_map(|row| row[COLUMNS].chunks_exact(BLOCK_PX));
        let means = Vec::from_iter(blocks.map(|block| block.iter().sum::<f32>() / BLOCK_PX as f32));
        let below = means
            .iter()
            .filter(|mean| BELOW_SET_UP.contains(*mean))
            .count();
        let near = means
            .iter()
            .filter(|mean| (*mean - NTSC.set_up).abs() < NEAR_SET_UP)
            .count();
        if below.max(near) * LEAST_ONE_IN > means.len() {
            *self = Self::Found(if below >= near { 0.0 } else { NTSC.set_up });
        }
    }

    /// Says what was taken, unless it is the usual and sure.
    pub fn remark(self) -> Option<&'static str> {
        match self {
            Self::Found(0.0) => Some(
                "black is at blanking, so this is taken as NTSC without set-up; --set-up 7.5 overrules that",
            ),
            Self::Unknown => Some(
                "the picture has no black, so its set-up is taken to be 7.5 IRE; --set-up 0 says that it has none",
            ),
            Self::Stated(_) | Self::Found(_) => None,
        }
    }
}
