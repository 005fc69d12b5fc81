//! Every command, declared once.

use super::{
    call::{Call, Effect, quoted},
    error::Outcome,
};
use crate::{instrument::command::Command, support::lock::lock};

pub struct Entry {
    pub header: &'static str,
    pub handler: fn(&mut Call<'_>) -> Outcome<Effect>,
}

const IDENTITY: &str = concat!("testcard,testcard,0,", env!("CARGO_PKG_VERSION"));

pub const TABLE: &[Entry] = &[
    Entry {
        header: "*IDN?",
        handler: |_| Ok(Effect::Reply(IDENTITY.to_owned())),
    },
    Entry {
        header: "*OPC?",
        handler: |_| Ok(Effect::WhenSettled("1")),
    },
    Entry {
        header: "*RST",
        handler: |_| Ok(Effect::Command(Command::Reset)),
    },
    Entry {
        header: "*CLS",
        handler: |_| {
            Ok(Effect::OnDevice(|device| {
                lock(&device.status).clear();
                None
            }))
        },
    },
    Entry {
        header: ":SYSTem:ERRor[:NEXT]?",
        handler: |_| {
            Ok(Effect::OnDevice(|device| {
                Some(lock(&device.status).next_error().to_string())
            }))
        },
    },
    Entry {
        header: "[:SOURce]:PATTern[:NAME]",
        handler: |call| Ok(Effect::Command(Command::pattern(&call.text()?))),
    },
    Entry {
        header: "[:SOURce]:PATTern[:NAME]?",
        handler: |call| {
            Ok(Effect::Reply(quoted(
                call.device.instrument.state().setup.signal.pattern.text,
            )))
        },
    },
    Entry {
        header: "[:SOURce]:PATTern:PARameter",
        handler: |call| {
            Ok(Effect::Command(Command::parameter(
                &call.text()?,
                &call.text()?,
            )))
        },
    },
    Entry {
        header: "[:SOURce]:PATTern:CATalog?",
        handler: |call| {
            let library = call.device.instrument.state().library().clone();
            Ok(Effect::Reply(
                Vec::from_iter(library.patterns().map(|pattern| quoted(pattern.name()))).join(","),
            ))
        },
    },
    Entry {
        header: ":OUTPut:STANdard",
        handler: |call| Ok(Effect::Command(Command::format(call.format()?))),
    },
    Entry {
        header: ":OUTPut:STANdard?",
        handler: |call| {
            Ok(Effect::Reply(quoted(
                call.device.instrument.state().setup.format,
            )))
        },
    },
];
