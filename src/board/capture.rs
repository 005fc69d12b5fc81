//! What a simulated board plays, written to a file as `render --as dac` would write it.

use std::path::Path;

use serde_json::{Value, json};

use super::{dac::Dac, file::DacFileForm, image::Image};
use crate::{
    engine::analog::timing::BoardTiming,
    support::{
        error::{Error, Result},
        sink::Sink,
    },
    video::format::Format,
};

/// This is twice the longest frame of any format. A host may send any table.
const MAX_FRAME_CLOCKS: u64 = 1 << 24;

/// Writes the first `frames` of `image` to `path`, with their description beside it.
pub fn write(image: &Image, path: &Path, frames: u64) -> Result<()> {
    let mut sink = Sink::create(path)?;
    for frame in 0..frames {
        let first_run = image.runs_of(frame);
        check_length(image, first_run)?;
        sink.write(&DacFileForm::Dac.bytes(Dac::frame(image, first_run)))?;
    }
    DacFileForm::Dac.describe(path, describe(image))?;
    sink.finish()
}

fn check_length(image: &Image, first_run: u32) -> Result<()> {
    let mut clocks = 0;
    for (_, length) in image.lines(first_run).flat_map(|line| image.steps(line)) {
        clocks += 4 * u64::from(length);
        if clocks > MAX_FRAME_CLOCKS {
            return Err(Error::out_of_range(format!(
                "a frame of more than {MAX_FRAME_CLOCKS} clocks is not captured"
            )));
        }
    }
    Ok(())
}

/// Describes the format that has the image's raster, or else only what the image itself tells.
fn describe(image: &Image) -> Value {
    let (clocks, lines) = image.raster();
    let has_its_raster = |timing: &BoardTiming| {
        timing.whole_clock_hz() == image.clock_hz
            && timing.clocks_per_line() as u64 == clocks
            && u64::from(timing.format.total_height()) == lines
    };
    let mut timings = Format::all().filter_map(|format| BoardTiming::of(format).ok());
    match timings.find(has_its_raster) {
        Some(timing) => json!(timing.description()),
        None => json!({
            "clock_hz": image.clock_hz,
            "samples_per_line": clocks,
            "lines": lines,
            "blank_code": image.output & 0xFF,
        }),
    }
}
