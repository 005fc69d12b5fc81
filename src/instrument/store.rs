//! The state folder. Each file in it is replaced whole, so a crash leaves the old one or the new.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{
    catalog::{Catalog, Collection, Filed},
    remembered::Remembered,
    staging,
};
use crate::{
    engine::overlay::Logo,
    pattern::{Pattern, library::ron_files, name_of, syntax::Spelled},
    support::{
        error::{Error, Result},
        notices::Notices,
        sink, text,
    },
};

/// A name is escaped into a file name, so that no name can be a path.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

const STATE_FILE: &str = "state.ron";
/// This is the image as it was uploaded, in whatever format.
const LOGO_FILE: &str = "logo";

pub struct Store {
    folder: PathBuf,
    /// The text last written to the state file.
    written: Mutex<String>,
    /// This is locked for as long as the instrument runs.
    _lock: File,
}

/// Where this platform keeps such things.
pub fn usual_folder() -> Option<PathBuf> {
    let folder = dirs::state_dir().or_else(dirs::data_local_dir)?;
    Some(folder.join("testcard"))
}

impl Store {
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn open(folder: &Path) -> Result<Arc<Self>> {
        let failed = |cause: io::Error| {
            Error::io(format_args!("keep state in {}", folder.display()), &cause)
        };
        fs::create_dir_all(folder).map_err(failed)?;
        let lock = File::create(folder.join("lock")).map_err(failed)?;
        // A file system with no locks is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::conflict(format!(
                "another instrument keeps its state in {}",
                folder.display()
            )));
        }
        let store = Self {
            folder: folder.to_owned(),
            written: Mutex::default(),
            _lock: lock,
        };
        sink::remove_drafts(folder);
        for collection in Collection::ALL {
            fs::create_dir_all(store.collection(collection)).map_err(failed)?;
            sink::remove_drafts(&store.collection(collection));
        }
        staging::finish(folder)?;
        Ok(store.into())
    }

    pub fn collection(&self, collection: Collection) -> PathBuf {
        self.folder.join(collection.folder())
    }

    /// Reads the presets and sequences into `catalog`, and gives the state if there is one.
    pub fn restore(&self, catalog: &mut Catalog, notices: &Notices) -> Result<Option<Remembered>> {
        for collection in [Collection::Presets, Collection::Sequences] {
            for path in ron_files(&self.collection(collection))? {
                read_or_set_aside(&path, notices, |spelled| {
                    catalog.restore(collection, &name_of(&path), spelled)
                })?;
            }
        }
        let path = self.folder.join(STATE_FILE);
        if !path.exists() {
            return Ok(None);
        }
        read_or_set_aside(&path, notices, Remembered::parse)
    }

    /// Gives the logo that was uploaded, if one was and it can still be read.
    pub fn logo(&self, notices: &Notices) -> Option<Logo> {
        let path = Some(self.folder.join(LOGO_FILE)).filter(|path| path.exists())?;
        Logo::open(&path)
            .map_err(|error| notices.post(LOGO_FILE, error))
            .ok()
    }

    /// Makes all of the changes, or none.
    pub fn file(&self, changes: &[Filed]) -> Result<()> {
        let mut files = Vec::new();
        for change in changes {
            let (path, bytes) = match change {
                Filed::Named {
                    collection,
                    name,
                    ron,
                } => {
                    let path = self.path_of(*collection, name, ron.is_some())?;
                    (path, ron.as_ref().map(String::as_bytes))
                }
                Filed::Logo(image) => (self.folder.join(LOGO_FILE), image.as_deref()),
                Filed::State(ron) => (self.folder.join(STATE_FILE), Some(ron.as_bytes())),
            };
            match bytes {
                Some(bytes) => files.push((path, bytes)),
                // A deletion is always the only change of its command.
                None if path.exists() => fs::remove_file(&path).map_err(|cause| {
                    Error::io(format_args!("delete {}", path.display()), &cause)
                })?,
                None => {}
            }
        }
        match (&files[..], changes) {
            ([], _) => Ok(()),
            ([(path, bytes)], [Filed::Named { .. } | Filed::Logo(_)]) => {
                sink::write_durably(path, bytes)
            }
            _ => {
                let mut written = self.written.lock();
                written.clear();
                staging::write_all(&self.folder, &files)
            }
        }
    }

    fn path_of(&self, collection: Collection, name: &str, is_saving: bool) -> Result<PathBuf> {
        let folder = self.collection(collection);
        // A file that somebody put here by hand may be named without our escapes.
        let mut existing = ron_files(&folder)?.into_iter();
        let Some(path) = existing.find(|path| name_of(path).to_lowercase() == name.to_lowercase())
        else {
            return Ok(folder.join(format!("{}.ron", utf8_percent_encode(name, ESCAPED))));
        };
        // The library does not show a broken pattern, so nobody can have meant to replace it.
        if is_saving && collection == Collection::Patterns && Pattern::open(&path).is_err() {
            set_aside(&path)?;
        }
        Ok(path)
    }

    /// Writes the state that `latest` gives, unless that would change nothing.
    pub fn remember(&self, latest: impl FnOnce() -> Remembered) -> Result<()> {
        // Asked for under the lock, so that an older state can never be written last.
        let mut written = self.written.lock();
        let ron = latest().to_ron();
        if *written != ron {
            sink::write_durably(&self.folder.join(STATE_FILE), ron.as_bytes())?;
            *written = ron;
        }
        Ok(())
    }
}

/// A file that cannot be read gets a new name, so that it is never overwritten.
fn read_or_set_aside<T>(
    path: &Path,
    notices: &Notices,
    read: impl FnOnce(Spelled) -> Result<T>,
) -> Result<Option<T>> {
    let name = path.display().to_string();
    let error = match text::read(path).and_then(|text| read(Spelled::new(&name, text))) {
        Ok(value) => return Ok(Some(value)),
        Err(error) => error,
    };
    let aside = set_aside(path)?;
    notices.post(
        &name,
        format_args!(
            "{error}; the damaged file was set aside as {}",
            aside.display()
        ),
    );
    Ok(None)
}

fn set_aside(path: &Path) -> Result<PathBuf> {
    let mut names = (1..).map(|number| path.with_extension(format!("ron.damaged-{number}")));
    let aside = names.find(|aside| !aside.exists()).unwrap_or_default();
    let failed = |cause| {
        Error::io(
            format_args!("set the damaged file {} aside", path.display()),
            &cause,
        )
    };
    fs::rename(path, &aside).map(|()| aside).map_err(failed)
}
