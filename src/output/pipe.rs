//! `pipe:PATH`: Y4M into a named pipe, begun again for each new reader and each new format.
//!
//! A pipe keeps what one reader left unread, and would give it to the next in place of a header.
//! So as soon as a reader has come, a new pipe is put under the name, and each reader has its own.

use std::{
    fs, io,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use super::{
    kind::{Kind, Output, OutputState, Prefix, Request},
    outlet::Outlet,
    y4m::{nearest, write_frame},
};
use crate::{
    support::{
        error::{self, Error, Result},
        sink::{self, Sink},
    },
    video::{frame::Frame, y4m},
};

pub const KIND: Kind = Kind {
    prefix: Prefix::Before("PATH, as in pipe:/tmp/video"),
    nearest,
    ..Kind::plain(
        "pipe",
        "Y4M into a named pipe, for one reader after another",
        open,
    )
};

/// Offline, frames wait for a reader, who is looked for this often.
const LOOK_EVERY: Duration = Duration::from_millis(10);

/// Where the pipe cannot be replaced, a reader gets this long to see that its stream has ended.
const TIME_TO_LEAVE: Duration = Duration::from_millis(500);

struct PipeOutput {
    path: PathBuf,
    is_live: bool,
    reader: Option<Reader>,
}

struct Reader {
    outlet: Outlet,
    /// The header that its stream began with.
    header: String,
    has_own_pipe: bool,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    y4m::header(request.signal)?;
    ensure_pipe(request.path)?;
    Ok(Box::new(PipeOutput {
        path: request.path.to_owned(),
        is_live: request.options.is_live,
        reader: None,
    }))
}

impl Output for PipeOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let header = y4m::header(frame.picture.signal())?;
        if self
            .reader
            .as_ref()
            .is_some_and(|reader| reader.header != header)
        {
            self.end_stream();
        }
        loop {
            match self.write_to_a_reader(&header, frame) {
                Err(error) if error.kind() == error::Kind::Closed => self.reader = None,
                Err(error) => {
                    self.end_stream();
                    return Err(error);
                }
                Ok(()) => {}
            }
            if self.is_live || self.reader.is_some() {
                return Ok(());
            }
            thread::sleep(LOOK_EVERY);
        }
    }

    fn state(&self) -> OutputState {
        match self.reader {
            Some(_) => OutputState::Playing,
            None => OutputState::Waiting,
        }
    }

    /// The pipe stays for the next run. A reader that waits its turn is let go with no stream.
    fn finish(self: Box<Self>) -> Result<()> {
        drop(Sink::if_read(&self.path));
        Ok(())
    }
}

impl PipeOutput {
    /// Does nothing if there is no reader.
    fn write_to_a_reader(&mut self, header: &str, frame: &Frame) -> Result<()> {
        if self.reader.is_none() {
            self.reader = self.accept(header)?;
        }
        match &mut self.reader {
            Some(reader) => write_frame(&mut reader.outlet, &frame.picture),
            None => Ok(()),
        }
    }

    fn accept(&self, header: &str) -> Result<Option<Reader>> {
        ensure_pipe(&self.path)?;
        let Some(mut sink) = Sink::if_read(&self.path)? else {
            return Ok(None);
        };
        let has_own_pipe = replace_pipe(&self.path).is_ok();
        sink.write(header.as_bytes())?;
        Ok(Some(Reader {
            outlet: Outlet::new(sink),
            header: header.to_owned(),
            has_own_pipe,
        }))
    }

    fn end_stream(&mut self) {
        let shared_its_pipe = self
            .reader
            .take()
            .is_some_and(|reader| !reader.has_own_pipe);
        if shared_its_pipe {
            thread::sleep(TIME_TO_LEAVE);
        }
    }
}

/// Makes the pipe if nothing has its name. Nothing else is ever replaced.
fn ensure_pipe(path: &Path) -> Result<()> {
    let name = path.display();
    match fs::metadata(path) {
        Ok(found) if sink::is_pipe(&found) => Ok(()),
        Ok(_) => Err(Error::conflict(format!(
            "{name} exists and is not a named pipe; choose another name"
        ))),
        Err(_) => {
            make_pipe(path).map_err(|cause| Error::io(format_args!("make the pipe {name}"), &cause))
        }
    }
}

#[cfg(target_os = "linux")]
fn make_pipe(path: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, Mode, mkfifoat};
    Ok(mkfifoat(CWD, path, Mode::from_raw_mode(0o666))?)
}

#[cfg(not(target_os = "linux"))]
fn make_pipe(_: &Path) -> io::Result<()> {
    Err(io::Error::other("only on Linux can testcard make one"))
}

/// Puts a new pipe with the same owner and permissions under the name, in one step.
fn replace_pipe(path: &Path) -> io::Result<()> {
    let path = fs::canonicalize(path)?;
    let old = fs::metadata(&path)?;
    let folder = path.parent().unwrap_or(&path);
    let new = tempfile::Builder::new()
        .make_in(folder, make_pipe)?
        .into_temp_path();
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        chown(&new, Some(old.uid()), Some(old.gid()))?;
    }
    fs::set_permissions(&new, old.permissions())?;
    Ok(new.persist(&path)?)
}
