//! One component of one band of the training signal, summed over the fields.

use super::{meaning::CodeMeaning, trace::Trace};
use crate::{
    support::fit::{self, Fit},
    video::{
        picture::Picture,
        training::{self, Arrival},
    },
};

/// If the fields before it leave more than this share of a field's variance unexplained, that field
/// has something else in it.
const MOST_UNEXPLAINED: f64 = 0.7;
/// Narrow range is often clipped short of the reserved codes, so levels this near count as clipped.
const CLIP_MARGIN: f64 = 0.012;
/// The signal is looked for within one part in this many of the line.
const REACH_ONE_IN: usize = 8;

/// The training signal of one component on one band of rows, summed over the fields so far.
pub struct TrainingSum {
    pub component: usize,
    /// Each entry is one way in which the signal may have been sent, on the capture's samples.
    sent: Vec<Vec<f64>>,
    /// The capture's rows in each field.
    pub rows: [Vec<usize>; 2],
    /// The sum of the fields, each made the same way up as the first.
    sum: Vec<f64>,
    pub fields: u64,
    /// This many of the fields were the other way up from the first.
    pub flipped: u64,
}

/// How the signal came through, and what it was most likely sent as.
pub struct Reception<'a> {
    pub arrival: Arrival,
    pub sent: &'a [f64],
}

pub fn mean_of(levels: &[f64]) -> f64 {
    levels.iter().sum::<f64>() / levels.len() as f64
}

impl TrainingSum {
    pub fn new(component: usize, sent: Vec<Vec<f64>>, rows: [Vec<usize>; 2]) -> Self {
        Self {
            component,
            sum: vec![0.0; sent[0].len()],
            sent,
            rows,
            fields: 0,
            flipped: 0,
        }
    }

    /// Averages the band's rows in one field of `picture`.
    pub fn levels_in(&self, picture: &Picture, got: &CodeMeaning, field: usize) -> Vec<f64> {
        let mut trace = Trace::of_rows(picture, got, &self.rows[field]);
        std::mem::take(&mut trace.levels[self.component])
    }

    /// Adds a field, unless it is unlike those before; it then gives false.
    pub fn add(&mut self, levels: &[f64]) -> bool {
        let pairs = self.sum.iter().zip(levels);
        let fit = Fit::of(pairs.map(|(&sum, &level)| ([1.0, sum], [level])));
        if self.fields > 0 && fit.unexplained() > MOST_UNEXPLAINED {
            return false;
        }
        let ([_, gain], _) = fit.solve(0);
        let is_flipped = gain < 0.0;
        let mean = mean_of(levels);
        for (sum, &level) in self.sum.iter_mut().zip(levels) {
            *sum += if is_flipped {
                2.0 * mean - level
            } else {
                level
            };
        }
        self.fields += 1;
        self.flipped += u64::from(is_flipped);
        true
    }

    pub fn mean_field(&self) -> Vec<f64> {
        let fields = self.fields.max(1) as f64;
        self.sum.iter().map(|sum| sum / fields).collect()
    }

    /// Finds the training signal in `received`, if it is there.
    pub fn receive(&self, received: &[f64], got: &CodeMeaning) -> Option<Reception<'_>> {
        let linear = if got.is_rgb() {
            f64::MIN..f64::MAX
        } else {
            let level_of = |code: f64| got.levels([code; 3])[self.component];
            level_of(0.0) + CLIP_MARGIN..level_of(got.code_count() - 1.0) - CLIP_MARGIN
        };
        let (first, others) = self.sent.split_first()?;
        let distinct = [first]
            .into_iter()
            .chain(others.iter().filter(|other| *other != first));
        let receptions = distinct.map(|sent| Reception {
            arrival: training::receive(
                sent,
                received,
                received.len() / REACH_ONE_IN,
                linear.clone(),
            ),
            sent,
        });
        let (best, _) = fit::cheapest(receptions, |reception| reception.arrival.unexplained)?;
        best.arrival.is_found().then_some(best)
    }
}
