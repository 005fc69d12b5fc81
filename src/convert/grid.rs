//! Where the samples of a component lie in the picture.

use crate::video::signal::Signal;

/// The samples along one axis. Places are shares of the picture's width or height.
#[derive(Clone, Copy)]
pub struct SampleAxis {
    pub count: usize,
    pub first: f64,
    pub pitch: f64,
}

impl SampleAxis {
    /// Spreads `count` samples evenly, each in the middle of its share.
    pub fn even(count: usize) -> Self {
        Self {
            count,
            first: 0.5 / count as f64,
            pitch: 1.0 / count as f64,
        }
    }
}

#[derive(Clone, Copy)]
pub struct SampleGrid {
    pub across: SampleAxis,
    pub down: SampleAxis,
}

impl SampleGrid {
    /// Subsampled chroma lies where the signal says that it is sited.
    pub fn of(signal: &Signal, component: usize) -> Self {
        let (width, height) = signal.size_of(component);
        let (across, down) = signal.spacing(component);
        let pixel = 1.0 / signal.width() as f64;
        let row = down as f64 / signal.height() as f64;
        let [right_px, lower_rows] = signal.siting_offset(component);
        Self {
            across: SampleAxis {
                count: width,
                first: pixel / 2.0 + right_px * pixel,
                pitch: across as f64 * pixel,
            },
            down: SampleAxis {
                count: height,
                first: row / 2.0 + lower_rows / signal.height() as f64,
                pitch: row,
            },
        }
    }
}
