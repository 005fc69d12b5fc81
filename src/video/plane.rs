//! The rows of one component, as codes or as unrounded levels.

use std::{
    ops::{Deref, DerefMut},
    slice::{Chunks, ChunksMut},
};

/// Rows of equal length, one after another in the storage `S`.
///
/// | Type | Is |
/// |---|---|
/// | `Plane<&[u16]>`, `Plane<&mut [u16]>` | A view of a `Picture`'s codes |
/// | `Plane<Vec<u16>>` | Codes that are part of no picture, such as a stored field |
/// | [`LevelPlane`] | Unrounded levels |
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plane<S> {
    width: usize,
    samples: S,
}

/// One component before it is rounded: 0 is black and 1 is white.
pub type LevelPlane = Plane<Vec<f32>>;

impl<T, S: Deref<Target = [T]>> Plane<S> {
    pub fn new(width: usize, samples: S) -> Self {
        Self { width, samples }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.samples.len() / self.width
    }

    pub fn view(&self) -> Plane<&[T]> {
        Plane::new(self.width, &*self.samples)
    }
}

impl<T, S: DerefMut<Target = [T]>> Plane<S> {
    pub fn samples_mut(&mut self) -> &mut [T] {
        &mut self.samples
    }

    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.samples[y * self.width..][..self.width]
    }

    pub fn rows_mut(&mut self) -> ChunksMut<'_, T> {
        self.samples.chunks_mut(self.width)
    }
}

/// What a shared view gives lives as long as the samples do, and not only as long as the view.
impl<'a, T> Plane<&'a [T]> {
    pub fn samples(self) -> &'a [T] {
        self.samples
    }

    #[inline]
    pub fn row(self, y: usize) -> &'a [T] {
        &self.samples[y * self.width..][..self.width]
    }

    pub fn rows(self) -> Chunks<'a, T> {
        self.samples.chunks(self.width)
    }
}

impl<T: Copy + Default> Plane<Vec<T>> {
    pub fn zeros(width: usize, height: usize) -> Self {
        Self::new(width, vec![T::default(); width * height])
    }

    /// Joins rows, which must be of one length.
    pub fn from_rows(rows: impl IntoIterator<Item = Vec<T>>) -> Self {
        let mut plane = Self::default();
        for row in rows {
            plane.width = row.len();
            plane.samples.extend(row);
        }
        plane
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[T] {
        self.view().row(y)
    }

    pub fn rows(&self) -> Chunks<'_, T> {
        self.view().rows()
    }
}
