//! Keeps the input's recent frames, and places each field of the output among them in time.

use std::{collections::VecDeque, sync::Arc};

use rayon::prelude::*;

use super::{
    deinterlace,
    grid::SampleGrid,
    original::FieldStore,
    primaries::Recolorer,
    scale::{AspectFit, Blend, Scaler, Woven},
};
use crate::video::{picture::Picture, plane::Plane, signal::Signal};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profile {
    Full,
    /// This has the sampling, word lengths and store of the KDD and Oki converter, which is for
    /// interlaced SD.
    Original {
        has_color: bool,
    },
}

/// A place in time among the input's fields.
#[derive(Clone, Copy)]
struct Moment {
    field: u64,
    /// The weight of the field after it.
    weight: f32,
}

impl Moment {
    fn last_field_needed(self) -> u64 {
        self.field + u64::from(self.weight > 0.0)
    }
}

/// The rows that were made for one field of the input.
#[derive(Default)]
struct FilledField {
    number: Option<u64>,
    planes: [Plane<Vec<u16>>; 3],
}

pub struct Converter {
    from: Signal,
    to: Signal,
    store: Option<FieldStore>,
    scaler: Scaler,
    recolorer: Option<Recolorer>,
    /// These are the input's frames from number `first_held` on.
    frames: VecDeque<Arc<Picture>>,
    first_held: u64,
    has_ended: bool,
    /// The last even field and the last odd one are kept.
    filled: [FilledField; 2],
    frames_made: u64,
}

impl Converter {
    /// Both signals must be Y'CbCr.
    pub fn new(
        from: Signal,
        to: Signal,
        fit: AspectFit,
        profile: Profile,
        converts_primaries: bool,
    ) -> Self {
        let store = match profile {
            Profile::Full => None,
            Profile::Original { has_color } => Some(FieldStore::new(from, has_color)),
        };
        let recolorer = converts_primaries
            .then(|| Recolorer::new(&from, &to))
            .flatten();
        let scaled = recolorer.as_ref().map_or(to, Recolorer::input);
        let scaler = match &store {
            Some(store) => Scaler::new(&store.signal(), store.grids(), &scaled, fit, true),
            None => {
                let grids = [0, 1, 2].map(|component| SampleGrid::of(&from, component));
                Scaler::new(&from, grids, &scaled, fit, false)
            }
        };
        Self {
            from,
            to,
            store,
            scaler,
            recolorer,
            frames: VecDeque::new(),
            first_held: 0,
            has_ended: false,
            filled: Default::default(),
            frames_made: 0,
        }
    }

    /// Describes the output. The pictures that are written into are of this signal, unpacked.
    pub fn output(&self) -> Signal {
        self.to
    }

    /// Tells whether the next frame depends on more of the input.
    pub fn needs_input(&self) -> bool {
        let ahead = if self.fields_per_input_frame() == 2 {
            deinterlace::REACH
        } else {
            0
        };
        let is_beyond = |moment: Moment| moment.last_field_needed() + ahead >= self.fields_in();
        !self.has_ended && self.next_moments().into_iter().any(is_beyond)
    }

    /// Tells whether the next frame would begin after all of the input so far.
    pub fn is_past_input(&self) -> bool {
        self.next_moments()[0].field >= self.fields_in()
    }

    pub fn has_input_ended(&self) -> bool {
        self.has_ended
    }

    /// Takes the input's next picture, which is unpacked, and lets go of those needed no more.
    pub fn push(&mut self, picture: Arc<Picture>) {
        self.frames.push_back(picture);
        let oldest_field = self.next_moments()[0]
            .field
            .saturating_sub(deinterlace::REACH);
        let oldest_frame = oldest_field / self.fields_per_input_frame();
        while self.first_held < oldest_frame && self.frames.len() > 1 {
            self.frames.pop_front();
            self.first_held += 1;
        }
    }

    pub fn end_input(&mut self) {
        self.has_ended = true;
    }

    /// Makes the next frame. If it needs more input, it makes do with what it has.
    pub fn next_frame(&mut self, picture: &mut Picture) {
        self.render(&self.next_moments(), picture);
        self.frames_made += 1;
    }

    /// Shows the input's last field in both fields, so that it does not flicker.
    pub fn held_frame(&mut self, picture: &mut Picture) {
        let last = Moment {
            field: self.fields_in() - 1,
            weight: 0.0,
        };
        self.render(
            &vec![last; self.to.format.scan().fields() as usize],
            picture,
        );
    }

    fn fields_per_input_frame(&self) -> u64 {
        self.from.format.scan().fields()
    }

    /// Counts the input's fields so far.
    fn fields_in(&self) -> u64 {
        (self.first_held + self.frames.len() as u64) * self.fields_per_input_frame()
    }

    /// Finds where a field of the output falls. Whole numbers keep it from drifting.
    fn moment(&self, field: u64) -> Moment {
        let from = self.from.format.field_rate();
        let to = self.to.format.field_rate();
        let ticks = u128::from(field) * u128::from(from.numerator()) * u128::from(to.denominator());
        let per_field = u128::from(from.denominator()) * u128::from(to.numerator());
        Moment {
            field: (ticks / per_field) as u64,
            weight: ((ticks % per_field) as f64 / per_field as f64) as f32,
        }
    }

    fn next_moments(&self) -> Vec<Moment> {
        let fields = self.to.format.scan().fields();
        (0..fields)
            .map(|field| self.moment(self.frames_made * fields + field))
            .collect()
    }

    fn render(&mut self, moments: &[Moment], picture: &mut Picture) {
        let first = self.first_held * self.fields_per_input_frame();
        let last = self.fields_in() - 1;
        for (field, moment) in (0..).zip(moments) {
            let earlier = moment.field.clamp(first, last);
            let later = moment.last_field_needed().clamp(first, last);
            if self.fields_per_input_frame() == 2 {
                self.fill(earlier);
                self.fill(later);
            }
            let blend = Blend {
                earlier: self.woven(earlier),
                later: self.woven(later),
                weight: moment.weight,
            };
            match &self.recolorer {
                None => self.scaler.scale(&blend, field, picture),
                Some(recolorer) => {
                    let row = |y| [0, 1, 2].map(|component| self.scaler.row(&blend, component, y));
                    recolorer.write(&row, field, picture);
                }
            }
        }
    }

    /// Gives the parity of the rows that a field has.
    fn parity(&self, field: u64) -> usize {
        usize::from(self.from.format.scan().field_of(0) != field % 2)
    }

    /// Borrows a field as a whole picture. An interlaced one must have been filled.
    fn woven(&self, field: u64) -> Woven<'_> {
        let frame = field / self.fields_per_input_frame() - self.first_held;
        let own = [0, 1, 2].map(|component| self.frames[frame as usize].plane(component));
        if self.fields_per_input_frame() == 1 {
            return [own; 2];
        }
        let filled = &self.filled[field as usize % 2].planes;
        let mut woven = [filled.each_ref().map(Plane::view); 2];
        if self.store.is_none() {
            woven[self.parity(field)] = own;
        }
        woven
    }

    /// Makes the rows that a field lacks, or all its rows if it goes through the store.
    fn fill(&mut self, field: u64) {
        let parity = self.parity(field);
        let filled = &mut self.filled[field as usize % 2];
        if filled.number == Some(field) {
            return;
        }
        filled.number = Some(field);
        // Beyond the ends of the input, the nearest field of the same rows stands in.
        let frames = [-2, -1, 0, 1, 2].map(|offset| {
            let index = (field.saturating_add_signed(offset) / 2).saturating_sub(self.first_held);
            &self.frames[(index as usize).min(self.frames.len() - 1)]
        });
        let planes = filled.planes.par_iter_mut().enumerate();
        planes.for_each(|(component, plane)| {
            let sources = frames.map(|frame| frame.plane(component));
            match &self.store {
                Some(store) => *plane = store.pass(sources[2], component, parity),
                None => deinterlace::fill(sources, parity, plane),
            }
        });
    }
}
