//! `testcard render`.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use indicatif::{ProgressBar, ProgressStyle};

use super::{
    options::{self, AnalogOptions, CodecOptions, LibraryOptions, OverlayOptions, SignalOptions},
    sound::SoundOptions,
    st2110::St2110Options,
};
use crate::{
    board::file::CHANNELS,
    instrument::{
        playable::Playable,
        render::{self, Extent},
    },
    output::{self, Kind, Target},
    support::{
        error::{Error, Result},
        sink, suggest,
    },
};

/// Frame numbers stay far below where seconds as `f64` would lose a field.
const MAX_FRAME: i64 = 1 << 48;

/// Work shorter than this shows no progress bar.
const LONG_WORK: Duration = Duration::from_millis(500);

/// Plays a pattern or a sequence into a file or a pipe
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    testcard render bars-75 -f 1080i50 --duration 10s -o bars.y4m\n  \
    testcard render bars-hlg -f 2160p50 --duration 10s -o hlg.mp4\n  \
    testcard render flat --set level=50 -o grey.png\n  \
    testcard render card --timecode --font smooth --realtime -o - | ffplay -")]
pub struct Render {
    /// The name of a pattern or a built-in sequence, or a .ron file of either
    pattern: PathBuf,
    /// Where to write: a file, - for standard output, pipe:PATH, display:, window:, st2110:ADDR:PORT, decklink:NAME, v4l2:DEVICE or srt://HOST:PORT. For several stills put %04d in the name
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// What to write [default: by the extension, else y4m]
    #[arg(long = "as", value_name = "FORM", ignore_case = true, value_parser = kind_parser())]
    kind: Option<&'static Kind>,
    /// How many frames [default: one still, a second or one pass into a file, endless into a pipe or a device]
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(1, MAX_FRAME), conflicts_with = "duration")]
    frames: Option<u64>,
    /// How long, such as 10s, 500ms or 2min
    #[arg(long, value_name = "TIME", value_parser = options::seconds)]
    duration: Option<f64>,
    /// The number of the first frame, which timecode and motion follow
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(0, MAX_FRAME), default_value = "0")]
    start_frame: u64,
    /// Writes each frame at its time, and not as fast as possible
    #[arg(long)]
    realtime: bool,
    #[command(flatten)]
    codec: CodecOptions,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[command(flatten)]
    overlays: OverlayOptions,
    #[command(flatten)]
    analog: AnalogOptions,
    /// Which output --as fl2k writes: red, green, blue or black-burst [default: green]
    #[arg(long, value_parser = |name: &str| suggest::choose("channel", name, &CHANNELS))]
    channel: Option<usize>,
    #[command(flatten)]
    sound: SoundOptions,
    /// Writes the scrambled NRZI bits of the cable, the first in the lowest bit, in place of words
    #[arg(long, help_heading = "SDI")]
    serial: bool,
    #[command(flatten)]
    st2110: St2110Options,
}

fn kind_parser() -> impl TypedValueParser<Value = &'static Kind> {
    let values = output::kinds().map(|kind| PossibleValue::new(kind.name).help(kind.about));
    let kinds = Vec::from_iter(output::kinds().map(|kind| (kind.name, kind)));
    PossibleValuesParser::new(values).try_map(move |name| suggest::choose("form", &name, &kinds))
}

impl Render {
    pub fn run(self) -> Result<()> {
        let mut target = match self.kind {
            Some(kind) => Target::parse_as(kind, &self.output)?,
            None => Target::parse(&self.output)?,
        };
        self.codec.apply_to(std::slice::from_mut(&mut target))?;
        self.st2110.apply_to(std::slice::from_mut(&mut target))?;
        sink::keep_input(&self.pattern, &target.path)?;
        if let Some(logo) = &self.overlays.logo {
            sink::keep_input(logo, &target.path)?;
        }
        self.refuse_options_not_for(target.kind)?;
        let render = render::Render {
            settings: self.analog.apply(self.signal.settings()),
            overlays: self.overlays.overlays()?,
            has_sync: self.analog.has_sync(),
            sound: self.sound.request(),
            target,
            options: output::Options {
                is_serial: self.serial,
                analog_channel: self.channel,
                ..output::Options::default()
            },
            first_frame: self.start_frame,
            extent: match (self.frames, self.duration) {
                (Some(frames), _) => Extent::Frames(frames),
                (None, Some(seconds)) => Extent::Seconds(seconds),
                (None, None) => Extent::Usual,
            },
            is_realtime: self.realtime,
        };
        let start = Instant::now();
        let mut bar = None;
        let playable = || Playable::find(&self.pattern, || self.library.load_quietly());
        render.play(playable, |written, frames| {
            if start.elapsed() > LONG_WORK {
                bar.get_or_insert_with(|| progress_bar(frames))
                    .set_position(written);
            }
        })
    }

    fn refuse_options_not_for(&self, kind: &Kind) -> Result<()> {
        let sound = self.sound.request();
        let sound_is_lost =
            sound != Default::default() && sound.wav.is_none() && kind.usual_channels.is_none();
        let complaint = if self.channel.is_some() && kind.name != "fl2k" {
            "--channel is for --as fl2k"
        } else if self.analog.is_given() && !kind.is_analog {
            "--sync-delete and --off are for --as dac, fl2k or hex"
        } else if self.serial && !kind.name.ends_with("sdi") {
            "--serial is for --as sdi"
        } else if sound_is_lost {
            "this output has no room for audio; send it to --wav, or write --as sdi or a video file such as .mov"
        } else {
            return Ok(());
        };
        Err(Error::usage(complaint))
    }
}

/// Draws only if standard error is a terminal, and clears itself when dropped.
fn progress_bar(frames: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left");
    ProgressBar::new(frames).with_style(style.expect("the template is valid"))
}
