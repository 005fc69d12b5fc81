//! The patterns that can be chosen by name.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::{Arc, LazyLock, OnceLock},
};

use include_dir::{Dir, File, include_dir};

use super::file::{Pattern, name_of};
use crate::support::{
    error::{Error, Result},
    suggest, text,
};

static BUILT_IN_FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/patterns");

static BUILT_IN: LazyLock<Library> = LazyLock::new(|| {
    let files = BUILT_IN_FILES.files().filter(|file| is_ron(file.path()));
    let entries = files.map(|file| (name_of(file.path()), Entry::BuiltIn(file, Arc::default())));
    Library {
        entries: entries.collect(),
    }
});

#[derive(Clone, Debug)]
enum Entry {
    /// It is read when first asked for, since reading them all would double the time to a first frame.
    BuiltIn(&'static File<'static>, Arc<OnceLock<Result<Pattern>>>),
    Read(Result<Pattern>),
}

impl Entry {
    fn pattern(&self) -> &Result<Pattern> {
        match self {
            Self::Read(pattern) => pattern,
            Self::BuiltIn(file, pattern) => pattern.get_or_init(|| {
                let ron = text::tidy(String::from_utf8_lossy(file.contents()).into_owned());
                let label = format!("patterns/{}", file.path().display());
                Pattern::from_text(&name_of(file.path()), &label, ron)
            }),
        }
    }
}

/// Patterns by name, in any letter case.
///
/// ```
/// let library = testcard::Library::built_in();
/// assert_eq!(library.get("Bars-75")?.name(), "bars-75");
/// assert!(library.patterns().any(|pattern| pattern.name() == "multiburst"));
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Library {
    /// A file that could not be read keeps its name, so that asking for it gives the reason.
    entries: BTreeMap<String, Entry>,
}

impl Library {
    /// The patterns that come with `testcard`.
    pub fn built_in() -> Self {
        BUILT_IN.clone()
    }

    /// Adds every `.ron` file in `folder`; one with the name of an earlier pattern takes its place.
    ///
    /// A broken file does not stop the others: see [`Library::errors`].
    pub fn add_folder(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        for path in ron_files(folder.as_ref())? {
            self.enter(&name_of(&path), Pattern::open(&path));
        }
        Ok(())
    }

    pub(crate) fn insert(&mut self, pattern: Pattern) {
        self.enter("", Ok(pattern));
    }

    /// Keeps a pattern under its own name, or an error under that of its file.
    fn enter(&mut self, file_name: &str, entry: Result<Pattern>) {
        let key = entry
            .as_ref()
            .map_or(file_name, Pattern::name)
            .to_lowercase();
        self.entries.insert(key, Entry::Read(entry));
    }

    /// The pattern called `name`.
    pub fn get(&self, name: &str) -> Result<Pattern> {
        let entry = self.entries.get(&name.trim().to_lowercase());
        entry.map(Entry::pattern).cloned().unwrap_or_else(|| {
            Err(suggest::unknown(
                "pattern",
                name,
                self.patterns().map(Pattern::name),
            ))
        })
    }

    /// Every pattern, in order of name.
    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.entries.values().flat_map(Entry::pattern)
    }

    /// What is wrong with each file that could not be read.
    pub fn errors(&self) -> impl Iterator<Item = &Error> {
        self.entries
            .values()
            .filter_map(|entry| entry.pattern().as_ref().err())
    }

    /// The same for the user's files alone, which leaves the built-in ones unread.
    pub(crate) fn errors_in_folders(&self) -> impl Iterator<Item = &Error> {
        self.entries.values().filter_map(|entry| match entry {
            Entry::Read(pattern) => pattern.as_ref().err(),
            Entry::BuiltIn(..) => None,
        })
    }
}

/// Whether an argument is a path and not a pattern's name.
pub fn names_a_file(argument: &Path) -> bool {
    is_ron(argument) || argument.components().count() > 1
}

pub fn is_ron(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
}

/// The RON files in a folder, in order, leaving out the hidden ones that editors make.
pub fn ron_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let failed = |cause| Error::reading(folder, &cause);
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let path = entry.map_err(failed)?.path();
        let is_hidden = path
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if is_ron(&path) && path.is_file() && !is_hidden {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}
