//! `render`: a pattern or a sequence played once, with no instrument around it.

use std::path::{Path, PathBuf};

use super::{playable::Playable, settings::Changes};
use crate::{
    audio::{Sound, Waveform},
    engine::{overlay::Overlays, playlist::Playlist, settings::Settings},
    output::{self, Coding, Length, Target},
    playout::Rendering,
    support::{
        error::{Error, Result},
        log::say,
        sink,
    },
};

/// Any sound that is asked for has at least this many channels, unless their number is given.
const LEAST_CHANNELS: usize = 2;

/// The sound that a command is asked to make.
#[derive(Clone, Default, PartialEq)]
pub struct SoundRequest {
    pub changes: Changes,
    /// A file to play in place of the tones.
    pub from: Option<PathBuf>,
    /// A file that gets a copy of the sound.
    pub wav: Option<PathBuf>,
}

impl SoundRequest {
    /// It has `usual` channels if nothing at all is asked.
    pub fn open(&self, usual: usize) -> Result<Sound> {
        let usual = match *self == Self::default() {
            true => usual,
            false => usual.max(LEAST_CHANNELS),
        };
        let mut tones = self.changes.values().tones();
        tones.channels = self.changes.audio_channels(usual);
        self.changes.check_ltc(tones.channels)?;
        if self.changes.has("audio_frequency")
            && self.changes.values().audio_signal != Waveform::Tone
        {
            say("warning: this --sound has its own frequencies, so --tone changes nothing");
        }
        let sound = match &self.from {
            Some(path) => Sound::open(path)?,
            None => Sound::Tones(tones),
        };
        if let Some(wav) = &self.wav {
            self.keep_file(wav)?;
            if sound.channels() == 0 {
                return Err(Error::usage("--wav needs at least one channel"));
            }
        }
        Ok(sound)
    }

    /// Refuses an output that would replace the file that is played.
    pub fn keep_file(&self, output: &Path) -> Result<()> {
        match &self.from {
            Some(from) => sink::keep_input(from, output),
            None => Ok(()),
        }
    }
}

/// How long a run is.
#[derive(Clone, Copy)]
pub enum Extent {
    Frames(u64),
    Seconds(f64),
    /// It is left to the target and the sequence.
    Usual,
}

pub struct Render {
    pub settings: Settings,
    pub overlays: Overlays,
    pub has_sync: bool,
    pub sound: SoundRequest,
    pub target: Target,
    pub options: output::Options,
    pub first_frame: u64,
    pub extent: Extent,
    pub is_realtime: bool,
}

impl Render {
    /// `progress` is told the frames that are written and the frames in all, unless the run has no
    /// end or goes into a pipe.
    pub fn play(
        mut self,
        playable: impl FnOnce() -> Result<Playable>,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<()> {
        let playlist = self.compile(playable)?;
        let signal = *playlist.signal(0);
        let usual_channels = match self.target.kind.usual_channels {
            Some(usual_channels) => usual_channels(&signal)?,
            None => 0,
        };
        self.sound.keep_file(&self.target.path)?;
        let sound = self.sound.open(usual_channels)?;
        self.options.may_drop_sound = self.sound.wav.is_some();
        self.options.frames = match self.extent {
            Extent::Frames(frames) => Some(frames),
            Extent::Seconds(seconds) => Some(signal.format.frame_rate().frames_in(seconds)),
            Extent::Usual => None,
        };
        let mut outputs = vec![self.target.open(&signal, sound.channels(), &self.options)?];
        if let Some(wav) = &self.sound.wav {
            outputs.push(Target::wav(wav).open(&signal, sound.channels(), &self.options)?);
        }

        let is_pipe = sink::leads_to_a_pipe(&self.target.path);
        let frames = self
            .options
            .frames
            .or(self.usual_frames(&playlist, is_pipe));
        let rendering = Rendering {
            playlist,
            sound,
            first_frame: self.first_frame,
            frames,
            is_realtime: self.is_realtime || self.target.kind.length == Length::RealTime,
        };
        rendering.play(outputs, |written| match frames {
            Some(frames) if !is_pipe => progress(written, frames),
            _ => {}
        })
    }

    fn compile(&self, playable: impl FnOnce() -> Result<Playable>) -> Result<Playlist> {
        if let Some(overlay) = self
            .overlays
            .names()
            .next()
            .filter(|_| self.target.kind.is_analog)
        {
            return Err(Error::usage(format!(
                "the board plays only its tables, so the analogue output cannot have {overlay}"
            )));
        }
        let asked = Coding::of(&self.settings);
        let coding = self.target.demand(asked)?;
        let playable = playable()?;
        let mut playlist = playable.compile(coding.applied_to(self.settings.clone()))?;
        // Only now is it known whether the pattern is HDR, for which a target may want more bits.
        let deeper = self.target.demand(asked.for_playlist(&playlist))?;
        if deeper.pixel != coding.pixel {
            playlist = playable.compile(deeper.applied_to(self.settings.clone()))?;
        }
        self.overlays.check(playlist.signal(0).format)?;
        playlist.overlays = self.overlays.clone();
        playlist.has_sync = self.has_sync;
        Ok(playlist)
    }

    /// How many frames to write if the user did not say. `None` is without end.
    fn usual_frames(&self, playlist: &Playlist, is_pipe: bool) -> Option<u64> {
        let second = playlist.signal(0).format.frame_rate().frames_in(1.0);
        match (self.target.kind.length, playlist.frames()) {
            (Length::OneFrame, _) => Some(1),
            (_, Some(pass)) if !playlist.loops => {
                Some(pass.saturating_sub(self.first_frame).max(1))
            }
            (Length::RealTime | Length::PacedByDevice, _) => None,
            (Length::ByDestination, _) if is_pipe => None,
            (_, pass) => Some(pass.unwrap_or(second)),
        }
    }
}
