//! A value over time, for a plot. It takes the same memory however long the stream is.

use crate::link::st2110::{
    clock::{MILLISECOND, Nanos},
    shape::Extremes,
};

const MAX_POINTS: usize = 512;

#[derive(Clone)]
pub struct Series {
    pub title: String,
    pub unit: &'static str,
    /// The values that pass, which are drawn as lines.
    pub limits: Vec<f64>,
    /// Each point has the extremes of this much time.
    pub step: Nanos,
    pub points: Vec<Extremes>,
    pub all: Extremes,
    start: Option<Nanos>,
}

impl Series {
    pub fn new(title: &str, unit: &'static str) -> Self {
        Self {
            title: title.to_owned(),
            unit,
            limits: Vec::new(),
            step: MILLISECOND,
            points: Vec::new(),
            all: Extremes::default(),
            start: None,
        }
    }

    pub fn add(&mut self, time: Nanos, value: f64) {
        self.add_all(time, Extremes::of(value));
    }

    pub fn add_all(&mut self, time: Nanos, values: Extremes) {
        let elapsed = (time - *self.start.get_or_insert(time)).max(0);
        while elapsed / self.step >= MAX_POINTS as Nanos {
            self.step *= 2;
            self.points = self.points.chunks(2).map(joined).collect();
        }
        let index = (elapsed / self.step) as usize;
        if self.points.len() <= index {
            self.points.resize(index + 1, Extremes::default());
        }
        self.points[index].join(values);
        self.all.join(values);
    }

    pub fn duration(&self) -> Nanos {
        (self.points.len() as Nanos).saturating_mul(self.step)
    }

    pub fn with_limits(&self, limits: impl IntoIterator<Item = f64>) -> Self {
        Self {
            limits: limits.into_iter().collect(),
            ..self.clone()
        }
    }
}

fn joined(points: &[Extremes]) -> Extremes {
    let mut all = Extremes::default();
    for &point in points {
        all.join(point);
    }
    all
}
