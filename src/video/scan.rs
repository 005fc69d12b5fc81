//! Progressive and interlaced scanning.

/// How the rows of a frame are placed in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scan {
    /// All rows show one instant.
    Progressive,
    /// Progressive, but carried as two segments (PsF).
    Segmented,
    /// Interlaced; rows 0, 2, 4... come first.
    TopFieldFirst,
    /// Interlaced; rows 1, 3, 5... come first.
    BottomFieldFirst,
}

impl Scan {
    /// Counts the instants that one frame shows.
    pub(crate) fn fields(self) -> u64 {
        match self {
            Self::Progressive | Self::Segmented => 1,
            Self::TopFieldFirst | Self::BottomFieldFirst => 2,
        }
    }

    /// Tells which instant of its frame `row` shows: 0 is the earlier.
    pub(crate) fn field_of(self, row: usize) -> u64 {
        match self {
            Self::Progressive | Self::Segmented => 0,
            Self::TopFieldFirst => row as u64 % 2,
            Self::BottomFieldFirst => 1 - row as u64 % 2,
        }
    }

    /// The letters that stand for this scan in the name of a format.
    pub(crate) fn letters(self) -> &'static str {
        match self {
            Self::Progressive => "p",
            Self::Segmented => "psf",
            Self::TopFieldFirst | Self::BottomFieldFirst => "i",
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Progressive => "progressive",
            Self::Segmented => "segmented",
            Self::TopFieldFirst => "top-first",
            Self::BottomFieldFirst => "bottom-first",
        }
    }
}
