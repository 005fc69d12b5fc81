//! Running a test plan against the device between the outputs and the input.

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Effect, block, quoted, reply},
        error::NO_DATA,
    },
    instrument::{command::Origin, line::record},
};

pub const ENTRIES: &[Entry] = &[
    Entry::new(
        ":TEST:UNIT",
        "<serial number>",
        "The unit that the next run's record is for; setting it clears the last verdict",
    )
    .set(|call| {
        let unit = call.text()?;
        record::check_unit(&unit)?;
        let meter = call.instrument.meter.clone();
        Ok(Effect::Start(Box::new(move |_| {
            meter.set_unit(unit);
            Ok(())
        })))
    })
    .query(|call| reply(quoted(call.instrument.meter.unit()))),
    Entry::new(
        ":TEST:RUN",
        "<plan>",
        "Starts a plan and returns; *OPC? waits for it",
    )
    .set(|call| {
        let plan = call.text()?;
        let instrument = call.instrument.clone();
        Ok(Effect::Start(Box::new(move |on_failure| {
            instrument.start_test(&plan, Origin::Remote, on_failure)
        })))
    }),
    Entry::new(
        ":TEST:VERDict",
        "",
        "PASS or FAIL once the run's record is on the disk, and until then NONE",
    )
    .query(|call| {
        reply(
            call.instrument
                .meter
                .last_run()
                .map_or("NONE", |record| record.verdict()),
        )
    }),
    Entry::new(":TEST:REPort", "", "That record as JSON, in a block").query(|call| {
        let record = call
            .instrument
            .meter
            .last_run()
            .ok_or_else(|| NO_DATA.because("no plan has been run"))?;
        block(&serde_json::json!(*record).to_string())
    }),
];
