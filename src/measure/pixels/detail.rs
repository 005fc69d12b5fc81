//! What became of fine detail in luma: its sharpness, and the light in small marks such as dots.

use crate::{
    measure::{
        findings::Findings,
        geometry::{AxisMap, Geometry},
        meaning::CodeMeaning,
        tiles::Window,
    },
    video::picture::Picture,
};

/// A bend in the waveform below this is no detail, but a ramp's rounding.
const LEAST_BEND: f64 = 0.03;
/// Sharpness is read only from bends whose squares add up to this. Noise of 1 % then moves it by
/// less than 0.2 dB.
const LEAST_ENERGY: f64 = 1.5;
/// If all bends are below this, as those of colour bars are, a codec may smooth them by this much.
const FAINT_BEND: f64 = 0.1;
const FAINT_LOSS_DB: f64 = 4.0;
/// A loss is never given as more than this; detail that is gone, or inverted, has it.
const ALL_LOST_DB: f64 = -40.0;
/// About this many rows are looked at.
const ROWS: usize = 540;
/// The background is looked for in one row of this many.
const TRIAL_ROW_STRIDE: usize = 7;
/// A mark's light may be spread over this many pixels on each side.
const SPREAD_PX: usize = 3;
/// A level that this share of the picture has, away from all marks, is its background.
const LEAST_BACKGROUND: f64 = 0.1;
/// The marks must stand out from it, all one way, by this much in all: twenty white pixels.
const LEAST_LIGHT: f64 = 20.0;
/// A scaler rings below black, and where that is clipped the marks gain up to this share of light.
const CLIPPED_RINGING: f64 = 0.1;
/// They may seem to lose this share if the scale is found a little too large.
const SIZE_ERROR: f64 = 0.02;
/// Marks stand out one way if their sum is this share of the sum of their sizes.
const ONE_WAY: f64 = 0.5;

/// Sums for the gain of the second difference, which weighs each frequency by its square.
#[derive(Default)]
pub struct BendSums {
    nominal: f64,
    in_phase: f64,
    /// The same two for the bends moved by a quarter of their cycle, so that a shift is no loss.
    moved: f64,
    in_quadrature: f64,
    /// The squares of the bends that came, in whatever phase.
    got: f64,
    largest: f64,
}

impl BendSums {
    /// Takes five samples in a line, as they should be and as they came.
    fn add(&mut self, nominal: [u16; 5], got: impl FnOnce() -> [u16; 3], step: f64) {
        let bend =
            |[a, b, c]: [u16; 3]| (i32::from(a) + i32::from(c) - 2 * i32::from(b)) as f64 * step;
        let [before, own, after] =
            [0, 1, 2].map(|at| bend([nominal[at], nominal[at + 1], nominal[at + 2]]));
        if own.abs().max((after - before).abs()) < LEAST_BEND {
            return;
        }
        let got = bend(got());
        self.nominal += own * own;
        self.got += got * got;
        self.largest = self.largest.max(own.abs());
        self.in_phase += own * got;
        self.moved += (after - before).powi(2);
        self.in_quadrature += (after - before) * (got - own);
    }

    /// A scaler gives each edge its own phase, so behind one only the size of the bends can count.
    fn gain(&self, axis: AxisMap) -> Option<f64> {
        let quadrature = self.in_quadrature / (self.moved.max(LEAST_ENERGY) * self.nominal).sqrt();
        let gain = match axis.resamples() {
            true => (self.got / self.nominal).sqrt(),
            false => (self.in_phase / self.nominal).hypot(quadrature),
        };
        (self.nominal >= LEAST_ENERGY).then_some(gain.copysign(self.in_phase))
    }
}

pub struct Detail {
    /// These give the gain of fine detail, across and down.
    pub bends: [BendSums; 2],
    /// The gain of all that stands out from the background, however it has been blurred.
    light: Option<f64>,
}

impl Detail {
    /// `pictures` are the nominal one and the capture, and `rows` those with no overlay.
    pub fn of(
        pictures: [&Picture; 2],
        meaning: &CodeMeaning,
        window: &Window,
        rows: &[usize],
    ) -> Self {
        let [nominal, got] = pictures.map(|picture| picture.plane(0));
        let step = meaning.step(0);
        let mut sums = [BendSums::default(), BendSums::default()];
        let runs = rows.windows(5).filter(|run| run[0] + 4 == run[4]);
        for run in runs.step_by(rows.len().div_ceil(ROWS) | 1) {
            let [nominal, got] = [nominal, got]
                .map(|plane| [0, 1, 2, 3, 4].map(|at| &plane.row(run[at])[window.columns.clone()]));
            for (five, three) in nominal[2].windows(5).zip(got[2].windows(3).skip(1)) {
                sums[0].add(
                    [0, 1, 2, 3, 4].map(|at| five[at]),
                    || [0, 1, 2].map(|at| three[at]),
                    step,
                );
            }
            if nominal.iter().any(|row| *row != nominal[2]) {
                for x in 0..window.columns.len() {
                    sums[1].add(
                        nominal.map(|row| row[x]),
                        || [1, 2, 3].map(|at| got[at][x]),
                        step,
                    );
                }
            }
        }
        Self {
            bends: sums,
            light: light_gain(pictures, meaning, window, rows),
        }
    }

    /// A lossy link moves the light of small marks a little, so it gets a reading with wider limits.
    pub fn report(&self, geometry: Geometry, is_lossy: bool, findings: &mut Findings<'_>) {
        let mut light = self.light.filter(|_| !findings.has("level.gain"));
        if geometry.across.resamples() || geometry.down.resamples() {
            light = light
                .filter(|gain| gain.is_finite())
                .map(|gain| 1f64.clamp(gain - CLIPPED_RINGING, gain + SIZE_ERROR));
        }
        let of_levels = findings
            .value("level.gain")
            .map(|percent| 1.0 + percent / 100.0);
        let gain = light.or(of_levels).unwrap_or(1.0);
        let is_read_otherwise = findings.has("gain") || findings.has("pulse");
        let axes = [
            ("x", "across", geometry.across),
            ("y", "down", geometry.down),
        ];
        for (at, (name, way, axis)) in axes.into_iter().enumerate() {
            let Some(sharpness) = self.bends[at].gain(axis).filter(|_| !is_read_otherwise) else {
                continue;
            };
            let mut decibels = (20.0 * (sharpness / gain).log10()).max(ALL_LOST_DB);
            if is_lossy && self.bends[at].largest < FAINT_BEND && decibels < 0.0 {
                decibels = (decibels + FAINT_LOSS_DB).min(0.0);
            }
            if axis.resamples() {
                // Any scaler may be sharper than the soft one that it is compared with.
                decibels = decibels.min(0.0);
            }
            if !findings.add(
                &format!("detail.{name}"),
                decibels,
                "dB",
                "gain of the finest detail",
            ) {
                let fault = if decibels < 0.0 {
                    "lost resolution"
                } else {
                    "over-sharpened"
                };
                findings.suspect(format!(
                    "{fault}: fine detail {way} comes at {decibels:+.1} dB"
                ));
            }
        }
        let Some(gain) = light else {
            return;
        };
        let name = if is_lossy {
            "picture.gain"
        } else {
            "level.gain"
        };
        let percent = 100.0 * (gain - 1.0);
        if !findings.add(name, percent, "%", "of the light in the pattern's marks") {
            findings.suspect(format!("luma gain is off by {percent:.1} %"));
        }
    }
}

/// Tells, for each of the window's pixels on `rows`, whether it is near one that is not `background`.
fn near_marks(
    nominal: &Picture,
    background: u16,
    window: &Window,
    rows: &[usize],
) -> Vec<Vec<bool>> {
    let height = nominal.signal().height();
    let near_in = |&y: &usize| {
        let mut is_marked = vec![false; window.columns.len()];
        for near in y.saturating_sub(SPREAD_PX)..(y + SPREAD_PX + 1).min(height) {
            for (is_marked, &code) in is_marked
                .iter_mut()
                .zip(&nominal.row(0, near)[window.columns.clone()])
            {
                *is_marked |= code != background;
            }
        }
        let mut is_near = is_marked.clone();
        for distance in 1..=SPREAD_PX.min(is_marked.len()) {
            for (is_near, is_marked) in is_near[distance..].iter_mut().zip(&is_marked) {
                *is_near |= is_marked;
            }
            for (is_near, is_marked) in is_near.iter_mut().zip(&is_marked[distance..]) {
                *is_near |= is_marked;
            }
        }
        is_near
    };
    rows.iter().map(near_in).collect()
}

/// Compares the light above the background, or above black if the pattern has no background.
fn light_gain(
    pictures: [&Picture; 2],
    meaning: &CodeMeaning,
    window: &Window,
    rows: &[usize],
) -> Option<f64> {
    let row = |picture: usize, y: usize| &pictures[picture].row(0, y)[window.columns.clone()];
    let mut counts = vec![0u32; 1 << u16::BITS];
    for &code in rows
        .iter()
        .step_by(TRIAL_ROW_STRIDE)
        .flat_map(|&y| row(0, y))
    {
        counts[usize::from(code)] += 1;
    }
    let commonest = (0..=u16::MAX).max_by_key(|&code| counts[usize::from(code)])?;

    // These are indexed by whether the pixel is near a mark.
    let mut pixels = [0u64; 2];
    let mut sums = [[0u64; 2]; 2];
    let mut sizes = 0;
    for (&y, are_near) in rows
        .iter()
        .zip(near_marks(pictures[0], commonest, window, rows))
    {
        for ((&nominal, &got), is_near) in row(0, y).iter().zip(row(1, y)).zip(are_near) {
            let kind = usize::from(is_near);
            pixels[kind] += 1;
            sums[kind][0] += u64::from(nominal);
            sums[kind][1] += u64::from(got);
            sizes += u64::from(nominal.abs_diff(commonest));
        }
    }
    let [away, near] = pixels.map(|count| count as f64);
    let has_background = away >= LEAST_BACKGROUND * (away + near);
    let black = meaning.signal.quantizer(0).exact(0.0);
    let [nominal, got] = [0, 1].map(|picture| {
        let background = if has_background {
            sums[0][picture] as f64 / away
        } else {
            black
        };
        sums[1][picture] as f64 - near * background
    });
    let is_one_way = !has_background || nominal.abs() >= ONE_WAY * sizes as f64;
    (is_one_way && nominal.abs() * meaning.step(0) >= LEAST_LIGHT).then_some(got / nominal)
}
