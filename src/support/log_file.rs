//! The file of `--log`. It has a thread of its own, so that a slow disk holds up no command.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::mpsc::{self, SyncSender},
    time::Duration,
};

use super::{
    error::Result,
    sink::{self, Sink},
    task,
};

/// A file that has reached this size is renamed to `FILE.1`, in place of the one before.
const MAX_FILE_BYTES: u64 = 4 << 20;

/// Lines beyond this many, while the disk is busy, are left out of the file.
const MAX_WAITING_LINES: usize = 10_000;

/// The instrument waits no longer than this for the file when it ends.
const LAST_LINES: Duration = Duration::from_secs(1);

pub struct LogFile(SyncSender<Job>);

enum Job {
    Append(String),
    /// The sender is dropped when every line before it has been written.
    Confirm(SyncSender<()>),
}

impl LogFile {
    /// Opens `path`, and keeps the lines that it has.
    pub fn open(path: &Path) -> Result<Self> {
        let mut writer = Writer {
            path: path.to_owned(),
            sink: open(path)?,
            has_failed: false,
        };
        let (sender, jobs) = mpsc::sync_channel(MAX_WAITING_LINES);
        task::spawn("log file", move || {
            for job in jobs {
                match job {
                    Job::Append(line) => writer.append(&line),
                    Job::Confirm(waiting) => drop(waiting),
                }
            }
        })?;
        Ok(Self(sender))
    }

    pub fn append(&self, line: String) {
        let _is_left_out = self.0.try_send(Job::Append(line));
    }

    pub fn flush(&self) {
        let (sender, written) = mpsc::sync_channel(0);
        if self.0.try_send(Job::Confirm(sender)).is_ok() {
            let _ = written.recv_timeout(LAST_LINES);
        }
    }
}

fn open(path: &Path) -> Result<Sink> {
    if sink::is_standard_output(path) {
        Sink::direct(path)
    } else {
        Sink::keeping_contents(path)
    }
}

struct Writer {
    path: PathBuf,
    sink: Sink,
    has_failed: bool,
}

impl Writer {
    /// A failure is told once, on standard error alone, and every later line is tried again.
    fn append(&mut self, line: &str) {
        let outcome = self
            .make_room(line.len() as u64)
            .and_then(|()| self.sink.write(line.as_bytes()));
        if let Err(error) = &outcome
            && !self.has_failed
        {
            let _ = writeln!(io::stderr(), "warning: {error}; the log is kept in memory");
        }
        self.has_failed = outcome.is_err();
    }

    /// Begins a new file if this one is full, or if somebody has taken it away.
    fn make_room(&mut self, bytes: u64) -> Result<()> {
        if sink::is_standard_output(&self.path) {
            return Ok(());
        }
        match fs::metadata(&self.path) {
            Ok(found) if found.is_file() && found.len() + bytes > MAX_FILE_BYTES => {
                let mut older = self.path.clone().into_os_string();
                older.push(".1");
                if fs::rename(&self.path, older).is_err() {
                    // The bound holds even in a folder where no name can be changed.
                    let _ = self.sink.file().set_len(0);
                }
            }
            Ok(found) if found.len() > 0 && self.sink.is_the_file(&found) => return Ok(()),
            Ok(found) if !found.is_file() => return Ok(()),
            _ => {}
        }
        self.sink = open(&self.path)?;
        Ok(())
    }
}
