//! The output: its settings, and what is really on it.

use super::Entry;
use crate::{
    Format,
    control::scpi::{
        call::{Call, Effect, command, fetch, flag, list, quoted, reply},
        error::{OUT_OF_RANGE, Outcome},
        header::short_form,
        number::Numeric,
    },
    engine::seams::zoom_name,
    instrument::{
        command::Command,
        setup::{MAX_RATE_SECONDS, MAX_SCROLL_PX},
        timebase::Reference,
    },
};

const SCROLL: Numeric<'_> = Numeric {
    unit: "PX",
    ..Numeric::whole(-MAX_SCROLL_PX as f64, MAX_SCROLL_PX as f64, 0.0)
};
const RATE: Numeric<'_> = Numeric::seconds(MAX_RATE_SECONDS, 1.0);
const REFERENCES: [(&str, Reference); 3] = [
    ("FREE", Reference::Free),
    ("CLOCk", Reference::Clock),
    ("INPut", Reference::Input),
];

/// SCPI's way of saying that there is no number.
const NOT_A_NUMBER: &str = "9.91E37";

macro_rules! switch {
    ($header:literal, $about:literal, $control:ident, $($field:ident).+) => {
        Entry::new($header, "ON|OFF", $about)
            .set(|call| {
                let on = call.boolean()?;
                command(Command::control(|controls| controls.$control = Some(on)))
            })
            .query(|call| flag(call.state().setup.$($field).+))
    };
}

pub const ENTRIES: &[Entry] = &[
    Entry::new(
        ":OUTPut:STANdard",
        "<format>",
        "Chooses a format, as 1080i50 or as Tektronix spells it, HD1080_50I",
    )
    .set(|call| command(Command::format(call.format()?)))
    .query(|call| reply(quoted(call.state().setup.format))),
    Entry::new(":OUTPut:STANdard:CATalog", "", "The named formats").query(|_| list(Format::all())),
    switch!(
        ":OUTPut[:STATe]",
        "Off is black with sync",
        output,
        outputs.on
    ),
    switch!(
        ":OUTPut:RED[:STATe]",
        "The red channel's picture",
        red,
        outputs.red
    ),
    switch!(
        ":OUTPut:GREen[:STATe]",
        "The green channel's picture",
        green,
        outputs.green
    ),
    switch!(
        ":OUTPut:BLUE[:STATe]",
        "The blue channel's picture",
        blue,
        outputs.blue
    ),
    switch!(
        ":OUTPut:SYNC[:STATe]",
        "Off is sync delete, on the analogue output",
        sync,
        outputs.sync
    ),
    Entry::new(
        ":OUTPut:OVERlay:TEXT:DATA",
        "<text>",
        "The ident's text, in UTF-8",
    )
    .set(|call| {
        let text = call.text()?;
        command(Command::control(|controls| controls.text = Some(text)))
    })
    .query(|call| reply(quoted(call.state().setup.overlays.text))),
    switch!(
        ":OUTPut:OVERlay:TEXT[:STATe]",
        "Shows the ident",
        ident,
        overlays.ident
    ),
    switch!(
        ":OUTPut:OVERlay:TIMecode[:STATe]",
        "Shows timecode",
        timecode,
        overlays.timecode
    ),
    switch!(
        ":OUTPut:OVERlay:MOTion[:STATe]",
        "Shows the moving box and the frame number",
        motion,
        overlays.motion
    ),
    switch!(
        ":OUTPut:OVERlay:TRAining[:STATe]",
        "Lays the training signal on one row",
        training,
        overlays.training
    ),
    Entry::new(":OUTPut:OVERlay:TRAining:ROW", "<row>", "That row, from 0")
        .set(|call| {
            let row = call.number(rows(call))?;
            command(Command::control(|controls| {
                controls.training_row = Some(row)
            }))
        })
        .query(|call| {
            call.reply_number(
                rows(call),
                call.state().setup.overlays.training_row.0.into(),
            )
        }),
    switch!(
        ":OUTPut:OVERlay:SEAM[:STATe]",
        "Shows the seam markers of quad link",
        seams,
        overlays.seams.on
    ),
    switch!(
        ":OUTPut:OVERlay:SEAM:BANDs",
        "Whether they have their coloured bands",
        seam_bands,
        overlays.seams.bands
    ),
    Entry::new(
        ":OUTPut:OVERlay:SEAM:ZOOM",
        "A|B|C|D|OFF",
        "The quadrant for their enlarged crossing",
    )
    .set(|call| {
        let name = call.text()?;
        command(Command::control(|controls| controls.seam_zoom = Some(name)))
    })
    .query(|call| reply(zoom_name(call.state().setup.overlays.seams.zoom).to_uppercase())),
    Entry::new(
        ":OUTPut:OVERlay:SCRoll",
        "<pixels>",
        "Moves the pattern left by this much in each frame",
    )
    .set(|call| {
        let pixels = call.number(SCROLL)?;
        command(Command::control(|controls| controls.scroll = Some(pixels)))
    })
    .query(|call| call.reply_number(SCROLL, call.state().setup.overlays.scroll.0.into())),
    Entry::new(
        "[:SOURce]:RATE",
        "<seconds>",
        "The rate knob; 0 is one frame",
    )
    .set(|call| {
        let seconds = call.number(RATE)?;
        command(Command::control(|controls| controls.rate = Some(seconds)))
    })
    .query(|call| call.reply_number(RATE, call.state().setup.rate)),
    Entry::new(
        "[:SOURce]:REFerence",
        "FREE|CLOCk|INPut",
        "What frames are timed by",
    )
    .set(|call| {
        let reference = call.keyword(&REFERENCES)?;
        command(Command::control(|controls| {
            controls.reference = Some(reference)
        }))
    })
    .query(|call| reply(short_form(REFERENCES[call.state().reference as usize].0))),
    Entry::new(":FETCh:FRAMe", "", "The number of the frame on the output")
        .query(|_| fetch(|on_air| Ok(on_air.frame))),
    Entry::new(
        ":FETCh:CRC",
        "",
        "Its CRC-32 as yuv422p10le, as in zlib, in decimal",
    )
    .query(|_| fetch(|on_air| Ok(crc32fast::hash(on_air.picture.bytes())))),
    Entry::new(
        ":FETCh:PIXel",
        "<x>,<y>",
        "Its 10-bit Y, Cb and Cr at a pixel, from 0,0 at the top left",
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
    .query(|call| reply(call.instrument.feeds().missed())),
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

fn rows(call: &Call<'_>) -> Numeric<'static> {
    Numeric::whole(0.0, (call.state().setup.format.height() - 1).into(), 0.0)
}

fn pixel(call: &mut Call<'_>) -> Outcome<Effect> {
    let format = call.state().setup.format;
    let mut place = |size: u32| call.number(Numeric::whole(0.0, (size - 1).into(), 0.0));
    let (x, y) = (
        place(format.width())? as u32,
        place(format.height())? as u32,
    );
    fetch(move |on_air| {
        let [luma, cb, cr] = on_air
            .picture
            .codes(x, y)
            .ok_or_else(|| OUT_OF_RANGE.because("the format has just changed"))?;
        Ok(format!("{luma},{cb},{cr}"))
    })
}
