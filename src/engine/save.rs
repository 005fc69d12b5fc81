//! A Program as readable RON. Serde could not write the comments that number addresses and lines.

use std::fmt::{self, Write};

use super::{
    place::{Place, Places},
    program::{FrameEntry, Line, Program, Run, Step},
    zone::Zone,
};
use crate::{
    pattern::{schema::OverlayPlaces, syntax::Version},
    video::signal::Signal,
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

    fn write_ron(&self, out: &mut String) -> fmt::Result {
        writeln!(
            out,
            "// A compiled pattern. It plays only as the signal that it names."
        )?;
        writeln!(out, "Program(")?;
        writeln!(out, "    version: {},", Version::CURRENT)?;
        write_signal(&self.signal, out)?;
        write_places(self.places, out)?;
        write_memory(&self.tables.memory, out)?;
        write_lines(&self.tables.lines, out)?;
        write_frames(&self.tables.frames, &self.signal, out)?;
        writeln!(out, ")")
    }
}

fn write_signal(signal: &Signal, out: &mut String) -> fmt::Result {
    writeln!(out, "    format: \"{}\",", signal.format)?;
    writeln!(out, "    aspect: \"{}\",", signal.format.aspect())?;
    writeln!(out, "    sampling: \"{}\",", signal.pixel.sampling.name())?;
    writeln!(out, "    depth: {},", signal.pixel.depth())?;
    writeln!(out, "    matrix: {},", signal.matrix)?;
    writeln!(out, "    range: \"{}\",", signal.range)?;
    writeln!(out, "    transfer: {:?},", signal.transfer)
}

fn write_places(places: Places, out: &mut String) -> fmt::Result {
    if places == Places::default() {
        return Ok(());
    }
    writeln!(out, "    overlays: (")?;
    for (name, place) in OverlayPlaces::<f64>::NAMES.iter().zip(places.0) {
        if let Some(Place {
            point: [x, y],
            room: [width, height],
            ..
        }) = place
        {
            writeln!(
                out,
                "        {name}: (x: {x:?}, y: {y:?}, width: {width:?}, height: {height:?}),"
            )?;
        }
    }
    writeln!(out, "    ),")
}

fn write_memory(memory: &[u16], out: &mut String) -> fmt::Result {
    writeln!(out, "    memory: [")?;
    for (index, codes) in memory.chunks(SAMPLES_PER_TEXT_LINE).enumerate() {
        write!(out, "        /* {} */", index * SAMPLES_PER_TEXT_LINE)?;
        for code in codes {
            write!(out, " {code},")?;
        }
        writeln!(out)?;
    }
    writeln!(out, "    ],")
}

fn write_lines(lines: &[Line], out: &mut String) -> fmt::Result {
    writeln!(out, "    lines: [")?;
    for (index, line) in lines.iter().enumerate() {
        write!(out, "        /* {index} */ ")?;
        match line {
            Line::Zone(zone) => write_zone(zone, out)?,
            Line::Steps(steps) => write_steps(steps, out)?,
        }
    }
    writeln!(out, "    ],")
}

fn write_zone(zone: &Zone, out: &mut String) -> fmt::Result {
    writeln!(
        out,
        "Zone(level: {:?}, peak: {:?}, across: {:?}, down: {:?}, center: {:?}, speed: {:?}),",
        zone.level, zone.peak, zone.across, zone.down, zone.center, zone.speed_hz
    )
}

fn write_steps(steps: &[Step], out: &mut String) -> fmt::Result {
    writeln!(out, "Steps([")?;
    for step in steps {
        writeln!(
            out,
            "            (start: {}, length: {}, hold: {}),",
            step.start, step.length, step.hold
        )?;
    }
    writeln!(out, "        ]),")
}

fn write_frames(frames: &[FrameEntry], signal: &Signal, out: &mut String) -> fmt::Result {
    let names = if signal.pixel.is_rgb() {
        ["G", "B", "R"]
    } else {
        ["Y", "Cb", "Cr"]
    };
    writeln!(out, "    frames: [")?;
    for FrameEntry { repeat, components } in frames {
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
    writeln!(out, "    ],")
}
