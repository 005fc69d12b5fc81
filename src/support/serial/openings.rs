//! Sees clients open, write to and close a pseudo-terminal.

use std::{
    fs, io,
    mem::MaybeUninit,
    os::{fd::OwnedFd, unix::fs::PermissionsExt},
    path::{Path, PathBuf},
};

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Act {
    /// It is the first if nobody else has the port open.
    Open {
        is_first: bool,
    },
    Write,
    /// Only a client that could write may have left half a line.
    Close {
        could_write: bool,
    },
}

pub struct Openings {
    pub events: OwnedFd,
    terminal: PathBuf,
    watch: i32,
    clients: usize,
}

impl Openings {
    pub fn watch(terminal: &Path) -> io::Result<Self> {
        let events = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
        let comings = WatchFlags::OPEN | WatchFlags::CLOSE;
        let watch = inotify::add_watch(&events, terminal, comings | WatchFlags::MODIFY)?;
        // Linux joins two like events in a row, which would spoil the count of clients. The
        // folder's copy of each event keeps them apart.
        inotify::add_watch(&events, terminal.parent().unwrap_or(terminal), comings)?;
        Ok(Self {
            events,
            terminal: terminal.to_owned(),
            watch,
            clients: 0,
        })
    }

    pub fn has_client(&self) -> bool {
        self.clients > 0
    }

    /// Gives what clients have done since the last call.
    pub fn take(&mut self) -> Vec<Act> {
        let mut buffer = [MaybeUninit::uninit(); 1024];
        let mut reader = inotify::Reader::new(&self.events, &mut buffer);
        let mut acts = Vec::new();
        while let Ok(event) = reader.next() {
            let flags = event.events();
            if flags.contains(ReadFlags::QUEUE_OVERFLOW) {
                self.clients = self.handles().count();
            } else if event.wd() != self.watch {
                continue;
            } else if flags.contains(ReadFlags::OPEN) {
                acts.push(Act::Open {
                    is_first: self.clients == 0,
                });
                self.clients += 1;
            } else if flags.contains(ReadFlags::MODIFY) {
                acts.push(Act::Write);
            } else {
                self.clients = self.clients.saturating_sub(1);
                acts.push(Act::Close {
                    could_write: flags.contains(ReadFlags::CLOSE_WRITE),
                });
            }
        }
        acts
    }

    /// Whether a client has opened the port only to read, as `cat` does.
    pub fn has_pure_reader(&self) -> bool {
        const MAY_WRITE: u32 = 0o200;
        let mut links = self.handles().flat_map(fs::symlink_metadata);
        links.any(|link| link.permissions().mode() & MAY_WRITE == 0)
    }

    /// Lists the handles that other processes have on the terminal, as far as we may see them.
    fn handles(&self) -> impl Iterator<Item = PathBuf> {
        let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
        let is_another = |process: &fs::DirEntry| {
            let id = process.file_name().to_string_lossy().parse::<u32>();
            id.is_ok_and(|id| id != std::process::id())
        };
        entries("/proc".into())
            .filter(is_another)
            .flat_map(move |process| entries(process.path().join("fd")))
            .map(|handle| handle.path())
            .filter(|handle| fs::read_link(handle).is_ok_and(|file| file == self.terminal))
    }
}
