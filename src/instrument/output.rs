//! `serve --output`: the live signal as Y4M, into a file or a pipe.

use std::{fs, path::PathBuf, sync::Arc};

use tokio::sync::oneshot;

use super::Instrument;
use crate::{
    support::{
        error::{Error, Result},
        sink::{self, Sink},
        task,
    },
    video::{outlet::Outlet, y4m},
};

/// Writes every frame from now on. The receiver tells how that ended.
pub fn start(instrument: &Arc<Instrument>, path: PathBuf) -> Result<oneshot::Receiver<Result<()>>> {
    let picture = instrument.on_air().picture.clone();
    let header = y4m::header(picture.signal())?;
    // Opening a named pipe waits for its reader, and the instrument must not.
    let waits = !sink::is_standard_output(&path)
        && fs::metadata(&path).is_ok_and(|found| sink::is_pipe(&found));
    let instrument = instrument.clone();
    let open = move || {
        Ok::<_, Error>((
            Sink::direct(&path)?.for_binary()?,
            instrument.feeds().open(&picture)?,
        ))
    };
    let opened = if waits { None } else { Some(open()?) };

    let write = move || {
        let (sink, mut frames) = opened.map_or_else(open, Ok)?;
        task::hurry();
        // The clock wakes this thread, which must not then take its core: only this one has a queue.
        task::give_way(4);
        let mut outlet = Outlet::new(sink);
        outlet.sink.write(header.as_bytes())?;
        while let Some(picture) = frames.blocking_recv() {
            outlet.sink.write(y4m::FRAME_MARK)?;
            outlet.write(&picture)?;
        }
        outlet.sink.finish()
    };
    let (ended, outcome) = oneshot::channel();
    task::spawn("output", move || drop(ended.send(write()))).map(|()| outcome)
}
