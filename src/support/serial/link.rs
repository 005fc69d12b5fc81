//! A pseudo-terminal under a name of the user's choice.

use std::{
    fs, io,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::line::Line;
#[cfg(not(target_os = "linux"))]
use super::port_line::pseudo_terminal;
#[cfg(target_os = "linux")]
use super::terminal_line::pseudo_terminal;
use crate::support::error::{Error, Result};

/// A symbolic link to a pseudo-terminal. Dropping it removes the link.
pub struct Link {
    path: PathBuf,
    terminal: PathBuf,
}

impl Link {
    /// Also gives our end.
    pub fn new(path: &Path) -> Result<(Self, Arc<dyn Line>)> {
        let failed = |cause: io::Error| {
            Error::io(
                format_args!("make the serial link {}", path.display()),
                &cause,
            )
        };
        let (terminal, line) = pseudo_terminal().map_err(failed)?;
        if is_stale(path, &terminal) {
            fs::remove_file(path).map_err(failed)?;
        }
        std::os::unix::fs::symlink(&terminal, path).map_err(|cause| match cause.kind() {
            io::ErrorKind::AlreadyExists => failed(io::Error::other(
                "it exists, and may be another instrument's; choose another name",
            )),
            _ => failed(cause),
        })?;
        let path = path.to_owned();
        Ok((Self { path, terminal }, Arc::new(line)))
    }
}

/// Whether `link` is what a killed program leaves: its pseudo-terminal is gone, or that
/// number has since been given to a newer one. Nothing else is replaced.
fn is_stale(link: &Path, ours: &Path) -> bool {
    let (Ok(target), Ok(made)) = (fs::read_link(link), fs::symlink_metadata(link)) else {
        return false;
    };
    let is_newer = |found: fs::Metadata| {
        (found.ctime(), found.ctime_nsec()) > (made.mtime(), made.mtime_nsec())
    };
    target == ours
        || fs::metadata(link).map_or(true, |found| {
            target.parent() == ours.parent() && is_newer(found)
        })
}

impl Drop for Link {
    fn drop(&mut self) {
        if fs::read_link(&self.path).is_ok_and(|target| target == self.terminal) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
