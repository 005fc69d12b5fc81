//! One live output: its queue, its thread and its status. Whatever befalls it costs nobody else.

use std::{collections::VecDeque, time::Duration};

use parking_lot::{Condvar, Mutex};

use super::time_source::Machine;
use crate::{
    output::{Coding, Output, OutputState, Position, Target},
    support::{
        error::{Kind, Result},
        log::say,
        notices::Notices,
    },
    video::{frame::Frame, signal::Signal},
};

/// A queue holds about this much, and from 2 to 16 frames.
const QUEUE_BYTES: usize = 256 << 20;

/// Of small pictures it holds more, up to this much and one second.
const SMALL_QUEUE_BYTES: usize = 32 << 20;

/// An output that has failed is tried again after this long.
const RETRY_SECONDS: f64 = 0.5;

/// An output counts as too slow until it has missed no frame for this long.
const SLOW_SECONDS: f64 = 1.0;

const TOO_SLOW: &str = "it takes frames too slowly";

/// How an output is joined to playout.
pub enum Connection {
    /// It gets every frame, in the nearest coding that the target can carry. If its reader leaves,
    /// the instrument ends.
    Target(Target),
    /// It gets every frame in a coding that Y4M holds, until its reader leaves. The name is the
    /// client's.
    Stream(String),
    /// It plays the pattern by itself, so it needs only the newest frame and can miss none.
    Follower(String),
}

impl Connection {
    pub fn name(&self) -> String {
        match self {
            Self::Target(target) => target.to_string(),
            Self::Stream(name) | Self::Follower(name) => name.clone(),
        }
    }

    pub(super) fn coding(&self, asked: Coding) -> Coding {
        match self {
            Self::Target(target) => target.nearest(asked),
            Self::Stream(_) => crate::output::nearest_in_y4m(asked).completed(),
            Self::Follower(_) => asked.completed(),
        }
    }

    pub(super) fn is_screen(&self) -> bool {
        matches!(self, Self::Target(target) if target.kind.is_screen)
    }

    pub(super) fn lead(&self) -> Duration {
        match self {
            Self::Target(target) => target.kind.lead,
            Self::Stream(_) | Self::Follower(_) => Duration::ZERO,
        }
    }
}

/// An output as the panel and scripts are told of it.
#[derive(Clone, Debug)]
pub struct OutputStatus {
    pub target: String,
    pub state: OutputState,
    /// The signal of the last frame that it was offered.
    pub signal: Option<Signal>,
    /// The frames that it has taken.
    pub frames: u64,
    /// The frames that it was too slow for, or that came while it was lost.
    pub missed: u64,
    /// The times that a display showed a picture again, because the next was late.
    pub repeated: u64,
    /// Why it is lost or is missing frames, and what it cannot promise.
    pub cause: Option<String>,
}

/// A frame, or why there is none in this output's coding.
pub type Delivery = Result<(Frame, Position)>;

pub struct Feed {
    pub connection: Connection,
    shared: Mutex<Shared>,
    changed: Condvar,
}

struct Shared {
    queue: VecDeque<Delivery>,
    is_closed: bool,
    has_ended: bool,
    status: OutputStatus,
    /// The frames for which it still counts as too slow.
    slow_frames: u64,
}

impl Feed {
    pub fn new(connection: Connection) -> Self {
        let status = OutputStatus {
            target: connection.name(),
            state: OutputState::Waiting,
            signal: None,
            frames: 0,
            missed: 0,
            repeated: 0,
            cause: None,
        };
        Self {
            connection,
            shared: Mutex::new(Shared {
                queue: VecDeque::new(),
                is_closed: false,
                has_ended: false,
                status,
                slow_frames: 0,
            }),
            changed: Condvar::new(),
        }
    }

    pub fn status(&self) -> OutputStatus {
        let shared = self.shared.lock();
        let mut status = shared.status.clone();
        if shared.slow_frames > 0 && status.state == OutputState::Playing {
            let others = status.cause.map(|cause| format!("; {cause}"));
            status.cause = Some(TOO_SLOW.to_owned() + &others.unwrap_or_default());
        }
        status
    }

    /// Queues a frame without waiting. Gives false if the queue is full, and the frame is missed.
    pub fn offer(&self, delivery: Delivery) -> bool {
        let mut shared = self.shared.lock();
        if let Connection::Follower(_) = self.connection {
            shared.queue.clear();
        }
        // On a screen, a frame that has waited would make every later one late as well.
        if self.connection.is_screen() && shared.queue.pop_front().is_some() {
            shared.status.missed += 1;
        }
        let frame = delivery.as_ref().ok().map(|(frame, _)| frame);
        shared.status.signal = frame.map(|frame| *frame.picture.signal());
        if shared.queue.len() < frame.map_or(2, queue_frames) {
            shared.slow_frames = shared.slow_frames.saturating_sub(1);
            shared.queue.push_back(delivery);
            self.changed.notify_all();
            return true;
        }
        if shared.slow_frames == 0 {
            tracing::warn!("output {} misses frames: {TOO_SLOW}", shared.status.target);
        }
        shared.slow_frames = frame.map_or(1, |frame| frames_in(frame, SLOW_SECONDS));
        shared.status.missed += 1;
        false
    }

    /// Lets the output end, after the frames that are queued.
    pub fn close(&self) {
        self.shared.lock().is_closed = true;
        self.changed.notify_all();
    }

    pub fn wait_for_end(&self, deadline: std::time::Instant) {
        let mut shared = self.shared.lock();
        self.changed
            .wait_while_until(&mut shared, |shared| !shared.has_ended, deadline);
    }

    /// Notes that its thread is done, and lets go of the frames that are left.
    pub fn end(&self) {
        let mut shared = self.shared.lock();
        shared.has_ended = true;
        shared.queue.clear();
        self.changed.notify_all();
    }

    /// Writes frames to `output` until the feed is closed or the reader has left.
    /// Its beats, if it has any, go to `clock`.
    pub fn serve(
        &self,
        mut output: Box<dyn Output>,
        notices: &Notices,
        clock: Option<&Machine>,
    ) -> Result<()> {
        let mut frames_to_rest = 0;
        while let Some(delivery) = self.next() {
            if frames_to_rest > 0 {
                frames_to_rest -= 1;
                self.shared.lock().status.missed += 1;
                continue;
            }
            let rest = delivery
                .as_ref()
                .map_or(0, |(frame, _)| frames_in(frame, RETRY_SECONDS));
            let outcome = delivery.and_then(|(frame, position)| {
                output.follow(&position)?;
                output.write(&frame)?;
                if let Some((clock, beat)) = clock.zip(output.take_beat()) {
                    clock.note_refresh(beat, frame.picture.signal().format.frame_rate());
                }
                Ok(())
            });
            match outcome {
                Ok(()) => self.note_written(&*output, notices),
                Err(error) if error.kind() == Kind::Closed => return Err(error),
                Err(error) if matches!(self.connection, Connection::Stream(_)) => {
                    return Err(error);
                }
                Err(error) => {
                    self.note_lost(&error.to_string(), "; trying again", notices);
                    frames_to_rest = rest;
                }
            }
        }
        output.finish()
    }

    fn next(&self) -> Option<Delivery> {
        let mut shared = self.shared.lock();
        self.changed.wait_while(&mut shared, |shared| {
            shared.queue.is_empty() && !shared.is_closed
        });
        shared.queue.pop_front()
    }

    fn note_written(&self, output: &dyn Output, notices: &Notices) {
        let state = output.state();
        let mut shared = self.shared.lock();
        shared.status.cause = output.cause();
        shared.status.repeated = output.repeated();
        shared.status.missed += u64::from(state == OutputState::Lost);
        shared.status.frames += u64::from(state == OutputState::Playing);
        let before = std::mem::replace(&mut shared.status.state, state);
        if state == OutputState::Waiting {
            // The next reader is not to get the frames that the last one was too slow for.
            shared.queue.clear();
        }
        drop(shared);
        if state == before {
            return;
        }
        let name = self.connection.name();
        if notices.has(&notice_subject(&name)) {
            notices.clear(&notice_subject(&name));
            say(format_args!("output {name} is back"));
        }
        tracing::info!("output {name} is {}", state.name());
    }

    /// `outlook` ends the notice.
    pub fn note_lost(&self, cause: &str, outlook: &str, notices: &Notices) {
        let mut shared = self.shared.lock();
        shared.status.state = OutputState::Lost;
        shared.status.cause = Some(cause.to_owned());
        shared.status.missed += 1;
        drop(shared);
        let name = self.connection.name();
        notices.post(
            &notice_subject(&name),
            format_args!("output {name} is lost: {cause}{outlook}"),
        );
    }

    pub fn has_ended(&self) -> bool {
        self.shared.lock().has_ended
    }
}

fn notice_subject(name: &str) -> String {
    format!("output {name}")
}

fn frames_in(frame: &Frame, seconds: f64) -> u64 {
    frame
        .picture
        .signal()
        .format
        .frame_rate()
        .frames_in(seconds)
}

fn queue_frames(frame: &Frame) -> usize {
    let bytes = frame.picture.bytes().len();
    let of_small = (SMALL_QUEUE_BYTES / bytes).min(frames_in(frame, 1.0) as usize);
    (QUEUE_BYTES / bytes).clamp(2, 16).max(of_small)
}
