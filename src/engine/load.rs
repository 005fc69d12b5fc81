//! Reads a saved Program, and checks everything that the player relies on.

use super::{
    program::{FrameEntry, Line, Mode, Run, Step, Tables},
    zone::Zone,
};
use crate::{
    pattern::{
        saved::{SavedFrame, SavedLine, SavedProgram, SavedRun, SavedStep},
        syntax::{FileResult, Literal},
    },
    support::{error::Error, number},
    video::{pixel::PixelFormat, signal::Signal},
};

/// No term of a compiled zone plate is near this, and within it the player's arithmetic stays finite.
const MAX_ZONE_TERM: f64 = 1e6;

/// The signal that a saved Program was compiled for, in the first pixel format that holds it.
pub fn signal(saved: &SavedProgram) -> FileResult<Signal> {
    let sampling = saved.sampling.value;
    let depth = saved.depth.value;
    let pixel = PixelFormat::all()
        .find(|pixel| pixel.sampling == sampling && f64::from(pixel.depth()) == depth);
    let no_pixel = || {
        saved.depth.spot.invalid(format!(
            "no pixel format is {depth}-bit {}",
            sampling.name()
        ))
    };
    let format = saved
        .format
        .value
        .with_aspect(saved.aspect.value)
        .map_err(|error| saved.aspect.spot.fault(error))?;
    let signal = Signal {
        matrix: saved.matrix.value,
        range: saved.range.value,
        transfer: saved.transfer,
        ..Signal::new(format, pixel.ok_or_else(no_pixel)?)
    };
    signal
        .checked()
        .map_err(|error| saved.format.spot.fault(error))
}

/// Loads the tables of a saved Program that is to play as `wanted`.
pub fn tables(saved: &SavedProgram, wanted: Signal) -> FileResult<Tables> {
    let own = signal(saved)?;
    check_signal(saved, own, wanted)?;
    let memory = load_memory(saved, &own)?;
    let lines = saved
        .lines
        .iter()
        .map(|line| load_line(line, memory.len()))
        .collect::<FileResult<Vec<_>>>()?;
    let widths: Vec<Option<usize>> = lines.iter().map(width_of).collect();
    let frames = saved
        .frames
        .iter()
        .map(|frame| load_frame(frame, &widths, &own))
        .collect::<FileResult<Vec<_>>>()?;
    if frames.is_empty() {
        return Err(saved.version.0.invalid("the Program has no frames"));
    }
    Ok(Tables {
        memory,
        lines,
        frames,
    })
}

/// Allows only another packing of the Program's own samples.
fn check_signal(saved: &SavedProgram, own: Signal, wanted: Signal) -> FileResult<()> {
    if wanted.channels != own.channels {
        let reason =
            "a compiled Program is already rounded, so it plays only with every channel on";
        return Err(saved.version.0.fault(Error::conflict(reason)));
    }
    let repacked = Signal {
        pixel: own.pixel,
        ..wanted
    };
    if !own.pixel.same_samples(wanted.pixel) || repacked != own {
        return Err(saved.format.spot.fault(Error::conflict(format!(
            "this Program was compiled for {own}, and cannot play as {wanted}; compile its pattern again"
        ))));
    }
    Ok(())
}

fn load_memory(saved: &SavedProgram, signal: &Signal) -> FileResult<Vec<u16>> {
    let memory: Vec<u16> = saved.memory.iter().map(|code| code.0).collect();
    let quantizer = signal.quantizer(0);
    if let Some(address) = memory.iter().position(|&code| !quantizer.allows(code)) {
        return Err(saved.depth.spot.out_of_range(format!(
            "address {address} holds {}, which is not a {}-bit {}-range code",
            memory[address],
            signal.pixel.depth(),
            signal.range
        )));
    }
    Ok(memory)
}

/// Reads a whole number from `min` to `max`. `what` begins the error if it is not one.
fn whole(literal: Literal, what: &str, min: i64, max: i64) -> FileResult<u32> {
    let value = number::whole(literal.value, min, max);
    value
        .map(|value| value as u32)
        .map_err(|error| literal.spot.out_of_range(format!("{what}: {error}")))
}

fn load_line(line: &SavedLine, addresses: usize) -> FileResult<Line> {
    match line {
        SavedLine::Steps(steps) => {
            let steps = steps.iter().map(|step| load_step(step, addresses));
            Ok(Line::Steps(steps.collect::<FileResult<_>>()?))
        }
        &SavedLine::Zone {
            level,
            peak,
            across,
            down,
            center: (x, y),
            speed,
        } => Ok(Line::Zone(Zone {
            level: zone_term(level)?,
            peak: zone_term(peak)?,
            across: zone_term(across)?,
            down: zone_term(down)?,
            center: (zone_term(x)?, zone_term(y)?),
            speed_hz: zone_term(speed)?,
        })),
    }
}

fn load_step(step: &SavedStep, addresses: usize) -> FileResult<Step> {
    let length = step.length.0;
    let addresses_read = if step.hold { 1 } else { length.into() };
    let last_start = addresses as i64 - addresses_read;
    Ok(Step {
        start: whole(
            step.start,
            "the step must stay inside memory",
            0,
            last_start,
        )?,
        length,
        hold: step.hold,
        mode: Mode::Picture,
    })
}

fn zone_term(term: Literal) -> FileResult<f64> {
    if term.value.abs() > MAX_ZONE_TERM {
        return Err(term.spot.out_of_range("this is beyond any zone plate"));
    }
    Ok(term.value)
}

/// The samples that a line plays, or `None` for a computed line, which fills any row.
fn width_of(line: &Line) -> Option<usize> {
    match line {
        Line::Steps(steps) => Some(steps.iter().map(|step| usize::from(step.length)).sum()),
        Line::Zone(_) => None,
    }
}

fn load_frame(
    frame: &SavedFrame,
    widths: &[Option<usize>],
    signal: &Signal,
) -> FileResult<FrameEntry> {
    let component = |component: usize, saved: &[SavedRun]| {
        let (width, height) = signal.size_of(component);
        let rows: usize = saved.iter().map(|run| usize::from(run.repeat.0)).sum();
        if rows != height {
            let spot = saved.first().map_or(frame.repeat, |run| run.line).spot;
            return Err(spot.out_of_range(format!(
                "these runs fill {rows} rows, and the raster has {height}"
            )));
        }
        let run = |run: &SavedRun| {
            let line = whole(run.line, "no such line", 0, widths.len() as i64 - 1)?;
            match widths[line as usize] {
                Some(played) if played != width => Err(run.line.spot.out_of_range(format!(
                    "line {line} plays {played} samples, and the raster has {width}"
                ))),
                _ => Ok(Run {
                    line,
                    repeat: run.repeat.0,
                }),
            }
        };
        saved.iter().map(run).collect()
    };
    let (first, second, third) = &frame.components;
    Ok(FrameEntry {
        repeat: whole(frame.repeat, "repeat", 1, u32::MAX.into())?,
        components: [
            component(0, first)?,
            component(1, second)?,
            component(2, third)?,
        ],
    })
}
