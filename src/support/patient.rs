//! Standard input and output that another program has set not to block.
//!
//! The setting is shared with that program, so we leave it alone and do the waiting ourselves.

use std::io::{self, ErrorKind, Read, Write};

/// A reader or writer that waits where the one inside it would give up.
pub struct Patient<T>(pub T);

impl<T: Read + Waitable> Read for Patient<T> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(bytes) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => self.0.wait(Until::Readable),
                outcome => return outcome,
            }
        }
    }
}

impl<T: Write + Waitable> Write for Patient<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => self.0.wait(Until::Writable),
                outcome => return outcome,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub enum Until {
    Readable,
    Writable,
}

pub trait Waitable {
    /// Returns when another try is worth making. Any error comes to light in that try.
    fn wait(&self, until: Until);
}

#[cfg(target_os = "linux")]
impl<T: std::os::fd::AsFd> Waitable for T {
    fn wait(&self, until: Until) {
        use rustix::event::{PollFd, PollFlags, poll};
        let flags = match until {
            Until::Readable => PollFlags::IN,
            Until::Writable => PollFlags::OUT,
        };
        let _ = poll(&mut [PollFd::new(self, flags)], None);
    }
}

#[cfg(not(target_os = "linux"))]
impl<T> Waitable for T {
    fn wait(&self, _: Until) {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}
