//! `testcard measure`.

use std::{
    path::{Path, PathBuf},
    sync::mpsc::{self, SyncSender},
    thread,
    time::Instant,
};

use clap::Args;

use super::{
    flags::AudioFlags,
    options::{self, LibraryOptions, OverlayOptions, SignalOptions},
    print::{print_report, verdict},
};
use crate::{
    input::{self, Input},
    measure::{Analyzer, Sent, SentSound, limits::Limits},
    support::{
        error::Result,
        log::say,
        sink::{self, Sink},
    },
    video::frame::Frame,
};

/// A capture device or a live stream has no end, so this many frames are taken unless the user says otherwise.
const CAPTURED_FRAMES: u64 = 50;

/// Measures a captured pattern, and gives a verdict: exit code 3 is a failure
#[derive(Args)]
#[command(
    after_help = "The signal, overlay and audio options say what was sent.\n\n\
    Examples:\n  \
    testcard measure capture.y4m --pattern bars-75\n  \
    testcard measure out.mp4 --pattern multiburst -f 1080i50 --json"
)]
#[command(mut_arg("audio", |audio| audio.help("Channels of test tone that must come; 0 leaves the sound unjudged")))]
#[command(mut_arg("format", |format| format.help("The format that was sent, such as 1080i50 [default: the input's]")))]
#[command(mut_arg("pixel", |pixel| pixel.help("The pixel format that was sent, such as yuv422p10le [default: the input's]")))]
pub struct Measure {
    /// A video file, a still, a capture of ST 2110 or its live FILE.sdp, decklink:NAME, v4l2:DEVICE or srt://HOST:PORT; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The pattern that was sent, by name or as a .ron file
    #[arg(long, value_name = "NAME")]
    pattern: PathBuf,
    /// Limits in place of the usual ones
    #[arg(long, value_name = "FILE.ron")]
    limits: Option<PathBuf>,
    /// Stops after this many frames [default: at the end of the input; 50 of a capture device or an SDP]
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(1, 1 << 48))]
    frames: Option<u64>,
    /// Every code must come back as it was sent
    #[arg(long)]
    exact: bool,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Also writes the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Also draws the response, the waveform or the vectors, as a PNG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[command(flatten)]
    overlays: OverlayOptions,
    #[command(flatten, next_help_heading = "Audio")]
    audio: AudioFlags,
}

impl Measure {
    pub fn run(self) -> Result<()> {
        let pattern = self.library.find(&self.pattern)?;
        let sent = Sent {
            sound: self.sound(),
            is_exact: self.exact,
            ..Sent::new(pattern, self.signal.settings(), self.overlays.overlays()?)
        };
        let limits = match &self.limits {
            Some(path) => Limits::open(path)?,
            None => Limits::default(),
        };
        self.keep_inputs()?;
        // A file that cannot be written is found before a long capture, not after.
        let junit = self.junit.as_deref().map(Sink::create).transpose()?;
        let plot = match &self.plot {
            Some(path) => Some(Sink::create(path)?.for_binary()?),
            None => None,
        };

        let outcome = analyze(&self.input, &sent, self.frames)?.finish(&limits);
        let report = &outcome.report;
        if let Some(mut sink) = junit {
            sink.write(report.to_junit(sent.pattern.name()).as_bytes())?;
            sink.finish()?;
        }
        if let Some(mut sink) = plot {
            sink.write(&outcome.plot.to_png(report)?)?;
            sink.finish()?;
        }
        if self.outputs().any(sink::is_standard_output) {
            verdict(report)
        } else {
            print_report(report, self.json)
        }
    }

    fn sound(&self) -> SentSound {
        let changes = &self.audio.0;
        if changes.is_empty() {
            return SentSound::Unknown;
        }
        let mut tones = changes.values().tones();
        tones.channels = changes.audio_channels(tones.channels);
        SentSound::Required(tones)
    }

    fn outputs(&self) -> impl Iterator<Item = &Path> {
        self.junit.iter().chain(&self.plot).map(PathBuf::as_path)
    }

    fn keep_inputs(&self) -> Result<()> {
        let mut inputs = input::files_of(&self.input);
        inputs.push(self.pattern.clone());
        inputs.extend(self.limits.clone());
        inputs.extend(self.overlays.logo.clone());
        for output in self.outputs() {
            for input in &inputs {
                sink::keep_input(input, output)?;
            }
        }
        Ok(())
    }
}

fn analyze(path: &Path, sent: &Sent, frames: Option<u64>) -> Result<Analyzer> {
    let mut input = input::open(path)?;
    // The first frame comes before the reference, so that a header alone asks for no work.
    let first = input.first_frame()?;
    let mut analyzer = Analyzer::new(sent, input.signal(), input.assumed())?;
    analyzer.push_frame(&first);
    drop(first);
    let usual_frames = if input::has_no_end(path) {
        CAPTURED_FRAMES
    } else {
        u64::MAX
    };
    let is_live = input::is_live_source(path);
    let (sender, later) = mpsc::sync_channel(0);
    // The next frame is read while this one is judged, so that a pipe's writer never waits for us.
    thread::scope(|scope| {
        let input = &mut *input;
        scope.spawn(move || read_on(input, frames.unwrap_or(usual_frames) - 1, &sender));
        for read in later {
            let (frame, arrived) = read?;
            if is_live {
                analyzer.pace.note(frame.number, arrived);
            }
            analyzer.push_frame(&frame);
        }
        Result::<()>::Ok(())
    })?;
    for remark in input.remarks() {
        say(remark);
    }
    Ok(analyzer)
}

/// Sends each frame with a time of arrival. Only the time spent waiting for the input counts in that,
/// since the rest is ours.
fn read_on(input: &mut dyn Input, count: u64, frames: &SyncSender<Result<(Frame, Instant)>>) {
    let mut arrived = Instant::now();
    for _ in 0..count {
        let asked = Instant::now();
        let Some(read) = input.next_frame().transpose() else {
            return;
        };
        arrived += asked.elapsed();
        let has_failed = read.is_err();
        if frames.send(read.map(|frame| (frame, arrived))).is_err() || has_failed {
            return;
        }
    }
}
