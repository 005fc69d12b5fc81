//! Where an overlay goes: as the user says, or else as the pattern says, or else where it usually does.

use std::{fmt, str::FromStr};

use crate::{
    pattern::{
        schema::{OverlayPlace, OverlayPlaces},
        syntax::FileResult,
    },
    support::{
        error::{Error, Result},
        number, suggest,
    },
    video::format::Format,
};

/// A named place keeps this share of the picture from its sides, which is the safe area for titles.
const MARGIN: f64 = 0.05;

/// These go by rows, from the top left.
pub const NAMES: [&str; 9] = [
    "top-left",
    "top",
    "top-right",
    "left",
    "center",
    "right",
    "bottom-left",
    "bottom",
    "bottom-right",
];

/// Each pair is across and down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// A point of the picture, as shares of its size.
    pub point: [f64; 2],
    /// The point of the overlay that lies there, as shares of its own size.
    anchor: [f64; 2],
    /// The most of the picture that the overlay may take.
    pub room: [f64; 2],
}

/// Every figure of a place is finite.
impl Eq for Place {}

impl Place {
    pub const fn around(x: f64, y: f64) -> Self {
        Self {
            point: [x, y],
            anchor: [0.5; 2],
            room: [1.0; 2],
        }
    }

    /// `index` counts in [`NAMES`].
    pub fn named(index: usize) -> Self {
        let anchor = [index % 3, index / 3].map(|step| step as f64 / 2.0);
        Self {
            point: anchor.map(|share| MARGIN + share * (1.0 - 2.0 * MARGIN)),
            anchor,
            room: [1.0 - 2.0 * MARGIN; 2],
        }
    }

    /// Gives the pixels and the rows that an overlay may take.
    pub fn room_px(self, format: Format) -> [f64; 2] {
        [0, 1].map(|axis| self.room[axis] * sides(format)[axis])
    }

    /// Gives the top left corner of an overlay of this size. It is on an even pixel and on a row that
    /// is a multiple of four, so that the overlay shares no chroma sample with the pattern.
    pub fn corner(self, size: [usize; 2], format: Format) -> [usize; 2] {
        let [left, top] = [0, 1].map(|axis| {
            self.point[axis] * sides(format)[axis] - self.anchor[axis] * size[axis] as f64
        });
        [left as usize / 2 * 2, top as usize / 4 * 4]
    }

    /// The same, moved as far as it takes to lie inside the picture.
    pub fn corner_inside(self, size: [usize; 2], format: Format) -> [usize; 2] {
        let [left, top] = self.corner(size, format);
        let [across, down] =
            [0, 1].map(|axis| (sides(format)[axis] as usize).saturating_sub(size[axis]));
        [left.min(across / 2 * 2), top.min(down / 4 * 4)]
    }
}

fn sides(format: Format) -> [f64; 2] {
    [format.width(), format.height()].map(f64::from)
}

impl FromStr for Place {
    type Err = Error;

    /// Reads a name, or the middle as `X,Y` in percent.
    fn from_str(text: &str) -> Result<Self> {
        let Some((x, y)) = text.split_once(',') else {
            let choices = Vec::from_iter(NAMES.into_iter().zip(0..).chain([("centre", 4)]));
            let named = suggest::choose("place", text, &choices).map(Self::named);
            return named.map_err(|error| {
                Error::invalid(format!("{error} (X,Y gives its middle, in percent)"))
            });
        };
        let share = |text: &str| match number::parse(text.trim().trim_end_matches('%'))? {
            percent @ 0.0..=100.0 => Ok(percent / 100.0),
            _ => Err(Error::out_of_range(
                "a place is X,Y in percent of the picture, each from 0 to 100",
            )),
        };
        Ok(Self::around(share(x)?, share(y)?))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (0..NAMES.len()).find(|&index| Self::named(index) == *self) {
            Some(index) => f.pad(NAMES[index]),
            None => f.pad(
                &self
                    .point
                    .map(|share| number::show(100.0 * share))
                    .join(","),
            ),
        }
    }
}

/// The places of the ident, the timecode and the logo, where they are given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Places(pub [Option<Place>; 3]);

impl Places {
    /// Reads what a file says. `share` gives a length as a share of the picture, across (0) or down (1).
    pub fn read<T>(
        file: &OverlayPlaces<T>,
        share: impl Fn(&T, usize) -> FileResult<f64>,
    ) -> FileResult<Self> {
        let read = |OverlayPlace {
                        x,
                        y,
                        width,
                        height,
                    }: &OverlayPlace<T>|
         -> FileResult<Place> {
            let room =
                |size: &Option<T>, axis| size.as_ref().map_or(Ok(1.0), |size| share(size, axis));
            Ok(Place {
                room: [room(width, 0)?, room(height, 1)?].map(|share| share.clamp(0.0, 1.0)),
                ..Place::around(share(x, 0)?, share(y, 1)?)
            })
        };
        let [text, timecode, logo] = file.each().map(|place| place.map(read).transpose());
        Ok(Self([text?, timecode?, logo?]))
    }

    pub fn or(self, others: Self) -> Self {
        Self([0, 1, 2].map(|index| self.0[index].or(others.0[index])))
    }
}
