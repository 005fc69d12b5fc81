//! Follows the user's pattern files. It polls, which works on every file system.

use std::{
    collections::BTreeMap,
    fs, mem,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use super::{catalog::Layer, command::Command};
use crate::{
    pattern::{Pattern, library::ron_files},
    support::{error::Result, notices::Notices},
};

pub const POLL_EVERY: Duration = Duration::from_millis(300);

#[derive(Default)]
pub struct Watcher {
    /// The folders and single files that are watched.
    places: Vec<(Layer, PathBuf)>,
    files: BTreeMap<PathBuf, Watched>,
}

struct Watched {
    layer: Layer,
    /// Its time and size when last read; `None` if it is gone.
    stamp: Option<(SystemTime, u64)>,
    /// The name of the last good pattern that it held.
    name: Option<String>,
}

impl Watcher {
    pub fn watch(&mut self, layer: Layer, place: &Path) {
        self.places.push((layer, place.to_owned()));
    }

    /// Gives `apply` each change since the last poll. A file that cannot be read, or that `apply`
    /// refuses, gets a notice and leaves its last good pattern in place.
    pub fn poll(&mut self, notices: &Notices, mut apply: impl FnMut(Command) -> Result<()>) {
        let mut before = mem::take(&mut self.files);
        let mut found = Vec::new();
        for (layer, place) in &self.places {
            let paths = if place.is_file() {
                vec![place.clone()]
            } else {
                ron_files(place).unwrap_or_default()
            };
            found.extend(paths.into_iter().map(|path| (*layer, path)));
        }
        // Those that are gone come first, so that a renamed file's pattern is not removed after
        // it has been added.
        let gone = before
            .iter()
            .filter(|(path, _)| found.iter().all(|(_, found)| found != *path));
        let gone = Vec::from_iter(gone.map(|(path, file)| (file.layer, path.clone())));
        for (layer, path) in gone.into_iter().chain(found) {
            if self.files.contains_key(&path) {
                continue;
            }
            let mut file = before.remove(&path).unwrap_or(Watched {
                layer,
                stamp: None,
                name: None,
            });
            let stamp = fs::metadata(&path)
                .and_then(|found| Ok((found.modified()?, found.len())))
                .ok();
            // A pattern that is gone leaves the library as soon as it is off the output.
            if mem::replace(&mut file.stamp, stamp) != stamp || stamp.is_none() {
                let subject = path.display().to_string();
                match file.reload(&path, &mut apply) {
                    Ok(()) => notices.clear(&subject),
                    Err(error) if stamp.is_none() => {
                        notices.post(&subject, format_args!("{subject} is gone, but {error}"))
                    }
                    Err(error) if file.name.is_some() => notices.post(
                        &subject,
                        format_args!("{error}; the last good version stays"),
                    ),
                    Err(error) => notices.post(&subject, error),
                }
            }
            if file.stamp.is_some() || file.name.is_some() {
                self.files.insert(path, file);
            }
        }
    }
}

impl Watched {
    fn reload(&mut self, path: &Path, apply: &mut impl FnMut(Command) -> Result<()>) -> Result<()> {
        let layer = self.layer;
        let pattern = self.stamp.map(|_| Pattern::open(path)).transpose()?;
        let name = pattern.as_ref().map(|pattern| pattern.name().to_owned());
        if let Some(old) = self.name.clone().filter(|old| Some(old) != name.as_ref()) {
            apply(Command::Reload {
                layer,
                name: old,
                pattern: None,
            })?;
            self.name = None;
        }
        if let Some(name) = name {
            apply(Command::Reload {
                layer,
                name: name.clone(),
                pattern,
            })?;
            self.name = Some(name);
        }
        Ok(())
    }
}
