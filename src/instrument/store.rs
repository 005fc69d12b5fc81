//! The state folder. Each file in it is replaced whole, so a crash leaves the old one or the new.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use super::{
    catalog::{Catalog, Collection, Filed},
    sequence::Sequence,
    setup::{Setup, SetupVersion},
    state::State,
};
use crate::{
    engine::playhead::Motion,
    pattern::{
        Pattern,
        library::ron_files,
        name_of,
        syntax::{self, Spelled},
    },
    playout::timebase::Reference,
    support::{
        error::{Error, Result},
        notices::Notices,
        sink, text,
    },
};

/// A name is escaped into a file name, so that no name can be a path.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

const STATE_FILE: &str = "state.ron";

pub struct Store {
    folder: PathBuf,
    /// The text last written to the state file.
    written: Mutex<String>,
    /// This is locked for as long as the instrument runs.
    _lock: File,
}

/// What comes back after a restart, besides the things kept by name.
#[derive(Serialize, Deserialize)]
#[serde(rename = "State", deny_unknown_fields)]
pub struct Remembered {
    version: SetupVersion,
    pub setup: Setup,
    /// Version 1 had this setting outside the setup.
    #[serde(default, skip_serializing)]
    reference: Option<Reference>,
    pub running: bool,
    pub follows_knob: bool,
    pub sequence: Sequence,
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
        for collection in [
            Collection::Patterns,
            Collection::Presets,
            Collection::Sequences,
        ] {
            fs::create_dir_all(store.collection(collection)).map_err(failed)?;
            sink::remove_drafts(&store.collection(collection));
        }
        Ok(store.into())
    }

    pub fn collection(&self, collection: Collection) -> PathBuf {
        self.folder.join(match collection {
            Collection::Patterns => "patterns",
            Collection::Presets => "presets",
            Collection::Sequences => "sequences",
        })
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
        read_or_set_aside(&path, notices, |spelled| {
            let (mut state, source) = spelled.parse::<Remembered>()?;
            if let Err(error) = state.setup.values.overlays(None) {
                return Err(source.locate(state.version.0.fault(error)));
            }
            state
                .sequence
                .check()
                .map_err(|fault| source.locate(fault))?;
            if let Some(reference) = state.reference {
                state.setup.values.reference = reference;
            }
            Ok(state)
        })
    }

    pub fn file(
        &self,
        Filed {
            collection,
            name,
            ron,
        }: &Filed,
    ) -> Result<()> {
        // A file that somebody put here by hand may be named without our escapes.
        let mut existing = ron_files(&self.collection(*collection))?.into_iter();
        let existing = existing.find(|path| name_of(path).to_lowercase() == name.to_lowercase());
        match (ron, existing) {
            (Some(ron), existing) => {
                // The library does not show a broken pattern, so nobody can have meant to replace it.
                if let Some(broken) = existing.as_ref().filter(|path| {
                    *collection == Collection::Patterns && Pattern::open(path).is_err()
                }) {
                    set_aside(broken)?;
                }
                let escaped = || {
                    self.collection(*collection)
                        .join(format!("{}.ron", utf8_percent_encode(name, ESCAPED)))
                };
                sink::write_durably(&existing.unwrap_or_else(escaped), ron.as_bytes())
            }
            (None, Some(path)) => fs::remove_file(&path)
                .map_err(|cause| Error::io(format_args!("delete {}", path.display()), &cause)),
            (None, None) => Ok(()),
        }
    }

    /// Writes the state that `latest` gives, unless that would change nothing.
    pub fn remember(&self, latest: impl FnOnce() -> State) -> Result<()> {
        // Asked for under the lock, so that an older state can never be written last.
        let mut written = self.written.lock();
        let state = latest();
        let remembered = Remembered {
            version: SetupVersion::default(),
            setup: state.setup,
            reference: None,
            running: state.motion == Motion::Running,
            follows_knob: state.follows_knob,
            sequence: Sequence::clone(&state.sequence),
        };
        let ron = syntax::to_ron("State", &remembered, 3);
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
