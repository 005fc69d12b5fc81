//! The readings of flat patches and ramps: their errors and their noise.

use super::{
    band::CapturedBand,
    curves, faults,
    findings::Findings,
    linearity,
    meaning::{CodeMeaning, Ycbcr},
    patch::{Patch, largest},
    plot::Plot,
};
use crate::support::number::show;

/// A limits file can name patches up to this number.
const MAX_PATCHES: usize = 255;
/// Levels this near are one colour. It is far below a code at 12 bits.
const SAME_LEVEL: f64 = 1e-4;
/// Less noise than this is none, and is given no figure in decibels.
const NO_NOISE: f64 = 1e-5;

fn is_same(a: Ycbcr, b: Ycbcr) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < SAME_LEVEL)
}

/// Takes the readings, and gives the rms noise. `cells` are flat parts as sent and as captured,
/// for colours that no band has.
pub fn report(
    bands: &[CapturedBand],
    cells: &[(Ycbcr, Ycbcr)],
    got: &CodeMeaning,
    findings: &mut Findings<'_>,
) -> f64 {
    let mut flats = Vec::from_iter(bands.iter().flat_map(Patch::of_flats));
    add_other_colors(&mut flats, cells);
    let ramps = Vec::from_iter(bands.iter().flat_map(Patch::of_ramps));
    let all = [&flats[..], &ramps].concat();
    if all.is_empty() {
        return 0.0;
    }
    let colors = worst_of_each_color(flats);
    let are_right = report_errors(&colors, &ramps, got, findings);
    let complaints = linearity::report(&all, findings);
    if !are_right || !complaints.is_empty() {
        diagnose(&all, complaints, got, findings);
    }
    findings.plot = match bands.iter().max_by_key(|band| band.rows.len()) {
        Some(band) if all.iter().all(Patch::is_grey) || colors.is_empty() => {
            Plot::waveform(band, 0.0..band.sent.width() as f64)
        }
        _ => Plot::Vectors(sent_and_got(&colors)),
    };
    report_noise(&all, findings)
}

fn sent_and_got(patches: &[Patch]) -> Vec<(Ycbcr, Ycbcr)> {
    patches
        .iter()
        .map(|patch| (patch.sent, patch.got))
        .collect()
}

/// Adds a patch for each colour that only `cells` have.
fn add_other_colors(patches: &mut Vec<Patch>, cells: &[(Ycbcr, Ycbcr)]) {
    for &(color, _) in cells {
        if patches.len() >= MAX_PATCHES || patches.iter().any(|known| is_same(known.sent, color)) {
            continue;
        }
        let own = Vec::from_iter(cells.iter().filter(|(sent, _)| is_same(*sent, color)));
        let mean_error = |component: usize| {
            let errors = own
                .iter()
                .map(|(sent, got)| got[component] - sent[component]);
            errors.sum::<f64>() / own.len() as f64
        };
        patches.push(Patch {
            sent: color,
            got: [0, 1, 2].map(|component| color[component] + mean_error(component)),
            variance: 0.0,
            samples: 0.0,
        });
    }
}

fn worst_of_each_color(patches: Vec<Patch>) -> Vec<Patch> {
    let mut colors: Vec<Patch> = Vec::new();
    for patch in patches {
        match colors
            .iter_mut()
            .find(|known| is_same(known.sent, patch.sent))
        {
            Some(known) if patch.error().abs() > known.error().abs() => *known = patch,
            Some(_) => {}
            None => colors.push(patch),
        }
    }
    colors
}

/// Writes a colour's codes as Y/Cb/Cr or as R/G/B.
fn show_codes(levels: Ycbcr, got: &CodeMeaning) -> String {
    let mut codes = got
        .codes(levels)
        .map(|code| show((code * 10.0).round() / 10.0));
    if got.is_rgb() {
        codes.rotate_right(1);
    }
    codes.join("/")
}

/// Takes the readings of each colour and of the ramps, and tells whether they all pass.
fn report_errors(
    colors: &[Patch],
    ramps: &[Patch],
    got: &CodeMeaning,
    findings: &mut Findings<'_>,
) -> bool {
    let mut are_right = true;
    for (number, patch) in (1..).zip(colors) {
        let about = format!(
            "{} came as {}",
            show_codes(patch.sent, got),
            show_codes(patch.got, got)
        );
        are_right &= findings.add(&format!("patch.{number}"), patch.error(), "%", about);
    }
    if !ramps.is_empty() {
        let worst = largest(ramps.iter().map(Patch::error));
        are_right &= findings.add("ramp.error", worst, "%", "at its worst");
    }
    are_right
}

/// Says what is wrong with the levels.
///
/// A named fault says more than the complaints of gain and black, and those more than a figure.
fn diagnose(
    patches: &[Patch],
    complaints: Vec<String>,
    got: &CodeMeaning,
    findings: &mut Findings<'_>,
) {
    let pairs = sent_and_got(patches);
    let mut named = faults::explain(&pairs, got);
    // A curve that explains all beats a usual fault that needs a gain as well.
    if named.is_empty() || named.len() > 1 {
        named = curves::explain(&pairs, got).map_or(named, |curve| vec![curve]);
    }
    if !named.is_empty() {
        named
            .into_iter()
            .rev()
            .for_each(|cause| findings.blame(cause));
    } else if !complaints.is_empty() {
        findings.report.diagnosis.extend(complaints);
    } else {
        let worst = largest(patches.iter().map(Patch::error));
        findings.diagnose(format!("levels are off by up to {worst:.1} %"));
    }
}

/// Takes the reading of noise, and gives it as an rms share of white.
fn report_noise(patches: &[Patch], findings: &mut Findings<'_>) -> f64 {
    let samples: f64 = patches.iter().map(|patch| patch.samples).sum();
    let squares: f64 = patches
        .iter()
        .map(|patch| patch.variance * patch.samples)
        .sum();
    let noise = (squares / samples.max(1.0)).sqrt();
    let about = if noise < NO_NOISE {
        "rms".to_owned()
    } else {
        format!("rms, {:.1} dB below white", -20.0 * noise.log10())
    };
    let percent = 100.0 * noise;
    if samples > 0.0 && !findings.add("noise", percent, "%", about) {
        findings.diagnose(format!(
            "flat areas are noisy or uneven, by {percent:.1} % rms"
        ));
    }
    noise
}
