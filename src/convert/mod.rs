//! Standards conversion. `docs/converting.md` has the method.
//!
//! Each field of the input is made a whole picture. Each field of the output is the two nearest of
//! those, blended by time, and resampled to its own rows.

mod deinterlace;
mod original;
pub mod run;
pub mod scale;

use std::collections::VecDeque;

use rayon::prelude::*;

use self::{
    original::Store,
    scale::{Blend, Fit, Scaler, Whole},
};
use crate::{
    Signal,
    video::planes::{Planes, Shape},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profile {
    Full,
    /// The sampling, word lengths and store of the KDD and Oki converter, which is for interlaced SD.
    Original {
        has_color: bool,
    },
}

/// A place among the input's fields: one, and the weight of the next.
type Moment = (u64, f32);

pub struct Converter {
    from: Signal,
    to: Signal,
    store: Option<Store>,
    scaler: Scaler,
    /// The input's frames from number `first` on, and whether they are its last.
    frames: VecDeque<Planes>,
    first: u64,
    has_ended: bool,
    /// The rows that were made for the last two fields, with their numbers.
    fields: [(Option<u64>, Planes); 2],
    /// The frames that have been made.
    made: u64,
}

impl Converter {
    pub fn new(from: Signal, shape: Shape, to: Signal, fit: Fit, profile: Profile) -> Self {
        let store = match profile {
            Profile::Full => None,
            Profile::Original { has_color } => Some(Store::new(from, &shape, has_color)),
        };
        let sizes = store.as_ref().map_or(
            [0, 1, 2].map(|component| scale::Grid::of(&shape, component)),
            Store::grids,
        );
        let scaler = Scaler::new(
            &store.as_ref().map_or(from, Store::signal),
            sizes,
            &to,
            fit,
            store.is_some(),
        );
        Self {
            from,
            to,
            store,
            scaler,
            frames: VecDeque::new(),
            first: 0,
            has_ended: false,
            fields: Default::default(),

            made: 0,
        }
    }

    /// Where a field of the output falls. Whole numbers keep it from drifting.
    fn moment(&self, field: u64) -> Moment {
        let [from, to] = [self.from, self.to].map(|signal| {
            signal
                .format
                .frame_rate()
                .times(signal.format.scan().fields(), 1)
        });
        let ticks = u128::from(field) * u128::from(from.numerator()) * u128::from(to.denominator());
        let per_field = u128::from(from.denominator()) * u128::from(to.numerator());
        (
            (ticks / per_field) as u64,
            ((ticks % per_field) as f64 / per_field as f64) as f32,
        )
    }

    fn moments(&self) -> Vec<Moment> {
        let fields = self.to.format.scan().fields();
        (0..fields)
            .map(|field| self.moment(self.made * fields + field))
            .collect()
    }

    /// The input's fields so far.
    fn fields_in(&self) -> u64 {
        (self.first + self.frames.len() as u64) * self.from.format.scan().fields()
    }

    /// Whether the next frame needs more of the input.
    pub fn is_hungry(&self) -> bool {
        let ahead = if self.from.format.scan().fields() == 2 {
            deinterlace::REACH
        } else {
            0
        };
        !self.has_ended
            && self
                .moments()
                .iter()
                .any(|&(field, weight)| field + u64::from(weight > 0.0) + ahead >= self.fields_in())
    }

    /// Whether the next frame would begin after all of the input so far.
    pub fn is_dry(&self) -> bool {
        self.moments()[0].0 >= self.fields_in()
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// `None` is the end of the input. Gives planes that are needed no more.
    pub fn push(&mut self, planes: Option<Planes>) -> Vec<Planes> {
        self.has_ended = planes.is_none();
        self.frames.extend(planes);
        let oldest = self.moments()[0].0.saturating_sub(deinterlace::REACH)
            / self.from.format.scan().fields();
        let count =
            (oldest.saturating_sub(self.first) as usize).min(self.frames.len().saturating_sub(1));
        self.first += count as u64;
        self.frames.drain(..count).collect()
    }

    /// If it is still hungry, it makes do with what it has.
    pub fn next_frame(&mut self, planes: &mut Planes) {
        self.render(&self.moments(), planes);
        self.made += 1;
    }

    /// The input's last field, in both fields so that it does not flicker.
    pub fn held_frame(&mut self, planes: &mut Planes) {
        self.render(
            &vec![(self.fields_in() - 1, 0.0); self.to.format.scan().fields() as usize],
            planes,
        );
    }

    fn render(&mut self, moments: &[Moment], planes: &mut Planes) {
        (0..3).for_each(|component| {
            planes[component].resize(self.to.size_of(component).0, self.to.size_of(component).1)
        });
        for (field, &(earlier, weight)) in (0..).zip(moments) {
            let held = self.first * self.from.format.scan().fields()..=self.fields_in() - 1;
            let [earlier, later] = [earlier, earlier + u64::from(weight > 0.0)]
                .map(|field| field.clamp(*held.start(), *held.end()));
            let [earlier, later] = if self.from.format.scan().fields() == 1 {
                [earlier, later].map(|frame| [&self.frames[(frame - self.first) as usize]; 2])
            } else {
                [earlier, later]
                    .into_iter()
                    .for_each(|field| self.make_whole(field));
                [earlier, later].map(|field| self.whole(field))
            };
            self.scaler.scale(
                &Blend {
                    earlier,
                    later,
                    weight,
                },
                field,
                planes,
            );
        }
    }

    /// The rows that a field has are those of this parity.
    fn parity(&self, field: u64) -> usize {
        usize::from(self.from.format.scan().field_of(0) != field % 2)
    }

    fn whole(&self, field: u64) -> Whole<'_> {
        let mut whole = [&self.fields[field as usize % 2].1; 2];
        if self.store.is_none() {
            whole[self.parity(field)] = &self.frames[(field / 2 - self.first) as usize];
        }
        whole
    }

    fn make_whole(&mut self, field: u64) {
        let (parity, held) = (self.parity(field), 2 * self.first..self.fields_in());
        let (known, whole) = &mut self.fields[field as usize % 2];
        if known.replace(field) == Some(field) {
            return;
        }
        // Beyond the ends of the input, the nearest field of the same rows stands in.
        let frame = |offset: i64| {
            &self.frames[((field.saturating_add_signed(offset) / 2)
                .clamp(held.start / 2, held.end / 2 - 1)
                - self.first) as usize]
        };
        whole
            .par_iter_mut()
            .enumerate()
            .for_each(|(component, whole)| match &self.store {
                Some(store) => *whole = store.keep(&frame(0)[component], component, parity),
                None => deinterlace::fill(
                    [-2, -1, 0, 1, 2].map(|offset| &frame(offset)[component]),
                    parity,
                    whole,
                ),
            });
    }
}
