//! `serve --input`: a stream whose frame arrivals are a reference, and whose pictures can be
//! measured.

use std::{
    collections::VecDeque,
    fs, mem,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
    thread,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::{
    capture::{Returned, Returns, Silence},
    reload::POLL_EVERY,
    state::State,
};
use crate::{
    input::{self, Input},
    link::st2110::source::is_sdp,
    playout::{Live, Machine},
    support::{
        error::{Error, Result},
        notices::Notices,
        ratio::Ratio,
        sink, task,
    },
    video::{frame::Frame, pack},
};

const SUBJECT: &str = "input";

/// A measurement that falls further behind than this many frames, or bytes, skips some. Finding the
/// pattern in the first frame can take a third of a second.
const TAP_FRAMES: usize = 64;
const TAP_BYTES: usize = 400 << 20;
const KEPT_IN_CATCHING_UP: usize = 4;
/// A monitor is given no frame that is older than this.
const FRESH_FOR: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct LiveInput {
    /// A plain file has gone by at once, and is read again for each measurement.
    pub file: OnceLock<PathBuf>,
    /// This is there while a measurement wants the frames.
    queue: Mutex<Option<Queue>>,
    changed: Condvar,
    monitored: Mutex<Monitored>,
}

#[derive(Default)]
struct Monitored {
    is_wanted: bool,
    newest: Option<(Instant, Frame)>,
}

/// The frames that have not been taken yet. `None` stands for the end of a stream.
type Queue = VecDeque<Option<Returned>>;

/// The frames from now on, less those that come while the taker is far behind.
pub struct Tap<'a> {
    input: &'a LiveInput,
    has_had_frames: bool,
}

impl LiveInput {
    /// Refuses a source that cannot be opened, and tells whether it may come back after its end.
    pub fn check_source(&self, path: &Path) -> Result<bool> {
        if input::is_live_source(path) {
            return input::check_live_source(path).map(|()| true);
        }
        if path == Path::new("-") {
            return Ok(false);
        }
        let found = fs::metadata(path).map_err(|cause| Error::reading(path, &cause))?;
        if found.is_file() {
            self.file.get_or_init(|| path.to_owned());
        }
        Ok(sink::is_pipe(&found))
    }

    pub fn tap(&self) -> Tap<'_> {
        *self.queue.lock() = Some(Queue::new());
        Tap {
            input: self,
            has_had_frames: false,
        }
    }

    /// Ends the tap's frames, so that its measurement stops waiting.
    pub fn interrupt(&self) {
        *self.queue.lock() = None;
        self.changed.notify_all();
    }

    /// Gives the last frame that was kept, and has the next one kept. Of a plain file it gives the first.
    pub fn for_a_monitor(&self) -> Option<Frame> {
        let mut monitored = self.monitored.lock();
        monitored.is_wanted = true;
        monitored
            .newest
            .take_if(|(time, _)| time.elapsed() > FRESH_FOR);
        if let Some(path) = self.file.get().filter(|_| monitored.newest.is_none()) {
            let first = input::open(path).and_then(|mut file| file.first_frame());
            monitored.newest = first.ok().map(|frame| (Instant::now(), frame));
        }
        monitored.newest.as_ref().map(|(_, frame)| frame.clone())
    }

    /// Reads the frame that has begun if a measurement or a monitor wants it, and otherwise passes over it.
    fn pass_on(&self, stream: &mut dyn Input) -> Result<()> {
        let room = (TAP_BYTES / pack::picture_bytes(&stream.signal())).clamp(2, TAP_FRAMES);
        let is_measured = self
            .queue
            .lock()
            .as_ref()
            .is_some_and(|queue| queue.len() < room);
        let is_monitored = mem::take(&mut self.monitored.lock().is_wanted);
        if !is_measured && !is_monitored {
            return stream.skip_frame();
        }
        let arrived = Instant::now();
        let frame = stream.read_frame()?;
        if is_monitored {
            self.monitored.lock().newest = Some((arrived, frame.clone()));
        }
        if is_measured {
            self.push(Some(Returned {
                frame,
                assumed: stream.assumed(),
                arrived: Some(arrived),
            }));
        }
        Ok(())
    }

    fn push(&self, returned: Option<Returned>) {
        if let Some(queue) = &mut *self.queue.lock() {
            queue.push_back(returned);
            self.changed.notify_all();
        }
    }
}

impl Returns for Tap<'_> {
    fn next(&mut self, patience: Duration) -> Result<Returned, Silence> {
        let deadline = Instant::now() + patience;
        let mut queue = self.input.queue.lock();
        loop {
            match queue.as_mut().and_then(Queue::pop_front) {
                Some(Some(returned)) => {
                    self.has_had_frames = true;
                    return Ok(returned);
                }
                Some(None) if self.has_had_frames => {
                    return Err(Silence::Ended("the input ended early".to_owned()));
                }
                None if queue.is_none() => {
                    return Err(Silence::Ended("it was interrupted".to_owned()));
                }
                // A named pipe may get another writer.
                Some(None) => {}
                None if self
                    .input
                    .changed
                    .wait_until(&mut queue, deadline)
                    .timed_out() =>
                {
                    break;
                }
                None => {}
            }
        }
        Err(Silence::Stalled(match self.has_had_frames {
            true => format!(
                "the input stalled: no frame came for {} s",
                patience.as_secs_f64()
            ),
            false => "no frames came from the input".to_owned(),
        }))
    }

    fn catch_up(&mut self) {
        if let Some(queue) = &mut *self.input.queue.lock() {
            // The last few are kept, so that an input that ends soon is still measured.
            queue.drain(..queue.len().saturating_sub(KEPT_IN_CATCHING_UP));
        }
    }
}

impl Drop for Tap<'_> {
    fn drop(&mut self) {
        *self.input.queue.lock() = None;
    }
}

/// The thread that reads the input.
pub struct InputFollower {
    pub path: PathBuf,
    pub may_come_back: bool,
    pub input: Arc<LiveInput>,
    pub playout: Arc<Live<State>>,
    pub time: Arc<Machine>,
    pub notices: Arc<Notices>,
}

impl InputFollower {
    pub fn start(self) -> Result<()> {
        task::spawn("input", move || {
            loop {
                // Opening a named pipe waits for its next writer.
                let follow = || self.follow(&mut *input::open(&self.path)?);
                match task::catching_panics("input", follow) {
                    Ok(()) => self.notices.post(SUBJECT, "the input has ended"),
                    Err(error) => self
                        .notices
                        .post(SUBJECT, format_args!("the input was dropped: {error}")),
                }
                // A stream with an SDP ends at each change of format, and a plan must outlast that.
                if !is_sdp(&self.path) {
                    self.input.push(None);
                }
                if !self.may_come_back {
                    return;
                }
                // This lets a writer whose stream was refused find the pipe closed.
                thread::sleep(POLL_EVERY);
            }
        })
    }

    fn follow(&self, stream: &mut dyn Input) -> Result<()> {
        let rate = stream.signal().format.frame_rate();
        while stream.begin_frame()? {
            self.time.note_arrival(rate);
            self.compare_with_ours(rate);
            self.input.pass_on(stream)?;
        }
        Ok(())
    }

    fn compare_with_ours(&self, rate: Ratio) {
        let format = self.playout.latest().0.state.setup.values.format;
        if rate == format.frame_rate() {
            return self.notices.clear(SUBJECT);
        }
        let theirs = rate.rate_name();
        let ours = format.frame_rate().rate_name();
        let notice = format_args!(
            "the input has {theirs} frames a second and {format} has {ours}, so it cannot be a reference"
        );
        self.notices.post(SUBJECT, notice);
    }
}
