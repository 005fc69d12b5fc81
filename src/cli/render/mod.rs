//! `testcard render`.

mod source;
mod target;

use std::{
    path::PathBuf,
    thread,
    time::{Duration, Instant},
};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};

use self::{
    source::{Analog, Pictures, Sdi, Source},
    target::{Container, Target},
};
use super::{
    options::{self, AnalogOptions, LibraryOptions, OverlayOptions, SignalOptions},
    playable::Playable,
    sound::SoundOptions,
};
use crate::{
    Overlays, PixelFormat, Range, Settings,
    board::file::{CHANNELS, Form},
    instrument::playlist::Playhead,
    link::{audio::Gate, sdi::standard::Standard},
    support::{
        error::{Error, Result},
        suggest,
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
    testcard render flat --set level=50 -o grey.png\n  \
    testcard render card --timecode --realtime -o - | ffplay -")]
pub struct Render {
    /// The name of a pattern or a built-in sequence, or a .ron file of either
    pattern: PathBuf,
    /// Where to write; - is standard output. For several PNGs put %04d in the name
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// What to write [default: by the extension, else y4m]
    #[arg(long = "as", value_name = "FORM", ignore_case = true)]
    container: Option<Container>,
    /// How many frames [default: one of PNG, a second or one pass into a file, endless into a pipe]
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
}

impl Render {
    /// Refuses options that are not for `container`, and sets what it fixes. Gives its form if it is analogue.
    fn settle(
        &self,
        container: Container,
        overlays: &Overlays,
        settings: &mut Settings,
    ) -> Result<Option<Form>> {
        let form = match container {
            Container::Dac => Some(Form::Dac),
            Container::Fl2k => Some(Form::Signed(self.channel.unwrap_or(1))),
            Container::Hex => Some(Form::Hex),
            _ => None,
        };
        match (form, overlays.names().next()) {
            _ if self.channel.is_some() && container != Container::Fl2k => {
                return Err(Error::usage("--channel is for --as fl2k"));
            }
            (Some(_), Some(overlay)) => {
                return Err(Error::usage(format!(
                    "the board plays only its tables, so the analogue output cannot have {overlay}"
                )));
            }
            (Some(_), None) => self.analog.apply(settings)?,
            (None, _) if self.analog.sync_delete || !self.analog.off.is_empty() => {
                return Err(Error::usage(
                    "--sync-delete and --off are for --as dac, fl2k or hex",
                ));
            }
            (None, _) => {}
        }
        if container == Container::Sdi {
            if settings
                .pixel
                .is_some_and(|pixel| !pixel.same_samples(PixelFormat::default()))
                || settings.range == Some(Range::Full)
            {
                return Err(Error::usage("SDI is 10-bit 4:2:2 in narrow range"));
            }
            (settings.pixel, settings.range) = (Some(PixelFormat::default()), Some(Range::Narrow));
        } else if self.serial || self.sound != SoundOptions::default() && !self.sound.has_wav() {
            return Err(Error::usage(
                "--serial is for --as sdi, and so is audio unless it goes to --wav",
            ));
        }
        Ok(form)
    }

    pub fn run(self) -> Result<()> {
        options::keep_input(&self.pattern, &self.output)?;
        let mut settings = self.signal.settings();
        let container = Container::choose(self.container, &self.output, &mut settings.pixel)?;
        if container != Container::Png {
            super::streams::warn_of_a_misleading_name(&self.output);
        }
        let overlays = self.overlays.overlays()?;
        let form = self.settle(container, &overlays, &mut settings)?;
        let mut playlist = Playable::find(&self.pattern, &self.library)?.compile(settings)?;
        playlist.overlays = overlays;
        let signal = *playlist.entries[0].program.signal();
        let standard = (container == Container::Sdi)
            .then(|| Standard::of(signal.format))
            .transpose()?;
        let mut sound = self
            .sound
            .open(standard.map_or(0, |standard| standard.usual_channels()))?;
        // SD has no room for audio, which may still go to a file.
        let embedded = standard
            .filter(|standard| standard.usual_channels() > 0 || !self.sound.has_wav())
            .map_or(0, |_| sound.channels());
        let mut source: Box<dyn Source> = match form {
            Some(form) => Box::new(Analog::new(&playlist, form, !self.analog.sync_delete)?),
            None if standard.is_some() => Box::new(Sdi::new(&playlist, embedded, self.serial)?),
            None => Box::new(Pictures::new(&playlist, container)),
        };
        playlist.overlays.check(signal.format)?;
        let rate = signal.format.frame_rate();

        let asked = self
            .frames
            .or(self.duration.map(|seconds| rate.frames_in(seconds)));
        let mut target = Target::open(container, &self.output, &signal, asked)?;
        let frames = asked.or(target.usual_frames(&playlist, self.start_frame));

        let mut playhead = Playhead::after(self.start_frame, &playlist);
        let (mut progress, mut beeps) = (None, (None, Vec::new()));
        let start = Instant::now();
        for count in 0..frames.unwrap_or(u64::MAX - self.start_frame) {
            let frame = self.start_frame + count;
            let step = playhead.tick(&playlist);
            if sound.channels() > 0 && beeps.0 != Some(step) {
                beeps = (Some(step), playlist.beeps(step)?);
            }
            let made = source.frame(
                step,
                frame,
                &sound.frame(frame, rate, Gate::of(frame, &beeps.1))?,
            )?;
            if self.realtime {
                thread::sleep(rate.time_of(count).saturating_sub(start.elapsed()));
            }
            target.write(frame, &made)?;
            // A bar would garble the messages of a program that reads the pipe.
            if let Some(frames) =
                frames.filter(|_| !target.is_pipe() && start.elapsed() > LONG_WORK)
            {
                progress
                    .get_or_insert_with(|| progress_bar(frames))
                    .set_position(count + 1);
            }
        }
        if let Some(frames) = frames.filter(|_| self.realtime) {
            // The last frame has its time too, so that runs can follow one another.
            thread::sleep(rate.time_of(frames).saturating_sub(start.elapsed()));
        }
        target.write_tail(&source.tail())?;
        source.finish(&self.output)?;
        sound.finish()?;
        target.finish()
    }
}

/// Draws only if standard error is a terminal, and clears itself when dropped.
fn progress_bar(frames: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left");
    ProgressBar::new(frames).with_style(style.expect("the template is valid"))
}
