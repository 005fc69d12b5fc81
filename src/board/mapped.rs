//! The board behind a mapped PCIe BAR: a sysfs `resourceN` file, or XDMA's `_user` node.

use std::{
    fs::{File, OpenOptions},
    io,
    path::{Path, PathBuf},
};

use super::{
    bus::Bus,
    mapped_words::MappedWords,
    registers::{self, DEAD, IDENTITY, IDENTITY_WORD},
};
use crate::support::error::{Error, Kind, Result};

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

    /// Some kernels leave a removed device mapped, though its addresses may go to another.
    fn check_present(&self) -> Result<()> {
        match self.mapping.is_gone() || !is_still_at(&self.file, &self.path) {
            true => Err(Error::new(
                Kind::Io,
                "the board is gone: its device was removed",
            )),
            false => Ok(()),
        }
    }

    /// Reads the identity word, which also pushes posted writes through.
    fn check_link(&self) -> Result<u32> {
        let identity = self.mapping.read(IDENTITY);
        self.check_present()?;
        match identity {
            DEAD => Err(Error::new(
                Kind::Io,
                "the board is gone or not enabled, or its link is dead: every read gives all ones",
            )),
            _ => Ok(identity),
        }
    }
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let number = |found: io::Result<std::fs::Metadata>| found.ok().map(|found| found.ino());
    path.exists() && number(path.metadata()) == number(file.metadata())
}

#[cfg(not(unix))]
fn is_still_at(_: &File, path: &Path) -> bool {
    path.exists()
}

fn cannot_map(path: &Path, cause: &io::Error) -> Error {
    let advice = match cause.kind() {
        io::ErrorKind::PermissionDenied => " (docs/board.md has a udev rule that allows it)",
        _ => "",
    };
    Error::io(format_args!("map {}{advice}", path.display()), cause)
}

impl Bus for MappedBus {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>> {
        self.check_present()?;
        let words = (address..)
            .take(count)
            .map(|address| self.mapping.read(address))
            .collect();
        self.check_link()?;
        Ok(words)
    }

    fn write(&mut self, address: u32, words: &[u32]) -> Result<()> {
        // Even the read of the identity word must not reach a device that has gone.
        self.check_present()?;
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
