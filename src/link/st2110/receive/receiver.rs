//! One video stream with its sound, as frames.

use super::{
    assembler::{Assembled, Assembler},
    sound::{Missing, SoundStore},
};
use crate::{
    audio::{Audio, MAX_CHANNELS, RATE_HZ},
    link::st2110::{
        datagram::Datagrams,
        rtp::Rtp,
        stream::{Essence, Payload, VideoFormat},
        survey::Found,
    },
    support::{
        error::{Error, Result},
        memory,
    },
    video::{pack, picture::Picture},
};

/// A frame whose picture is not yet unpacked.
pub struct Received {
    video: Assembled,
    pub audio: Audio,
    missing_samples: usize,
}

impl Received {
    /// Says what the frame lacks, if anything.
    pub fn fault(&self) -> Option<String> {
        let video = &self.video;
        if video.frame.has_misfit {
            Some("its packets do not fit the stream's size, samples or rate".to_owned())
        } else if video.missing_pixels > 0 {
            Some(format!(
                "{} of its pixels did not come",
                video.missing_pixels
            ))
        } else if video.follows_a_jump {
            Some("its time stamp does not follow on from the frame before".to_owned())
        } else {
            let count = self.missing_samples;
            (count > 0).then(|| format!("{count} samples of its sound did not come"))
        }
    }
}

pub struct Receiver {
    source: Box<dyn Datagrams>,
    pub format: VideoFormat,
    video: Found,
    assembler: Assembler,
    audio: Option<(Found, SoundStore)>,
    has_begun: bool,
    has_ended: bool,
    remarks: Vec<String>,
}

impl Receiver {
    /// Follows the first video stream of those that were `found` in `source`.
    pub fn new(source: Box<dyn Datagrams>, found: &[Found]) -> Result<Self> {
        let of_kind = |essence| found.iter().filter(move |stream| stream.essence == essence);
        let video = of_kind(Essence::Video).next();
        let video = video.ok_or_else(|| Error::invalid("there is no ST 2110 video in it"))?;
        if let Some(contradiction) = &video.contradiction {
            return Err(Error::conflict(contradiction));
        }
        let Some(Payload::Video(format)) = video.payload else {
            return Err(Error::invalid(
                "its video has too few packets to tell the format, or one that is not carried here",
            ));
        };
        let assembler = Assembler::new(
            &format.signal,
            video.leg_count(),
            video.has_frame_rows,
            true,
        );
        let frames_held = assembler.wait_frames() + 2;
        memory::check(
            format.signal.format,
            frames_held * pack::picture_bytes(&format.signal),
        )?;

        let mut remarks = Vec::new();
        let taken = format!("the video to {}", video.legs[0]);
        if of_kind(Essence::Video).count() > 1 {
            remarks.push(format!(
                "there are several video streams, and {taken} is taken"
            ));
        }
        if video.is_guess {
            remarks.push(format!(
                "{taken} is taken to be {}, which without its SDP is a guess",
                format.signal.summary()
            ));
        }
        let is_its_own = |audio: &&Found| {
            audio.has_the_sender_of(video) || audio.is_described && video.is_described
        };
        let audio = of_kind(Essence::Audio).find(is_its_own);
        Ok(Self {
            source,
            format,
            video: video.clone(),
            assembler,
            audio: audio.and_then(|audio| Some((audio.clone(), sound_store(audio, &mut remarks)?))),
            has_begun: false,
            has_ended: false,
            remarks,
        })
    }

    pub fn audio_channels(&self) -> usize {
        self.audio.as_ref().map_or(0, |(_, store)| store.channels())
    }

    /// Gives `None` at the end.
    pub fn next_frame(&mut self) -> Result<Option<Received>> {
        loop {
            while !self.has_ended && !self.is_ready() {
                self.read()?;
            }
            let Some(video) = self.assembler.pop() else {
                return Ok(None);
            };
            let rate = self.format.signal.format.frame_rate();
            let (audio, missing) = match &mut self.audio {
                Some((_, store)) => store.take(video.stamp, video.frame.arrived, rate),
                None => (Audio::default(), Missing::default()),
            };
            // Sound runs a little apart from its picture, so an edge may have cut off only that.
            let is_last = self.has_ended && self.assembler.ready() == 0;
            let is_at_an_edge = self.has_begun == is_last && missing.is_at_an_edge;
            let is_cut_off = is_at_an_edge && missing.samples > 0 && video.is_whole();
            self.has_begun = true;
            if !is_cut_off {
                return Ok(Some(Received {
                    video,
                    audio,
                    missing_samples: missing.samples,
                }));
            }
        }
    }

    fn is_ready(&mut self) -> bool {
        let Some(next) = self.assembler.peek() else {
            return false;
        };
        let Some((_, store)) = &mut self.audio else {
            return true;
        };
        if next.follows_a_jump {
            store.realign();
        }
        let rate = self.format.signal.format.frame_rate();
        store.has(next.stamp, next.frame.arrived, rate)
            || self.assembler.ready() > self.assembler.wait_frames()
    }

    fn read(&mut self) -> Result<()> {
        let goes_on = self.source.read(&mut |datagram| {
            let Some(rtp) = Rtp::parse(datagram.bytes, datagram.length) else {
                return;
            };
            if let Some(leg) = self.video.leg_of(&datagram.path) {
                self.assembler.push(leg, datagram.time, &rtp);
            } else if let Some((audio, store)) = &mut self.audio
                && audio.leg_of(&datagram.path).is_some()
            {
                store.push(datagram.time, &rtp);
            }
        })?;
        if !goes_on {
            self.has_ended = true;
            let sound = self.audio.as_ref().map(|(_, store)| store.heard_until());
            self.assembler.finish(sound.unwrap_or(0));
        }
        Ok(())
    }

    /// Writes all of `picture`, which must have the stream's signal.
    pub fn unpack(&mut self, received: &mut Received, picture: &mut Picture) {
        self.assembler.unpack(&mut received.video.frame, picture);
    }

    /// Takes a frame's memory back, and gives its sound.
    pub fn recycle(&mut self, received: Received) -> Audio {
        self.assembler.recycle(received.video.frame);
        received.audio
    }

    pub fn remarks(&self) -> Vec<String> {
        [self.remarks.clone(), self.source.remarks()].concat()
    }
}

fn sound_store(audio: &Found, remarks: &mut Vec<String>) -> Option<SoundStore> {
    let Some(Payload::Audio(format)) = audio.payload else {
        return None;
    };
    let rate_fault =
        (u64::from(format.rate_hz) != RATE_HZ).then(|| format!("it is at {} Hz", format.rate_hz));
    if let Some(fault) = audio.contradiction.clone().or(rate_fault) {
        remarks.push(format!("the sound is left out, since {fault}"));
        return None;
    }
    if format.channels > MAX_CHANNELS {
        remarks.push(format!(
            "only the first {MAX_CHANNELS} of the sound's {} channels are taken",
            format.channels
        ));
    }
    Some(SoundStore::new(format))
}
