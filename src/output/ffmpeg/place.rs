//! Where FFmpeg writes. A file gets its name only when it is whole.

use std::{
    ffi::OsString,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    process::Stdio,
};

use crate::{
    ffmpeg::device::{self, SrtAddress},
    output::kind::Request,
    support::{
        error::{Error, Kind, Result},
        sink::{self, Sink},
    },
};

pub enum Place {
    /// A finished piece of work, which is written beside its target.
    Draft(Sink),
    /// A live file. Each run of FFmpeg writes a part of its own, so a run that dies loses nothing,
    /// and the last part gets the name.
    Recording {
        target: PathBuf,
        part: Option<PathBuf>,
    },
    /// Standard output, a named pipe or a device file.
    Pipe(PathBuf),
    Device(OsString),
    Srt(SrtAddress),
}

impl Place {
    pub fn file(request: &Request<'_>) -> Result<Self> {
        let path = request.path;
        let found = fs::metadata(path).ok();
        let is_special = found.is_some_and(|found| !found.is_file() && !found.is_dir());
        if sink::is_standard_output(path) || is_special {
            return Ok(Self::Pipe(path.to_owned()));
        }
        // Live too, this shows at once whether the folder can be written.
        let draft = Sink::create(path)?;
        Ok(match request.options.is_live {
            true => Self::Recording {
                target: path.to_owned(),
                part: None,
            },
            false => Self::Draft(draft),
        })
    }

    pub fn srt(request: &Request<'_>) -> Result<Self> {
        SrtAddress::parse(&request.path.to_string_lossy()).map(Self::Srt)
    }

    pub fn decklink(request: &Request<'_>) -> Result<Self> {
        device::decklink_help("muxer")?;
        Self::device(request.path)
    }

    pub fn v4l2(request: &Request<'_>) -> Result<Self> {
        Self::device(request.path)
    }

    fn device(name: &Path) -> Result<Self> {
        device::check_name(&name.to_string_lossy())?;
        Ok(Self::Device(name.into()))
    }

    pub fn can_seek(&self) -> bool {
        matches!(self, Self::Draft(_) | Self::Recording { .. })
    }

    /// Tells whether FFmpeg will take no frames until somebody calls.
    pub fn is_listener(&self) -> bool {
        matches!(self, Self::Srt(address) if address.is_listener())
    }

    /// Gives the name and the standard output for a new run of FFmpeg.
    pub fn begin(&mut self) -> Result<(OsString, Stdio)> {
        let name = match self {
            Self::Draft(sink) => as_file(sink.draft_path().unwrap_or(Path::new(""))),
            Self::Recording { target, part } => as_file(part.insert(new_part(target)?)),
            Self::Device(name) => name.clone(),
            Self::Srt(address) => address.0.clone().into(),
            Self::Pipe(path) => {
                let file = Sink::direct(path)?.for_binary()?.file().try_clone();
                let file = file.map_err(|cause| Error::io("pass on the output", &cause))?;
                return Ok(("pipe:1".into(), file.into()));
            }
        };
        Ok((name, Stdio::null()))
    }

    /// Gives the error of a run that has failed, and clears up after it.
    pub fn after_failure(&mut self, error: Error, has_begun: bool) -> Error {
        match self {
            Self::Pipe(_) if error.message().contains("Broken pipe") => {
                Error::new(Kind::Closed, error.message())
            }
            Self::Recording { part, .. } => match part.take() {
                Some(part) if has_begun && !is_empty(&part) => {
                    let kept = format!("{error}; what it had written is in {}", part.display());
                    Error::new(error.kind(), kept)
                }
                part => {
                    let _is_gone_already = part.map(fs::remove_file);
                    error
                }
            },
            _ => error,
        }
    }

    /// Puts the file in place, once FFmpeg has ended well.
    pub fn finish(self) -> Result<()> {
        match self {
            Self::Draft(sink) if sink.draft_path().is_some_and(is_empty) => Err(Error::new(
                Kind::Io,
                "FFmpeg ended, and had written nothing",
            )),
            Self::Draft(sink) => sink.finish(),
            Self::Recording {
                target,
                part: Some(part),
            } => fs::rename(&part, target)
                .map_err(|cause| Error::io(format_args!("rename {}", part.display()), &cause)),
            _ => Ok(()),
        }
    }
}

/// With this prefix, FFmpeg takes no name for an option or a protocol.
fn as_file(path: &Path) -> OsString {
    let mut name = OsString::from("file:");
    name.push(path);
    name
}

fn is_empty(path: &Path) -> bool {
    !fs::metadata(path).is_ok_and(|found| found.len() > 0)
}

/// Makes the first of `NAME.part1.EXT`, `NAME.part2.EXT` and so on that is free.
fn new_part(target: &Path) -> Result<PathBuf> {
    let extension = target.extension().unwrap_or_default().to_string_lossy();
    let mut number = 1;
    loop {
        let part = target.with_extension(format!("part{number}.{extension}"));
        match File::create_new(&part) {
            Ok(_) => return Ok(part),
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => number += 1,
            Err(cause) => return Err(Error::io(format_args!("write {}", part.display()), &cause)),
        }
    }
}
