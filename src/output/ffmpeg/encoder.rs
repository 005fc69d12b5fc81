//! One run of FFmpeg, and the thread that feeds it.

use std::{
    process::Stdio,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, SyncSender, TrySendError},
    },
};

use super::place::Place;
use crate::{
    audio::{self, Sample, wav},
    ffmpeg::{
        avi,
        container::{Delivery, Encoding},
        layout::ForeignLayout,
        program::Run,
    },
    output::outlet::Outlet,
    support::{
        child::{Child, Orphan},
        error::{Error, Kind, Result},
        sink::Sink,
        task,
    },
    video::{frame::Frame, pack},
};

pub struct Encoder {
    child: Child,
    /// Dropping this ends the stream.
    frames: Option<SyncSender<Frame>>,
    /// This tells whether every frame went into the pipe.
    is_fed: Receiver<bool>,
    has_begun: Arc<AtomicBool>,
    is_listener: bool,
}

impl Encoder {
    pub fn start(
        encoding: &Encoding,
        place: &mut Place,
        first_frame: u64,
        is_realtime: bool,
    ) -> Result<Self> {
        let can_seek = place.can_seek();
        let (name, stdout) = place.begin()?;
        let has_begun = Arc::new(AtomicBool::new(false));
        let begun = has_begun.clone();
        let mut run = Run::ffmpeg();
        run.arguments.words("-progress pipe:2");
        run.arguments.extend(&encoding.arguments(
            first_frame,
            Delivery {
                is_realtime,
                can_seek,
            },
        ));
        if can_seek {
            // The file is new and empty. Had it been truncated, ext4 would write it all out at its close.
            run.arguments.words("-truncate 0");
        }
        run.arguments.one(name);
        run.stdin = Stdio::piped();
        run.stdout = stdout;
        if let Place::Recording { .. } = place {
            run.orphan = Orphan::Finishes;
        }
        run.is_complaint = Box::new(move |line| {
            begun.fetch_or(line == "progress=continue", Ordering::Relaxed);
            !is_progress(line)
        });
        let mut child = run.start()?;
        let pipe = child.stdin.take();
        let pipe = pipe.ok_or_else(|| Error::new(Kind::Io, "there is no pipe to FFmpeg"))?;
        let outlet = Outlet::new(Sink::of_file(pipe, "the pipe to FFmpeg".to_owned()));
        let (frames, queue) = mpsc::sync_channel(0);
        let (report, is_fed) = mpsc::channel();
        let encoding = encoding.clone();
        task::spawn("FFmpeg's feed", move || {
            let _nobody_asks = report.send(feed(outlet, &encoding, queue).is_ok());
        })?;
        Ok(Self {
            child,
            frames: Some(frames),
            is_fed,
            has_begun,
            is_listener: place.is_listener(),
        })
    }

    /// Tells whether FFmpeg has opened its output and written to it.
    pub fn has_begun(&self) -> bool {
        self.has_begun.load(Ordering::Relaxed)
    }

    pub fn is_waiting_for_a_caller(&self) -> bool {
        self.is_listener && !self.has_begun()
    }

    pub fn write(&self, frame: &Frame) -> Result<()> {
        let send = || {
            self.frames
                .as_ref()
                .is_some_and(|frames| frames.send(frame.clone()).is_ok())
        };
        // The pipe can hold many small frames, so it may be long before a write fails.
        match !self.child.has_ended() && self.patiently(send) {
            true => Ok(()),
            false => Err(self.child.failure()),
        }
    }

    /// Drops the frame unless FFmpeg is ready for it.
    pub fn offer(&self, frame: &Frame) -> Result<()> {
        let sent = self
            .frames
            .as_ref()
            .map(|frames| frames.try_send(frame.clone()));
        match sent {
            Some(Ok(()) | Err(TrySendError::Full(_))) if !self.child.has_ended() => Ok(()),
            _ => Err(self.child.failure()),
        }
    }

    pub fn finish(&mut self) -> Result<()> {
        self.frames = None;
        if self.patiently(|| self.is_fed.recv()) != Ok(true) {
            return Err(self.child.failure());
        }
        while self.is_waiting_for_a_caller() && !self.child.has_ended() {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        self.child.finish()
    }

    /// A listener that keeps us waiting for its caller has not hung.
    fn patiently<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.is_waiting_for_a_caller() {
            true => work(),
            false => self.child.awaiting(work),
        }
    }
}

/// The lines of `-progress` are the like of `out_time_us=40000`.
fn is_progress(line: &str) -> bool {
    let is_in_key =
        |letter: u8| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == b'_';
    line.split_once('=')
        .is_some_and(|(key, _)| key.bytes().all(is_in_key))
}

fn feed(mut outlet: Outlet, encoding: &Encoding, frames: Receiver<Frame>) -> Result<()> {
    let channels = encoding.channels();
    let (name, tag) = encoding.codec.interleaving(encoding.signal.pixel).unzip();
    let layout = name.and_then(ForeignLayout::named);
    let mut unpacked = None;
    let mut interleaved = Vec::new();
    outlet
        .sink
        .write(&avi::header(&encoding.signal, tag, channels))?;
    for mut frame in frames {
        if let Some(layout) = &layout {
            layout.write(frame.picture.unpacked(&mut unpacked), &mut interleaved);
            outlet
                .sink
                .write(&avi::chunk(&avi::PICTURE, &interleaved))?;
        } else {
            let length = pack::picture_bytes(&encoding.signal);
            outlet.sink.write(&avi::chunk_head(&avi::PICTURE, length))?;
            outlet.write(&frame.picture)?;
            outlet.sink.write(avi::padding(length))?;
        }
        if channels == 0 {
            continue;
        }
        if frame.audio.samples.is_empty() {
            let count =
                audio::samples_of(frame.number, encoding.signal.format.frame_rate()).count();
            frame.audio.samples.resize(count, Sample::default());
        }
        let sound = wav::data(channels, &frame.audio.samples);
        outlet.sink.write(&avi::chunk(&avi::SOUND, &sound))?;
    }
    Ok(())
}
