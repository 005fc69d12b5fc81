//! One picture as four links of a quarter the size.

pub mod check;
pub mod pictures;
pub mod sdi;

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
};

use crate::{
    support::{
        error::{Error, Result},
        suggest,
    },
    video::planes::{Plane, Planes, Shape},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mapping {
    /// Links 1 to 4 are top left, top right, bottom left and bottom right.
    Square,
    /// Pairs of pixels take turns between links 1 and 2 on even rows, and 3 and 4 on odd ones.
    Interleave,
}

impl Mapping {
    const NAMES: [(&str, Self); 2] = [("square", Self::Square), ("2si", Self::Interleave)];

    /// The first of the two links that share row `y` of `height`, and its row there.
    pub fn place(self, y: usize, height: usize) -> (usize, usize) {
        match self {
            Self::Square => (2 * (2 * y / height), y % (height / 2)),
            Self::Interleave => (2 * (y % 2), y / 2),
        }
    }

    /// Parts a row between two links. A pair of pixels is `unit` items of it: 1, 2 or 4.
    pub fn split<T: Copy>(self, row: &[T], unit: usize, [left, right]: [&mut [T]; 2]) {
        fn by<T: Copy, const UNIT: usize>(row: &[T], left: &mut [T], right: &mut [T]) {
            let halves = left
                .as_chunks_mut::<UNIT>()
                .0
                .iter_mut()
                .zip(right.as_chunks_mut().0);
            halves
                .zip(row.as_chunks().0.as_chunks().0)
                .for_each(|((left, right), pairs)| [*left, *right] = *pairs);
        }
        match (self, unit) {
            (Self::Square, _) => {
                left.copy_from_slice(&row[..row.len() / 2]);
                right.copy_from_slice(&row[row.len() / 2..]);
            }
            (_, 1) => by::<T, 1>(row, left, right),
            (_, 2) => by::<T, 2>(row, left, right),
            _ => by::<T, 4>(row, left, right),
        }
    }

    pub fn join<T: Copy>(self, [left, right]: [&[T]; 2], unit: usize, row: &mut [T]) {
        fn by<T: Copy, const UNIT: usize>(left: &[T], right: &[T], row: &mut [T]) {
            let halves = left.as_chunks::<UNIT>().0.iter().zip(right.as_chunks().0);
            halves
                .zip(row.as_chunks_mut().0.as_chunks_mut().0)
                .for_each(|((left, right), pairs)| *pairs = [*left, *right]);
        }
        match (self, unit) {
            (Self::Square, _) => {
                row[..left.len()].copy_from_slice(left);
                row[left.len()..].copy_from_slice(right);
            }
            (_, 1) => by::<T, 1>(left, right, row),
            (_, 2) => by::<T, 2>(left, right, row),
            _ => by::<T, 4>(left, right, row),
        }
    }

    /// Refuses a picture that would not part into four of whole chroma samples.
    pub fn check(self, shape: &Shape) -> Result<()> {
        let (across, down) = match (self, shape.chroma_spacing) {
            (Self::Interleave, (1 | 2, 1)) => (4, 2),
            (Self::Interleave, _) => {
                return Err(Error::conflict(
                    "two-sample interleave needs 4:2:2 or 4:4:4; FFmpeg makes that with -pix_fmt yuv422p10le",
                ));
            }
            (Self::Square, (across, down)) => (2 * across, 2 * down),
        };
        let Shape { width, height, .. } = *shape;
        if shape.format.scan().fields() > 1 {
            return Err(Error::conflict(
                "quad link carries progressive pictures, and this one is interlaced",
            ));
        }
        if width.is_multiple_of(across) && height.is_multiple_of(down) {
            return Ok(());
        }
        Err(Error::conflict(format!(
            "{width}x{height} does not part into four: the width must be a multiple of {across}, and the height of {down}"
        )))
    }

    pub fn split_planes(self, planes: &Planes, links: &mut [Planes; 4]) {
        for (component, plane) in planes.iter().enumerate() {
            let (unit, height) = ((2 * plane.width / planes[0].width).max(1), plane.height());
            links
                .iter_mut()
                .for_each(|link| link[component].resize(plane.width / 2, height / 2));
            for y in 0..height {
                let (first, row) = self.place(y, height);
                let (left, right) = links[first..].split_at_mut(1);
                self.split(
                    plane.row(y),
                    unit,
                    [
                        left[0][component].row_mut(row),
                        right[0][component].row_mut(row),
                    ],
                );
            }
        }
    }

    pub fn join_planes(self, links: &[Planes; 4], planes: &mut Planes) {
        for (component, plane) in planes.iter_mut().enumerate() {
            let part: &Plane = &links[0][component];
            let (unit, height) = (
                (2 * part.width / links[0][0].width).max(1),
                2 * part.height(),
            );
            plane.resize(2 * part.width, height);
            for y in 0..height {
                let (first, row) = self.place(y, height);
                self.join(
                    [first, first + 1].map(|link| links[link][component].row(row)),
                    unit,
                    plane.row_mut(y),
                );
            }
        }
    }
}

impl FromStr for Mapping {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("mapping", name, &Self::NAMES)
    }
}

impl fmt::Display for Mapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}

fn mixed_mappings(link: usize) -> Error {
    Error::conflict(format!(
        "the links do not match: others say that they are two-sample interleave, and link {} does not; --mapping joins them as they are",
        link + 1
    ))
}

/// `link` counts from 0.
pub fn link_path(folder: &Path, link: usize, extension: &str) -> PathBuf {
    folder.join(format!("link{}.{extension}", link + 1))
}
