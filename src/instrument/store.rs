//! The state folder. Each file in it is replaced whole, so a crash leaves the old one or the new.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use super::{
    notices::Notices,
    playlist::Motion,
    sequence::Sequence,
    setup::Setup,
    state::{Catalog, Drawer, Filed, State},
    timebase::Reference,
};
use crate::{
    Pattern,
    pattern::{
        library::ron_files,
        name_of,
        syntax::{self, Spelled, Version},
    },
    support::{
        error::{Error, Result},
        lock::lock,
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
    /// Locked for as long as the instrument runs.
    _lock: File,
}

/// What comes back after a restart, besides the things kept by name.
#[derive(Serialize, Deserialize)]
#[serde(rename = "State", deny_unknown_fields)]
pub struct Remembered {
    version: Version,
    pub setup: Setup,
    pub reference: Reference,
    pub running: bool,
    pub follows_knob: bool,
    pub sequence: Sequence,
}

impl Store {
    /// Where this platform keeps such things.
    pub fn usual_folder() -> Option<PathBuf> {
        Some(
            dirs::state_dir()
                .or_else(dirs::data_local_dir)?
                .join("testcard"),
        )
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
        for drawer in [Drawer::Patterns, Drawer::Presets, Drawer::Sequences] {
            fs::create_dir_all(store.drawer(drawer)).map_err(failed)?;
            sink::remove_drafts(&store.drawer(drawer));
        }
        Ok(store.into())
    }

    pub fn drawer(&self, drawer: Drawer) -> PathBuf {
        self.folder.join(match drawer {
            Drawer::Patterns => "patterns",
            Drawer::Presets => "presets",
            Drawer::Sequences => "sequences",
        })
    }

    /// Reads the presets and sequences into `catalog`, and gives the state if there is one.
    pub fn restore(&self, catalog: &mut Catalog, notices: &Notices) -> Result<Option<Remembered>> {
        for drawer in [Drawer::Presets, Drawer::Sequences] {
            for path in ron_files(&self.drawer(drawer))? {
                read_or_set_aside(&path, notices, |spelled| {
                    catalog.restore(drawer, &name_of(&path), spelled)
                })?;
            }
        }
        let path = self.folder.join(STATE_FILE);
        if !path.exists() {
            return Ok(None);
        }
        read_or_set_aside(&path, notices, |spelled| {
            let (state, source) = spelled.parse::<Remembered>()?;
            let checked = state
                .setup
                .check()
                .map_err(|error| state.version.0.fault(error));
            checked
                .and(state.sequence.check())
                .map_err(|fault| source.locate(fault))?;
            Ok(state)
        })
    }

    pub fn file(&self, Filed { drawer, name, ron }: &Filed) -> Result<()> {
        // A file that somebody put here by hand may be named without our escapes.
        let mut existing = ron_files(&self.drawer(*drawer))?.into_iter();
        let existing = existing.find(|path| name_of(path).to_lowercase() == name.to_lowercase());
        match (ron, existing) {
            (Some(ron), existing) => {
                // The library does not show a broken pattern, so nobody can have meant to replace it.
                if let Some(broken) = existing
                    .as_ref()
                    .filter(|path| *drawer == Drawer::Patterns && Pattern::open(path).is_err())
                {
                    set_aside(broken)?;
                }
                let escaped = || {
                    self.drawer(*drawer)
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
        let mut written = lock(&self.written);
        let State {
            setup,
            reference,
            motion,
            follows_knob,
            sequence,
            ..
        } = latest();
        let (version, running, sequence) = (
            Version::default(),
            motion == Motion::Running,
            Sequence::clone(&sequence),
        );
        let ron = syntax::to_ron(
            "State",
            &Remembered {
                version,
                setup,
                reference,
                running,
                follows_knob,
                sequence,
            },
            3,
        );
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
