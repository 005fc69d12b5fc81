//! A small instrument to send bytes to, for tests and for the fuzzer.

use std::{sync::Arc, time::Duration};

use tokio::{runtime::Runtime, time::timeout};

use super::{device::Device, header, session::Session, table};
use crate::instrument::{Instrument, startup::StartOptions};

const TIME_TO_SERVE: Duration = Duration::from_millis(20);

/// An instrument in 64x4p1000, with no server.
pub struct Bench {
    device: Arc<Device>,
    runtime: Runtime,
    _folder: tempfile::TempDir,
}

impl Bench {
    /// Starts it, in a scratch folder.
    #[allow(clippy::new_without_default, reason = "it starts threads")]
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .build()
            .unwrap();
        let mut options = StartOptions {
            state_folder: Some(folder.path().to_owned()),
            ..StartOptions::default()
        };
        options.changes.push_named("format", "64x4p1000").unwrap();
        let instrument = Instrument::new(&options).unwrap();
        instrument.start(options).unwrap();
        Self {
            device: runtime.block_on(async { Device::new(instrument) }),
            runtime,
            _folder: folder,
        }
    }

    /// Runs a server of the instrument, for no longer than a fuzzer can wait.
    pub(crate) fn serve<Serving: Future>(&self, serve: impl FnOnce(Arc<Device>) -> Serving) {
        let serving = serve(self.device.clone());
        let _may_wait_for_hours = self
            .runtime
            .block_on(async { timeout(TIME_TO_SERVE, serving).await });
    }

    /// The header of every command.
    pub fn headers() -> impl Iterator<Item = &'static str> {
        table::entries().map(|entry| entry.header)
    }

    /// Tells whether a command with `header` answers to the keywords that were `typed`.
    pub fn answers_to(header: &str, typed: &[&str]) -> bool {
        header::matches(header, typed)
    }

    /// The standard event status register.
    pub fn events(&self) -> u16 {
        self.device.status().events.into()
    }

    /// The replies to these pieces of one connection's input and a silence, after a reset.
    pub fn replies<'a>(&self, pieces: impl IntoIterator<Item = &'a [u8]>) -> String {
        let mut session = Session::new(self.device.clone(), "the bench".to_owned());
        session.receive(b"SYST:LOC;*RST;:SEQ:CLE;LOOP 1;:STAT:PRES;*ESE 0;*SRE 0;*WAI;*CLS\n");
        for piece in pieces {
            session.receive(piece);
        }
        session.note_silence();
        let mut replies = Vec::new();
        while let Some(reply) = self.runtime.block_on(session.next_reply()) {
            replies.extend(reply);
        }
        String::from_utf8(replies).unwrap()
    }
}
