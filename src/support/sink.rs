//! Where output goes: a file that appears whole or not at all, or a stream written directly.

use std::{
    fs::{self, File, Metadata, OpenOptions},
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    sync::Mutex,
};

use tempfile::TempPath;

use super::{
    error::{Error, Result},
    lock::lock,
    pages::{self, Pages},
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
        lock(&UNFINISHED).retain(|(path, _)| *path != self.0);
    }
}

/// Removes every unfinished file and ends the process; for signal handlers.
pub fn abandon_all(exit_code: i32) -> ! {
    // The lock is held to the end, so that no new draft can appear.
    let drafts = lock(&UNFINISHED);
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
        super::source::widen(&file);
        Ok(Self {
            file,
            name,
            draft: None,
        })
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
        self.file
            .write_all(bytes)
            .map_err(|cause| failed(&self.name, &cause))
    }

    pub fn takes_pages(&self) -> bool {
        pages::are_taken_by(&self.file)
    }

    /// Writes a span of `pages`, with no copy if it can.
    pub fn lend(&mut self, pages: &Pages, span: std::ops::Range<usize>) -> Result<()> {
        self.write(pages.lend(span, &self.file))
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
    let mut listed = lock(&UNFINISHED);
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
