//! `serve --input`: a Y4M stream whose frame arrivals are a reference, and whose pictures can be
//! measured.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{self, Receiver, SyncSender, TrySendError},
    },
};

use super::Instrument;
use crate::{
    support::{
        error::{Error, Result},
        lock::lock,
        sink,
        source::{self, Source},
        task,
    },
    video::{
        planes::{Planes, Shape},
        y4m,
    },
};

const SUBJECT: &str = "input";
const TAP_FRAMES: usize = 4;

/// A frame of the input, with its number there.
pub type Tapped = (u64, Shape, Planes);

#[derive(Default)]
pub struct Input {
    /// A plain file has gone by at once, and is read again for each measurement.
    pub(super) file: Option<PathBuf>,
    tap: Option<SyncSender<Tapped>>,
}

impl Input {
    /// The frames from now on, less those that come while the taker is busy.
    pub(super) fn tap(&mut self) -> Receiver<Tapped> {
        let (sender, frames) = mpsc::sync_channel(TAP_FRAMES);
        self.tap = Some(sender);
        frames
    }
}

pub fn start(instrument: &Arc<Instrument>, path: PathBuf) -> Result<()> {
    let found = (path != Path::new("-"))
        .then(|| fs::metadata(&path))
        .transpose()
        .map_err(|cause| Error::reading(&path, &cause))?;
    let is_named_pipe = found.as_ref().is_some_and(sink::is_pipe);
    lock(&instrument.input).file = found.filter(|found| found.is_file()).map(|_| path.clone());
    let instrument = instrument.clone();
    task::spawn("input", move || {
        loop {
            // Opening a named pipe waits for its next writer.
            match source::open(&path).map(|input| follow(&instrument, input)) {
                Err(error) => return instrument.notices.post(SUBJECT, error),
                Ok(Ok(())) => instrument.notices.post(SUBJECT, "the input has ended"),
                Ok(Err(error)) => instrument
                    .notices
                    .post(SUBJECT, format_args!("the input was dropped: {error}")),
            }
            if !is_named_pipe {
                return;
            }
            // Lets a writer whose stream was refused find the pipe closed.
            std::thread::sleep(super::reload::POLL_EVERY);
        }
    })
}

fn follow(instrument: &Instrument, input: Source) -> Result<()> {
    let (mut stream, mut number) = (y4m::Reader::new(input)?, 0);
    let theirs = stream.shape.format.frame_rate();
    while stream.begin_frame()? {
        instrument.clock.arrival(theirs);
        let format = instrument.clock.deck().0.state.setup.format;
        if theirs == format.frame_rate() {
            instrument.notices.clear(SUBJECT);
        } else {
            let (theirs, ours) = (theirs.rate_name(), format.frame_rate().rate_name());
            let notice = format_args!(
                "the input has {theirs} frames a second and {format} has {ours}, so it cannot be a reference"
            );
            instrument.notices.post(SUBJECT, notice);
        }

        number += 1;
        if lock(&instrument.input).tap.is_none() {
            stream.skip_picture()?;
            continue;
        }
        let mut planes = Planes::default();
        stream.read_picture(&mut planes)?;
        let mut frame = Some((number, stream.shape, planes));
        lock(&instrument.input).tap.take_if(|tap| {
            frame.take().is_some_and(|frame| {
                matches!(tap.try_send(frame), Err(TrySendError::Disconnected(_)))
            })
        });
    }
    Ok(())
}
