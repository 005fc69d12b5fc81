//! The names of serial ports, and pseudo-terminals that stand in for them.

use std::io;

use super::{
    error::{Error, Result},
    number,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    pub path: String,
    pub baud: u32,
}

impl Port {
    /// Reads `PORT[:BAUD]`.
    pub fn parse(text: &str, usual_baud: u32) -> Result<Self> {
        // Names under /dev/serial/by-path have colons of their own.
        let split = text
            .rsplit_once(':')
            .and_then(|(path, baud)| Some((path, number::parse(baud).ok()?)));
        let (path, baud) = split.unwrap_or((text, usual_baud.into()));
        Ok(Self {
            path: path.to_owned(),
            baud: number::whole(baud, 50, 100_000_000)? as u32,
        })
    }

    pub fn cannot_open(&self, cause: &io::Error) -> Error {
        if std::path::Path::new(&self.path).exists() {
            return Error::io(
                format_args!("open {} (another program may be using it)", self.path),
                cause,
            );
        }
        Error::io(
            format_args!(
                "open {} (`testcard list ports` names those there are)",
                self.path
            ),
            cause,
        )
    }
}

#[cfg(unix)]
pub use pseudo_terminal::Link;

#[cfg(unix)]
mod pseudo_terminal {
    use std::{
        fs,
        os::unix::fs::MetadataExt,
        path::{Path, PathBuf},
        time::Duration,
    };

    use serialport::{SerialPort, TTYPort};

    use super::*;

    /// A symbolic link to a pseudo-terminal. Dropping it removes the link.
    pub struct Link {
        path: PathBuf,
        terminal: PathBuf,
        /// While we hold the clients' end open too, their coming and going is no hang-up.
        _theirs: TTYPort,
    }

    impl Link {
        /// Also gives our end, whose reads wait for `timeout`.
        pub fn new(path: &Path, timeout: Duration) -> Result<(Self, Box<dyn SerialPort>)> {
            let failed = |cause: io::Error| {
                Error::io(
                    format_args!("make the serial link {}", path.display()),
                    &cause,
                )
            };
            let (mut ours, theirs) = TTYPort::pair().map_err(|cause| failed(cause.into()))?;
            ours.set_timeout(timeout)
                .map_err(|cause| failed(cause.into()))?;
            let terminal = PathBuf::from(theirs.name().unwrap_or_default());
            if is_stale(path, &terminal) {
                fs::remove_file(path).map_err(failed)?;
            }
            std::os::unix::fs::symlink(&terminal, path).map_err(|cause| match cause.kind() {
                io::ErrorKind::AlreadyExists => failed(io::Error::other(
                    "it exists, and may be another instrument's; choose another name",
                )),
                _ => failed(cause),
            })?;
            Ok((
                Self {
                    path: path.to_owned(),
                    terminal,
                    _theirs: theirs,
                },
                Box::new(ours),
            ))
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
}

#[cfg(not(unix))]
pub struct Link;

#[cfg(not(unix))]
impl Link {
    pub fn new(
        _: &std::path::Path,
        _: std::time::Duration,
    ) -> Result<(Self, Box<dyn serialport::SerialPort>)> {
        Err(Error::usage(
            "--virtual-serial needs pseudo-terminals, which this system does not have",
        ))
    }
}
