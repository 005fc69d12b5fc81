//! Where output goes: a file that appears whole or not at all, or a stream written directly.

use std::{
    fs::{self, File, Metadata, OpenOptions},
    io::{self, IsTerminal, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use parking_lot::Mutex;
use tempfile::TempPath;

use super::{
    error::{Error, Result},
    pages::{Pages, PipeWriter},
    patient::Patient,
};

const DRAFT_PREFIX: &str = ".testcard-";
const DRAFT_SUFFIX: &str = ".part";

/// Files being written, each with its target, for [`abandon_all`].
static UNFINISHED: Mutex<Vec<(PathBuf, PathBuf)>> = Mutex::new(Vec::new());

/// An open output. Dropping it without [`Sink::finish`] leaves a target file as it was.
pub struct Sink {
    file: File,
    name: String,
    draft: Option<Draft>,
}

/// A file beside its target, waiting to be renamed into place.
struct Draft {
    path: TempPath,
    target: PathBuf,
    _listed: Listed,
}

struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        UNFINISHED.lock().retain(|(path, _)| *path != self.0);
    }
}

/// Removes every unfinished file and ends the process; for signal handlers.
pub fn abandon_all(exit_code: i32) -> ! {
    super::exit::do_duties();
    // The lock is held to the end, so that no new draft can appear.
    let drafts = UNFINISHED.lock();
    for (path, _) in drafts.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(exit_code)
}

impl Sink {
    /// Opens `path` for a finished piece of work. `-` is standard output.
    pub fn create(path: &Path) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        if is_standard_output(path) || existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Self::direct(path);
        }
        let name = path.display().to_string();
        let (file, draft) = draft_beside(path, existing).map_err(|cause| failed(&name, &cause))?;
        Ok(Self {
            file,
            name,
            draft: Some(draft),
        })
    }

    /// Opens `path` for live output, which a reader may follow as it is written.
    pub fn direct(path: &Path) -> Result<Self> {
        let (name, file) = if is_standard_output(path) {
            ("standard output".to_owned(), standard_output())
        } else {
            (path.display().to_string(), File::create(path))
        };
        let file = file.map_err(|cause| failed(&name, &cause))?;
        Ok(Self::of_file(file, name))
    }

    /// Opens a file for live output, and makes it if need be. Writing goes on after what it holds.
    pub fn keeping_contents(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let mut options = OpenOptions::new();
        let opened = options.write(true).create(true).truncate(false).open(path);
        let mut file = opened.map_err(|cause| failed(&name, &cause))?;
        let _is_no_plain_file = file.seek(SeekFrom::End(0));
        Ok(Self::of_file(file, name))
    }

    /// Opens a named pipe if somebody is reading it, and does not wait for them otherwise.
    #[cfg(target_os = "linux")]
    pub fn if_read(path: &Path) -> Result<Option<Self>> {
        use rustix::fs::{Mode, OFlags};
        let name = path.display().to_string();
        let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let opened = rustix::fs::open(path, flags, Mode::empty())
            .and_then(|pipe| rustix::fs::fcntl_setfl(&pipe, OFlags::empty()).map(|()| pipe));
        match opened {
            Ok(pipe) => Ok(Some(Self::of_file(pipe.into(), name))),
            Err(rustix::io::Errno::NXIO) => Ok(None),
            Err(cause) => Err(failed(&name, &cause.into())),
        }
    }

    /// Other systems wait for the reader.
    #[cfg(not(target_os = "linux"))]
    pub fn if_read(path: &Path) -> Result<Option<Self>> {
        Self::direct(path).map(Some)
    }

    /// Wraps a file or a pipe that is open already. Errors call it `name`.
    pub fn of_file(file: File, name: String) -> Self {
        super::source::widen(&file);
        Self {
            file,
            name,
            draft: None,
        }
    }

    /// Whether `found` describes the very file that this writes to.
    #[cfg(unix)]
    pub fn is_the_file(&self, found: &Metadata) -> bool {
        use std::os::unix::fs::MetadataExt;
        let own = self.file.metadata();
        own.is_ok_and(|own| own.dev() == found.dev() && own.ino() == found.ino())
    }

    /// Other systems do not let an open file be replaced.
    #[cfg(not(unix))]
    pub fn is_the_file(&self, _: &Metadata) -> bool {
        true
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Names the file that [`Sink::finish`] will put in place, for another program to write.
    pub fn draft_path(&self) -> Option<&Path> {
        self.draft.as_ref().map(|draft| &*draft.path)
    }

    /// Whether a program is reading the other end.
    pub fn is_pipe(&self) -> bool {
        self.file.metadata().is_ok_and(|found| is_pipe(&found))
    }

    /// Refuses to spray binary data over a terminal.
    pub fn for_binary(self) -> Result<Self> {
        if self.file.is_terminal() {
            let name = self.name;
            return Err(Error::usage(format!(
                "{name} is a terminal; name a file or add a pipe"
            )));
        }
        Ok(self)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        Patient(&self.file)
            .write_all(bytes)
            .map_err(|cause| failed(&self.name, &cause))
    }

    /// Writes a span of `pages`, with no copy if it can.
    pub fn lend(
        &mut self,
        pages: &Pages,
        span: std::ops::Range<usize>,
        pipe: &PipeWriter,
    ) -> Result<()> {
        self.write(pages.lend(span, pipe))
    }

    /// Puts the file in place.
    pub fn finish(self) -> Result<()> {
        let Some(draft) = self.draft else {
            return Ok(());
        };
        drop(self.file);
        draft
            .path
            .persist(&draft.target)
            .map_err(|cause| failed(&self.name, &cause.error))
    }
}

/// A folder for outputs. One that had to be made is removed again if it stays empty.
pub struct Folder {
    path: PathBuf,
    is_new: bool,
}

impl Folder {
    pub fn create(path: &Path) -> Result<Self> {
        if is_standard_output(path) {
            return Err(Error::usage(
                "this writes several files, so -o names a folder",
            ));
        }
        let is_new = !path.exists();
        fs::create_dir_all(path).map_err(|cause| {
            Error::io(format_args!("make the folder {}", path.display()), &cause)
        })?;
        Ok(Self {
            path: path.to_owned(),
            is_new,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_new {
            let _has_files = fs::remove_dir(&self.path);
        }
    }
}

/// Refuses an output that would replace the file that it is made from.
pub fn keep_input(input: &Path, output: &Path) -> Result<()> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(input), Ok(same)) if input == same && same.is_file() => Err(Error::usage(format!(
            "{} is the input; choose another name for the output",
            output.display()
        ))),
        _ => Ok(()),
    }
}

/// Writes a whole file, or leaves the old one.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut sink = Sink::create(path)?;
    sink.write(bytes)?;
    sink.finish()
}

/// Describes the samples in `FILE` in `FILE.json`. A pipe or a device has nothing beside it.
pub fn write_beside(path: &Path, description: &serde_json::Value) -> Result<()> {
    if is_standard_output(path) || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(());
    }
    write(&beside(path), format!("{description:#}\n").as_bytes())
}

pub fn beside(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".json");
    name.into()
}

/// As [`write()`], and the file also outlasts a power cut.
pub fn write_durably(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut sink = Sink::create(path)?;
    sink.write(bytes)?;
    sink.file
        .sync_all()
        .map_err(|cause| failed(&sink.name, &cause))?;
    sink.finish()
}

/// Removes the drafts that a killed process left in `folder`, which nobody else may be writing to.
pub fn remove_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(DRAFT_PREFIX) && name.ends_with(DRAFT_SUFFIX) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn failed(name: &str, cause: &io::Error) -> Error {
    Error::io(format_args!("write {name}"), cause)
}

fn draft_beside(path: &Path, existing: Option<Metadata>) -> io::Result<(File, Draft)> {
    // Through a link, the file that it points to is replaced, not the link.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut listed = UNFINISHED.lock();
    if listed.iter().any(|(_, other)| *other == target) {
        return Err(io::Error::other("another output has the same name"));
    }
    let (file, path) = tempfile::Builder::new()
        .prefix(DRAFT_PREFIX)
        .suffix(DRAFT_SUFFIX)
        .make_in(target.parent().unwrap_or(&target), |path| {
            OpenOptions::new().write(true).create_new(true).open(path)
        })?
        .into_parts();
    if let Some(existing) = existing {
        // Not every file system has permissions to set.
        let _ = file.set_permissions(existing.permissions());
    }
    listed.push((path.to_path_buf(), target.clone()));
    Ok((
        file,
        Draft {
            _listed: Listed(path.to_path_buf()),
            path,
            target,
        },
    ))
}

pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"]
        .iter()
        .any(|name| path == Path::new(name))
}

/// Whether two outputs would get in each other's way. Any number may go to `/dev/null`.
pub fn is_same_place(one: &Path, other: &Path) -> bool {
    if is_standard_output(one) || is_standard_output(other) {
        return is_standard_output(one) == is_standard_output(other);
    }
    let [one, other] = [one, other].map(|path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    });
    one.is_some() && one == other && one.as_deref() != Some(Path::new("/dev/null"))
}

/// Whether a program is reading the other end of `path`, where `-` is standard output.
pub fn leads_to_a_pipe(path: &Path) -> bool {
    let found = match is_standard_output(path) {
        true => standard_output().and_then(|file| file.metadata()),
        false => fs::metadata(path),
    };
    found.is_ok_and(|found| is_pipe(&found))
}

/// Standard output without the line buffer that `io::stdout` would search every frame for.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}

#[cfg(unix)]
pub fn is_pipe(found: &Metadata) -> bool {
    use std::os::unix::fs::FileTypeExt;
    found.file_type().is_fifo() || found.file_type().is_socket()
}

#[cfg(not(unix))]
pub fn is_pipe(found: &Metadata) -> bool {
    !found.is_file() && !found.is_dir()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unfinished_file_leaves_the_old_one_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write(&path, b"old").unwrap();
        Sink::create(&path).unwrap().write(b"half").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
