//! `serve --input`: a Y4M stream whose frame arrivals are a reference.

use std::{
    fs::{self, File},
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::Instrument;
use crate::{
    support::{
        error::{Error, Result},
        sink, task,
    },
    video::y4m,
};

const SUBJECT: &str = "input";

pub fn start(instrument: &Arc<Instrument>, path: PathBuf) -> Result<()> {
    let is_standard = path == Path::new("-");
    let is_named_pipe = !is_standard
        && sink::is_pipe(&fs::metadata(&path).map_err(|cause| Error::reading(&path, &cause))?);
    let instrument = instrument.clone();
    task::spawn("input", move || {
        loop {
            // Opening a named pipe waits for its next writer.
            let outcome = match (!is_standard).then(|| File::open(&path)) {
                None => follow(&instrument, io::stdin()),
                Some(Ok(file)) => follow(&instrument, file),
                Some(Err(cause)) => {
                    return instrument
                        .notices
                        .post(SUBJECT, Error::reading(&path, &cause));
                }
            };
            match outcome {
                Ok(()) => instrument.notices.post(SUBJECT, "the input has ended"),
                Err(error) => instrument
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

fn follow(instrument: &Instrument, input: impl Read) -> Result<()> {
    let mut stream = y4m::Reader::new(BufReader::with_capacity(1 << 16, input))?;
    while stream.begin_frame()? {
        instrument.clock.arrival(stream.frame_rate);
        let (theirs, format) = (
            stream.frame_rate,
            instrument.clock.deck().0.state.setup.format,
        );
        if theirs == format.frame_rate() {
            instrument.notices.clear(SUBJECT);
        } else {
            let (theirs, ours) = (theirs.rate_name(), format.frame_rate().rate_name());
            let notice = format_args!(
                "the input has {theirs} frames a second and {format} has {ours}, so it cannot be a reference"
            );
            instrument.notices.post(SUBJECT, notice);
        }
        stream.skip_picture()?;
    }
    Ok(())
}
