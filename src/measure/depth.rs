//! The bit depth really in use: the fewest bits from which every code seen could have been widened.

use std::{collections::BTreeSet, ops::Range};

use super::{findings::Findings, trace::Coding};
use crate::video::planes::Planes;

/// Fewer codes than this could fall on a coarser scale by chance.
const ENOUGH_CODES: usize = 6;
const FRAMES: u32 = 8;

#[derive(Default)]
pub struct Codes {
    /// A row of each band, and the columns that the pattern fills.
    rows: Vec<usize>,
    columns: Range<usize>,
    sent: BTreeSet<u16>,
    got: BTreeSet<u16>,
    frames: u32,
}

/// Whether `code` is one of `bits`, with zeros or its own top bits below, or scaled to full range.
fn is_widened(code: u16, bits: u32, depth: u32, way: usize) -> bool {
    let (code, spare) = (u32::from(code), depth - bits);
    let (narrow, [small, large]) = (
        code >> spare,
        [bits, depth].map(|bits| f64::from((1u32 << bits) - 1)),
    );
    match way {
        0 => code == narrow << spare,
        1 => code == narrow << spare | (narrow << spare) >> bits,
        _ => ((f64::from(code) * small / large).round() * large / small).round() == f64::from(code),
    }
}

impl Codes {
    /// `rows` gives each row as sent and as captured.
    pub fn new(
        picture: &Planes,
        coding: &Coding,
        rows: &[(usize, usize)],
        columns: Range<usize>,
    ) -> Self {
        let sent = rows.iter().flat_map(|&(y, _)| {
            (0..3).flat_map(move |component| picture[component].row(coding.row_of(component, y)))
        });
        Self {
            rows: rows.iter().map(|&(_, y)| y).collect(),
            columns,
            sent: sent.copied().collect(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, planes: &Planes, coding: &Coding) {
        if self.frames < FRAMES {
            self.frames += 1;
            for (component, &y) in
                (0..3).flat_map(|component| self.rows.iter().map(move |y| (component, y)))
            {
                let spacing = coding.shape.spacing(component).0;
                self.got.extend(
                    &planes[component].row(coding.row_of(component, y))
                        [self.columns.start / spacing..self.columns.end / spacing],
                );
            }
        }
    }

    pub fn report(&self, sent_depth: u32, coding: &Coding, findings: &mut Findings<'_>) {
        let depth = coding.shape.depth;
        // The pattern must have codes that so few bits cannot hold, or there is no telling.
        let tells = |bits: u32| {
            bits < sent_depth
                && (0..3).all(|way| {
                    self.sent
                        .iter()
                        .filter(|&&code| !is_widened(code, bits, sent_depth, way))
                        .count()
                        >= ENOUGH_CODES
                })
        };
        // Neutral chroma stays a power of two however the rest is widened.
        let fits = |bits: u32| {
            (0..3).any(|way| {
                self.got.iter().all(|&code| {
                    u32::from(code) == 1 << (depth - 1) || is_widened(code, bits, depth, way)
                })
            })
        };
        if depth >= sent_depth && !tells(sent_depth - 2) {
            return;
        }
        let used = (5..depth)
            .find(|&bits| tells(bits) && fits(bits))
            .unwrap_or(depth)
            .min(sent_depth);
        findings.add(
            "bits.used",
            used.into(),
            "bits",
            format!("in samples of {depth}"),
        );
        if !findings.add("bits.lost", (sent_depth - used).into(), "bits", "") {
            findings.say(format!("{sent_depth} bits cut to {used}"));
        }
    }
}
