//! The board behind a mapped PCIe BAR: a sysfs `resourceN` file, or XDMA's `_user` node.

#![allow(unsafe_code)]

use std::{
    fs::{File, OpenOptions},
    io,
    path::{Path, PathBuf},
    sync::atomic::{Ordering, fence},
};

use memmap2::{MmapOptions, MmapRaw};

use super::{
    bus::Bus,
    registers::{self, IDENTITY, IDENTITY_WORD},
};
use crate::support::error::{Error, Kind, Result};

/// What every read gives when the link is down.
pub const DEAD: u32 = u32::MAX;

/// Words of device memory, each reached by one aligned 32-bit access.
pub struct MappedWords(MmapRaw);

impl MappedWords {
    pub fn new(file: &File, words: usize) -> io::Result<Self> {
        // Touching a mapping beyond the end of its file is fatal. A device node states no size,
        // and its driver checks instead.
        let found = file.metadata()?;
        if found.is_file() && found.len() < 4 * words as u64 {
            return Err(io::Error::other(format!(
                "it has {} bytes, which is too few for a board",
                found.len()
            )));
        }
        MmapOptions::new().len(4 * words).map_raw(file).map(Self)
    }

    fn words(&self) -> usize {
        self.0.len() / 4
    }

    fn pointer(&self, address: u32) -> Option<*mut u32> {
        let first = self.0.as_mut_ptr().cast::<u32>();
        let index = address as usize;
        (index < self.words()).then(|| first.wrapping_add(index))
    }

    pub fn read(&self, address: u32) -> u32 {
        // SAFETY: the word lies inside the mapping, which begins on a page, and any bits are a u32.
        let word = self
            .pointer(address)
            .map_or(DEAD, |word| unsafe { word.read_volatile() });
        fence(Ordering::Acquire);
        u32::from_le(word)
    }

    pub fn write(&self, address: u32, value: u32) {
        fence(Ordering::Release);
        if let Some(word) = self.pointer(address) {
            // SAFETY: as for reading; the mapping is writable, and no Rust reference points into it.
            unsafe { word.write_volatile(value.to_le()) }
        }
    }
}

pub struct MappedBus {
    path: PathBuf,
    file: File,
    mapping: MappedWords,
}

impl MappedBus {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause| cannot_map(path, &cause);
        let file = OpenOptions::new()
            .read(true)
            .write(true)
            .open(path)
            .map_err(failed)?;
        Ok(Self {
            mapping: MappedWords::new(&file, registers::COUNT).map_err(failed)?,
            file,
            path: path.to_owned(),
        })
    }

    /// Reads the identity word, which also pushes posted writes through.
    fn check_link(&self) -> Result<u32> {
        match self.mapping.read(IDENTITY) {
            DEAD => Err(Error::new(
                Kind::Io,
                "the PCIe link is dead: every read gives all ones",
            )),
            identity => Ok(identity),
        }
    }
}

fn cannot_map(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("map {}", path.display()), cause)
}

impl Bus for MappedBus {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>> {
        let words = (address..)
            .take(count)
            .map(|address| self.mapping.read(address))
            .collect();
        self.check_link()?;
        Ok(words)
    }

    fn write(&mut self, address: u32, words: &[u32]) -> Result<()> {
        if self.check_link()? != IDENTITY_WORD {
            return Err(Error::new(
                Kind::Io,
                "the device has lost its identity word",
            ));
        }
        let end = address as usize + words.len();
        if end > self.mapping.words() {
            self.mapping = MappedWords::new(&self.file, end)
                .map_err(|cause| cannot_map(&self.path, &cause))?;
        }
        for (address, &word) in (address..).zip(words) {
            self.mapping.write(address, word);
        }
        self.check_link()?;
        Ok(())
    }
}
