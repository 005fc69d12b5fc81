//! A bench whose device is a shell command: Y4M goes to its standard input, and comes back on its
//! standard output, as fast as it will take them.

use std::{
    fs::File,
    process::{Command, Stdio},
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::{plan::Step, run::Bench};
use crate::{
    engine::{player::Player, program::Program},
    input,
    instrument::capture::{Returned, Returns, Silence},
    output::{self, Coding, Y4mPipe},
    support::{
        child::{Child, Orphan},
        error::{Error, Kind, Result},
        task,
    },
    video::{picture::Picture, pixel::PixelFormat, signal::Signal},
};

const NAME: &str = "the device";
/// A device that gives nothing back is sent no more than this many frames, or bytes. That is its
/// longest latency, and the most that it can fill a disk with.
const MOST_FRAMES_AHEAD: u64 = 3600;
const MOST_BYTES_AHEAD: u64 = 4 << 30;
/// While no frame comes, this often is it asked whether the device still takes them.
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// What the bench and the thread that sends share.
#[derive(Default)]
struct Sending {
    /// This is there until that thread takes it up.
    next_player: Option<Player>,
    next_frame: u64,
    /// This many frames have been sent since one came back.
    ahead: u64,
    is_over: bool,
}

#[derive(Default)]
struct Shared {
    sending: Mutex<Sending>,
    changed: Condvar,
}

/// One run of the command. Dropping it ends the command and all that it has started.
struct Device {
    child: Child,
    signal: Signal,
    shared: Arc<Shared>,
    frames: Receiver<Result<Returned>>,
}

pub struct Through {
    command: String,
    device: Option<Device>,
}

impl Through {
    pub fn new(command: &str) -> Self {
        Self {
            command: command.to_owned(),
            device: None,
        }
    }
}

fn shell(line: &str) -> Command {
    let [program, flag] = if cfg!(windows) {
        ["cmd", "/C"]
    } else {
        ["sh", "-c"]
    };
    let mut command = Command::new(program);
    command
        .args([flag, line])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    command
}

impl Device {
    fn start(command: &str, signal: Signal) -> Result<Self> {
        let started = Child::spawn(NAME, shell(command), Orphan::IsKilled, Box::new(Some))?;
        let mut child = started.map_err(|cause| Error::io("start a shell", &cause))?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (to, from) =
            pipes.ok_or_else(|| Error::new(Kind::Io, "there is no pipe to the device"))?;
        let shared = Arc::new(Shared::default());
        let for_sender = shared.clone();
        task::spawn("device's feed", move || {
            // A device that stops reading shows in what it sends back.
            let _has_gone = send_frames(to, signal, &for_sender);
        })?;
        let (sender, frames) = mpsc::sync_channel(1);
        task::spawn("device's return", move || {
            if let Err(error) = task::catching_panics(NAME, || read_frames(from, &sender)) {
                let _nobody_asks = sender.send(Err(error));
            }
        })?;
        Ok(Self {
            child,
            signal,
            shared,
            frames,
        })
    }

    fn ending(&self, error: Option<Error>) -> Silence {
        let failure = self.child.failure();
        Silence::Ended(match error {
            Some(error) => format!("{failure}; {error}"),
            None => failure.to_string(),
        })
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.shared.sending.lock().is_over = true;
        self.shared.changed.notify_all();
    }
}

fn send_frames(pipe: File, signal: Signal, shared: &Shared) -> Result<()> {
    let mut pipe = Y4mPipe::open(pipe, "the pipe to the device", &signal)?;
    let mut picture = Picture::new(signal);
    let most_ahead = MOST_FRAMES_AHEAD.min(MOST_BYTES_AHEAD / picture.bytes().len() as u64);
    let mut player = None;
    loop {
        let mut sending = shared.sending.lock();
        shared.changed.wait_while(&mut sending, |sending| {
            let has_nothing = player.is_none() && sending.next_player.is_none();
            !sending.is_over && (has_nothing || sending.ahead >= most_ahead)
        });
        player = sending.next_player.take().or(player);
        let Some(player) = player.as_mut().filter(|_| !sending.is_over) else {
            return Ok(());
        };
        let number = sending.next_frame;
        sending.next_frame += 1;
        sending.ahead += 1;
        drop(sending);
        player.play_into(number, &mut picture);
        pipe.write(&picture)?;
    }
}

fn read_frames(pipe: File, frames: &SyncSender<Result<Returned>>) -> Result<()> {
    let mut stream = input::from_reader("its output", pipe)?;
    while let Some(frame) = stream.next_frame()? {
        let returned = Returned {
            frame,
            assumed: stream.assumed(),
            arrived: None,
        };
        if frames.send(Ok(returned)).is_err() {
            break;
        }
    }
    Ok(())
}

fn coding_of(step: &Step) -> Coding {
    output::nearest_in_y4m(Coding::of(&step.setup.values.settings()).completed())
}

impl Bench for Through {
    fn send(&mut self, step: &Step) -> Result<u64> {
        let mut settings = coding_of(step).applied_to(step.setup.values.settings());
        settings.parameters = step.setup.signal.parameters.0.clone();
        settings.range = step.setup.values.range;
        let program = Program::compile(&step.pattern, &settings)?;
        let signal = *program.signal();
        // A stream of Y4M has one header, so another signal needs another run of the command.
        let has_same_header = |device: &Device| {
            let header = |signal: Signal| (signal.format, signal.pixel, signal.range);
            header(device.signal) == header(signal)
        };
        let device = match self.device.take().filter(has_same_header) {
            Some(device) => device,
            None => Device::start(&self.command, signal)?,
        };
        let shared = &self.device.insert(device).shared;
        let mut sending = shared.sending.lock();
        sending.next_player = Some(Player::with_overlays(
            program,
            &step.setup.values.overlays(None)?,
        ));
        shared.changed.notify_all();
        Ok(sending.next_frame)
    }

    fn pixel_sent(&self, step: &Step) -> PixelFormat {
        coding_of(step).pixel.unwrap_or_default()
    }
}

impl Returns for Through {
    /// A device that still takes frames is not silent, but filling its buffers.
    fn next(&mut self, patience: Duration) -> Result<Returned, Silence> {
        let Some(device) = &self.device else {
            return Err(Silence::Ended("nothing has been sent".to_owned()));
        };
        let mut taken = (device.shared.sending.lock().next_frame, Instant::now());
        loop {
            match device.frames.recv_timeout(LOOK_EVERY.min(patience)) {
                Ok(Ok(returned)) => {
                    device.shared.sending.lock().ahead = 0;
                    device.shared.changed.notify_all();
                    return Ok(returned);
                }
                Ok(Err(error)) => return Err(device.ending(Some(error))),
                Err(RecvTimeoutError::Disconnected) => return Err(device.ending(None)),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let next_frame = device.shared.sending.lock().next_frame;
            if next_frame != taken.0 {
                taken = (next_frame, Instant::now());
            } else if taken.1.elapsed() > patience {
                let words = device.child.last_words().map(|words| format!(": {words}"));
                return Err(Silence::Stalled(format!(
                    "the device is dead or hangs: no frame came from it for {} s{}",
                    patience.as_secs_f64(),
                    words.unwrap_or_default()
                )));
            }
        }
    }
}
