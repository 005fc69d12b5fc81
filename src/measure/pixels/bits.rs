//! Finds the bits of a data bus that are stuck, inverted or crossed.
//!
//! There are two signs. Each sent code comes back, on average, as the fault would make it: that
//! survives noise and coding after the fault. Or a bit never changes although it should: that
//! survives noise before it.

use crate::{
    measure::{findings::Findings, tiles::Window},
    support::fit::Fit,
    video::picture::Picture,
};

/// About this many rows are looked at.
const ROWS: usize = 360;
/// A sample is on a flat if those this far from it, on each side, are within [`FLAT`] of it.
const FLAT_REACH: usize = 6;
const FLAT: f64 = 0.02;
/// A code counts fully once it has this many samples, whose mean has an eighth of their noise.
const ENOUGH_SAMPLES: f64 = 64.0;
/// A fault must leave less than this share of the squared errors.
const UNEXPLAINED: f64 = 0.1;
/// Of the codes that it changes, and of the others, this share must come as it says...
const MOST_CODES: f64 = 0.8;
/// ...to within this share of all codes, which allows for coding after it, or for noise before it.
const AFTER_CODING: f64 = 0.005;
const AFTER_NOISE: f64 = 0.025;
/// It must change this many codes, or rounding could have done the same by chance.
const FEWEST_CODES: f64 = 7.5;
/// These are enough if the bit is seen never to change, or is worth more than [`BEYOND_ROUNDING`].
const FEWEST_SURE_CODES: f64 = 2.5;
const BEYOND_ROUNDING: f64 = 0.007;
/// One code is enough if it changes by this share of all codes, and the fault explains it exactly.
const LARGE_CHANGE: f64 = 0.03;
const EXACTLY: f64 = 1e-4;
/// The errors of this many codes are of a gain if a straight line leaves less than this share of them.
const SLOPE_CODES: usize = 24;
const UNEXPLAINED_BY_GAIN: f64 = 0.01;
/// A code is in use if this many samples have it.
const IN_USE: u32 = 16;
/// This many low bits, all zero in every component, are a cut in depth: see `depth`.
const CUT_BITS: u32 = 2;
/// A pattern with fewer codes than this in every component says little about bits.
const TELLING_CODES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum BitFault {
    Stuck { bit: u32, is_high: bool },
    Inverted(u32),
    Crossed(u32, u32),
}

impl BitFault {
    fn all(depth: u32) -> impl Iterator<Item = Self> {
        (0..depth).flat_map(move |bit| {
            let stuck = [false, true].map(|is_high| Self::Stuck { bit, is_high });
            let crossed = (bit + 1..depth).map(move |other| Self::Crossed(bit, other));
            stuck
                .into_iter()
                .chain([Self::Inverted(bit)])
                .chain(crossed)
        })
    }

    fn apply(self, code: usize) -> usize {
        match self {
            Self::Stuck { bit, is_high } => code & !(1 << bit) | usize::from(is_high) << bit,
            Self::Inverted(bit) => code ^ 1 << bit,
            Self::Crossed(a, b) if (code >> a ^ code >> b) & 1 == 1 => code ^ (1 << a | 1 << b),
            Self::Crossed(..) => code,
        }
    }

    fn highest_bit(self) -> u32 {
        match self {
            Self::Stuck { bit, .. } | Self::Inverted(bit) | Self::Crossed(_, bit) => bit,
        }
    }

    fn describe(self, channel: &str) -> String {
        match self {
            Self::Stuck { bit, is_high } => {
                format!(
                    "bit {bit} of {channel} is stuck {}",
                    if is_high { "high" } else { "low" }
                )
            }
            Self::Inverted(bit) => format!("bit {bit} of {channel} is inverted"),
            Self::Crossed(a, b) => format!("bits {a} and {b} of {channel} are crossed"),
        }
    }
}

/// For each sent code, its samples and the sum of the codes that they came as.
#[derive(Clone)]
struct Returns(Vec<(u32, u64)>);

/// One sent code, the mean of what it came as, and how much it counts.
struct Return {
    code: usize,
    mean: f64,
    weight: f64,
    samples: u32,
}

impl Returns {
    fn add(&mut self, sent: usize, got: usize) {
        self.0[sent].0 += 1;
        self.0[sent].1 += got as u64;
    }

    fn used(&self) -> Vec<Return> {
        let used = self
            .0
            .iter()
            .enumerate()
            .filter(|(_, (count, _))| *count > 0);
        Vec::from_iter(used.map(|(code, &(count, sum))| Return {
            code,
            mean: sum as f64 / f64::from(count),
            weight: (f64::from(count) / ENOUGH_SAMPLES).min(1.0),
            samples: count,
        }))
    }
}

/// Tells whether many codes err along one straight line. A gain can move a few flats just as a bit
/// would, but not the slopes between them.
fn is_of_a_gain(returns: &[Return]) -> bool {
    let errors = returns
        .iter()
        .map(|sent| ([1.0, sent.code as f64], [sent.mean - sent.code as f64]));
    returns.len() >= SLOPE_CODES && Fit::of(errors).unexplained() < UNEXPLAINED_BY_GAIN
}

/// The codes of one component.
struct CodeTables {
    depth: u32,
    everywhere: Returns,
    on_flats: Returns,
    /// How many samples came as each code.
    seen: Vec<u32>,
}

impl CodeTables {
    fn of([sent, got]: [&Picture; 2], component: usize, window: &Window, rows: &[usize]) -> Self {
        let depth = got.signal().pixel.depth();
        let highest = (1 << depth) - 1;
        let mut tables = Self {
            depth,
            everywhere: Returns(vec![(0, 0); highest + 1]),
            on_flats: Returns(vec![(0, 0); highest + 1]),
            seen: vec![0; highest + 1],
        };
        let (across, down) = got.signal().spacing(component);
        let plane = sent.plane(component);
        let flat = (FLAT * highest as f64) as u16;
        for row in rows
            .iter()
            .step_by(rows.len().div_ceil(ROWS) | 1)
            .map(|y| y / down)
        {
            let own = plane.row(row);
            let above = plane.row(row.saturating_sub(FLAT_REACH));
            let below = plane.row((row + FLAT_REACH).min(plane.height() - 1));
            let came = got.row(component, row);
            for x in window.columns_of(across) {
                let [code, came] = [own[x], came[x]].map(|code| usize::from(code).min(highest));
                tables.seen[came] += 1;
                tables.everywhere.add(code, came);
                let left = own[x.saturating_sub(FLAT_REACH)];
                let right = own[(x + FLAT_REACH).min(own.len() - 1)];
                if [left, right, above[x], below[x]]
                    .iter()
                    .all(|near| near.abs_diff(own[x]) <= flat)
                {
                    tables.on_flats.add(code, came);
                }
            }
        }
        tables
    }

    /// Tells whether every code that came is one that `fault` would leave alone.
    fn never_contradicts(&self, fault: BitFault) -> bool {
        let mut seen = self.seen.iter().enumerate();
        seen.all(|(code, &count)| count == 0 || fault.apply(code) == code)
    }

    fn low_bits_unused(&self) -> u32 {
        let is_unused = |&bit: &u32| {
            self.never_contradicts(BitFault::Stuck {
                bit,
                is_high: false,
            })
        };
        (0..self.depth).take_while(is_unused).count() as u32
    }

    /// Tells whether most codes come within `tolerance` of what `faults` together make of them.
    fn predicts(&self, faults: &[BitFault], returns: &[Return], tolerance: f64) -> bool {
        // These are the weights of all the codes and of the right ones, unchanged and changed.
        let mut weights = [[0.0; 2]; 2];
        for &Return {
            code, mean, weight, ..
        } in returns
        {
            let faulty = faults.iter().fold(code, |code, fault| fault.apply(code));
            let [all, right] = &mut weights[usize::from(faulty != code)];
            *all += weight;
            if (mean - faulty as f64).abs() <= tolerance * self.seen.len() as f64 {
                *right += weight;
            }
        }
        weights
            .iter()
            .all(|[all, right]| *right >= MOST_CODES * all)
    }

    /// Tells whether the samples came as the very codes that `fault` makes, at edges too, and not only
    /// on average. 75 % is 100 % less one bit in full range, but its edges are not.
    fn has_codes_of(&self, fault: BitFault) -> bool {
        let is_there = |sent: &Return| {
            f64::from(self.seen[fault.apply(sent.code)]) >= MOST_CODES * f64::from(sent.samples)
        };
        self.everywhere.used().iter().all(is_there)
    }

    /// Gives the share of the errors that `fault` leaves, if it is a likely cause of them.
    fn explains(&self, fault: BitFault, returns: &[Return]) -> Option<f64> {
        let mut errors = 0.0;
        let mut left = 0.0;
        let mut changed = 0.0;
        let mut change: f64 = 0.0;
        for &Return {
            code, mean, weight, ..
        } in returns
        {
            let faulty = fault.apply(code);
            errors += weight * (mean - code as f64).powi(2);
            left += weight * (mean - faulty as f64).powi(2);
            if faulty != code {
                changed += weight;
                change = faulty.abs_diff(code) as f64 / self.seen.len() as f64;
            }
        }
        let share = left / errors;
        let is_sure = || change > BEYOND_ROUNDING || self.never_contradicts(fault);
        let is_likely = share < UNEXPLAINED
            && self.predicts(&[fault], returns, AFTER_CODING)
            && (changed > FEWEST_CODES
                || changed > FEWEST_SURE_CODES && is_sure()
                || change > LARGE_CHANGE && share < EXACTLY && self.has_codes_of(fault));
        is_likely.then_some(share)
    }

    /// Tells whether a bit never changes, although it was sent to and the codes around it do.
    fn leaves_gaps(&self, fault: BitFault, sent: &[Return]) -> bool {
        let step = 1 << fault.highest_bit();
        let is_used = |code: usize| self.seen.get(code).is_some_and(|&count| count >= IN_USE);
        let is_gap = |&code: &usize| {
            fault.apply(code) != code && is_used(code - step) && is_used(code + step)
        };
        let changed = sent
            .iter()
            .filter(|sent| fault.apply(sent.code) != sent.code);
        matches!(fault, BitFault::Stuck { .. })
            && self.never_contradicts(fault)
            && changed.map(|sent| sent.weight).sum::<f64>() > FEWEST_SURE_CODES
            && (step..self.seen.len()).any(|code| is_gap(&code))
    }

    fn faults(&self) -> Vec<BitFault> {
        let everywhere = self.everywhere.used();
        let on_flats = self.on_flats.used();
        let likeliest = |returns: &[Return]| {
            let likely = BitFault::all(self.depth)
                .filter_map(|fault| Some((fault, self.explains(fault, returns)?)));
            likely
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(fault, _)| fault)
        };
        let stuck = BitFault::all(self.depth).filter(|&fault| self.leaves_gaps(fault, &everywhere));
        let mut stuck = Vec::from_iter(stuck);
        if !self.predicts(&stuck, &everywhere, AFTER_NOISE) {
            stuck.clear();
        }
        let by_flats = || likeliest(&on_flats).filter(|_| !is_of_a_gain(&everywhere));
        match likeliest(&everywhere).or_else(by_flats) {
            Some(fault) if !stuck.contains(&fault) => vec![fault],
            _ => stuck,
        }
    }
}

/// What was found of the bits of each component.
pub struct BitCheck {
    /// Each fault, in words.
    pub faults: Vec<String>,
    bits: u32,
    is_telling: bool,
}

impl BitCheck {
    /// `pictures` are the nominal one and the capture, which are compared on some `rows`.
    pub fn of(pictures: [&Picture; 2], window: &Window, rows: &[usize]) -> Self {
        let tables = [0, 1, 2].map(|component| CodeTables::of(pictures, component, window, rows));
        let unused = tables.iter().map(CodeTables::low_bits_unused).min();
        let cut = unused.filter(|&bits| bits >= CUT_BITS).unwrap_or(0);
        let channels = if pictures[1].signal().pixel.is_rgb() {
            ["green", "blue", "red"]
        } else {
            ["luma (Y)", "Cb", "Cr"]
        };
        let mut check = Self {
            faults: Vec::new(),
            bits: 0,
            is_telling: tables
                .iter()
                .any(|tables| tables.everywhere.used().len() >= TELLING_CODES),
        };
        for (tables, channel) in tables.iter().zip(channels) {
            for fault in tables
                .faults()
                .into_iter()
                .filter(|fault| fault.highest_bit() >= cut)
            {
                check.bits += if matches!(fault, BitFault::Crossed(..)) {
                    2
                } else {
                    1
                };
                check.faults.push(fault.describe(channel));
            }
        }
        check
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        let about = "stuck, inverted or crossed";
        if (self.is_telling || self.bits > 0)
            && !findings.add("bits.stuck", self.bits.into(), "bits", about)
        {
            findings.blame(self.faults.join("; "));
        }
    }
}
