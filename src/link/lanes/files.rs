//! The names of the files in a folder of lanes.

use std::path::{Path, PathBuf};

/// No mode has more lanes than this.
const MAX_LANES: usize = 8;

/// Returns the file of a lane, counted from 0.
pub fn lane_path(folder: &Path, lane: usize) -> PathBuf {
    folder.join(format!("lane{}.bin", lane + 1))
}

/// Returns every file that lanes may have.
pub fn lane_paths(folder: &Path) -> impl Iterator<Item = PathBuf> {
    (0..MAX_LANES).map(move |lane| lane_path(folder, lane))
}
