//! Small pictures of what was sent, what came and where they differ, for a report.

use super::tiles::{Leftovers, TILE_PX};
use crate::{
    support::error::Result,
    video::{picture::Picture, png, thumbnail},
};

const WIDTH_PX: u32 = 480;
/// A leftover of this share of white is drawn as white.
const WHITE_LEFTOVER: f32 = 0.1;
const FAULT_COLOR: [u8; 3] = [255, 40, 40];

/// One frame of a capture: the first with a fault, or else the first with the pattern.
pub struct Exhibit {
    /// Its place in the capture.
    pub frame: u64,
    /// A frame with a fault is worth most, and one with the pattern more than one without.
    pub(super) worth: u8,
    /// The received picture's width over its height.
    pub aspect: f64,
    /// These three are PNG files.
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
    /// What the fit left, with one pixel for each tile. It is `None` if nothing was fitted.
    pub difference: Option<Vec<u8>>,
    /// The left, top, width and height of the part with the faults, as shares of the picture.
    pub faults: Option<[f64; 4]>,
}

impl Exhibit {
    pub fn new(
        frame: u64,
        sent: &Picture,
        got: &Picture,
        leftovers: Option<&Leftovers>,
    ) -> Result<Self> {
        Ok(Self {
            frame,
            worth: 0,
            aspect: got.signal().format.picture_aspect(),
            sent: thumbnail::png(sent, WIDTH_PX)?,
            received: thumbnail::png(got, WIDTH_PX)?,
            difference: leftovers.map(difference).transpose()?,
            faults: leftovers.and_then(|leftovers| extent(leftovers, got)),
        })
    }
}

fn difference(Leftovers { peaks, faulty }: &Leftovers) -> Result<Vec<u8>> {
    let grey = |peak: &f32| [(255.0 * peak / WHITE_LEFTOVER) as u8; 3];
    let mut pixels = Vec::from_iter(peaks.levels.iter().map(grey));
    for &tile in faulty {
        pixels[tile] = FAULT_COLOR;
    }
    png::encode_plain(
        (peaks.across as u32, peaks.down() as u32),
        pixels.as_flattened(),
    )
}

fn extent(Leftovers { peaks, faulty }: &Leftovers, got: &Picture) -> Option<[f64; 4]> {
    let columns = faulty.iter().map(|tile| tile % peaks.across);
    let left = columns.clone().min()?;
    let top = faulty.first()? / peaks.across;
    let width = columns.max()? + 1 - left;
    let height = faulty.last()? / peaks.across + 1 - top;
    let [across, down] =
        [got.signal().width(), got.signal().height()].map(|size| TILE_PX as f64 / size as f64);
    Some([
        left as f64 * across,
        top as f64 * down,
        width as f64 * across,
        height as f64 * down,
    ])
}
