//! The name of a run of files, such as `frame-%04d.dpx`.

use std::{
    fs,
    path::{Path, PathBuf},
};

/// Each file's number stands between two parts of the name.
pub struct NumberedName {
    before: String,
    digits: usize,
    after: String,
}

impl NumberedName {
    /// Gives `None` unless the name has `%d` or the like of `%04d`.
    pub fn parse(path: &Path) -> Option<Self> {
        let (before, rest) = path.to_str()?.rsplit_once('%')?;
        let (digits, after) = rest.split_once('d')?;
        let digits = match digits {
            "" => 0,
            _ => digits.parse::<u8>().ok()?.into(),
        };
        Some(Self {
            before: before.to_owned(),
            digits,
            after: after.to_owned(),
        })
    }

    pub fn path_of(&self, number: u64) -> PathBuf {
        let Self {
            before,
            digits,
            after,
        } = self;
        format!("{before}{number:0digits$}{after}").into()
    }

    /// Finds the lowest number that has a file.
    pub fn first_number(&self) -> Option<u64> {
        let start = self
            .before
            .rfind(std::path::is_separator)
            .map_or(0, |at| at + 1);
        let (folder, stem) = self.before.split_at(start);
        let entries = fs::read_dir(Path::new(".").join(folder)).ok()?.flatten();
        let numbers = entries.filter_map(|entry| {
            let name = entry.file_name().into_string().ok()?;
            name.strip_prefix(stem)?
                .strip_suffix(&self.after)?
                .parse()
                .ok()
        });
        numbers
            .filter(|&number| self.path_of(number).is_file())
            .min()
    }

    /// Spells it for FFmpeg, to which any other `%` must be doubled.
    pub fn escaped(&self) -> String {
        let [before, after] = [&self.before, &self.after].map(|part| part.replace('%', "%%"));
        format!("{before}%0{}d{after}", self.digits)
    }
}
