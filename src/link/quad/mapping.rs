//! Which pixels of a picture each of four links carries.

use std::{fmt, str::FromStr};

use crate::{
    support::{
        error::{Error, Result},
        suggest,
    },
    video::{format::Format, picture::Picture, signal::Signal},
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum QuadMapping {
    /// Links 1 to 4 are top left, top right, bottom left and bottom right.
    #[default]
    Square,
    /// Pairs of pixels take turns between links 1 and 2 on even rows, and 3 and 4 on odd ones.
    Interleave,
}

impl QuadMapping {
    const NAMES: [(&str, Self); 2] = [("square", Self::Square), ("2si", Self::Interleave)];

    /// Returns the mapping that was asked for, or else the one that the links agree on. `stated`
    /// has what each link says, if it says anything.
    pub fn settle(asked: Option<Self>, stated: &[Option<Self>]) -> Result<Self> {
        if let Some(asked) = asked {
            return Ok(asked);
        }
        if !stated.contains(&Some(Self::Interleave)) {
            return Ok(Self::Square);
        }
        match stated.iter().position(|&own| own == Some(Self::Square)) {
            None => Ok(Self::Interleave),
            Some(link) => Err(Error::conflict(format!(
                "the links do not match: others say that they are two-sample interleave, and link {} does not; --mapping joins them as they are",
                link + 1
            ))),
        }
    }

    /// Refuses a picture that would not part into four of whole chroma samples.
    pub fn check(self, signal: &Signal) -> Result<()> {
        let (across, down) = match (self, signal.spacing(1)) {
            (Self::Square, (across, down)) => (2 * across, 2 * down),
            (Self::Interleave, (1 | 2, 1)) => (4, 2),
            (Self::Interleave, _) => {
                return Err(Error::conflict(
                    "two-sample interleave needs 4:2:2 or 4:4:4; FFmpeg makes that with -pix_fmt yuv422p10le",
                ));
            }
        };
        if signal.format.scan().fields() > 1 {
            return Err(Error::conflict(
                "quad link carries progressive pictures, and this one is interlaced",
            ));
        }
        let width = signal.width();
        let height = signal.height();
        if width.is_multiple_of(across) && height.is_multiple_of(down) {
            return Ok(());
        }
        Err(Error::conflict(format!(
            "{width}x{height} does not part into four: the width must be a multiple of {across}, and the height of {down}"
        )))
    }

    /// Returns the first of the two links that share row `y` of `height`, and its row there.
    pub fn place(self, y: usize, height: usize) -> (usize, usize) {
        match self {
            Self::Square => (2 * (2 * y / height), y % (height / 2)),
            Self::Interleave => (2 * (y % 2), y / 2),
        }
    }

    /// Parts a row between two links. A pair of pixels is `unit` items of it: 1, 2 or 4.
    pub fn split_row<T: Copy>(self, row: &[T], unit: usize, left: &mut [T], right: &mut [T]) {
        match (self, unit) {
            (Self::Square, _) => {
                left.copy_from_slice(&row[..row.len() / 2]);
                right.copy_from_slice(&row[row.len() / 2..]);
            }
            (Self::Interleave, 1) => deinterleave::<T, 1>(row, left, right),
            (Self::Interleave, 2) => deinterleave::<T, 2>(row, left, right),
            (Self::Interleave, _) => deinterleave::<T, 4>(row, left, right),
        }
    }

    /// Undoes [`Self::split_row`].
    pub fn join_row<T: Copy>(self, left: &[T], right: &[T], unit: usize, row: &mut [T]) {
        match (self, unit) {
            (Self::Square, _) => {
                row[..left.len()].copy_from_slice(left);
                row[left.len()..].copy_from_slice(right);
            }
            (Self::Interleave, 1) => interleave::<T, 1>(left, right, row),
            (Self::Interleave, 2) => interleave::<T, 2>(left, right, row),
            (Self::Interleave, _) => interleave::<T, 4>(left, right, row),
        }
    }

    /// Parts an unpacked picture among the four that [`quarters_of`] made for it.
    pub fn split(self, whole: &Picture, links: &mut [Picture; 4]) {
        for component in 0..3 {
            let plane = whole.plane(component);
            let unit = samples_in_a_pair(whole.signal(), component);
            let mut links = links.each_mut().map(|link| link.plane_mut(component));
            for (y, row) in plane.rows().enumerate() {
                let (first, link_y) = self.place(y, plane.height());
                let [left, right] = &mut links.as_chunks_mut().0[first / 2];
                self.split_row(row, unit, left.row_mut(link_y), right.row_mut(link_y));
            }
        }
    }

    /// Undoes [`Self::split`].
    pub fn join(self, links: &[Picture; 4], whole: &mut Picture) {
        for component in 0..3 {
            let unit = samples_in_a_pair(whole.signal(), component);
            let mut plane = whole.plane_mut(component);
            let height = plane.height();
            for (y, row) in plane.rows_mut().enumerate() {
                let (first, link_y) = self.place(y, height);
                let left = links[first].row(component, link_y);
                let right = links[first + 1].row(component, link_y);
                self.join_row(left, right, unit, row);
            }
        }
    }
}

impl FromStr for QuadMapping {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("mapping", name, &Self::NAMES)
    }
}

impl fmt::Display for QuadMapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}

/// Returns the samples of a component that a pair of pixels has, which is at least one.
pub fn samples_in_a_pair(signal: &Signal, component: usize) -> usize {
    let (across, _) = signal.spacing(component);
    if across == 1 { 2 } else { 1 }
}

/// Returns the same signal in another size.
pub fn resized(signal: &Signal, width: usize, height: usize) -> Result<Signal> {
    let old = signal.format;
    let format = Format::nearest(width as u32, height as u32, old.scan(), old.frame_rate())?;
    Ok(Signal { format, ..*signal })
}

/// Makes four unpacked pictures, each half as wide and as high as one of `whole`.
pub fn quarters_of(whole: &Signal) -> Result<[Picture; 4]> {
    let quarter = resized(whole, whole.width() / 2, whole.height() / 2)?;
    Ok(std::array::from_fn(|_| Picture::new(quarter.unpacked())))
}

fn deinterleave<T: Copy, const UNIT: usize>(row: &[T], left: &mut [T], right: &mut [T]) {
    let lefts = left.as_chunks_mut::<UNIT>().0.iter_mut();
    let links = lefts.zip(right.as_chunks_mut().0);
    for ((left, right), &[first, second]) in links.zip(row.as_chunks().0.as_chunks().0) {
        *left = first;
        *right = second;
    }
}

fn interleave<T: Copy, const UNIT: usize>(left: &[T], right: &[T], row: &mut [T]) {
    let links = left.as_chunks::<UNIT>().0.iter().zip(right.as_chunks().0);
    for ((left, right), pairs) in links.zip(row.as_chunks_mut().0.as_chunks_mut().0) {
        *pairs = [*left, *right];
    }
}
