//! SCPI: `framing` finds messages, `syntax` reads them, and `table` says what they do.

mod call;
mod error;
pub mod framing;
mod header;
mod status;
mod syntax;
mod table;

use std::sync::{Arc, Mutex};

use self::{
    call::{Call, Effect},
    error::{HEADER_SUFFIX, Outcome, UNDEFINED_HEADER},
    status::Status,
    syntax::{Unit, Units},
    table::{Entry, TABLE},
};
use crate::{
    instrument::{Instrument, command::Origin},
    support::lock::lock,
};

/// The instrument as SCPI sees it. All connections share it, so errors outlast them.
pub struct Device {
    instrument: Arc<Instrument>,
    status: Mutex<Status>,
}

impl Device {
    pub fn new(instrument: Arc<Instrument>) -> Arc<Self> {
        Arc::new(Self {
            instrument,
            status: Mutex::default(),
        })
    }

    /// Carries out what a [`framing::Framer`] gave, and returns the bytes of the reply, if any.
    pub async fn respond(&self, message: Outcome<Vec<u8>>) -> Option<Vec<u8>> {
        let mut replies = Vec::new();
        let outcome = match message {
            Ok(message) => self.run(&message, &mut replies).await,
            Err(failure) => Err(failure),
        };
        if let Err(failure) = outcome {
            lock(&self.status).report(failure);
        }
        (!replies.is_empty()).then(|| (replies.join(";") + "\n").into_bytes())
    }

    async fn run(&self, message: &[u8], replies: &mut Vec<String>) -> Outcome<()> {
        let mut path = Vec::new();
        for unit in Units::new(message) {
            let unit = unit?;
            let entry = find(&unit, &mut path)?;
            match self.call(entry, unit).await {
                Ok(reply) => replies.extend(reply),
                Err(failure) if failure.code.is_command_error() => return Err(failure),
                Err(failure) => lock(&self.status).report(failure),
            }
        }
        Ok(())
    }

    async fn call(&self, entry: &Entry, unit: Unit<'_>) -> Outcome<Option<String>> {
        let mut call = Call {
            device: self,
            data: unit.data.into_iter(),
        };
        let effect = (entry.handler)(&mut call)?;
        call.finish()?;
        Ok(match effect {
            Effect::Reply(reply) => Some(reply),
            Effect::OnDevice(act) => act(self),
            Effect::Command(command) => self
                .instrument
                .execute(command, Origin::Remote)
                .await
                .map(|()| None)?,
            Effect::WhenSettled(reply) => {
                self.instrument.settled().await;
                Some(reply.to_owned())
            }
        })
    }
}

/// Finds a unit's entry. `path` is where the last header of the message left off.
fn find<'a>(unit: &Unit<'a>, path: &mut Vec<&'a str>) -> Outcome<&'static Entry> {
    let is_common = unit.mnemonics[0].starts_with('*');
    let typed = if is_common || unit.from_root {
        unit.mnemonics.clone()
    } else {
        [&path[..], &unit.mnemonics].concat()
    };
    let bare = Vec::from_iter(
        typed
            .iter()
            .map(|mnemonic| mnemonic.trim_end_matches(|c: char| c.is_ascii_digit())),
    );
    let shown = || {
        format!(
            "{}{}",
            typed.join(":"),
            if unit.is_query { "?" } else { "" }
        )
    };
    let entry = TABLE.iter().find(|entry| {
        entry.header.ends_with('?') == unit.is_query
            && header::matches(entry.header.trim_end_matches('?'), &bare)
    });
    let entry = entry.ok_or_else(|| UNDEFINED_HEADER.because(shown()))?;
    // There is one of everything, and a missing suffix means 1.
    if typed
        .iter()
        .zip(&bare)
        .any(|(typed, bare)| !matches!(&typed[bare.len()..], "" | "1"))
    {
        return Err(HEADER_SUFFIX.because(shown()));
    }
    if !is_common {
        *path = typed[..typed.len() - 1].to_vec();
    }
    Ok(entry)
}
