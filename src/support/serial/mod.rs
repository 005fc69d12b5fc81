//! Serial ports: their names, our end of their line, and pseudo-terminals that stand in for them.

mod line;
#[cfg(unix)]
mod link;
#[cfg(target_os = "linux")]
mod openings;
mod port_line;
#[cfg(target_os = "linux")]
mod terminal_line;

use std::{io, path::Path};

#[cfg(unix)]
pub use self::link::Link;
pub use self::{
    line::{Heard, Line},
    port_line::PortLine,
};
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
        // Names under /dev/serial/by-path have colons of their own, and may end like `:1.0`.
        let split = text
            .rsplit_once(':')
            .filter(|(_, end)| !Path::new(text).exists() && !is_usb_interface(end))
            .and_then(|(path, baud)| Some((path, number::parse(baud).ok()?)));
        let (path, baud) = split.unwrap_or((text, usual_baud.into()));
        Ok(Self {
            path: path.to_owned(),
            baud: number::whole(baud, 50, 100_000_000)? as u32,
        })
    }

    pub fn cannot_open(&self, cause: &io::Error) -> Error {
        let advice = if !Path::new(&self.path).exists() {
            "`testcard list ports` names those there are".to_owned()
        } else if cause.kind() == io::ErrorKind::PermissionDenied {
            how_to_get_permission(&self.path)
        } else {
            "another program may be using it".to_owned()
        };
        Error::io(format_args!("open {} ({advice})", self.path), cause)
    }
}

/// Whether `text` is a USB configuration and interface, such as `1.0`. No baud rate is that low.
fn is_usb_interface(text: &str) -> bool {
    let numbers = text.split_once('.');
    numbers.is_some_and(|(first, second)| {
        matches!(first.parse::<u8>(), Ok(..50)) && second.parse::<u8>().is_ok()
    })
}

#[cfg(target_os = "linux")]
fn how_to_get_permission(path: &str) -> String {
    use std::os::unix::fs::MetadataExt;

    let shared = std::fs::metadata(path)
        .ok()
        .filter(|file| file.mode() & 0o060 == 0o060);
    let group = shared.and_then(|file| nix::unistd::Group::from_gid(file.gid().into()).ok()?);
    match group.filter(|group| group.name != "root") {
        Some(group) => format!(
            "join its group with `sudo usermod -aG {} $USER`, and log in again",
            group.name
        ),
        None => "no group may use it, so its owner or a udev rule must allow that".to_owned(),
    }
}

#[cfg(not(target_os = "linux"))]
fn how_to_get_permission(_: &str) -> String {
    "another program is using it, or this user may not".to_owned()
}

#[cfg(not(unix))]
pub struct Link;

#[cfg(not(unix))]
impl Link {
    pub fn new(_: &Path) -> Result<(Self, std::sync::Arc<dyn Line>)> {
        Err(Error::usage(
            "--virtual-serial needs pseudo-terminals, which this system does not have",
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_by_path_keeps_its_colons() {
        let usb = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2";
        for (end, path_end, baud) in [
            (":1.0", ":1.0", 9600),
            (":2.10", ":2.10", 9600),
            (":1.0-port0", ":1.0-port0", 9600),
            (":1.0:115200", ":1.0", 115_200),
            (":1.0:9600.0", ":1.0", 9600),
        ] {
            let port = Port::parse(&format!("{usb}{end}"), 9600).unwrap();
            assert_eq!((port.path, port.baud), (format!("{usb}{path_end}"), baud));
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_port_that_is_not_permitted_is_not_blamed_on_another_program() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let port = Port::parse(file.path().to_str().unwrap(), 9600).unwrap();
        let words = |kind: io::ErrorKind| port.cannot_open(&kind.into()).to_string();
        assert!(words(io::ErrorKind::PermissionDenied).contains("no group may use it"));
        assert!(words(io::ErrorKind::ResourceBusy).contains("another program"));
    }
}
