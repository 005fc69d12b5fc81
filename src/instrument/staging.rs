//! Replaces several files of a folder together.
//!
//! They are written into a subfolder, and one rename of that decides. After it the files have only
//! to be moved, and if a crash comes between two of them, the next start moves the rest.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use crate::support::{
    error::{Error, Result},
    sink,
};

const UNFINISHED: &str = ".staging";
const DECIDED: &str = ".staged";

/// Each path lies in `folder`, or in a subfolder that is there.
pub fn write_all(folder: &Path, files: &[(PathBuf, &[u8])]) -> Result<()> {
    finish(folder)?;
    let staging = folder.join(UNFINISHED);
    let stage = || {
        for (path, bytes) in files {
            // This finds a place that cannot be written while nothing has changed yet.
            drop(sink::Sink::create(path)?);
            let staged = staging.join(path.strip_prefix(folder).unwrap_or(path));
            fs::create_dir_all(staged.parent().unwrap_or(&staging))
                .map_err(|cause| failed(folder, &cause))?;
            sink::write_durably(&staged, bytes)?;
        }
        fs::rename(&staging, folder.join(DECIDED)).map_err(|cause| failed(folder, &cause))
    };
    let staged = stage();
    staged.and(finish(folder))
}

/// Completes a change that was decided, and drops one that was not.
pub fn finish(folder: &Path) -> Result<()> {
    let _may_not_be_there = fs::remove_dir_all(folder.join(UNFINISHED));
    let decided = folder.join(DECIDED);
    if decided.is_dir() {
        move_contents(&decided, folder).map_err(|cause| failed(folder, &cause))?;
    }
    Ok(())
}

fn move_contents(from: &Path, to: &Path) -> io::Result<()> {
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            move_contents(&entry.path(), &target)?;
        } else {
            fs::rename(entry.path(), target)?;
        }
    }
    fs::remove_dir(from)
}

fn failed(folder: &Path, cause: &io::Error) -> Error {
    Error::io(
        format_args!("put the files into {}", folder.display()),
        cause,
    )
}
