//! Faults on request, for trying a receiver. The same seed gives the same faults.

use std::ops::Range;

use super::{clock::Nanos, stream::MAX_LEGS};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faults {
    /// The share of its packets that each leg loses.
    pub lose: [f64; MAX_LEGS],
    pub repeat: [f64; MAX_LEGS],
    pub reorder: [f64; MAX_LEGS],
    /// The second leg is this much later than the first. Below 0, the first is the later.
    pub skew: Nanos,
    pub cuts: Vec<Cut>,
    /// The time stamps are this much later than they should be.
    pub stamp_offset: Nanos,
    pub seed: u64,
}

/// A leg sends nothing for a while.
#[derive(Clone, Debug, PartialEq)]
pub struct Cut {
    pub leg: usize,
    /// The times count from the first frame.
    pub during: Range<Nanos>,
}

/// What becomes of one packet on one leg.
#[derive(Clone, Copy)]
pub struct Fate {
    pub copies: usize,
    pub delay: Nanos,
}

impl Fate {
    pub const SENT: Self = Self {
        copies: 1,
        delay: 0,
    };
}

impl Faults {
    /// Tells whether any fault is asked for.
    pub fn any(&self) -> bool {
        *self
            != Self {
                seed: self.seed,
                ..Self::default()
            }
    }

    pub fn need_a_second_leg(&self) -> bool {
        self.skew != 0 || self.cuts.iter().any(|cut| cut.leg > 0)
    }

    /// Gives the time by which a leg is late.
    pub fn delay_of(&self, leg: usize) -> Nanos {
        [-self.skew, self.skew][leg].max(0)
    }

    /// Decides for a packet that is due `elapsed` after the first frame, and is followed by the next
    /// after `spacing`. The legs lose different packets, as far as their shares allow.
    pub fn fates(
        &self,
        random: &mut fastrand::Rng,
        elapsed: Nanos,
        spacing: Nanos,
    ) -> [Fate; MAX_LEGS] {
        let lot = random.f64();
        let is_lost = [lot < self.lose[0], 1.0 - lot <= self.lose[1]];
        std::array::from_fn(|leg| {
            let is_repeated = random.f64() < self.repeat[leg];
            let is_overtaken = random.f64() < self.reorder[leg];
            let is_cut = |cut: &Cut| cut.leg == leg && cut.during.contains(&elapsed);
            let is_sent = !is_lost[leg] && !self.cuts.iter().any(is_cut);
            Fate {
                copies: usize::from(is_sent) * (1 + usize::from(is_repeated)),
                delay: self.delay_of(leg) + Nanos::from(is_overtaken) * spacing * 3 / 2,
            }
        })
    }
}
