//! The names of the files in a folder of links.

use std::path::{Path, PathBuf};

use crate::support::error::{Error, Result};

/// 8K has this many SDI links, four to each of its four 4K links.
pub const MAX_LINKS: usize = 16;

/// What the file of each link holds.
#[derive(Clone, Copy, PartialEq)]
pub enum LinkForm {
    Y4m,
    Sdi,
}

impl LinkForm {
    pub const ALL: [Self; 2] = [Self::Y4m, Self::Sdi];

    /// Returns the form of the links in a folder, which is Y4M if there are none.
    pub fn found_in(folder: &Path) -> Result<Self> {
        match (Self::Y4m.is_in(folder), Self::Sdi.is_in(folder)) {
            (true, true) => Err(Error::usage(
                "the folder has both Y4M and SDI links; choose with --as",
            )),
            (false, true) => Ok(Self::Sdi),
            (_, false) => Ok(Self::Y4m),
        }
    }

    pub fn is_in(self, folder: &Path) -> bool {
        self.paths(folder).any(|path| path.exists())
    }

    /// Returns every file that links of this form may have.
    pub fn paths(self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        (0..MAX_LINKS).map(move |link| self.path(folder, link))
    }

    /// Returns the file of a link, counted from 0.
    pub fn path(self, folder: &Path, link: usize) -> PathBuf {
        let extension = match self {
            Self::Y4m => "y4m",
            Self::Sdi => "sdi",
        };
        folder.join(format!("link{}.{extension}", link + 1))
    }
}
