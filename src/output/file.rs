//! A header and then frame after frame, into a file, a device or a pipe.
//!
//! A live file holds whole frames only. After a failed write it is cut back to the last of them,
//! and goes on from there. If it is removed or renamed, a new one is begun under its name.

use std::{
    fs,
    io::Seek,
    path::{Path, PathBuf},
};

use super::{
    kind::{OutputState, Request},
    outlet::Outlet,
};
use crate::support::{
    error::{Error, Kind, Result},
    sink::{self, Sink},
};

pub struct OutputFile {
    path: PathBuf,
    /// This is `None` while a named pipe waits for its reader, and when a live file is gone.
    outlet: Option<Outlet>,
    /// Whether it is a plain file of the live instrument's, which is watched and mended.
    is_recording: bool,
    has_header: bool,
}

impl OutputFile {
    /// A live file keeps what it holds until the first frame, so that an instrument that cannot
    /// start destroys nothing.
    pub fn open(request: &Request<'_>) -> Result<Self> {
        let path = request.path;
        let options = request.options;
        let is_named = !sink::is_standard_output(path);
        let found = fs::metadata(path).ok().filter(|_| is_named);
        let is_recording =
            options.is_live && is_named && found.as_ref().is_none_or(fs::Metadata::is_file);
        let sink = if is_recording {
            Some(Sink::keeping_contents(path)?)
        } else if options.is_live && found.as_ref().is_some_and(sink::is_pipe) {
            None
        } else if options.is_live || options.is_direct {
            Some(Sink::direct(path)?)
        } else {
            Some(Sink::create(path)?)
        };
        Ok(Self {
            path: path.to_owned(),
            outlet: sink.map(Sink::for_binary).transpose()?.map(Outlet::new),
            is_recording,
            has_header: false,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_pipe(&self) -> bool {
        self.outlet
            .as_ref()
            .is_none_or(|outlet| outlet.sink.is_pipe())
    }

    /// Whether it is a live file that can be gone back into.
    pub fn is_recording(&self) -> bool {
        self.is_recording
    }

    /// Has `write` write one frame, after `header` if that is the first in the file.
    pub fn write_frame(
        &mut self,
        header: &[u8],
        write: impl FnOnce(&mut Outlet) -> Result<()>,
    ) -> Result<()> {
        if self.is_recording {
            self.keep_the_file()?;
        } else if self.outlet.is_none() {
            self.outlet = Sink::if_read(&self.path)?.map(Outlet::new);
        }
        let Some(outlet) = &mut self.outlet else {
            return Ok(());
        };
        let whole_bytes = match (self.is_recording, self.has_header) {
            (false, _) => None,
            (true, false) => Some(cut_back(outlet, 0, &self.path)?),
            (true, true) => Some(length(outlet, &self.path)?),
        };
        if !self.has_header {
            outlet.sink.write(header)?;
            self.has_header = true;
        }
        let outcome = write(outlet);
        if let (Err(_), Some(whole_bytes)) = (&outcome, whole_bytes) {
            self.has_header = whole_bytes > 0;
            cut_back(outlet, whole_bytes, &self.path)?;
        }
        outcome
    }

    /// Makes sure that the name still leads to our file, or makes a new one there.
    fn keep_the_file(&mut self) -> Result<()> {
        let name = self.path.display();
        let found = fs::metadata(&self.path).ok();
        match (&self.outlet, &found) {
            (Some(outlet), Some(found)) if outlet.sink.is_the_file(found) => {
                // Somebody may have emptied it to make room.
                self.has_header &= found.len() > 0;
                Ok(())
            }
            (Some(_), _) => {
                self.outlet = None;
                Err(Error::new(
                    Kind::Io,
                    format!("{name} was removed or renamed"),
                ))
            }
            (None, Some(found)) if !found.is_file() || found.len() > 0 => Err(Error::conflict(
                format!("another file has taken the name {name}, and is left alone"),
            )),
            (None, _) => {
                self.outlet = Some(Outlet::new(Sink::keeping_contents(&self.path)?));
                self.has_header = false;
                Ok(())
            }
        }
    }

    pub fn state(&self) -> OutputState {
        match self.outlet {
            Some(_) => OutputState::Playing,
            None => OutputState::Waiting,
        }
    }

    /// Ends the file with `tail`. One that got no frame still gets its header.
    pub fn finish(self, header: &[u8], tail: &[u8]) -> Result<()> {
        let Some(mut outlet) = self.outlet else {
            return Ok(());
        };
        if !self.has_header && !self.is_recording {
            outlet.sink.write(header)?;
        }
        outlet.sink.write(tail)?;
        outlet.sink.finish()
    }
}

fn length(outlet: &Outlet, path: &Path) -> Result<u64> {
    let end = outlet.sink.file().seek(std::io::SeekFrom::End(0));
    end.map_err(|cause| Error::io(format_args!("write {}", path.display()), &cause))
}

/// Cuts the file to `bytes`, and goes on from there.
fn cut_back(outlet: &Outlet, bytes: u64, path: &Path) -> Result<u64> {
    let cut = outlet.sink.file().set_len(bytes);
    cut.map_err(|cause| Error::io(format_args!("write {}", path.display()), &cause))?;
    length(outlet, path)
}
