//! Where input comes from: a file, a pipe, or `-` for standard input.

use std::{
    fs::File,
    io::{self, BufReader, IsTerminal, Read},
    path::Path,
};

use super::error::{Error, Result};

pub type Source = BufReader<Box<dyn Read + Send>>;

pub fn open(path: &Path) -> Result<Source> {
    let input: Box<dyn Read + Send> = if path != Path::new("-") {
        let file = File::open(path).map_err(|cause| Error::reading(path, &cause))?;
        widen(&file);
        Box::new(file)
    } else if io::stdin().is_terminal() {
        return Err(Error::usage(
            "standard input is a terminal; name a file or add a pipe",
        ));
    } else {
        widen(&io::stdin());
        Box::new(io::stdin())
    };
    Ok(BufReader::with_capacity(1 << 16, input))
}

/// The usual 64 KiB of a pipe wakes its reader a hundred times a frame. Only a pipe is changed.
#[cfg(target_os = "linux")]
pub fn widen(pipe: &impl std::os::fd::AsFd) {
    let _ = rustix::pipe::fcntl_setpipe_size(pipe, 1 << 20);
}

#[cfg(not(target_os = "linux"))]
pub fn widen<T>(_: &T) {}

pub fn name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}
