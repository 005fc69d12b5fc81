//! The bit depth really in use: the fewest bits from which every code seen could have been widened.

use std::{collections::BTreeSet, ops::Range};

use super::findings::Findings;
use crate::video::picture::Picture;

/// Fewer codes than this could fall on a coarser scale by chance.
const ENOUGH_CODES: usize = 6;
/// The loss of a single bit needs this many captured codes, since half of all codes fit it.
const ENOUGH_CODES_FOR_ONE_BIT: usize = 16;
/// Codes are gathered from this many frames.
const FRAMES: u32 = 8;
/// No depth below this is tried.
const FEWEST_BITS: u32 = 5;
/// A device that cuts the depth usually loses this many bits. A pattern that would not show such a
/// loss gives no reading.
const USUAL_LOSS_BITS: u32 = 2;

/// The ways in which devices add bits to a code.
#[derive(Clone, Copy)]
enum Widening {
    Zeros,
    OwnTopBits,
    ScaledToFullRange,
}

impl Widening {
    const ALL: [Self; 3] = [Self::Zeros, Self::OwnTopBits, Self::ScaledToFullRange];

    /// Tells whether `code` of `depth` bits can be made so from one of `bits`.
    fn makes(self, code: u16, bits: u32, depth: u32) -> bool {
        let code = u32::from(code);
        let with_zeros = code >> (depth - bits) << (depth - bits);
        match self {
            Self::Zeros => code == with_zeros,
            Self::OwnTopBits => code == with_zeros | with_zeros >> bits,
            Self::ScaledToFullRange => {
                let [small, large] = [bits, depth].map(|bits| f64::from((1u32 << bits) - 1));
                let narrow = (f64::from(code) * small / large).round();
                (narrow * large / small).round() == f64::from(code)
            }
        }
    }
}

/// The distinct codes of the pattern, and those seen in the capture.
pub struct CodesInUse {
    /// The capture is looked at in one row of each band, and in the columns that the pattern fills.
    rows: Vec<usize>,
    columns: Range<usize>,
    sent: BTreeSet<u16>,
    got: BTreeSet<u16>,
    frames: u32,
}

impl CodesInUse {
    pub fn new(
        sent: &Picture,
        sent_rows: &[usize],
        rows: Vec<usize>,
        columns: Range<usize>,
    ) -> Self {
        let codes_of = |&y: &usize| (0..3).flat_map(move |component| sent.row_at(component, y));
        Self {
            rows,
            columns,
            sent: sent_rows.iter().flat_map(codes_of).copied().collect(),
            got: BTreeSet::new(),
            frames: 0,
        }
    }

    pub fn add(&mut self, picture: &Picture) {
        if self.frames == FRAMES {
            return;
        }
        self.frames += 1;
        for component in 0..3 {
            let (spacing, _) = picture.signal().spacing(component);
            let columns = self.columns.start / spacing..self.columns.end / spacing;
            for &y in &self.rows {
                self.got
                    .extend(&picture.row_at(component, y)[columns.clone()]);
            }
        }
    }

    /// Tells whether the pattern has codes that so few bits cannot hold. If not, there is no telling.
    fn would_show(&self, bits: u32, sent_depth: u32) -> bool {
        let shows = |widening: Widening| {
            let finer = self
                .sent
                .iter()
                .filter(|&&code| !widening.makes(code, bits, sent_depth));
            finer.count() >= ENOUGH_CODES
        };
        bits < sent_depth && Widening::ALL.into_iter().all(shows)
    }

    /// Tells whether every captured code could have been widened from `bits`, all in one way.
    fn fits_in(&self, bits: u32, depth: u32) -> bool {
        // Neutral chroma stays a power of two however the rest is widened.
        let neutral = 1 << (depth - 1);
        let is_enough = bits + 1 < depth || self.got.len() >= ENOUGH_CODES_FOR_ONE_BIT;
        is_enough
            && Widening::ALL.into_iter().any(|widening| {
                let fits = |&code: &u16| code == neutral || widening.makes(code, bits, depth);
                self.got.iter().all(fits)
            })
    }

    pub fn report(&self, sent_depth: u32, depth: u32, findings: &mut Findings<'_>) {
        if depth >= sent_depth && !self.would_show(sent_depth - USUAL_LOSS_BITS, sent_depth) {
            return;
        }
        let used = (FEWEST_BITS..depth)
            .find(|&bits| self.would_show(bits, sent_depth) && self.fits_in(bits, depth))
            .unwrap_or(depth)
            .min(sent_depth);
        findings.add(
            "bits.used",
            used.into(),
            "bits",
            format!("in samples of {depth}"),
        );
        if !findings.add("bits.lost", (sent_depth - used).into(), "bits", "") {
            findings.diagnose(format!("{sent_depth} bits cut to {used}"));
        }
    }
}
