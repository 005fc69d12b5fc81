//! Where the frames of an input go, and the steps that every such command shares.

use std::{path::Path, time::Duration};

use crate::{
    input::{self, Input},
    instrument::{render::SoundRequest, settings::Changes},
    link::dubbing::Dubbing,
    output::{Kind, Options, Output, Target},
    playout,
    support::{
        error::{Error, Result},
        log::say,
        ratio::Ratio,
        sink,
    },
    video::{color::Matrix, frame::Frame, recycler::Recycler, signal::Signal},
};

/// Opens an input of Y'CbCr, which is all that the links and the converter take.
pub fn open_input(source: &Path) -> Result<Box<dyn Input>> {
    let input = input::open(source)?;
    if input.signal().pixel.is_rgb() {
        let fault =
            "this needs Y'CbCr, not RGB; FFmpeg writes that with `-strict -1 -f yuv4mpegpipe`";
        return Err(Error::conflict(fault).about(input.name()));
    }
    Ok(input)
}

/// Refuses an output that would replace one of the files of the input at `source`.
pub fn keep_source(source: &Path, output: &Path) -> Result<()> {
    for file in input::files_of(source) {
        sink::keep_input(&file, output)?;
    }
    Ok(())
}

/// Says what an input that names no matrix is `taken` to be, and which `option` overrules that.
pub fn say_assumed(input: &dyn Input, taken: &Signal, option: &str) {
    if !input.assumed().matrix || input.assumed().is_customary {
        return;
    }
    let doubt = match taken.matrix {
        Matrix::Bt2020 => ", which is a guess, since other programs take it as BT.709",
        _ => "",
    };
    say(format_args!(
        "the input is taken to be {} at {}, {} range, in {}{doubt}; {option} names another matrix",
        taken.format,
        taken.format.aspect(),
        taken.range,
        taken.colors(),
    ));
}

/// Tells the user what was wrong with an input that has ended.
pub fn say_remarks(input: &dyn Input) {
    for remark in input.remarks() {
        say(remark);
    }
}

pub struct Destination {
    pub target: Target,
    pub options: Options,
    pub sound: SoundRequest,
    /// On a link, timecode and tones follow the frames' numbers, which begin with this one.
    pub first_frame: u64,
}

impl Destination {
    /// Leaves the kind of output to the name, which usually gives Y4M.
    pub fn named(spelling: &Path) -> Result<Self> {
        Target::parse_relayed(spelling).map(Self::new)
    }

    /// Fixes the kind of output, whatever the extension says.
    pub fn of_kind(kind: &'static Kind, spelling: &Path) -> Result<Self> {
        Target::parse_as(kind, spelling).map(Self::new)
    }

    fn new(target: Target) -> Self {
        Self {
            target,
            options: Options::default(),
            sound: SoundRequest::default(),
            first_frame: 0,
        }
    }

    /// Refuses to replace the input at `source`, or the file that the sound is taken from.
    pub(super) fn keep(&self, source: &Path) -> Result<()> {
        keep_source(source, &self.target.path)?;
        self.sound.keep_file(&self.target.path)?;
        match &self.sound.wav {
            Some(wav) => keep_source(source, wav),
            None => Ok(()),
        }
    }

    /// Plays all of `input` onto a link that announces `signal`. The link has the sound that is
    /// asked for, else the input's own, else its usual tones.
    pub(super) fn encode(self, input: &mut dyn Input, signal: Signal) -> Result<()> {
        let is_sound_asked = self.sound.from.is_some() || self.sound.changes != Changes::default();
        let own_channels = input.audio_channels()?;
        let dubbing = if own_channels > 0 && !is_sound_asked {
            Dubbing::keeping(self.first_frame, own_channels)
        } else {
            let usual_channels = match self.target.kind.usual_channels {
                Some(usual_channels) => usual_channels(&signal)?,
                None => 0,
            };
            Dubbing::replacing(self.first_frame, self.sound.open(usual_channels)?)
        };
        self.play_dubbed(input, signal, dubbing, |frame| frame)
    }

    /// Plays all of `input` with its own sound. `change` makes each frame into one of `signal`.
    pub(super) fn copy(
        self,
        input: &mut dyn Input,
        signal: Signal,
        mut change: impl FnMut(Frame) -> Frame,
    ) -> Result<()> {
        let is_link = self.target.kind.usual_channels.is_some() && !self.target.is_only_sound();
        if is_link {
            let dubbing = Dubbing::keeping(self.first_frame, input.audio_channels()?);
            return self.play_dubbed(input, signal, dubbing, change);
        }
        let mut next = frames_of(input);
        self.play(signal, 0, None, |_| Ok(next()?.map(&mut change)))
    }

    fn play_dubbed(
        self,
        input: &mut dyn Input,
        signal: Signal,
        mut dubbing: Dubbing,
        mut change: impl FnMut(Frame) -> Frame,
    ) -> Result<()> {
        let mut next = frames_of(input);
        self.play(signal, dubbing.channels(), None, |_| match next()? {
            Some(frame) => dubbing.apply(change(frame)).map(Some),
            None => Ok(None),
        })
    }

    /// Opens the outputs and plays into them, as [`playout::relay`] does. The pictures have the
    /// samples of `signal` in any layout. A link embeds `channels` of the sound.
    pub(super) fn play(
        self,
        signal: Signal,
        channels: usize,
        realtime: Option<Ratio>,
        mut next: impl FnMut(Option<Duration>) -> Result<Option<Frame>>,
    ) -> Result<()> {
        let signal = self.target.laid_out(signal)?;
        let outputs = self.open(&signal, channels, realtime.is_some())?;
        let mut recycler = Recycler::default();
        let mut unpacked = None;
        playout::relay(realtime, outputs, |time_left| {
            let Some(mut frame) = next(time_left)? else {
                return Ok(None);
            };
            if frame.picture.signal().pixel != signal.pixel {
                let codes = frame.picture.unpacked(&mut unpacked);
                frame.picture = recycler.make(signal, |packed| codes.pack_into(packed));
            }
            Ok(Some(frame))
        })
    }

    fn open(
        self,
        signal: &Signal,
        channels: usize,
        is_realtime: bool,
    ) -> Result<Vec<Box<dyn Output>>> {
        let options = Options {
            is_relayed: true,
            is_direct: is_realtime,
            ..self.options
        };
        let mut outputs = vec![self.target.open(signal, channels, &options)?];
        if let Some(wav) = &self.sound.wav {
            outputs.push(Target::wav(wav).open(signal, channels, &options)?);
        }
        Ok(outputs)
    }
}

/// Gives a function that reads one frame after another, and refuses an input that has none.
fn frames_of(input: &mut dyn Input) -> impl FnMut() -> Result<Option<Frame>> {
    let mut has_begun = false;
    move || {
        if has_begun {
            return input.next_frame();
        }
        has_begun = true;
        input.first_frame().map(Some)
    }
}
