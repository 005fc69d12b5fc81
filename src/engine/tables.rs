//! Cuts rows of codes into steps, storing each distinct stretch once.

use std::hash::{BuildHasher, Hash};

use foldhash::{HashMap, fast::RandomState};

use super::program::{Line, Mode, Step, Tables};
use crate::support::error::{Error, Result};

/// A pattern is refused once its memory and steps are larger than this.
const MAX_BYTES: usize = 512 << 20;

/// What one address holds.
pub trait MemoryWord: Copy + Default + Eq + Hash {
    /// A shorter run of equal words is stored as it is.
    const SHORTEST_HOLD: usize;
}

impl MemoryWord for u16 {
    /// A shorter run takes less room in memory than the two steps that would hold it.
    const SHORTEST_HOLD: usize = 2 * size_of::<Step>() / size_of::<u16>();
}

impl MemoryWord for [u8; 4] {
    /// A board has less room for steps than for addresses.
    const SHORTEST_HOLD: usize = 6;
}

/// Fills [`Tables`] line by line.
#[derive(Default)]
pub struct TableBuilder<W = u16, const COMPONENTS: usize = 3> {
    pub tables: Tables<W, COMPONENTS>,
    /// Where a stretch with this hash starts. A hit is checked against memory, so two stretches
    /// with one hash cost room and never correctness.
    stretches: HashMap<u64, u32>,
    hasher: RandomState,
    /// The number of each line so far, by its steps.
    lines: HashMap<Vec<Step>, u32>,
    /// The count of steps in all those lines.
    steps: usize,
}

impl<W: MemoryWord, const COMPONENTS: usize> TableBuilder<W, COMPONENTS> {
    /// The number of the line that plays `codes`.
    pub fn row(&mut self, codes: &[W]) -> Result<u32> {
        let steps = self.cut(codes);
        self.line_of(steps)
    }

    /// The steps that play `codes`.
    pub fn cut(&mut self, codes: &[W]) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut stored_from = 0;
        let mut at = 0;
        while at < codes.len() {
            let length = run_length(&codes[at..]);
            if length >= W::SHORTEST_HOLD {
                steps.extend(self.advancing(&codes[stored_from..at]));
                steps.push(Step {
                    start: self.store(&codes[at..=at]),
                    length: length as u16,
                    hold: true,
                    mode: Mode::Picture,
                });
                stored_from = at + length;
            }
            at += length;
        }
        steps.extend(self.advancing(&codes[stored_from..]));
        steps
    }

    /// The number of the line made of `steps`.
    pub fn line_of(&mut self, steps: Vec<Step>) -> Result<u32> {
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

    /// Adds a line without looking for its like, and returns its number.
    pub fn line(&mut self, line: Line) -> u32 {
        self.tables.lines.push(line);
        self.tables.lines.len() as u32 - 1
    }

    /// The step that plays `codes` one by one, unless there are none.
    fn advancing(&mut self, codes: &[W]) -> Option<Step> {
        if codes.is_empty() {
            return None;
        }
        Some(Step {
            start: self.store(codes),
            length: codes.len() as u16,
            hold: false,
            mode: Mode::Picture,
        })
    }

    /// Returns the address of `codes`, which are added to memory unless they are known there.
    fn store(&mut self, codes: &[W]) -> u32 {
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
fn run_length<W: MemoryWord>(codes: &[W]) -> usize {
    if codes.get(1) != Some(&codes[0]) {
        return 1;
    }
    let (eights, _) = codes.as_chunks();
    let equal_eights = eights.iter().take_while(|&&eight| eight == [codes[0]; 8]);
    let in_eights = 8 * equal_eights.count();
    let after = codes[in_eights..].iter();
    in_eights + after.take_while(|&&code| code == codes[0]).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flats_are_held_and_a_stretch_seen_before_is_not_stored_again() {
        let mut builder: TableBuilder = TableBuilder::default();
        let row = [&[64; 10][..], &[100, 200], &[64; 20], &[100, 200]].concat();
        assert_eq!(
            (builder.row(&row).unwrap(), builder.row(&row).unwrap()),
            (0, 0)
        );

        let step = |start, length, hold| Step {
            start,
            length,
            hold,
            mode: Mode::Picture,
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
