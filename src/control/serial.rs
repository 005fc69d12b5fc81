//! SCPI over a serial port or a pseudo-terminal. Each has a thread, because serial I/O blocks.

use std::{
    io::{self, ErrorKind},
    str::FromStr,
    sync::Arc,
    thread,
    time::Duration,
};

use serialport::{DataBits, FlowControl, Parity, SerialPort, StopBits};
use tokio::runtime::Handle;

use super::scpi::{Device, PATIENCE, Session};
use crate::support::{
    error::{Error, Result},
    log, number, task,
};

const DEFAULT_BAUD: u32 = 9600;
const RETRY_AFTER: Duration = Duration::from_millis(250);

/// `PORT[:BAUD]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    pub path: String,
    pub baud: u32,
}

impl FromStr for Port {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Names under /dev/serial/by-path have colons of their own.
        let split = text
            .rsplit_once(':')
            .and_then(|(path, baud)| Some((path, number::parse(baud).ok()?)));
        let (path, baud) = split.unwrap_or((text, DEFAULT_BAUD.into()));
        Ok(Self {
            path: path.to_owned(),
            baud: number::whole(baud, 50, 100_000_000)? as u32,
        })
    }
}

/// How characters travel on a real port.
#[derive(Clone, Copy, Debug)]
pub struct LineSettings {
    pub data_bits: DataBits,
    pub parity: Parity,
    pub stop_bits: StopBits,
    pub flow_control: FlowControl,
}

impl Port {
    fn open(&self, line: LineSettings) -> io::Result<Box<dyn SerialPort>> {
        let port = serialport::new(&self.path, self.baud)
            .data_bits(line.data_bits)
            .parity(line.parity);
        Ok(port
            .stop_bits(line.stop_bits)
            .flow_control(line.flow_control)
            .timeout(PATIENCE)
            .open()?)
    }

    /// Serves the port for ever, opening it again whenever it goes away and comes back.
    pub fn serve(self, line: LineSettings, device: Arc<Device>) -> Result<()> {
        let advice = "(`testcard list ports` names those there are)";
        let mut port = self
            .open(line)
            .map_err(|cause| Error::io(format_args!("open {} {advice}", self.path), &cause))?;
        spawn(move |runtime| {
            loop {
                let cause = converse(&mut *port, &device, runtime);
                drop(port);
                log::say(format_args!(
                    "{} is gone ({cause}); waiting for it",
                    self.path
                ));
                port = loop {
                    thread::sleep(RETRY_AFTER);
                    if let Ok(port) = self.open(line) {
                        break port;
                    }
                };
                log::say(format_args!("{} is back", self.path));
            }
        })
    }
}

fn spawn(work: impl FnOnce(&Handle) + Send + 'static) -> Result<()> {
    let runtime = Handle::current();
    task::spawn("serial port", move || work(&runtime))
}

/// Answers until the port fails. Its timeout must be [`PATIENCE`].
fn converse(port: &mut dyn SerialPort, device: &Arc<Device>, runtime: &Handle) -> io::Error {
    let (mut session, mut buffer) = (Session::new(device.clone()), [0; 4096]);
    loop {
        match port.read(&mut buffer) {
            Ok(0) => return ErrorKind::UnexpectedEof.into(),
            Ok(length) => session.receive(&buffer[..length]),
            Err(cause) if cause.kind() == ErrorKind::TimedOut && session.is_impatient() => {
                session.end_message()
            }
            Err(cause) if matches!(cause.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Err(cause) => return cause,
        }
        while let Some(reply) = runtime.block_on(session.next_reply()) {
            // A reply that nobody takes is dropped; a dead port shows at the next read.
            let _ = port.write_all(&reply);
        }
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
    };

    use serialport::TTYPort;

    use super::*;

    /// A symbolic link to a pseudo-terminal that answers SCPI. Dropping it removes the link.
    pub struct Link {
        path: PathBuf,
        terminal: PathBuf,
    }

    impl Link {
        pub fn serve(path: &Path, device: Arc<Device>) -> Result<Self> {
            let failed = |cause: io::Error| {
                Error::io(
                    format_args!("make the serial link {}", path.display()),
                    &cause,
                )
            };
            let (mut ours, theirs) = TTYPort::pair().map_err(|cause| failed(cause.into()))?;
            ours.set_timeout(PATIENCE)
                .map_err(|cause| failed(cause.into()))?;
            let terminal = PathBuf::from(theirs.name().unwrap_or_default());
            if is_stale(path, &terminal) {
                fs::remove_file(path).map_err(failed)?;
            }
            std::os::unix::fs::symlink(&terminal, path).map_err(failed)?;
            spawn(move |runtime| {
                // While we hold the clients' end open too, their coming and going is no hang-up.
                let _theirs = theirs;
                log::say(format_args!(
                    "the serial link failed: {}",
                    converse(&mut ours, &device, runtime)
                ));
            })?;
            Ok(Self {
                path: path.to_owned(),
                terminal,
            })
        }
    }

    /// Whether `link` is what a killed instrument leaves: its pseudo-terminal is gone, or that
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
    pub fn serve(_: &std::path::Path, _: Arc<Device>) -> Result<Self> {
        Err(Error::usage(
            "--virtual-serial needs pseudo-terminals, which this system does not have",
        ))
    }
}
