//! Finds the steps of a sequence that end before the board can have the next one ready.

use std::time::{Duration, Instant};

use super::tables;
use crate::{
    board::{host::Host, image::Image},
    output::kind::Position,
    support::{number::show, ratio::Ratio},
};

/// A long sequence is worked through between the board's other needs.
const SLICE: Duration = Duration::from_millis(15);

pub struct Survey {
    position: Position,
    /// The step to look at next.
    next_step: usize,
    /// What the idle bank holds during that step, and what the other does.
    banks: [Image; 2],
    too_short: usize,
    /// The step that lacks most, its dwell, and the least that works, in frames.
    worst: Option<(usize, u64, u64)>,
}

impl Survey {
    pub fn new(position: Position) -> Self {
        Self {
            position,
            next_step: 0,
            banks: Default::default(),
            too_short: 0,
            worst: None,
        }
    }

    pub fn revision(&self) -> u64 {
        self.position.revision
    }

    fn rate(&self) -> Ratio {
        self.position.playlist.signal(0).format.frame_rate()
    }

    /// Looks at some more of the steps.
    pub fn go_on(&mut self, host: &Host) {
        let playlist = &self.position.playlist;
        let start = Instant::now();
        let rate = self.rate();
        let image = |step| Some(tables::compile(playlist, step, host.capacity).ok()?.0);
        while self.next_step < playlist.entries.len() && start.elapsed() < SLICE {
            let step = self.next_step;
            self.next_step += 1;
            if step == 0 {
                self.banks[1] = image(0).unwrap_or_default();
            }
            let Some(next) = playlist
                .step_after(step)
                .and_then(image)
                .filter(|next| *next != self.banks[1])
            else {
                continue;
            };
            // The swap into this step may itself have waited a frame.
            let least =
                (host.seconds_to_load(&self.banks[0], &next) * rate.to_f64()).ceil() as u64 + 1;
            if let Some(frames) = playlist.entries[step]
                .frames
                .filter(|&frames| frames < least)
            {
                self.too_short += 1;
                if self.worst.is_none_or(|(.., most)| most < least) {
                    self.worst = Some((step, frames, least));
                }
            }
            self.banks = [std::mem::take(&mut self.banks[1]), next];
        }
    }

    pub fn complaint(&self) -> Option<String> {
        let (step, frames, least) = self.worst?;
        let rate = self.rate();
        let [dwell, least] =
            [frames, least].map(|frames| show((frames as f64 * rate.period() * 1e3).ceil() / 1e3));
        let others = match self.too_short - 1 {
            0 => String::new(),
            others => format!(" (and will do for {others} more that are too short)"),
        };
        Some(format!(
            "step {} lasts {dwell} s, which is too short to load the next into the board, so the analogue \
             output will lag or skip; the least dwell that works is {least} s{others}",
            step + 1
        ))
    }
}
