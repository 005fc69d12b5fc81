//! The delay of each component, from the training signal.

use std::ops::Range;

use super::{
    findings::{Findings, rounded},
    geometry::{AxisMap, Geometry},
    meaning::CodeMeaning,
    plot::Plot,
    replay::{Replay, first_picture, runs_of_equal_rows},
    trace::Trace,
    training_sum::{Reception, TrainingSum, mean_of},
};
use crate::{
    engine::{marks::TrainingLine, overlay::Overlays},
    video::{
        picture::Picture,
        pixel::PixelFormat,
        resample::between,
        signal::Signal,
        training::{self, Arrival, Ghost},
    },
};

/// Each component has a name in readings, and one in messages.
const NAMES: [(&str, &str); 3] = [("y", "Y"), ("cb", "Cb"), ("cr", "Cr")];
/// A run of fewer rows than this is the edge between two bands.
const LEAST_BAND_ROWS: usize = 4;
/// A band of no more rows than this is used whole.
const THIN_BAND_ROWS: usize = 8;
/// A taller band has this share left out at its top, and as much at its foot.
const BAND_MARGIN: f64 = 0.2;
/// Summed rows keep this many rows away from overlays.
const OVERLAY_MARGIN: f64 = 4.0;
/// This many of a band's rows are used, since more would add nothing but time.
const MAX_ROWS: usize = 128;
/// A component that moves by less than this carries no training signal.
const LEAST_SWING: f64 = 0.05;
/// Fields that cancel leave their pedestal, which is above this level. Black is not.
const LEAST_PEDESTAL: f64 = 0.3;
/// The plot shows one period of the sequence, from the first change of level that is this large.
const PLOT_FROM_CHANGE: f64 = 0.01;
/// The plot shows this many more samples on each side.
const PLOT_MARGIN: usize = 8;

/// Sums the training signal over the frames, and reads the delays from it.
pub struct DelayMeter {
    /// There is one for each component of each band that carries the signal.
    sums: Vec<TrainingSum>,
    got: CodeMeaning,
    /// Whether the capture has another height than was sent, so that its fields may be mixed.
    is_scaled: bool,
    /// One captured pixel lasts this long in the sent signal.
    ns_per_px: f64,
}

/// Plays the training signal in each way that it may have been sent.
fn pictures_as_sent(replay: &Replay) -> Vec<Picture> {
    let mut settings = vec![replay.settings.clone()];
    // A capture in 4:4:4 may well have been sent in 4:2:2.
    if replay.is_pixel_assumed {
        settings.push(replay.settings.clone().pixel(PixelFormat::default()));
    }
    let overlays = Overlays::new().training(replay.overlays.training);
    let play = |settings| first_picture(&replay.pattern, settings, &overlays);
    settings.iter().filter_map(play).collect()
}

/// Gives row `y` of a sent picture at the capture's samples.
fn on_samples_of(
    got: &Signal,
    across: AxisMap,
    sent: &Picture,
    component: usize,
    y: usize,
) -> Vec<f64> {
    let trace = Trace::of_rows(sent, &CodeMeaning::of(*sent.signal()), &[y]);
    let (spacing, _) = got.spacing(component);
    let level = |index: usize| {
        let x = across.to_sent((index * spacing) as f64 + 0.5);
        between(&trace.levels[component], trace.index(component, x))
    };
    (0..got.size_of(component).0).map(level).collect()
}

/// Lists the capture's rows of a band, for each field. There is always at least one.
fn rows_by_field(
    band: &Range<usize>,
    replay: &Replay,
    down: AxisMap,
    got: &Signal,
) -> [Vec<usize>; 2] {
    // A training line on another pattern is itself one of the overlays.
    let covered = if replay.is_training {
        replay.covered(true)
    } else {
        Vec::new()
    };
    let is_clear = |&y: &usize| {
        let near = |rows: &Range<usize>| {
            rows.start as f64 - OVERLAY_MARGIN..rows.end as f64 + OVERLAY_MARGIN
        };
        !covered
            .iter()
            .any(|rows| near(rows).contains(&down.to_sent(y as f64)))
    };
    let margin = if band.len() > THIN_BAND_ROWS {
        BAND_MARGIN
    } else {
        0.0
    };
    let inside = down.inside(band, margin, got.height());
    let mut rows = Vec::from_iter(inside.filter(is_clear).take(MAX_ROWS));
    if rows.is_empty() {
        let middle = down.to_capture((band.start + band.end) as f64 / 2.0);
        rows.push((middle as usize).min(got.height() - 1));
    }
    let fields = replay.signal.format.scan().fields() as usize;
    [0, 1].map(|field| Vec::from_iter(rows.iter().copied().filter(|y| y % fields == field)))
}

impl DelayMeter {
    /// Gives `None` if no training signal was sent.
    pub fn new(replay: &Replay, geometry: Geometry, got: &CodeMeaning) -> Option<Self> {
        let sent = &replay.signal;
        if replay.overlays.training.is_none() && !replay.is_training {
            return None;
        }
        let pictures = pictures_as_sent(replay);
        let bands = match replay.overlays.training {
            Some(row) => vec![TrainingLine::rows(row as usize, *sent)],
            None => {
                let runs = runs_of_equal_rows(pictures.first()?).into_iter();
                runs.filter(|run| run.len() >= LEAST_BAND_ROWS).collect()
            }
        };
        // The shift is what is to be measured, so only the size is taken from the search.
        let across = AxisMap::centered(geometry.across.scale, sent.width(), got.signal.width());
        let mut sums = Vec::new();
        for band in &bands {
            let rows = rows_by_field(band, replay, geometry.down, &got.signal);
            let middle = (band.start + band.end) / 2;
            for component in 0..3 {
                let row_of =
                    |picture| on_samples_of(&got.signal, across, picture, component, middle);
                let ways = Vec::from_iter(pictures.iter().map(row_of));
                let levels = ways.first()?;
                let differs = |level: &f64| (level - levels[0]).abs() > LEAST_SWING;
                if levels.iter().any(differs) {
                    sums.push(TrainingSum::new(component, ways, rows.clone()));
                }
            }
        }
        Some(Self {
            sums,
            got: *got,
            is_scaled: got.signal.height() != sent.height(),
            ns_per_px: 1e9 / sent.format.sample_clock_hz() / across.scale,
        })
    }

    /// Tells whether `picture` has the training signal.
    pub fn is_in(&self, picture: &Picture) -> bool {
        let Some(sum) = self.sums.first() else {
            return false;
        };
        let field = usize::from(sum.rows[0].is_empty());
        let levels = sum.levels_in(picture, &self.got, field);
        sum.receive(&levels, &self.got).is_some()
    }

    /// Adds a frame, and gives false if its luma is unlike that of the frames before.
    pub fn push(&mut self, picture: &Picture) -> bool {
        for (index, sum) in self.sums.iter_mut().enumerate() {
            for field in 0..2 {
                if sum.rows[field].is_empty() {
                    continue;
                }
                let levels = sum.levels_in(picture, &self.got, field);
                let is_alike = sum.add(&levels);
                let is_last_field = field == 1 || sum.rows[1].is_empty();
                if !is_alike && index == 0 && is_last_field {
                    // A scaler that mixes the fields makes an inverted one cancel the other.
                    return self.is_scaled && mean_of(&levels) > LEAST_PEDESTAL;
                }
            }
        }
        true
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        let mut complaints = Vec::new();
        for component in 0..3 {
            complaints.extend(self.report_component(component, findings));
        }
        if !complaints.is_empty() {
            findings.diagnose(complaints.join(", "));
        }
    }

    /// Takes one component's readings, and gives a complaint if its delay is beyond the limit.
    fn report_component(&self, component: usize, findings: &mut Findings<'_>) -> Option<String> {
        let (name, label) = NAMES[component];
        let sums = Vec::from_iter(self.sums.iter().filter(|sum| sum.component == component));
        let mut found = sums
            .iter()
            .filter_map(|sum| Some((sum, sum.receive(&sum.mean_field(), &self.got)?)));
        let Some((sum, Reception { arrival, sent })) = found.next() else {
            if !sums.is_empty() {
                findings.fail(format!("the training signal is missing from {label}"));
            }
            return None;
        };
        let ns_per_sample = self.ns_per_px * self.got.signal.spacing(component).0 as f64;
        let mut about = format!("{:.3} samples", rounded(arrival.delay, 1e3));
        for (_, other) in found {
            let delay_ns = rounded(other.arrival.delay * ns_per_sample, 100.0);
            about += &format!("; {delay_ns:.2} ns by the pulse");
        }
        let [siting_px, _] = self.got.signal.siting_offset(component);
        let delay_ns = arrival.delay * ns_per_sample + siting_px * self.ns_per_px;
        let passes = findings.add(&format!("delay.{name}"), delay_ns, "ns", about);
        if component == 0 {
            report_luma(sum, arrival, ns_per_sample, findings);
            findings.plot = plot_of_one_period(sent, &sum.mean_field());
        }
        let way = if delay_ns > 0.0 { "late" } else { "early" };
        (!passes).then(|| format!("{label} is {:.1} ns {way}", delay_ns.abs()))
    }
}

fn plot_of_one_period(sent: &[f64], got: &[f64]) -> Plot {
    let has_changed = |level: &f64| (level - sent[0]).abs() > PLOT_FROM_CHANGE;
    let first = sent.iter().position(has_changed).unwrap_or(0);
    let shown = |levels: &[f64]| {
        let points = levels
            .iter()
            .enumerate()
            .map(|(x, &level)| (x as f64, level));
        let from_first = points.skip(first.saturating_sub(PLOT_MARGIN));
        from_first
            .take(training::PERIOD + 2 * PLOT_MARGIN)
            .collect()
    };
    Plot::Waveform {
        sent: shown(sent),
        got: shown(got),
    }
}

/// Takes the readings of gain, ghost and inversion, which only luma has.
fn report_luma(
    sum: &TrainingSum,
    arrival: Arrival,
    ns_per_sample: f64,
    findings: &mut Findings<'_>,
) {
    let gain = 100.0 * (arrival.gain.abs() - 1.0);
    if !findings.add("training.gain", gain, "%", "of luma") {
        findings.diagnose(format!("luma gain is off by {gain:.1} %"));
    }
    if let Some(Ghost { gain, delay }) = arrival.ghost {
        let decibels = 20.0 * gain.abs().log10();
        let side = if delay > 0.0 { "after" } else { "before" };
        let place = format!("{:.0} ns {side} the signal", delay.abs() * ns_per_sample);
        if !findings.add("training.ghost", decibels, "dB", &place) {
            findings.diagnose(format!("there is a ghost at {decibels:.1} dB, {place}"));
        }
    }
    let inverted = if arrival.gain < 0.0 {
        sum.fields - sum.flipped
    } else {
        sum.flipped
    };
    let about = format!("of {}; one in four is sent so", sum.fields);
    findings.add("training.inverted", inverted as f64, "fields", about);
    let are_most_inverted = 2 * inverted > sum.fields;
    if sum.fields >= training::FIELDS && are_most_inverted {
        findings.fail("luma is inverted");
    }
}
