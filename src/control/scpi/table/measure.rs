//! Measuring the stream of `serve --input`.

use std::sync::Arc;

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Call, Effect, block, fetch, list, reply},
        error::{NO_DATA, Outcome},
        number::Numeric,
    },
    instrument::{MAX_FRAMES, Measurement, USUAL_FRAMES},
    support::suggest,
};

const FRAMES: Numeric<'_> = Numeric::whole(1.0, MAX_FRAMES as f64, USUAL_FRAMES as f64);

pub const ENTRIES: &[Entry] = &[
    Entry::new(":MEASure[:VERDict]", "[<frames>]", "Measures the input against the pattern on the output, for 8 frames unless told: PASS or FAIL").query(measure),
    Entry::new(":INITiate[:IMMediate]", "[<frames>]", "Starts the same measurement and returns; *OPC? waits for it").set(|call| {
        let frames = frames(call)?;
        let instrument = call.instrument.clone();
        Ok(Effect::Start(Box::new(move |on_failure| instrument.start_measuring(frames, on_failure))))
    }),
    Entry::new(":FETCh:VERDict", "", "The last verdict, or NONE while there is none")
        .query(|call| reply(call.instrument.measurement().map_or("NONE", |last| last.verdict.report.verdict()))),
    Entry::new(":FETCh:DIAGnosis", "", "What it found wrong, in words").query(|call| list(&last(call)?.verdict.report.diagnosis)),
    Entry::new(":FETCh:RESult", "<name>", "One of its readings, such as gain.3").query(|call| {
        let name = call.text()?;
        let last = last(call)?;
        let readings = Vec::from_iter(last.verdict.report.results.iter().map(|reading| (reading.name.as_str(), reading.value)));
        reply(suggest::choose("reading", &name, &readings)?)
    }),
    Entry::new(":FETCh:RESult:CATalog", "", "Their names").query(|call| list(last(call)?.verdict.report.results.iter().map(|reading| &reading.name))),
    Entry::new(":FETCh:REPort", "", "The whole report as JSON, in a block").query(|call| block(&last(call)?.verdict.report.to_json().to_string())),
];

fn frames(call: &mut Call<'_>) -> Outcome<u64> {
    if call.data.is_empty() {
        return Ok(USUAL_FRAMES);
    }
    Ok(call.number(FRAMES)? as u64)
}

fn measure(call: &mut Call<'_>) -> Outcome<Effect> {
    let frames = frames(call)?;
    let instrument = call.instrument.clone();
    fetch(move |on_air| Ok(instrument.measure(on_air, frames)?.verdict.report.verdict()))
}

fn last(call: &Call<'_>) -> Outcome<Arc<Measurement>> {
    call.instrument
        .measurement()
        .ok_or_else(|| NO_DATA.because("nothing has been measured"))
}
