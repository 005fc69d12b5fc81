//! Trades segment memory for table, where a board has the one to spare and too little of the other.
//!
//! The compiler keeps memory small, so a line through a grid takes two steps for each cell. If one
//! such line is stored whole, every line like it takes a single step for each stretch that they
//! share. The samples do not change.

use crate::engine::program::{Line, Mode, Step, Tables};

type Word = [u8; 4];

/// One address of a line.
#[derive(Clone, Copy)]
struct Cell {
    word: Word,
    /// This is the longest step known that plays the line from here.
    step: Step,
}

/// Stores whole lines until `excess` steps have been saved, or until memory would pass `most_words`.
pub fn save_steps(tables: &mut Tables<Word, 1>, excess: usize, most_words: usize) {
    let mut lines = Vec::from_iter(tables.lines.iter().map(|line| cells(line, &tables.memory)));
    let count = |lines: &[Vec<Cell>]| lines.iter().flat_map(|line| steps(line)).count();
    let goal = count(&lines).saturating_sub(excess);
    let mut is_stored = vec![false; lines.len()];
    while count(&lines) > goal {
        let candidates = (0..lines.len()).filter(|&index| !is_stored[index]);
        let Some(worst) = candidates.max_by_key(|&index| steps(&lines[index]).count()) else {
            break;
        };
        let stored = Vec::from_iter(lines[worst].iter().map(|cell| cell.word));
        if tables.memory.len() + stored.len() > most_words {
            break;
        }
        is_stored[worst] = true;
        for line in &mut lines {
            share(line, &stored, tables.memory.len());
        }
        tables.memory.extend(stored);
    }
    tables.lines = Vec::from_iter(lines.iter().map(|line| Line::Steps(steps(line).collect())));
}

fn cells(line: &Line, memory: &[Word]) -> Vec<Cell> {
    let Line::Steps(steps) = line else {
        return Vec::new();
    };
    let mut cells = Vec::new();
    for step in steps {
        for done in 0..step.length {
            let start = step.start + if step.hold { 0 } else { u32::from(done) };
            let rest = Step {
                start,
                length: step.length - done,
                ..*step
            };
            cells.push(Cell {
                word: memory[start as usize],
                step: rest,
            });
        }
    }
    cells
}

/// Takes the longest step each time, which gives the fewest.
fn steps(line: &[Cell]) -> impl Iterator<Item = Step> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let step = line.get(at)?.step;
        at += usize::from(step.length);
        Some(step)
    })
}

/// Plays from `stored`, which lies at `address`, wherever that makes a step of `line` longer.
fn share(line: &mut [Cell], stored: &[Word], address: usize) {
    let mut length = 0;
    let mut mode: Option<Mode> = None;
    for (at, (cell, word)) in line.iter_mut().zip(stored).enumerate().rev() {
        if mode != Some(cell.step.mode) {
            mode = Some(cell.step.mode);
            length = 0;
        }
        length = if cell.word == *word { length + 1 } else { 0 };
        if length > cell.step.length {
            cell.step = Step {
                start: (address + at) as u32,
                length,
                hold: false,
                mode: cell.step.mode,
            };
        }
    }
}
