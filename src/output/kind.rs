//! What an output is: the trait of an open one, and the row that describes its kind.

use std::{
    path::Path,
    sync::{Arc, mpsc::Sender},
    time::{Duration, Instant},
};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    composite::edtv::transmission::Impairments,
    engine::{playhead::Playhead, playlist::Playlist, settings::Settings},
    ffmpeg::codec::Codec,
    link::{
        lanes::{mode::ModeName, plan::Border},
        quad::mapping::QuadMapping,
        st2110::senders::{SendOptions, Senders},
    },
    support::error::Result,
    video::{
        color::{Range, Transfer},
        frame::Frame,
        pixel::PixelFormat,
        signal::Signal,
    },
};

/// An open output. Offline, an error ends the run. Live, an error costs only this output, and
/// `write` is called again a little later, so it must mend what it can by itself.
pub trait Output: Send {
    /// Comes before each frame that is played from a pattern. It is for outputs that play the
    /// pattern's own tables and not its pictures.
    fn follow(&mut self, _position: &Position) -> Result<()> {
        Ok(())
    }

    fn write(&mut self, frame: &Frame) -> Result<()>;

    /// What became of the last frame, if `write` gave no error.
    fn state(&self) -> OutputState {
        OutputState::Playing
    }

    /// What is wrong or cannot be promised, although `write` gave no error.
    fn cause(&self) -> Option<String> {
        None
    }

    /// Gives a moment at which a frame would best have been due, for an output with a clock of its
    /// own. Playout follows these moments.
    fn take_beat(&mut self) -> Option<Instant> {
        None
    }

    /// Counts the times that a screen showed a picture again, because the next one was late.
    fn repeated(&self) -> u64 {
        0
    }

    /// Gives the streams of an output that sends ST 2110.
    fn senders(&self) -> Option<Arc<Senders>> {
        None
    }

    /// Completes the output after its last frame. A finished file appears only now.
    fn finish(self: Box<Self>) -> Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum OutputState {
    /// The output is taking frames.
    Playing,
    /// Nothing is wrong, but nobody is there to take frames.
    Waiting,
    /// The output has failed, and is being tried again.
    Lost,
}

impl OutputState {
    pub fn name(self) -> &'static str {
        match self {
            Self::Playing => "playing",
            Self::Waiting => "waiting",
            Self::Lost => "lost",
        }
    }
}

/// The pattern that a frame is played from.
#[derive(Clone)]
pub struct Position {
    /// This counts the instrument's accepted commands.
    pub revision: u64,
    pub playlist: Arc<Playlist>,
    pub playhead: Playhead,
}

/// The part of a signal that an output may have to choose for itself. `None` leaves the choice to
/// the pattern and the defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coding {
    pub pixel: Option<PixelFormat>,
    pub range: Option<Range>,
    /// An output that would choose 8 bits must choose more for HDR. No completed coding has this set.
    pub is_hdr: bool,
}

impl Coding {
    pub fn of(settings: &Settings) -> Self {
        Self {
            pixel: settings.pixel,
            range: settings.range,
            is_hdr: false,
        }
    }

    /// Gives the same wish, for the patterns of `playlist`.
    pub fn for_playlist(self, playlist: &Playlist) -> Self {
        let mut steps = 0..playlist.entries.len();
        let is_hdr = steps.any(|step| playlist.signal(step).transfer != Transfer::Sdr);
        Self { is_hdr, ..self }
    }

    pub fn applied_to(self, settings: Settings) -> Settings {
        Settings {
            pixel: self.pixel,
            range: self.range,
            ..settings
        }
    }

    /// Fills in the defaults, so that every pattern gets the same coding.
    pub fn completed(self) -> Self {
        let pixel = self.pixel.unwrap_or_default();
        Self {
            pixel: Some(pixel),
            range: Some(self.range.unwrap_or(Range::usual_for(pixel))),
            is_hdr: false,
        }
    }
}

/// What a live output cannot change once it has begun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fixed {
    Format,
    Aspect,
    Pixel,
    Range,
    /// The matrix and the transfer curve.
    Colors,
    AudioChannels,
    /// The frames are timed and numbered by TAI.
    Reference,
}

impl Fixed {
    /// For a file that describes its picture and its sound only once.
    pub const PICTURE_AND_SOUND: &[Self] = &[
        Self::Format,
        Self::Aspect,
        Self::Pixel,
        Self::Range,
        Self::Colors,
        Self::AudioChannels,
    ];
}

/// How much `render` writes when it is not told.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    /// One frame, wherever it goes.
    OneFrame,
    /// A second or one pass into a file, and no end into a pipe.
    ByDestination,
    /// The same, but a pipe too has an end, since the header states the length.
    Bounded,
    /// No end, and each frame at its time.
    RealTime,
    /// No end, and the device takes each frame at its own time.
    PacedByDevice,
}

/// Whether a target that begins with a kind's name and a colon is of that kind.
#[derive(Clone, Copy, PartialEq)]
pub enum Prefix {
    Never,
    /// Something must follow the colon. The text tells the user what.
    Before(&'static str),
    /// The rest may be left out.
    Alone,
}

/// A key that was pressed in a window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    NextPattern,
    PreviousPattern,
}

/// A row of the table of outputs.
pub struct Kind {
    /// The name that `--as` takes.
    pub name: &'static str,
    pub about: &'static str,
    pub prefix: Prefix,
    /// Whether its target names a file, a pipe or a folder.
    pub is_file: bool,
    /// The extensions that choose it, each with the pixel format that it implies.
    pub extensions: &'static [(&'static str, Option<&'static str>)],
    /// Gives the coding in which `render` is to play, or refuses the one that was asked for.
    pub demand: fn(Coding) -> Result<Coding>,
    /// Gives the nearest coding that it can carry, when the live instrument is set to this one.
    pub nearest: fn(Coding) -> Coding,
    /// Asks a device for the deepest pixel format that it takes, where that differs among them.
    pub deepest_pixel: Option<fn(&Path) -> PixelFormat>,
    /// What `--codec` may choose.
    pub codecs: &'static [&'static Codec],
    /// Whether the live instrument can play into it.
    pub can_be_live: bool,
    /// Whether it holds the DAC board's signal, which has no overlays.
    pub is_analog: bool,
    /// Whether it takes the options of ST 2110.
    pub is_st2110: bool,
    /// The channels of sound that it carries when none are asked for. `None` if it has no sound.
    pub usual_channels: Option<fn(&Signal) -> Result<usize>>,
    pub fixed: &'static [Fixed],
    /// How long before their time its live frames are to be drawn.
    pub lead: Duration,
    /// Whether it is watched as it plays, so that a frame that has waited is dropped for a newer one.
    pub is_screen: bool,
    /// Whether it has a clock of its own; see [`Output::take_beat`].
    pub has_beat: bool,
    /// How long it may take to complete its work when the live instrument stops.
    pub time_to_finish: Duration,
    pub length: Length,
    pub open: fn(&Request<'_>) -> Result<Box<dyn Output>>,
}

impl Kind {
    /// A program that shares the machine may keep playout from its core for some tens of
    /// milliseconds.
    pub const USUAL_LEAD: Duration = Duration::from_millis(100);

    /// A kind that carries any picture and no sound. Rows begin from this.
    pub(super) const fn plain(
        name: &'static str,
        about: &'static str,
        open: fn(&Request<'_>) -> Result<Box<dyn Output>>,
    ) -> Self {
        Self {
            name,
            about,
            prefix: Prefix::Never,
            is_file: true,
            extensions: &[],
            demand: Ok,
            nearest: std::convert::identity,
            deepest_pixel: None,
            codecs: &[],
            can_be_live: true,
            is_analog: false,
            is_st2110: false,
            usual_channels: None,
            fixed: &[],
            lead: Self::USUAL_LEAD,
            is_screen: false,
            has_beat: false,
            time_to_finish: Duration::from_secs(2),
            length: Length::ByDestination,
            open,
        }
    }
}

/// What an output is told when it is opened.
pub struct Request<'a> {
    /// The target as messages name it.
    pub name: &'a str,
    pub codec: Option<&'static Codec>,
    pub st2110: &'a SendOptions,
    /// The target without its prefix.
    pub path: &'a Path,
    /// The signal of the first frame.
    pub signal: &'a Signal,
    pub audio_channels: usize,
    pub options: &'a Options,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Set by the instrument: the output must wait for no reader, and mend itself after an error.
    pub is_live: bool,
    /// Writes a file in place, so that a reader can follow it, and not beside its target.
    pub is_direct: bool,
    /// The frames that will come, if the user has said.
    pub frames: Option<u64>,
    /// Writes SDI as the bits of the cable.
    pub is_serial: bool,
    /// The sound has another output too, so one that has no room for it may leave it out.
    pub may_drop_sound: bool,
    /// The one output of the DAC board that `fl2k` holds.
    pub analog_channel: Option<usize>,
    /// The frames come from an input and not from a pattern. Their codes may be any at all, and
    /// the signal in the request counts above what their pictures say.
    pub is_relayed: bool,
    /// A Y4M file begins with this line in place of its own, so that a copy keeps its tags.
    pub y4m_header: Option<String>,
    /// A window sends its keys here.
    pub keys: Option<Sender<Key>>,
    pub quad_mapping: QuadMapping,
    pub lanes: LaneOptions,
    /// The wide-screen signal passes through a channel with these faults.
    pub impairments: Impairments,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LaneOptions {
    /// `None` is the lowest mode that carries the signal.
    pub mode: Option<ModeName>,
    pub border: Border,
    /// Every scrambled block is left the same way up.
    pub skips_inversion: bool,
}
