//! Works out a frame rate from time stamps.

use crate::{link::st2110::clock::VIDEO_CLOCK_HZ, support::ratio::Ratio, video::format::Format};

/// This many stamps of each field tell 119.88 from 120, although a sender may be a tick out.
const ENOUGH: usize = 16;

/// A usual rate is taken if it lies within this share of the measured one.
const NEAR: f64 = 0.003;

/// The distinct stamps of first and of second fields.
#[derive(Default)]
pub struct Stamps([Vec<u32>; 2]);

impl Stamps {
    pub fn push(&mut self, field: usize, stamp: u32) {
        let own = &mut self.0[field];
        if own.len() < ENOUGH && !own.contains(&stamp) {
            own.push(stamp);
        }
    }

    pub fn frames(&self) -> usize {
        self.0[0].len()
    }

    pub fn is_enough(&self) -> bool {
        self.frames() == ENOUGH
    }

    pub fn has_fields(&self) -> bool {
        !self.0[1].is_empty()
    }

    pub fn fields_share_stamps(&self) -> bool {
        self.0[1].iter().any(|stamp| self.0[0].contains(stamp))
    }

    pub fn rate(&self) -> Option<Ratio> {
        let of_fields = || Some(2.0 * mean_step(&self.0.concat())?);
        let mut of_frames = self.0.iter().filter_map(|stamps| mean_step(stamps));
        let ticks = of_frames.next().or_else(of_fields)?;
        let measured = f64::from(VIDEO_CLOCK_HZ) / ticks;
        let error = |rate: &Ratio| (rate.to_f64() / measured - 1.0).abs();
        let named = Format::all().map(Format::frame_rate);
        let usual = named.chain([Ratio::new((measured.round() as u64).max(1), 1)]);
        let nearest = usual.min_by(|one, other| error(one).total_cmp(&error(other)));
        let own = Ratio::new(VIDEO_CLOCK_HZ.into(), ticks.round() as u64);
        Some(nearest.filter(|rate| error(rate) < NEAR).unwrap_or(own))
    }
}

/// Gives the ticks from one frame to the next. Steps over frames that are missing do not count.
fn mean_step(stamps: &[u32]) -> Option<f64> {
    let first = *stamps.first()?;
    let mut ticks = Vec::from_iter(
        stamps
            .iter()
            .map(|stamp| i64::from(stamp.wrapping_sub(first) as i32)),
    );
    ticks.sort_unstable();
    ticks.dedup();
    let mut steps = Vec::from_iter(ticks.windows(2).map(|pair| pair[1] - pair[0]));
    steps.sort_unstable();
    let usual = *steps.get(steps.len() / 3)?;
    steps.retain(|step| (step - usual).abs() <= usual / 8);
    Some(steps.iter().sum::<i64>() as f64 / steps.len() as f64)
}
