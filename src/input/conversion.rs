//! Gives an input's frames in another format.
//!
//! The input is read on a thread of its own, so that the output can keep its own time while the
//! input stalls.

use std::{
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    time::{Duration, Instant},
};

use super::interface::Input;
use crate::{
    audio::{self, Sample, SoundQueue},
    convert::Converter,
    support::{
        error::{Error, Kind, Result},
        task,
    },
    video::{frame::Frame, picture::Picture, recycler::Recycler},
};

/// This many frames are read ahead, which takes up a live input's jitter.
const QUEUE_FRAMES: usize = 3;
/// In real time, the first frame waits this long after the input's first for those it depends on.
const FIRST_WAIT: Duration = Duration::from_millis(250);

/// What the reading thread sends.
enum Message {
    /// The picture is unpacked.
    Frame(Arc<Picture>, Vec<Sample>),
    End {
        remarks: Vec<String>,
    },
    Failed(Error),
}

pub struct Conversion {
    converter: Converter,
    sound: SoundQueue,
    messages: Receiver<Message>,
    is_realtime: bool,
    recycler: Recycler,
    next_number: u64,
    held_frames: u64,
    input_remarks: Vec<String>,
}

impl Conversion {
    /// So many `channels` of the sound are kept, and stay in step with the pictures.
    pub fn start(
        mut input: Box<dyn Input>,
        converter: Converter,
        channels: usize,
        is_realtime: bool,
    ) -> Result<Self> {
        let (sender, messages) = mpsc::sync_channel(QUEUE_FRAMES);
        task::spawn("input", move || {
            let mut recycler = Recycler::default();
            let rate = input.signal().format.frame_rate();
            let outcome = input.each_frame(|mut frame| {
                // A frame with no sound must not hold up the pictures.
                if channels > 0 && frame.audio.samples.is_empty() {
                    let count = audio::samples_of(frame.number, rate).count();
                    frame.audio.samples.resize(count, Sample::default());
                }
                let sent = sender.send(Message::Frame(
                    recycler.unpacked(frame.picture),
                    frame.audio.samples,
                ));
                sent.map_err(|_| Error::new(Kind::Closed, "the output has ended"))
            });
            let last = match outcome {
                Ok(()) => Message::End {
                    remarks: input.remarks(),
                },
                Err(error) => Message::Failed(error),
            };
            // If the output has ended, nobody is left to tell.
            let _ = sender.send(last);
        })?;
        Ok(Self {
            converter,
            sound: SoundQueue::new(channels),
            messages,
            is_realtime,
            recycler: Recycler::default(),
            next_number: 0,
            held_frames: 0,
            input_remarks: Vec::new(),
        })
    }

    /// Makes the next frame, and gives `None` after the last. If the input does not come within
    /// `time_left`, the frame makes do with what there is, or holds the last picture.
    pub fn next_frame(&mut self, time_left: Option<Duration>) -> Result<Option<Frame>> {
        self.take_input(time_left.map(|left| Instant::now() + left))?;
        let converter = &mut self.converter;
        let is_held = converter.is_past_input();
        if is_held && converter.has_input_ended() {
            return Ok(None);
        }
        let picture = self
            .recycler
            .make(converter.output().unpacked(), |picture| {
                if is_held {
                    converter.held_frame(picture);
                } else {
                    converter.next_frame(picture);
                }
            });
        // A held picture stands outside the input's time, so it takes none of its sound.
        let count = self.next_samples();
        let audio = if is_held {
            self.sound.silence(count)
        } else {
            self.sound.take(count)
        };
        let frame = Frame::new(self.next_number, picture, audio);
        self.next_number += 1;
        self.held_frames += u64::from(is_held);
        Ok(Some(frame))
    }

    fn next_samples(&self) -> usize {
        audio::samples_of(
            self.next_number,
            self.converter.output().format.frame_rate(),
        )
        .count()
    }

    fn needs_input(&self) -> bool {
        let needs_sound = !self.sound.has(self.next_samples()) && !self.converter.has_input_ended();
        self.converter.needs_input() || needs_sound
    }

    fn take_input(&mut self, mut deadline: Option<Instant>) -> Result<()> {
        while self.needs_input() {
            let received = match deadline {
                Some(deadline) => {
                    let left = deadline.saturating_duration_since(Instant::now());
                    self.messages.recv_timeout(left)
                }
                None => self.messages.recv().map_err(RecvTimeoutError::from),
            };
            match received {
                Ok(Message::Frame(picture, samples)) => {
                    self.converter.push(picture);
                    self.sound.add(samples);
                }
                Ok(Message::End { remarks }) => {
                    self.input_remarks = remarks;
                    self.converter.end_input();
                }
                Ok(Message::Failed(error)) => return Err(error),
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::new(
                        Kind::Io,
                        "the thread that reads the input has died",
                    ));
                }
            }
            if self.is_realtime && deadline.is_none() {
                deadline = Some(Instant::now() + FIRST_WAIT);
            }
        }
        Ok(())
    }

    /// Gives lines that the user should read at the end.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = self.input_remarks.clone();
        if self.held_frames > 0 {
            remarks.push(format!(
                "the input was late, and the picture was held for {} frames",
                self.held_frames
            ));
        }
        remarks
    }
}
