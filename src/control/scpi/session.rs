//! One connection: bytes in, replies out. Every transport drives one of these.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use tokio::sync::OwnedMutexGuard;

use super::{
    call::{Call, Effect},
    device::Device,
    error::{Failure, HEADER_SUFFIX, OUT_OF_MEMORY, Outcome, UNDEFINED_HEADER},
    framing::{self, Framer, MAX_BLOCK_BYTES, Message},
    header,
    lock::SessionId,
    syntax::{Unit, Units},
    table::{self, Entry, Handler},
};
use crate::{
    instrument::command::{Command, Origin},
    support::{error::Error, logbook, task::off_the_runtime},
};

const MAX_REPLY_BYTES: usize = 2 * MAX_BLOCK_BYTES;

pub struct Session {
    pub(super) id: SessionId,
    device: Arc<Device>,
    /// The way in and the client, as the log names them.
    client: String,
    framer: Framer,
    messages: VecDeque<Message>,
    /// Kept from one message to the next, but never while waiting for a frame or for the client.
    turn: Option<OwnedMutexGuard<()>>,
    /// Set from a garbled message until the next good header. Noise has line ends in it, and is
    /// still one error.
    in_noise: bool,
}

impl Session {
    pub fn new(device: Arc<Device>, client: String) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            device,
            client,
            framer: Framer::default(),
            messages: VecDeque::new(),
            turn: None,
            in_noise: false,
        }
    }

    pub fn receive(&mut self, bytes: &[u8]) {
        self.messages.extend(self.framer.take(bytes));
    }

    /// Takes a message that has been framed elsewhere.
    pub(super) fn push_message(&mut self, message: Message) {
        self.messages.push_back(message);
    }

    /// Forgets all input, and gives up the turn that an abandoned command may have kept.
    pub(super) fn clear(&mut self) {
        self.framer = Framer::default();
        self.messages.clear();
        self.turn = None;
        self.in_noise = false;
    }

    /// Whether [`framing::PATIENCE`] of silence matters to the message under way.
    pub fn is_impatient(&self) -> bool {
        self.framer.is_impatient()
    }

    pub fn note_silence(&mut self) {
        self.messages.extend(self.framer.note_silence());
    }

    /// Ends the message under way, at the end of input.
    pub fn end_message(&mut self) {
        self.messages.extend(self.framer.end());
    }

    /// Carries out what has been received, up to the next reply, which is to go out in one write.
    pub async fn next_reply(&mut self) -> Option<Vec<u8>> {
        let mut replies = Vec::new();
        while replies.is_empty()
            && let Some(message) = self.messages.pop_front()
        {
            if !self.device.lock.admits(self.id) {
                self.turn = None;
                self.device.lock.admission(self.id).await;
            }
            let is_garbled = message
                .as_ref()
                .is_ok_and(|bytes| bytes.iter().copied().any(framing::is_noise));
            let outcome = match &message {
                Ok(message) => self.run(message, &mut replies).await,
                Err(failure) => Err(failure.clone()),
            };
            if let Err(failure) = outcome
                && !self.in_noise
            {
                self.in_noise = is_garbled && failure.code.is_command_error();
                self.refuse(message.as_deref().unwrap_or_default(), failure);
            }
        }
        self.turn = None;
        (!replies.is_empty()).then(|| (replies.join(";") + "\n").into_bytes())
    }

    async fn run(&mut self, message: &[u8], replies: &mut Vec<String>) -> Outcome<()> {
        let mut path = Vec::new();
        let mut reply_bytes = 0;
        for unit in Units::new(message) {
            let unit = unit?;
            let (entry, handler) = find(&unit, &mut path)?;
            let text = unit.text;
            if !unit.is_query {
                tracing::info!(from = %self.client, "{}", logbook::quote(text));
            }
            self.in_noise = false;
            if self.turn.is_none() {
                // Another client may have taken the lock while the last unit waited for a frame.
                self.device.lock.admission(self.id).await;
                self.turn = Some(self.device.turn.clone().lock_owned().await);
            }
            match self.call(entry, handler, unit, !replies.is_empty()).await {
                Ok(None) => {}
                Ok(Some(reply)) => {
                    reply_bytes += reply.len();
                    replies.push(reply);
                }
                Err(failure) if failure.code.is_command_error() => return Err(failure),
                Err(failure) => self.refuse(text, failure),
            }
            if reply_bytes > MAX_REPLY_BYTES {
                replies.clear();
                return Err(OUT_OF_MEMORY
                    .because(format_args!("a reply has at most {MAX_REPLY_BYTES} bytes")));
            }
        }
        Ok(())
    }

    /// Puts a failure in the log, with the text that caused it, and in the error queue.
    fn refuse(&self, text: &[u8], failure: Failure) {
        tracing::warn!(from = %self.client, "refused with {failure}: {}", logbook::quote(text));
        self.device.status().report(failure);
    }

    async fn call(
        &mut self,
        entry: &Entry,
        handler: Handler,
        unit: Unit<'_>,
        has_reply: bool,
    ) -> Outcome<Option<String>> {
        let device = &self.device;
        let instrument = &device.instrument;
        let mut call = Call {
            instrument,
            client: &self.client,
            setting: entry.setting,
            has_reply,
            data: unit.data.into(),
        };
        let effect = handler(&mut call)?;
        call.finish()?;
        match effect {
            Effect::Reply(reply) => Ok(Some(reply)),
            Effect::Status(act) => Ok(act(&mut device.status())),
            Effect::Command(command) => {
                instrument.execute(command, Origin::Remote).await?;
                device.note_change();
                Ok(None)
            }
            Effect::Reset => {
                instrument.execute(Command::Reset, Origin::Remote).await?;
                device.status().completes_at = None;
                // The reset has told a measurement to end, and the next one must find it gone.
                instrument.meter.background_done().await;
                Ok(None)
            }
            Effect::Start(start) => {
                let reporter = device.clone();
                let on_failure =
                    Box::new(move |error: Error| reporter.status().report(error.into()));
                off_the_runtime(move || start(on_failure)).await?;
                Ok(None)
            }
            Effect::Settled(reply) => {
                self.turn = None;
                instrument.meter.background_done().await;
                instrument.completed().await?;
                Ok(reply.map(str::to_owned))
            }
            Effect::OnAir(read) => {
                self.turn = None;
                let on_air = instrument.settled().await?;
                let (reply, failure) = off_the_runtime(move || Ok(read(&on_air))).await??;
                if let Some(failure) = failure {
                    self.refuse(unit.text, failure);
                }
                Ok(Some(reply))
            }
        }
    }
}

/// Finds a unit's handler. `path` is where the last header of the message left off.
fn find<'a>(unit: &Unit<'a>, path: &mut Vec<&'a str>) -> Outcome<(&'static Entry, Handler)> {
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
    let entry = table::entries().find(|entry| header::matches(entry.header, &bare));
    let found = entry.and_then(|entry| {
        let handler = if unit.is_query {
            entry.query
        } else {
            entry.set
        };
        Some((entry, handler?))
    });
    let found = found.ok_or_else(|| UNDEFINED_HEADER.because(shown()))?;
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
    Ok(found)
}
