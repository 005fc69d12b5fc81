//! The outputs, and what is really on them.

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Call, Effect, fetch, list, reply},
        error::{OUT_OF_RANGE, Outcome},
        number::Numeric,
    },
    video::{format::Format, pixel::PixelFormat},
};

/// SCPI's way of saying that there is no number.
const NOT_A_NUMBER: &str = "9.91E37";

pub const ENTRIES: &[Entry] = &[
    Entry::new(":OUTPut:STANdard:CATalog", "", "The named formats").query(|_| list(Format::all())),
    Entry::new(":OUTPut:PIXel:CATalog", "", "The pixel formats")
        .query(|_| list(PixelFormat::all())),
    Entry::new(
        ":OUTPut:CATalog",
        "",
        "Two strings for each output: its target, and playing, waiting or lost",
    )
    .query(|call| {
        let outputs = call.instrument.playout.outputs.statuses().into_iter();
        list(outputs.flat_map(|output| [output.target, output.state.name().to_owned()]))
    }),
    Entry::new(":FETCh:FRAMe", "", "The number of the frame on the output")
        .query(|_| fetch(|on_air| Ok(on_air.frame))),
    Entry::new(
        ":FETCh:CRC",
        "",
        "The CRC-32 of its bytes in the output's pixel format, as in zlib, in decimal",
    )
    .query(|_| fetch(|on_air| Ok(crc32fast::hash(on_air.picture.bytes())))),
    Entry::new(
        ":FETCh:PIXel",
        "<x>,<y>",
        "Its Y, Cb and Cr, or R, G and B, at a pixel, from 0,0 at the top left",
    )
    .query(pixel),
    Entry::new(
        ":FETCh:LATE",
        "",
        "Frames so far that were not ready in time",
    )
    .query(|_| fetch(|on_air| Ok(on_air.late))),
    Entry::new(
        ":FETCh:MISSed",
        "",
        "Frames so far that slow stream readers lost",
    )
    .query(|call| reply(call.instrument.playout.outputs.missed())),
    Entry::new(":FETCh:LOCKed", "", "The genlock lamp")
        .query(|_| fetch(|on_air| Ok(u8::from(on_air.lock.is_locked)))),
    Entry::new(
        ":FETCh:PHASe",
        "",
        "The mean phase error against the reference, in seconds",
    )
    .query(|_| {
        fetch(|on_air| {
            Ok(on_air
                .lock
                .phase_seconds
                .map_or(NOT_A_NUMBER.to_owned(), |seconds| format!("{seconds:.6}")))
        })
    }),
];

fn pixel(call: &mut Call<'_>) -> Outcome<Effect> {
    let format = call.state().setup.values.format;
    let mut place = |size: u32| call.number(Numeric::whole(0.0, (size - 1).into(), 0.0));
    let x = place(format.width())? as u32;
    let y = place(format.height())? as u32;
    fetch(move |on_air| {
        let [first, second, third] = on_air
            .picture
            .codes(x, y)
            .ok_or_else(|| OUT_OF_RANGE.because("the format has just changed"))?;
        Ok(format!("{first},{second},{third}"))
    })
}
