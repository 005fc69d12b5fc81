//! Keeps a converter fed from another thread, so that its output can keep a clock of its own.

use std::{
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use super::Converter;
use crate::{
    Ratio,
    support::{
        error::{Error, Kind, Result},
        task,
    },
    video::planes::Planes,
};

/// Frames read ahead, which take up a live input's jitter.
const QUEUE_FRAMES: usize = 3;
/// How long after the first frame the clock starts, if those that it depends on do not come.
const FIRST_WAIT: Duration = Duration::from_millis(250);

/// Takes a frame, and leaves spare planes in its place.
pub type Take<'a> = &'a mut dyn FnMut(&mut Planes) -> Result<()>;

/// Converts all that `read` gives, at the rate of `clock` if there is one. Gives the frames in
/// which the picture had to be held.
pub fn convert(
    read: impl FnOnce(Take<'_>) -> Result<()> + Send + 'static,
    mut converter: Converter,
    clock: Option<Ratio>,
    mut write: impl FnMut(&Planes) -> Result<()>,
) -> Result<u64> {
    // Planes go round between the two threads, so that none is made anew.
    let ((sender, frames), (giver, spares)) = (mpsc::sync_channel(QUEUE_FRAMES), mpsc::channel());
    task::spawn("input", move || {
        let outcome = read(&mut |planes| {
            let full = std::mem::replace(planes, spares.try_recv().unwrap_or_default());
            sender
                .send(Ok(full))
                .map_err(|_| Error::new(Kind::Closed, "the output has ended"))
        });
        let _no_one_listens = outcome.map_err(|error| sender.send(Err(error)));
    })?;

    let (mut planes, mut held) = (Planes::default(), 0);
    let (mut start, mut due) = (None, None::<Instant>);
    for count in 1.. {
        while converter.is_hungry() {
            let received = match due {
                Some(due) => frames.recv_timeout(due.saturating_duration_since(Instant::now())),
                None => frames.recv().map_err(RecvTimeoutError::from),
            };
            let frame: Option<Planes> = match received {
                Err(RecvTimeoutError::Timeout) => break,
                received => received.ok().transpose()?,
            };
            let _input_has_ended = converter
                .push(frame)
                .into_iter()
                .try_for_each(|spare| giver.send(spare));
            due = due.or(clock.map(|_| Instant::now() + FIRST_WAIT));
        }
        match converter.is_dry() {
            true if converter.has_ended() => break,
            true => {
                converter.held_frame(&mut planes);
                held += 1;
            }
            false => converter.next_frame(&mut planes),
        }
        if let Some(due) = start.and(due) {
            thread::sleep(due.saturating_duration_since(Instant::now()));
        }
        let start = *start.get_or_insert_with(Instant::now);
        due = clock.map(|rate| start + rate.time_of(count));
        write(&planes)?;
    }
    Ok(held)
}
