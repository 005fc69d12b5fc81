//! The analogue signal for the waveform monitor, from the model of the board.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    reply::{Answer, Fault, Json},
    request::Request,
};
use crate::{
    board::{dac::Dac, image::Image, registers::Capacity},
    engine::analog::{BoardTiming, TimingDescription},
    instrument::OnAir,
    output::board::tables,
};

/// A spread of lines holds about this many clocks.
const SPREAD_CLOCKS: usize = 50_000;

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum AnalogSamples {
    Lines {
        #[serde(flatten)]
        timing: TimingDescription,
        traces: Vec<Trace>,
    },
    /// That a signal has no analogue form is an answer like any other.
    None(Fault),
}

/// The codes of each DAC, one for each clock of a line.
#[derive(Serialize, JsonSchema)]
pub struct Trace {
    line: u32,
    red: Vec<u8>,
    green: Vec<u8>,
    blue: Vec<u8>,
    black_burst: Vec<u8>,
}

pub async fn samples(request: Request) -> Answer<Json<AnalogSamples>> {
    let on_air = request.server.instrument.settled().await?;
    let format = on_air.picture.signal().format;
    let row = request.whole("row", 0, i64::from(format.height()) - 1)?;
    let line = request.whole("line", 1, format.total_height().into())?;
    let work = request
        .server
        .in_turn(move |_| Ok(sample(&on_air, line, row)));
    Ok(Json(work.await?))
}

fn sample(on_air: &OnAir, line: Option<i64>, row: Option<i64>) -> AnalogSamples {
    let playlist = &on_air.cue.playlist;
    let (image, timing) = match tables::compile(playlist, on_air.playhead.step, Capacity::LARGEST) {
        Ok(compiled) => compiled,
        Err(error) => return AnalogSamples::None(error.into()),
    };
    let line = match line {
        Some(line) => Some(line as u32),
        None => row.map(|row| timing.raster.line_of(row as usize)),
    };
    AnalogSamples::Lines {
        timing: timing.description(),
        traces: traces(&image, timing, on_air.frame, line),
    }
}

/// The trace of one line, or else of an even choice among the lines that differ.
fn traces(image: &Image, timing: BoardTiming, frame: u64, line: Option<u32>) -> Vec<Trace> {
    let mut lines = Vec::from_iter((1..).zip(image.lines(image.runs_of(frame))));
    let mut seen = HashSet::new();
    lines.retain(|&(number, first_step)| match line {
        Some(line) => line == number,
        None => seen.insert(first_step),
    });
    // An odd stride takes lines from both fields.
    let stride = (lines.len() * timing.clocks_per_line()).div_ceil(SPREAD_CLOCKS) | 1;
    let trace = |(line, first_step)| {
        let samples = Dac::lines(image, [first_step]);
        let codes = |channel: usize| samples.iter().map(|sample| sample[channel]).collect();
        Trace {
            line,
            red: codes(0),
            green: codes(1),
            blue: codes(2),
            black_burst: codes(3),
        }
    };
    lines.into_iter().step_by(stride).map(trace).collect()
}
