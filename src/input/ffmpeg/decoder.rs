//! Reads the frames that FFmpeg decodes, with their sound and with no code changed.

use std::{
    fs::File,
    io::{self, BufReader},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use super::{
    origin::{Origin, Stream},
    soundtrack,
};
use crate::{
    audio::{self, MAX_CHANNELS, SoundQueue},
    ffmpeg::{
        avi::{self, Chunk},
        device::NO_SIGNAL,
        probe::Probe,
        program::{Arguments, Run},
    },
    input::interface::Input,
    support::{
        child::Child,
        error::{Error, Kind, Result},
        memory, source,
    },
    video::{
        assumed::Assumed, color::Matrix, frame::Frame, picture::Picture, recycler::Recycler,
        signal::Signal,
    },
};

/// While it waits for sound to go with them, FFmpeg holds up to about this much of pictures.
const MAX_HELD_BYTES: f64 = 1e9;

pub struct Decoder {
    name: String,
    probe: Probe,
    origin: Origin,
    child: Child,
    pipe: BufReader<File>,
    has_lost_signal: Arc<AtomicBool>,
    /// The head of the next picture's chunk, once it has been read.
    coming: Option<Chunk>,
    has_ended: bool,
    formats_seen: usize,
    stream_channels: usize,
    sound: SoundQueue,
    /// This counts frame times, those with no picture included.
    place: u64,
    next_number: u64,
    gaps: u64,
    recycler: Recycler,
    foreign_bytes: Vec<u8>,
}

impl Decoder {
    pub fn start(name: &str, mut origin: Origin) -> Result<Self> {
        let mut probe = origin.probe()?;
        probe.assumed.presence = matches!(origin.stream, Stream::V4l2);
        memory::check("a frame", 2 * probe.layout.frame_bytes(&probe.signal))?;
        let has_lost_signal = Arc::new(AtomicBool::new(false));
        let mut run = Run::ffmpeg();
        if let Stream::DeckLink = origin.stream {
            let lost = has_lost_signal.clone();
            run.arguments.words("-v warning");
            run.is_complaint = Box::new(move |line| {
                lost.fetch_or(line.contains(NO_SIGNAL), Ordering::Relaxed);
                !line.contains("draw_bars") && !line.contains("Guessed Channel Layout")
            });
        }
        // The sound is cut to begin with the first picture.
        run.arguments
            .words(format!("-itsoffset {:.6}", -probe.start_seconds));
        let mut child = origin.decode(run, &output_arguments(&probe))?;
        let pipe = child.stdout.take().ok_or_else(|| child.failure())?;
        source::widen(&pipe);
        Ok(Self {
            name: name.to_owned(),
            probe,
            origin,
            child,
            pipe: BufReader::new(pipe),
            has_lost_signal,
            coming: None,
            has_ended: false,
            formats_seen: 0,
            stream_channels: 0,
            sound: SoundQueue::default(),
            place: 0,
            next_number: 0,
            gaps: 0,
            recycler: Recycler::default(),
            foreign_bytes: Vec::new(),
        })
    }

    fn read<T>(&mut self, work: impl FnOnce(&mut BufReader<File>) -> io::Result<T>) -> Result<T> {
        let outcome = match self.origin.must_keep_coming() {
            true => self.child.awaiting(|| work(&mut self.pipe)),
            false => work(&mut self.pipe),
        };
        if self.has_lost_signal.load(Ordering::Relaxed) {
            return Err(
                Error::new(Kind::Io, "the card has no signal on its input").about(&self.name)
            );
        }
        outcome.map_err(|_| self.child.failure().about(&self.name))
    }

    /// Takes in the sound up to the next picture's chunk, or the end.
    fn read_to_a_picture(&mut self) -> Result<()> {
        while self.coming.is_none() && !self.has_ended {
            let Some(chunk) = self.read(Chunk::next)? else {
                self.has_ended = true;
                return self.child.finish().map_err(|error| error.about(&self.name));
            };
            match chunk.name {
                avi::PICTURE => self.coming = Some(chunk),
                avi::SOUND => {
                    let bytes = self.read(|pipe| chunk.read(pipe))?;
                    self.sound
                        .add(soundtrack::samples(&bytes, self.stream_channels));
                }
                avi::STREAM_FORMAT => {
                    let format = self.read(|pipe| chunk.read(pipe))?;
                    self.formats_seen += 1;
                    if self.formats_seen == 2 {
                        self.stream_channels = soundtrack::channels_in(&format);
                        self.sound.channels = self.stream_channels.min(MAX_CHANNELS);
                    }
                }
                _ => self.read(|pipe| chunk.skip(pipe))?,
            }
        }
        Ok(())
    }

    /// Moves on by one frame's time, and gives its sound.
    fn take_sound(&mut self) -> Result<audio::Audio> {
        let count = audio::samples_of(self.place, self.probe.signal.format.frame_rate()).count();
        self.place += 1;
        if !self.sound.has(count) {
            self.read_to_a_picture()?;
        }
        Ok(self.sound.take(count))
    }

    /// Reads on to the next real picture, and counts the frame times on the way that have none.
    fn pass_gaps(&mut self) -> Result<u64> {
        let mut gaps = 0;
        self.read_to_a_picture()?;
        while self.coming.take_if(|chunk| chunk.length == 0).is_some() {
            gaps += 1;
            self.take_sound()?;
            self.read_to_a_picture()?;
        }
        Ok(gaps)
    }

    fn read_picture(&mut self, chunk: Chunk) -> Result<Picture> {
        let signal = self.probe.signal;
        if chunk.length != self.probe.layout.frame_bytes(&signal) {
            let fault = format!(
                "frame {} is no longer {}",
                self.next_number + 1,
                signal.summary()
            );
            return Err(Error::invalid(fault).about(&self.name));
        }
        let mut picture = Picture::reusing(self.recycler.spare(), signal);
        if self.probe.layout.is_ours() {
            self.read(|pipe| chunk.read_into(pipe, picture.bytes_mut()))?;
            return Ok(picture);
        }
        let mut bytes = std::mem::take(&mut self.foreign_bytes);
        bytes.resize(chunk.length, 0);
        self.read(|pipe| chunk.read_into(pipe, &mut bytes))?;
        self.probe.layout.read(&bytes, &mut picture);
        self.foreign_bytes = bytes;
        Ok(picture)
    }
}

/// The tag is a false one, and keeps FFmpeg from padding or turning rows as AVI would have them.
/// A frame's time with no picture comes as an empty chunk.
fn output_arguments(probe: &Probe) -> Arguments {
    let rate = probe.signal.format.frame_rate();
    let bytes_per_second = probe.layout.frame_bytes(&probe.signal) as f64 * rate.to_f64();
    let held_us = ((MAX_HELD_BYTES / bytes_per_second).clamp(0.5, 3.0) * 1e6) as u64;
    let mut arguments = Arguments::default();
    arguments.words(format!(
        "-map 0:V:0 -map 0:a:0? -map_metadata -1 -fps_mode passthrough -enc_time_base:v {}/{} \
         -noautoscale -pix_fmt {} -c:v rawvideo -tag:v I420 \
         -af aresample=48000:async=1:first_pts=0 -c:a pcm_s32le \
         -max_interleave_delta {held_us} -flush_packets 1 -f avi pipe:1",
        rate.denominator(),
        rate.numerator(),
        probe.pixel_option,
    ));
    arguments
}

impl Input for Decoder {
    fn name(&self) -> &str {
        &self.name
    }

    fn signal(&self) -> Signal {
        self.probe.signal
    }

    fn assumed(&self) -> Assumed {
        self.probe.assumed
    }

    fn begin_frame(&mut self) -> Result<bool> {
        self.gaps += self.pass_gaps()?;
        Ok(self.coming.is_some())
    }

    fn read_frame(&mut self) -> Result<Frame> {
        let chunk = self.coming.take();
        let chunk = chunk.ok_or_else(|| Error::invalid("no frame has begun").about(&self.name))?;
        let picture = self.read_picture(chunk)?;
        // Where a stream is joined between key frames, AVI has that wait after the first picture.
        if self.next_number == 0 {
            self.pass_gaps()?;
        }
        let frame = Frame::new(
            self.next_number,
            self.recycler.share(picture),
            self.take_sound()?,
        );
        self.next_number += 1;
        Ok(frame)
    }

    fn assume_matrix(&mut self, matrix: Matrix) -> Result<()> {
        if self.probe.assumed.matrix {
            self.probe.signal.matrix = matrix;
        }
        self.check_matrix(matrix)
    }

    fn audio_channels(&mut self) -> Result<usize> {
        self.read_to_a_picture()?;
        Ok(self.sound.channels)
    }

    fn remarks(&self) -> Vec<String> {
        let name = &self.name;
        let mut remarks = Vec::new();
        if self.gaps > 0 {
            remarks.push(format!(
                "warning: {name}: by its time stamps, {} frames are missing",
                self.gaps
            ));
        }
        if let Some(words) = self.child.last_words() {
            remarks.push(format!("warning: {name}: FFmpeg says: {words}"));
        }
        remarks
    }
}
