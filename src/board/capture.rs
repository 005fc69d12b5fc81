//! What a simulated board plays, written to a file as `render --as dac` would write it.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use serde_json::{Value, json};

use super::{
    dac::Dac,
    file::DacFileForm,
    image::{Image, megahertz},
    simulator::SwapObserver,
};
use crate::{
    engine::analog::timing::BoardTiming,
    support::{
        error::{Error, Result},
        log::say,
        sink::{self, Sink},
        task,
    },
    video::format::Format,
};

/// This is twice the longest frame of any format. A host may send any table.
const MAX_FRAME_CLOCKS: u64 = 1 << 24;

/// A host gives up on a request after two seconds.
const LONGEST_HOLD: Duration = Duration::from_millis(1200);

/// The newest swap, which every other one gives way to.
#[derive(Default)]
struct Newest {
    number: u64,
    /// This is set while the file still has an earlier swap's frames.
    stale_since: Option<Instant>,
}

/// Captures each swap on another thread, since a board that stops answering is taken for gone.
pub struct Capturer {
    path: PathBuf,
    newest: Arc<Mutex<Newest>>,
    swaps: Option<mpsc::Sender<(u64, Image)>>,
    /// Nothing is sent on this; it closes when the thread ends.
    ended: mpsc::Receiver<()>,
}

impl Capturer {
    pub fn start(path: PathBuf, frames: u64) -> Result<Self> {
        // A file that cannot be written is refused now, and not at the first swap.
        Sink::create(&path)?.for_binary()?;
        let (swaps, waiting) = mpsc::channel();
        let (running, ended) = mpsc::channel();
        let capturer = Self {
            path: path.clone(),
            newest: Arc::default(),
            swaps: Some(swaps),
            ended,
        };
        let newest = capturer.newest.clone();
        task::spawn("capture", move || {
            let _running = running;
            while let Ok(swap) = waiting.recv() {
                let (number, image) = waiting.try_iter().last().unwrap_or(swap);
                let written = write(&image, &path, frames);
                let mut newest = newest.lock();
                if newest.number == number {
                    newest.stale_since = None;
                    if let Err(error) = written.and_then(Sink::finish) {
                        say(format_args!("warning: {error}"));
                    }
                }
            }
        })?;
        Ok(capturer)
    }
}

impl SwapObserver for Capturer {
    fn swapped(&mut self, image: &Image) {
        announce(image);
        let mut newest = self.newest.lock();
        newest.number += 1;
        newest.stale_since = Some(Instant::now());
        if let Some(swaps) = &self.swaps {
            let _never_closed = swaps.send((newest.number, image.clone()));
        }
    }

    /// If the host can wait no longer, the old file goes, so that nobody takes it for the new one.
    fn holds_back(&mut self) -> bool {
        let mut newest = self.newest.lock();
        if newest
            .stale_since
            .take_if(|time| time.elapsed() > LONGEST_HOLD)
            .is_some()
        {
            if let Ok(file) = fs::canonicalize(&self.path)
                && file.is_file()
                && !sink::is_standard_output(&self.path)
            {
                let _is_replaced_later = fs::remove_file(file);
            }
            say(format_args!(
                "the capture is slow; {} will be there when it is whole",
                self.path.display()
            ));
        }
        newest.stale_since.is_some()
    }
}

impl Drop for Capturer {
    fn drop(&mut self) {
        self.swaps = None;
        let _has_ended = self.ended.recv();
    }
}

pub fn announce(image: &Image) {
    say(format_args!(
        "playing the bank with CRC {:#010X} at {} MHz",
        image.crc(),
        megahertz(image.clock_hz)
    ));
}

/// Writes the first `frames` of `image` for `path`, with their description beside it.
fn write(image: &Image, path: &Path, frames: u64) -> Result<Sink> {
    let mut sink = Sink::create(path)?;
    for frame in 0..frames {
        let first_run = image.runs_of(frame);
        check_length(image, first_run)?;
        sink.write(&DacFileForm::Dac.bytes(Dac::frame(image, first_run)))?;
    }
    DacFileForm::Dac.describe(path, describe(image))?;
    Ok(sink)
}

fn check_length(image: &Image, first_run: u32) -> Result<()> {
    let mut clocks = 0;
    for (_, length) in image.lines(first_run).flat_map(|line| image.steps(line)) {
        clocks += 4 * u64::from(length);
        if clocks > MAX_FRAME_CLOCKS {
            return Err(Error::out_of_range(format!(
                "a frame of more than {MAX_FRAME_CLOCKS} clocks is not captured"
            )));
        }
    }
    Ok(())
}

/// Describes the format that has the image's raster, or else only what the image itself tells.
fn describe(image: &Image) -> Value {
    let (clocks, lines) = image.raster();
    let has_its_raster = |timing: &BoardTiming| {
        timing.whole_clock_hz() == image.clock_hz
            && timing.clocks_per_line() as u64 == clocks
            && u64::from(timing.format.total_height()) == lines
    };
    let mut timings = Format::all().filter_map(|format| BoardTiming::of(format).ok());
    match timings.find(has_its_raster) {
        Some(timing) => json!(timing.description()),
        None => json!({
            "clock_hz": image.clock_hz,
            "samples_per_line": clocks,
            "lines": lines,
            "blank_code": image.output & 0xFF,
        }),
    }
}
