//! Flat patches and ramps: their errors, gain, black, linearity and noise.

use std::ops::Range;

use super::{
    faults,
    findings::Findings,
    plot::Plot,
    still::Band,
    trace::{Coding, Levels, Pair},
};
use crate::{
    engine::features::Shape,
    support::{fit::Fit, number::show},
};

/// A flat narrower than this share of the picture is too near its edges to trust.
const NARROWEST: f64 = 0.024;
/// The share of a flat that is left out at each side.
const MARGIN: f64 = 0.2;
const MAX_PATCHES: usize = 255;
const RAMP_PARTS: usize = 48;

#[derive(Clone, Copy)]
struct Patch {
    sent: Levels,
    got: Levels,
    /// The variance of its noisiest component, and how many samples that is of.
    noise: (f64, f64),
}

impl Patch {
    /// `None` if the capture shows too little of it.
    fn new(band: &Band, span: &Range<f64>) -> Option<Self> {
        let Pair { sent, got, .. } = &band.pair;
        let parts = [0, 1, 2].map(|component| {
            let samples = band.pair.samples(component, span);
            let count = samples.clone().count() as f64;
            let mean = |value: &dyn Fn(usize, f64) -> f64| {
                samples
                    .clone()
                    .map(|(index, x)| value(index, x))
                    .sum::<f64>()
                    / count
            };
            let error = |index: usize, x: f64| got.levels[component][index] - sent.at(component, x);
            let offset = mean(&error);
            let variance = mean(&|index, x| {
                got.variances[component][index] + (error(index, x) - offset).powi(2)
            });
            (mean(&|_, x| sent.at(component, x)), offset, variance, count)
        });
        let variance = parts.iter().map(|part| part.2).fold(0.0, f64::max);
        let is_shown = parts.iter().all(|part| part.3 > 0.0)
            && parts[0].3 >= 0.3 * band.pair.across.scale * (span.end - span.start);
        is_shown.then(|| Self {
            sent: parts.map(|part| part.0),
            got: parts.map(|part| part.0 + part.1),
            noise: (variance, parts[0].3 * band.rows.len() as f64),
        })
    }

    /// Of its worst component, in percent.
    fn error(&self) -> f64 {
        100.0
            * [0, 1, 2]
                .map(|component| self.got[component] - self.sent[component])
                .into_iter()
                .fold(0.0, larger)
    }

    fn is_grey(&self) -> bool {
        self.sent[1].hypot(self.sent[2]) < 0.003
    }
}

fn larger(a: f64, b: f64) -> f64 {
    if b.abs() > a.abs() { b } else { a }
}

/// The flat stretches of a band as sent, outside its ramps and tones.
pub fn flats(band: &Band) -> Vec<Range<f64>> {
    let (sent, mut start) = (&band.pair.sent, 0.0);
    let width = sent.levels[0].len();
    let pixels = Vec::from_iter(
        (0..width).map(|x| [0, 1, 2].map(|component| sent.at(component, x as f64 + 0.5))),
    );
    let spans = pixels.chunk_by(|a, b| a == b).map(|run| {
        start += run.len() as f64;
        start - run.len() as f64..start
    });
    let is_wide = |span: &Range<f64>| {
        span.end - span.start >= f64::max(NARROWEST * width as f64, 8.0).min(width as f64)
    };
    let is_shaped = |span: &Range<f64>| {
        let mut shapes = band
            .features
            .iter()
            .filter(|feature| feature.shape == Shape::Ramp);
        shapes.any(|feature| feature.span_px.contains(&((span.start + span.end) / 2.0)))
    };
    let inner = |span: Range<f64>| {
        let margin = (MARGIN * (span.end - span.start)).min(0.025 * width as f64);
        span.start + margin..span.end - margin
    };
    spans
        .filter(|span| is_wide(span) && !is_shaped(span))
        .map(inner)
        .collect()
}

fn ramp_parts(band: &Band) -> impl Iterator<Item = Patch> {
    let ramps = band
        .features
        .iter()
        .filter(|feature| feature.shape == Shape::Ramp);
    ramps.flat_map(move |ramp| {
        let width = ramp.span_px.end - ramp.span_px.start;
        let (margin, parts) = (
            f64::max(0.01 * width, 8.0),
            RAMP_PARTS.min(width as usize / 8),
        );
        let edge = move |part: usize| {
            ramp.span_px.start + margin + (width - 2.0 * margin) * part as f64 / parts as f64
        };
        (0..parts).filter_map(move |part| Patch::new(band, &(edge(part)..edge(part + 1))))
    })
}

/// Gives the rms noise. `cells` are flat parts as sent and as captured, for colours that no band has.
pub fn report(
    bands: &[Band],
    cells: &[(Levels, Levels)],
    coding: &Coding,
    findings: &mut Findings<'_>,
) -> f64 {
    let mut flat = Vec::from_iter(bands.iter().flat_map(|band| {
        flats(band)
            .into_iter()
            .filter_map(|span| Patch::new(band, &span))
    }));
    let is_same = |a: Levels, b: Levels| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-4);
    for &(sent, _) in cells {
        if flat.len() < MAX_PATCHES && !flat.iter().any(|known| is_same(known.sent, sent)) {
            let own = || cells.iter().filter(|cell| is_same(cell.0, sent));
            let error = |component: usize| {
                own()
                    .map(|(sent, got)| got[component] - sent[component])
                    .sum::<f64>()
                    / own().count() as f64
            };
            flat.push(Patch {
                sent,
                got: [0, 1, 2].map(|component| sent[component] + error(component)),
                noise: (0.0, 0.0),
            });
        }
    }
    let ramp = Vec::from_iter(bands.iter().flat_map(ramp_parts));
    let all = [&flat[..], &ramp].concat();
    if all.is_empty() {
        return 0.0;
    }

    // Each colour is reported once, at its worst.
    let mut colors: Vec<Patch> = Vec::new();
    for patch in flat {
        match colors
            .iter_mut()
            .find(|known| is_same(known.sent, patch.sent))
        {
            Some(known) if patch.error().abs() > known.error().abs() => *known = patch,
            Some(_) => {}
            None => colors.push(patch),
        }
    }
    let mut are_right = true;
    for (index, patch) in colors.iter().enumerate() {
        let codes = |levels| {
            let [first, second, third] = coding
                .codes(levels)
                .map(|code| show((code * 10.0).round() / 10.0));
            if coding.shape.is_rgb {
                [third, first, second]
            } else {
                [first, second, third]
            }
            .join("/")
        };
        are_right &= findings.add(
            &format!("patch.{}", index + 1),
            patch.error(),
            "%",
            format!("{} came as {}", codes(patch.sent), codes(patch.got)),
        );
    }
    if !ramp.is_empty() {
        are_right &= findings.add(
            "ramp.error",
            ramp.iter().map(Patch::error).fold(0.0, larger),
            "%",
            "at its worst",
        );
    }
    let complaints = report_transfer(&all, findings);
    if !are_right || !complaints.is_empty() {
        let named = faults::explain(
            &Vec::from_iter(all.iter().map(|patch| (patch.sent, patch.got))),
            coding,
        );
        let worst = all.iter().map(Patch::error).fold(0.0, larger);
        match (named.is_empty(), complaints.is_empty()) {
            (false, _) => named.into_iter().for_each(|fault| findings.say(fault)),
            (true, false) => complaints
                .into_iter()
                .for_each(|complaint| findings.say(complaint)),
            (true, true) => findings.say(format!("levels are off by up to {worst:.1} %")),
        }
    }

    let samples: f64 = all.iter().map(|patch| patch.noise.1).sum();
    let noise = (all
        .iter()
        .map(|patch| patch.noise.0 * patch.noise.1)
        .sum::<f64>()
        / samples.max(1.0))
    .sqrt();
    let about = if noise < 1e-5 {
        "rms".to_owned()
    } else {
        format!("rms, {:.1} dB below white", -20.0 * noise.log10())
    };
    if samples > 0.0 && !findings.add("noise", 100.0 * noise, "%", about) {
        findings.say(format!(
            "flat areas are noisy or uneven, by {:.1} % rms",
            100.0 * noise
        ));
    }

    findings.plot = match bands.iter().max_by_key(|band| band.rows.len()) {
        Some(band) if all.iter().all(Patch::is_grey) || colors.is_empty() => {
            Plot::waveform(&band.pair, 0.0..band.pair.sent.levels[0].len() as f64)
        }
        _ => Plot::Vectors(colors.iter().map(|patch| (patch.sent, patch.got)).collect()),
    };
    noise
}

/// Gain, black and linearity, with a complaint for each that fails.
fn report_transfer(patches: &[Patch], findings: &mut Findings<'_>) -> Vec<String> {
    let mut complaints = Vec::new();
    let mut add = |name, value: f64, about, complaint: &str| {
        if !findings.add(name, 100.0 * value, "%", about) {
            complaints.push(format!("{complaint} {:.1} %", 100.0 * value));
        }
    };
    let spread = |patches: &[&Patch]| {
        let lumas = || patches.iter().map(|patch| patch.sent[0]);
        lumas().fold(f64::MIN, f64::max) - lumas().fold(f64::MAX, f64::min)
    };
    // Clipping outside black and white is a fault of its own.
    let legal = Vec::from_iter(
        patches
            .iter()
            .filter(|patch| (-0.002..1.002).contains(&patch.sent[0])),
    );
    let greys = Vec::from_iter(legal.iter().copied().filter(|patch| patch.is_grey()));
    let used = if spread(&greys) > 0.2 { greys } else { legal };
    if spread(&used) > 0.2 {
        let [black, gain] = Fit::of(
            used.iter()
                .map(|patch| ([1.0, patch.sent[0]], [patch.got[0]])),
        )
        .solve(0)
        .0;
        add("level.gain", gain - 1.0, "of luma", "luma gain is off by");
        add(
            "level.black",
            black,
            "where the line through the levels begins",
            "black is off by",
        );
        if used.iter().any(|patch| {
            used.iter()
                .any(|other| other.sent[0] > patch.sent[0] + 0.01)
                && used
                    .iter()
                    .any(|other| other.sent[0] < patch.sent[0] - 0.01)
        }) {
            let bend = used
                .iter()
                .map(|patch| (patch.got[0] - black - gain * patch.sent[0]).abs())
                .fold(0.0, f64::max);
            add(
                "level.linearity",
                bend,
                "furthest from that line",
                "luma is not linear, by",
            );
        }
    }
    let coloured = Vec::from_iter(
        patches
            .iter()
            .filter(|patch| patch.sent[1].hypot(patch.sent[2]) > 0.1),
    );
    if !coloured.is_empty() {
        let sum = |levels: fn(&Patch) -> Levels| {
            coloured
                .iter()
                .map(|patch| levels(patch)[1].hypot(levels(patch)[2]))
                .sum::<f64>()
        };
        add(
            "level.chroma",
            sum(|patch| patch.got) / sum(|patch| patch.sent) - 1.0,
            "gain of saturation",
            "saturation is off by",
        );
    }
    complaints
}
