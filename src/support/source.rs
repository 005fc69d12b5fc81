//! Where input comes from: a file, a pipe, or `-` for standard input.

use std::{
    fs::File,
    io::{self, BufReader, IsTerminal, Read},
    path::Path,
};

use super::{
    error::{Error, Result},
    patient::Patient,
};

pub type Source = BufReader<Box<dyn Read + Send + Sync>>;

pub fn open(path: &Path) -> Result<Source> {
    let input: Box<dyn Read + Send + Sync> = if path != Path::new("-") {
        let file = File::open(path).map_err(|cause| Error::reading(path, &cause))?;
        widen(&file);
        Box::new(Shared(file))
    } else if io::stdin().is_terminal() {
        return Err(Error::usage(
            "standard input is a terminal; name a file or add a pipe",
        ));
    } else {
        widen(&io::stdin());
        Box::new(Patient(io::stdin()))
    };
    Ok(BufReader::with_capacity(1 << 16, input))
}

/// Reads until `bytes` is full or the input ends, and gives the count.
pub fn fill(input: &mut impl Read, bytes: &mut [u8]) -> io::Result<usize> {
    let mut done = 0;
    while done < bytes.len() {
        match input.read(&mut bytes[done..]) {
            Ok(0) => break,
            Ok(count) => done += count,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(done)
}

/// The least that is worth sharing.
pub const SHARED_BYTES: usize = 2 << 20;

/// A file whose large reads are shared between two threads, since the copy is all that they cost.
struct Shared(File);

impl Read for Shared {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        if bytes.len() >= SHARED_BYTES && self.0.metadata()?.is_file() {
            use std::{io::Seek, os::unix::fs::FileExt};
            let start = self.0.stream_position()?;
            let half = bytes.len() / 2;
            let (first, second) = bytes.split_at_mut(half);
            let (first, second) = rayon::join(
                || self.0.read_at(first, start),
                || self.0.read_at(second, start + half as u64),
            );
            let first = first?;
            let count = if first < half { first } else { half + second? };
            self.0.seek(io::SeekFrom::Start(start + count as u64))?;
            return Ok(count);
        }
        self.0.read(bytes)
    }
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
        super::secret::hide_in_address(&path.to_string_lossy())
    }
}
