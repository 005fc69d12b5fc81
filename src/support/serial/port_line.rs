//! A real serial port as a [`Line`]. Clients show on DSR, which a null-modem lead joins to their DTR.

use std::{
    io::{self, ErrorKind},
    time::Duration,
};

use parking_lot::Mutex;
use serialport::{ClearBuffer, SerialPort, SerialPortBuilder};

use super::line::{Heard, Line};

/// DSR is looked at this often. A line with no byte in that time is quiet.
const LOOK_EVERY: Duration = Duration::from_millis(50);
/// A write fails if flow control holds it up for this long.
const WRITE_TIMEOUT: Duration = Duration::from_secs(1);

pub struct PortLine {
    reading: Mutex<Reading>,
    writing: Mutex<Box<dyn SerialPort>>,
    /// This handle is free while the other two wait.
    clearing: Mutex<Box<dyn SerialPort>>,
    /// The clients' end of a pseudo-terminal is held open, so that their going is no hang-up.
    _far_end: Mutex<Option<Box<dyn SerialPort>>>,
}

struct Reading {
    port: Box<dyn SerialPort>,
    /// This is `None` where the system does not mark breaks.
    marks: Option<BreakMarks>,
    dsr: Dsr,
}

impl PortLine {
    #[cfg(target_os = "linux")]
    pub fn open(builder: SerialPortBuilder) -> io::Result<Self> {
        let port = builder.open_native()?;
        mark_breaks(&port)?;
        Self::new(Box::new(port), Some(BreakMarks::default()))
    }

    #[cfg(not(target_os = "linux"))]
    pub fn open(builder: SerialPortBuilder) -> io::Result<Self> {
        Self::new(builder.open()?, None)
    }

    fn new(mut port: Box<dyn SerialPort>, marks: Option<BreakMarks>) -> io::Result<Self> {
        port.set_timeout(WRITE_TIMEOUT)?;
        let dsr = Dsr {
            is_on: port.read_data_set_ready().unwrap_or(false),
            was_quiet: true,
        };
        Ok(Self {
            writing: port.try_clone()?.into(),
            clearing: port.try_clone()?.into(),
            reading: Reading { port, marks, dsr }.into(),
            _far_end: Mutex::default(),
        })
    }
}

/// Gives the name of a new pseudo-terminal, and our end of it.
#[cfg(all(unix, not(target_os = "linux")))]
pub fn pseudo_terminal() -> io::Result<(std::path::PathBuf, PortLine)> {
    let (ours, theirs) = serialport::TTYPort::pair()?;
    let name = theirs.name().unwrap_or_default();
    let line = PortLine::new(Box::new(ours), None)?;
    *line._far_end.lock() = Some(Box::new(theirs));
    Ok((name.into(), line))
}

/// Without this, a break reads as a NUL like any other.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn mark_breaks(port: &serialport::TTYPort) -> io::Result<()> {
    use std::os::fd::{AsRawFd, BorrowedFd};

    use rustix::termios::{InputModes, OptionalActions, tcgetattr, tcsetattr};

    // SAFETY: `port` keeps the descriptor open for longer than this borrows it.
    let port = unsafe { BorrowedFd::borrow_raw(port.as_raw_fd()) };
    let mut settings = tcgetattr(port)?;
    settings.input_modes |= InputModes::PARMRK;
    Ok(tcsetattr(port, OptionalActions::Now, &settings)?)
}

impl Line for PortLine {
    fn receive(&self, timeout: Duration) -> io::Result<Vec<Heard>> {
        let Reading { port, marks, dsr } = &mut *self.reading.lock();
        let mut buffer = [0; 4096];
        port.set_timeout(timeout.min(LOOK_EVERY))?;
        let bytes = match port.read(&mut buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(length) => &buffer[..length],
            Err(cause) if matches!(cause.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {
                &[]
            }
            Err(cause) => return Err(cause),
        };
        let is_on = port.read_data_set_ready().unwrap_or(dsr.is_on);
        let mut heard = dsr.note(is_on, bytes.is_empty());
        match marks {
            Some(marks) => marks.decode(bytes, &mut heard),
            None if bytes.is_empty() => {}
            None => heard.push(Heard::Bytes(bytes.to_vec())),
        }
        Ok(heard)
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.writing.lock().write_all(bytes)
    }

    fn drop_output(&self) {
        // A dead port shows at the next read.
        let _ = self.clearing.lock().clear(ClearBuffer::Output);
    }
}

/// DSR is not in step with the bytes, so a change counts only where it cannot cut a message in two.
struct Dsr {
    is_on: bool,
    was_quiet: bool,
}

impl Dsr {
    /// Gives what comes before the bytes that have just been read, if any were.
    fn note(&mut self, is_on: bool, is_quiet: bool) -> Vec<Heard> {
        let can_tell = is_quiet || (is_on && self.was_quiet);
        self.was_quiet = is_quiet;
        if !can_tell || is_on == self.is_on {
            return Vec::new();
        }
        self.is_on = is_on;
        match is_on {
            true => vec![Heard::Parting, Heard::NewClient],
            false => vec![Heard::Parting],
        }
    }
}

/// With POSIX's PARMRK a break is FF 00 00, a damaged byte is FF 00 and itself, and FF is doubled.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
enum BreakMarks {
    #[default]
    Plain,
    AfterMark,
    AfterMarkAndNul,
}

impl BreakMarks {
    fn decode(&mut self, bytes: &[u8], heard: &mut Vec<Heard>) {
        const MARK: u8 = 0xFF;
        for &byte in bytes {
            match (std::mem::take(self), byte) {
                (Self::Plain, MARK) => *self = Self::AfterMark,
                (Self::AfterMark, 0) => *self = Self::AfterMarkAndNul,
                (Self::AfterMarkAndNul, 0) => heard.push(Heard::Break),
                // A damaged byte must not pass for a good one.
                (Self::AfterMarkAndNul, _) => push_byte(heard, 0),
                _ => push_byte(heard, byte),
            }
        }
    }
}

fn push_byte(heard: &mut Vec<Heard>, byte: u8) {
    match heard.last_mut() {
        Some(Heard::Bytes(bytes)) => bytes.push(byte),
        _ => heard.push(Heard::Bytes(vec![byte])),
    }
}

#[cfg(test)]
mod tests {
    use super::{Heard::*, *};

    #[test]
    fn marks_are_read_wherever_the_bytes_are_split() {
        let bytes = b"a\xFF\xFF\0\xFF\0\0b\xFF\0c";
        for split in 0..bytes.len() {
            let mut marks = BreakMarks::default();
            let mut heard = Vec::new();
            marks.decode(&bytes[..split], &mut heard);
            marks.decode(&bytes[split..], &mut heard);
            assert_eq!(
                heard,
                [Bytes(b"a\xFF\0".into()), Break, Bytes(b"b\0".into())]
            );
        }
    }

    #[test]
    fn dsr_parts_two_clients_but_never_the_bytes_of_one() {
        let mut dsr = Dsr {
            is_on: false,
            was_quiet: true,
        };
        // A client opens and writes at once, and has closed before its last bytes are read.
        assert_eq!(dsr.note(true, false), [Parting, NewClient]);
        assert_eq!(dsr.note(false, false), []);
        assert_eq!(dsr.note(false, true), [Parting]);
        // The next one's first bytes overtake its DSR.
        assert_eq!(dsr.note(false, false), []);
        assert_eq!(dsr.note(true, false), []);
    }
}
