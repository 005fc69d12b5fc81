//! A Program as readable RON, and back.

use std::fmt::{self, Write};

use super::{
    program::{Frame, Line, Mode, Program, Run, Step, Tables},
    zone::Zone,
};
use crate::{
    pattern::{
        saved::{SavedFrame, SavedLine, SavedProgram, SavedRun, SavedStep},
        syntax::{Found, Literal, Version},
    },
    support::{error::Error, number},
    video::{pixel::PixelFormat, signal::Signal},
};

const SAMPLES_PER_TEXT_LINE: usize = 16;

impl Program {
    /// The Program as RON, which [`Pattern`](crate::Pattern) reads back.
    pub fn to_ron(&self) -> String {
        let mut ron = String::new();
        self.write_ron(&mut ron)
            .expect("writing to a string cannot fail");
        ron
    }

    // Written by hand for the comments, which number the addresses and lines.
    fn write_ron(&self, out: &mut String) -> fmt::Result {
        let Signal {
            format,
            pixel,
            matrix,
            range,
            transfer,
            ..
        } = self.signal;
        let Tables {
            memory,
            lines,
            frames,
        } = &*self.tables;
        writeln!(
            out,
            "// A compiled pattern. It plays only as the signal that it names.\nProgram("
        )?;
        writeln!(
            out,
            "    version: {},\n    format: \"{format}\",\n    aspect: \"{}\",",
            Version::CURRENT,
            format.aspect()
        )?;
        writeln!(
            out,
            "    sampling: \"{}\",\n    depth: {},",
            pixel.sampling.name(),
            pixel.depth()
        )?;
        writeln!(
            out,
            "    matrix: {matrix},\n    range: \"{range}\",\n    transfer: {transfer:?},"
        )?;

        writeln!(out, "    memory: [")?;
        for (index, codes) in memory.chunks(SAMPLES_PER_TEXT_LINE).enumerate() {
            write!(out, "        /* {} */", index * SAMPLES_PER_TEXT_LINE)?;
            codes.iter().try_for_each(|code| write!(out, " {code},"))?;
            writeln!(out)?;
        }

        writeln!(out, "    ],\n    lines: [")?;
        for (index, line) in lines.iter().enumerate() {
            write!(out, "        /* {index} */ ")?;
            match line {
                Line::Zone(Zone {
                    level,
                    peak,
                    across,
                    down,
                    center,
                    speed_hz,
                }) => writeln!(
                    out,
                    "Zone(level: {level:?}, peak: {peak:?}, across: {across:?}, down: {down:?}, center: {center:?}, speed: {speed_hz:?}),"
                )?,
                Line::Steps(steps) => {
                    writeln!(out, "Steps([")?;
                    for Step {
                        start,
                        length,
                        hold,
                        ..
                    } in steps
                    {
                        writeln!(
                            out,
                            "            (start: {start}, length: {length}, hold: {hold}),"
                        )?;
                    }
                    writeln!(out, "        ]),")?;
                }
            }
        }

        writeln!(out, "    ],\n    frames: [")?;
        let names = if pixel.is_rgb() {
            ["G", "B", "R"]
        } else {
            ["Y", "Cb", "Cr"]
        };
        for Frame { repeat, components } in frames {
            writeln!(out, "        (repeat: {repeat}, components: (")?;
            for (name, runs) in names.iter().zip(components) {
                writeln!(out, "            /* {name} */ [")?;
                for Run { line, repeat } in runs {
                    writeln!(out, "                (line: {line}, repeat: {repeat}),")?;
                }
                writeln!(out, "            ],")?;
            }
            writeln!(out, "        )),")?;
        }
        writeln!(out, "    ],\n)")
    }
}

/// The signal that a saved Program was compiled for, in the first pixel format that holds it.
pub fn signal(saved: &SavedProgram) -> Found<Signal> {
    let (sampling, depth) = (saved.sampling.value, saved.depth.value);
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
    let (matrix, range) = (saved.matrix.value, saved.range.value);
    let signal = Signal {
        format,
        pixel: pixel.ok_or_else(no_pixel)?,
        matrix,
        range,
        transfer: saved.transfer,
        channels: [true; 3],
    };
    signal
        .checked()
        .map_err(|error| saved.format.spot.fault(error))
}

/// Checks everything that the player relies on.
pub fn load(saved: &SavedProgram, wanted: Signal) -> Found<Tables> {
    let own = signal(saved)?;
    if wanted.channels != own.channels {
        let reason =
            "a compiled Program is already rounded, so it plays only with every channel on";
        return Err(saved.version.0.fault(Error::conflict(reason)));
    }
    if !own.pixel.same_samples(wanted.pixel)
        || (Signal {
            pixel: own.pixel,
            ..wanted
        }) != own
    {
        return Err(saved.format.spot.fault(Error::conflict(format!(
            "this Program was compiled for {own}, and cannot play as {wanted}; compile its pattern again"
        ))));
    }
    let memory: Vec<u16> = saved.memory.iter().map(|code| code.0).collect();
    if let Some(address) = memory
        .iter()
        .position(|&code| !own.quantizer(0).allows(code))
    {
        return Err(saved.depth.spot.out_of_range(format!(
            "address {address} holds {}, which is not a {}-bit {}-range code",
            memory[address],
            own.pixel.depth(),
            own.range
        )));
    }
    let lines = saved
        .lines
        .iter()
        .map(|line| load_line(line, memory.len()))
        .collect::<Found<Vec<_>>>()?;
    let widths: Vec<Option<usize>> = lines.iter().map(width_of).collect();
    let frames = saved
        .frames
        .iter()
        .map(|frame| load_frame(frame, &widths, &own))
        .collect::<Found<Vec<_>>>()?;
    if frames.is_empty() {
        return Err(saved.version.0.invalid("the Program has no frames"));
    }
    Ok(Tables {
        memory,
        lines,
        frames,
    })
}

fn whole(literal: Literal, what: &str, min: i64, max: i64) -> Found<u32> {
    let value = number::whole(literal.value, min, max);
    value
        .map(|value| value as u32)
        .map_err(|error| literal.spot.out_of_range(format!("{what}: {error}")))
}

fn load_line(line: &SavedLine, addresses: usize) -> Found<Line> {
    match line {
        SavedLine::Steps(steps) => {
            let step = |&SavedStep {
                            start,
                            length,
                            hold,
                        }: &SavedStep| {
                let reads = if hold { 1 } else { length.0.into() };
                let start = whole(
                    start,
                    "the step must stay inside memory",
                    0,
                    addresses as i64 - reads,
                )?;
                Ok(Step {
                    start,
                    length: length.0,
                    hold,
                    mode: Mode::Picture,
                })
            };
            steps
                .iter()
                .map(step)
                .collect::<Found<_>>()
                .map(Line::Steps)
        }
        &SavedLine::Zone {
            level,
            peak,
            across,
            down,
            center: (x, y),
            speed,
        } => {
            if let Some(wild) = [level, peak, across, down, x, y, speed]
                .iter()
                .find(|term| term.value.abs() > 1e6)
            {
                return Err(wild.spot.out_of_range("this is beyond any zone plate"));
            }
            let [level, peak, across, down, x, y, speed_hz] =
                [level, peak, across, down, x, y, speed].map(|term| term.value);
            Ok(Line::Zone(Zone {
                level,
                peak,
                across,
                down,
                center: (x, y),
                speed_hz,
            }))
        }
    }
}

/// `None` for a computed line, which fills any row.
fn width_of(line: &Line) -> Option<usize> {
    match line {
        Line::Steps(steps) => Some(steps.iter().map(|step| usize::from(step.length)).sum()),
        Line::Zone(_) => None,
    }
}

fn load_frame(frame: &SavedFrame, widths: &[Option<usize>], signal: &Signal) -> Found<Frame> {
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
    Ok(Frame {
        repeat: whole(frame.repeat, "repeat", 1, u32::MAX.into())?,
        components: [
            component(0, first)?,
            component(1, second)?,
            component(2, third)?,
        ],
    })
}
