//! Cuts rows of codes into steps, storing each distinct stretch once.

use std::hash::BuildHasher;

use foldhash::{HashMap, fast::RandomState};

use super::program::{Line, Step, Tables};
use crate::support::error::{Error, Result};

/// A shorter run of equal codes takes less room in memory than the two steps that would hold it.
const SHORTEST_HOLD: usize = 2 * size_of::<Step>() / size_of::<u16>();

const MAX_BYTES: usize = 512 << 20;

#[derive(Default)]
pub struct TableBuilder {
    pub tables: Tables,
    /// Where a stretch with this hash starts. A hit is checked against memory, so two stretches
    /// with one hash cost room and never correctness.
    stretches: HashMap<u64, u32>,
    hasher: RandomState,
    lines: HashMap<Vec<Step>, u32>,
    steps: usize,
}

impl TableBuilder {
    /// The number of the line that plays `codes`.
    pub fn row(&mut self, codes: &[u16]) -> Result<u32> {
        let mut steps = Vec::new();
        let (mut stored_from, mut at) = (0, 0);
        while at < codes.len() {
            let length = run_length(&codes[at..]);
            if length >= SHORTEST_HOLD {
                steps.extend(self.advancing(&codes[stored_from..at]));
                steps.push(Step {
                    start: self.store(&codes[at..=at]),
                    length: length as u16,
                    hold: true,
                });
                stored_from = at + length;
            }
            at += length;
        }
        steps.extend(self.advancing(&codes[stored_from..]));

        if let Some(&known) = self.lines.get(&steps) {
            return Ok(known);
        }
        self.steps += steps.len();
        if size_of_val(&self.tables.memory[..]) + self.steps * size_of::<Step>() > MAX_BYTES {
            return Err(Error::out_of_range(format!(
                "the tables grow beyond the limit of {} MiB",
                MAX_BYTES >> 20
            )));
        }
        let line = self.line(Line::Steps(steps.clone()));
        self.lines.insert(steps, line);
        Ok(line)
    }

    pub fn line(&mut self, line: Line) -> u32 {
        self.tables.lines.push(line);
        self.tables.lines.len() as u32 - 1
    }

    fn advancing(&mut self, codes: &[u16]) -> Option<Step> {
        (!codes.is_empty()).then(|| Step {
            start: self.store(codes),
            length: codes.len() as u16,
            hold: false,
        })
    }

    fn store(&mut self, codes: &[u16]) -> u32 {
        let memory = &mut self.tables.memory;
        let next = memory.len() as u32;
        let start = self
            .stretches
            .entry(self.hasher.hash_one(codes))
            .or_insert(next);
        if !memory[*start as usize..].starts_with(codes) {
            *start = next;
            memory.extend_from_slice(codes);
        }
        *start
    }
}

/// How many codes at the start are equal. Long runs go eight at a comparison.
fn run_length(codes: &[u16]) -> usize {
    let equal = 8 * codes
        .as_chunks()
        .0
        .iter()
        .take_while(|&&eight| eight == [codes[0]; 8])
        .count();
    equal
        + codes[equal..]
            .iter()
            .take_while(|&&code| code == codes[0])
            .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flats_are_held_and_a_stretch_seen_before_is_not_stored_again() {
        let mut builder = TableBuilder::default();
        let row = [&[64; 10][..], &[100, 200], &[64; 20], &[100, 200]].concat();
        assert_eq!(
            (builder.row(&row).unwrap(), builder.row(&row).unwrap()),
            (0, 0)
        );

        let step = |start, length, hold| Step {
            start,
            length,
            hold,
        };
        let steps = vec![
            step(0, 10, true),
            step(1, 2, false),
            step(0, 20, true),
            step(1, 2, false),
        ];
        assert_eq!(builder.tables.memory, [64, 100, 200]);
        assert_eq!(builder.tables.lines, [Line::Steps(steps)]);
    }
}
