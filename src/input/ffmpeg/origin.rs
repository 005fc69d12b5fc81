//! Gives one source first to `ffprobe`, and then from its beginning again to `ffmpeg`.

use std::{
    fs::File,
    io::{Read, Write},
    path::PathBuf,
    process::Stdio,
    sync::mpsc::{self, Sender},
};

use crate::{
    ffmpeg::{
        probe::{self, Probe},
        program::{self, Arguments, Run},
    },
    support::{
        child::Child,
        error::{Error, Result},
        task,
    },
};

/// The probe gets no more of a stream than this, since all of it must be kept for the decoder.
const MAX_PROBED_BYTES: usize = 512 << 20;

pub enum Stream {
    File(PathBuf),
    /// Bytes that can be read only once. The probe takes them.
    Bytes(Option<Box<dyn Read + Send>>),
    Stills,
    DeckLink,
    V4l2,
}

pub struct Origin {
    /// The options of the input, with its `-i`.
    arguments: Arguments,
    pub stream: Stream,
    /// The FFmpeg that the bytes come from, if they come from one.
    pub receiver: Option<Child>,
    /// This hands the decoder's pipe to the thread that passes on the bytes.
    to_decoder: Option<Sender<File>>,
}

impl Origin {
    pub fn new(arguments: Arguments, stream: Stream) -> Self {
        Self {
            arguments,
            stream,
            receiver: None,
            to_decoder: None,
        }
    }

    pub fn fed_by(self, receiver: Child) -> Self {
        Self {
            receiver: Some(receiver),
            ..self
        }
    }

    /// Tells whether a long silence is a fault. The writer of a pipe may take any time.
    pub fn must_keep_coming(&self) -> bool {
        !matches!(self.stream, Stream::Bytes(_)) || self.receiver.is_some()
    }

    pub fn probe(&mut self) -> Result<Probe> {
        let mut run = Run::ffprobe();
        run.arguments.words(probe::QUESTION).extend(&self.arguments);
        run.stdin = self.stdin()?;
        let mut child = run.start()?;
        if let Stream::Bytes(bytes) = &mut self.stream
            && let Some((bytes, pipe)) = bytes.take().zip(child.stdin.take())
        {
            let (sender, decoder) = mpsc::channel();
            self.to_decoder = Some(sender);
            task::spawn("input's feed", move || {
                pass_on(bytes, pipe, || decoder.recv().ok())
            })?;
        }
        let is_piped = matches!(self.stream, Stream::Bytes(_));
        Probe::parse(&program::answer_of(child)?, is_piped)
    }

    /// Starts `run` on the source, with `output` after the input's arguments.
    pub fn decode(&mut self, mut run: Run, output: &Arguments) -> Result<Child> {
        run.arguments
            .words("-noautorotate")
            .extend(&self.arguments)
            .extend(output);
        run.stdin = self.stdin()?;
        let mut child = run.start()?;
        if let Some((to_decoder, pipe)) = self.to_decoder.take().zip(child.stdin.take()) {
            drop(to_decoder.send(pipe));
        }
        Ok(child)
    }

    fn stdin(&self) -> Result<Stdio> {
        Ok(match &self.stream {
            Stream::File(path) => File::open(path)
                .map_err(|cause| Error::reading(path, &cause))?
                .into(),
            Stream::Bytes(_) => Stdio::piped(),
            _ => Stdio::null(),
        })
    }
}

/// Feeds the probe until it has had enough, and then gives the decoder those bytes and the rest.
fn pass_on(mut bytes: impl Read, mut probe: File, decoder: impl FnOnce() -> Option<File>) {
    let mut kept = Vec::new();
    let mut piece = vec![0; 1 << 16];
    while kept.len() < MAX_PROBED_BYTES
        && let Ok(count @ 1..) = bytes.read(&mut piece)
    {
        kept.extend(&piece[..count]);
        if probe.write_all(&piece[..count]).is_err() {
            break;
        }
    }
    drop(probe);
    let Some(mut decoder) = decoder() else {
        return;
    };
    // Whatever goes wrong here, the decoder meets the end of its input and says so.
    let mut is_open = decoder.write_all(&std::mem::take(&mut kept)).is_ok();
    while is_open && let Ok(count @ 1..) = bytes.read(&mut piece) {
        is_open = decoder.write_all(&piece[..count]).is_ok();
    }
}
