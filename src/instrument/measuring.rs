//! Measures the input against what the instrument is sending.

use std::{
    path::Path,
    sync::{Arc, mpsc::Receiver},
    time::{Duration, Instant},
};

use super::{Instrument, OnAir, input::Tapped, playlist::Motion};
use crate::{
    Range, Settings,
    measure::{Analyzer, Sent, Verdict},
    support::{
        error::{Error, Result},
        lock::lock,
        source,
    },
    video::{
        planes::{Planes, Shape},
        y4m,
    },
};

pub const USUAL_FRAMES: u64 = 8;
pub const MAX_FRAMES: u64 = 100_000;
/// How long a device gets to pass the pattern on, and the longest silence of the input.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct Measurement {
    /// Counts measurements.
    pub number: u64,
    pub pattern: String,
    pub verdict: Verdict,
}

impl Instrument {
    /// Blocks until `frames` have come, or fewer if the input ends. One runs at a time.
    pub fn measure(&self, on_air: &OnAir, frames: u64) -> Result<Arc<Measurement>> {
        let state = on_air.state();
        if !state.wiring.has_input {
            return Err(Error::conflict(
                "there is nothing to measure; start the instrument with --input",
            ));
        }
        if state.motion == Motion::Running && !state.waits_for_trigger() {
            return Err(Error::conflict(
                "the sequence would change the pattern; pause it first",
            ));
        }
        let limits = self
            .limits
            .try_lock()
            .map_err(|_| Error::conflict("a measurement is under way"))?;
        // The depth is left to the input, as an 8-bit capture card is no fault of the device.
        let settings = Settings {
            parameters: state.setup.signal.parameters.0.clone(),
            ..state.settings().range(Range::Narrow)
        };
        let sent = Sent {
            pattern: state.pattern()?,
            settings,
            overlays: on_air.cue.playlist.overlays.clone(),
        };
        let file = lock(&self.input).file.clone();
        let analyzer = match file {
            Some(path) => of_file(&path, &sent, frames)?,
            None => {
                let tapped = lock(&self.input).tap();
                of_stream(&tapped, &sent, frames)?
            }
        };
        let verdict = analyzer.map_or_else(
            || Verdict::not_found("no frames came from the input"),
            |analyzer| analyzer.finish(&limits),
        );
        let mut last = lock(&self.measurement);
        let number = last.as_ref().map_or(1, |last| last.number + 1);
        Ok(last
            .insert(
                Measurement {
                    number,
                    pattern: sent.pattern.name().to_owned(),
                    verdict,
                }
                .into(),
            )
            .clone())
    }

    pub fn measurement(&self) -> Option<Arc<Measurement>> {
        lock(&self.measurement).clone()
    }
}

fn of_file(path: &Path, sent: &Sent, frames: u64) -> Result<Option<Analyzer>> {
    let (mut stream, mut planes, mut analyzer) = (
        y4m::Reader::new(source::open(path)?)?,
        Planes::default(),
        None,
    );
    for _ in 0..frames {
        if !stream.next_frame(&mut planes)? {
            break;
        }
        begun(&mut analyzer, sent, stream.shape)?.push(&planes);
    }
    Ok(analyzer)
}

fn of_stream(tapped: &Receiver<Tapped>, sent: &Sent, frames: u64) -> Result<Option<Analyzer>> {
    let (start, mut analyzer, mut last, mut count) = (Instant::now(), None, None, 0);
    while count < frames
        && let Ok((number, shape, planes)) = tapped.recv_timeout(PATIENCE)
    {
        // A named pipe's next writer counts anew, and may have another shape.
        let (before, first_shape) = last.replace((number, shape)).unwrap_or((number - 1, shape));
        if number <= before || shape != first_shape {
            break;
        }
        let analyzer = begun(&mut analyzer, sent, shape)?;
        (before + 1..number).for_each(|_| analyzer.skip());
        analyzer.push(&planes);
        match analyzer.measured() {
            0 if start.elapsed() > PATIENCE => break,
            // The device may still be passing on the pattern before.
            0 => analyzer.forgive_waiting(),
            _ => count += 1,
        }
    }
    Ok(analyzer)
}

fn begun<'a>(
    analyzer: &'a mut Option<Analyzer>,
    sent: &Sent,
    shape: Shape,
) -> Result<&'a mut Analyzer> {
    let begun = analyzer
        .take()
        .map_or_else(|| Analyzer::new(sent, shape), Ok)?;
    Ok(analyzer.insert(begun))
}
