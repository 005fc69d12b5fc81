//! The analogue signal for the waveform monitor, from the model of the board.

use serde_json::{Value, json};

use super::{
    reply::{self, Answer},
    request::Request,
};
use crate::{
    board::{dac::Dac, image::Image, registers::Capacity},
    engine::analog::Timing,
    support::task::at_leisure,
};

/// A spread of lines holds about this many clocks.
const SPREAD_CLOCKS: usize = 50_000;

pub async fn samples(request: Request) -> Answer {
    let on_air = request.server.instrument.settled().await;
    let format = on_air.picture.signal().format;
    let row = request.whole("row", 0, i64::from(format.height()) - 1)?;
    let line = request.whole("line", 1, format.total_height().into())?;
    let _turn = request.server.darkroom.lock().await;
    let work = move || {
        let compiled = on_air.cue.playlist.image(
            on_air.playhead.step,
            on_air.cue.state.setup.outputs.sync,
            Capacity::LARGEST,
        );
        Ok(reply::json(&match compiled {
            Ok((image, timing)) => {
                let line = line
                    .map(|line| line as u32)
                    .or(row.map(|row| timing.raster.line_of(row as usize)));
                describe(&image, timing, on_air.frame, line)
            }
            // That a signal has no analogue form is an answer like any other.
            Err(error) => json!({ "error": error.to_string() }),
        }))
    };
    Ok(at_leisure(work).await?)
}

fn describe(image: &Image, timing: Timing, frame: u64, line: Option<u32>) -> Value {
    let mut lines = Vec::from_iter((1..).zip(image.lines(image.runs_of(frame))));
    let mut seen = std::collections::HashSet::new();
    lines.retain(|&(number, first_step)| {
        line.map_or_else(|| seen.insert(first_step), |line| line == number)
    });
    let stride = (lines.len() * timing.clocks_per_line()).div_ceil(SPREAD_CLOCKS) | 1;
    let traces = lines.into_iter().step_by(stride).map(|(number, first_step)| {
        let samples = Dac::lines(image, [first_step]);
        let [red, green, blue, black_burst] = [0, 1, 2, 3].map(|channel| Vec::from_iter(samples.iter().map(|sample| sample[channel])));
        json!({ "line": number, "red": red, "green": green, "blue": blue, "black_burst": black_burst })
    });
    let mut description = timing.describe();
    description["traces"] = traces.collect();
    description
}
