//! A small instrument to send bytes to, for tests and for the fuzzer.

use std::sync::Arc;

use tokio::runtime::Runtime;

use super::{Device, Session};
use crate::instrument::{Instrument, startup::Options};

pub struct Bench {
    pub device: Arc<Device>,
    pub runtime: Runtime,
    _folder: tempfile::TempDir,
}

impl Bench {
    pub fn new() -> Self {
        let (folder, runtime) = (
            tempfile::tempdir().unwrap(),
            tokio::runtime::Builder::new_current_thread()
                .build()
                .unwrap(),
        );
        let options = Options {
            format: Some("64x4p1000".parse().unwrap()),
            pattern: None,
            reference: None,
            folders: Vec::new(),
            state_folder: Some(folder.path().to_owned()),
            has_output: false,
            has_input: false,
            limits: Default::default(),
        };
        let instrument = Instrument::new(&options).unwrap();
        instrument.start().unwrap();
        Self {
            device: runtime.block_on(async { Device::new(instrument) }),
            runtime,
            _folder: folder,
        }
    }

    /// The replies to these pieces of one connection's input, after a reset.
    pub fn replies<'a>(&self, pieces: impl IntoIterator<Item = &'a [u8]>) -> String {
        let (mut session, mut replies) = (Session::new(self.device.clone()), Vec::new());
        for piece in [&b"SYST:LOC;*RST;:SEQ:CLE;LOOP 1;:STAT:PRES;*ESE 0;*SRE 0;*WAI;*CLS\n"[..]]
            .into_iter()
            .chain(pieces)
        {
            session.receive(piece);
            while let Some(reply) = self.runtime.block_on(session.next_reply()) {
                replies.extend(reply);
            }
        }
        String::from_utf8(replies).unwrap()
    }
}
