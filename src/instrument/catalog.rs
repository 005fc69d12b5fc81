//! What is kept by name: patterns, presets and sequences.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{
    sequence::Sequence,
    setup::{Setup, SetupVersion},
};
use crate::{
    pattern::{
        Pattern,
        library::Library,
        syntax::{self, Spelled},
    },
    support::{
        error::{Error, Result},
        suggest, text,
    },
};

/// Short enough to stay a legal file name when every byte is escaped.
const MAX_NAME_BYTES: usize = 80;

/// No more than this many of each kind can be saved.
const MAX_KEPT: usize = 1000;

/// By name in lower case: the name as it was first given, and the thing.
type ByName<T> = BTreeMap<String, (String, T)>;

#[derive(Clone, Debug)]
pub struct Catalog {
    /// The built-in patterns under the two layers.
    pub library: Library,
    from_folders: ByName<Pattern>,
    kept: ByName<Pattern>,
    presets: ByName<Setup>,
    saved_sequences: ByName<Arc<Sequence>>,
    built_in_sequences: ByName<Arc<Sequence>>,
    /// This counts changes.
    pub edition: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collection {
    Patterns,
    Presets,
    Sequences,
    /// Plans are read from their folder at each run, so the catalog has none.
    Plans,
}

impl Collection {
    pub const ALL: [Self; 4] = [Self::Patterns, Self::Presets, Self::Sequences, Self::Plans];

    pub fn singular(self) -> &'static str {
        match self {
            Self::Patterns => "pattern",
            Self::Presets => "preset",
            Self::Sequences => "sequence",
            Self::Plans => "plan",
        }
    }

    /// Its place in the state folder.
    pub fn folder(self) -> String {
        format!("{}s", self.singular())
    }
}

/// Where a user's pattern comes from. A kept one hides one from a folder, which hides a built-in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layer {
    Folder,
    Kept,
}

/// A change for the store to make. `None` deletes.
pub enum Filed {
    Named {
        collection: Collection,
        name: String,
        ron: Option<String>,
    },
    Logo(Option<Arc<[u8]>>),
    State(String),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Preset {
    version: SetupVersion,
    setup: Setup,
}

pub fn preset_to_ron(setup: &Setup) -> String {
    let preset = Preset {
        version: SetupVersion::default(),
        setup: setup.clone(),
    };
    syntax::to_ron("Preset", &preset, 2)
}

pub fn parse_preset(spelled: Spelled) -> Result<Setup> {
    Ok(spelled.parse::<Preset>()?.0.setup)
}

impl Default for Catalog {
    fn default() -> Self {
        let sequences = Sequence::built_in()
            .map(|(name, sequence, _)| (key(name), (name.to_owned(), sequence.into())));
        Self {
            library: Library::built_in(),
            from_folders: ByName::new(),
            kept: ByName::new(),
            presets: ByName::new(),
            saved_sequences: ByName::new(),
            built_in_sequences: sequences.collect(),
            edition: 0,
        }
    }
}

impl Catalog {
    pub fn put_pattern(&mut self, layer: Layer, name: &str, pattern: Option<Pattern>) {
        let patterns = match layer {
            Layer::Kept => &mut self.kept,
            Layer::Folder => &mut self.from_folders,
        };
        put(patterns, name, pattern);
        self.library = Library::built_in();
        for (_, pattern) in self.from_folders.values().chain(self.kept.values()) {
            self.library.insert(pattern.clone());
        }
        self.edition += 1;
    }

    pub fn is_kept(&self, pattern: &str) -> bool {
        self.kept.contains_key(&key(pattern))
    }

    pub fn preset(&self, name: &str) -> Result<&Setup> {
        self.presets
            .get(&key(name))
            .map(|(_, setup)| setup)
            .ok_or_else(|| suggest::unknown("preset", name, self.presets()))
    }

    pub fn presets(&self) -> impl Iterator<Item = &str> {
        self.presets.values().map(|(name, _)| name.as_str())
    }

    pub fn sequence(&self, name: &str) -> Result<&Arc<Sequence>> {
        let found = self
            .saved_sequences
            .get(&key(name))
            .or(self.built_in_sequences.get(&key(name)));
        found.map(|(_, sequence)| sequence).ok_or_else(|| {
            suggest::unknown("sequence", name, self.sequences().map(|(name, _)| name))
        })
    }

    /// Each name, and whether a user saved it.
    pub fn sequences(&self) -> impl Iterator<Item = (&str, bool)> {
        let built_in = self
            .built_in_sequences
            .iter()
            .filter(|(key, _)| !self.saved_sequences.contains_key(*key));
        let saved = self
            .saved_sequences
            .values()
            .map(|(name, _)| (name.as_str(), true));
        built_in
            .map(|(_, (name, _))| (name.as_str(), false))
            .chain(saved)
    }

    /// The patterns that are not built in.
    pub fn own_patterns(&self) -> impl Iterator<Item = &Pattern> {
        let unhidden = self
            .from_folders
            .iter()
            .filter(|(key, _)| !self.kept.contains_key(*key));
        unhidden.chain(&self.kept).map(|(_, (_, pattern))| pattern)
    }

    /// This is empty if nothing has the name.
    pub fn edition_named(&self, collection: Collection, name: &str) -> String {
        let edition = match collection {
            Collection::Patterns => self
                .library
                .get(name)
                .map(|pattern| pattern.edition().to_owned()),
            Collection::Presets => self
                .preset(name)
                .map(|setup| text::edition(&preset_to_ron(setup))),
            Collection::Sequences => self
                .sequence(name)
                .map(|sequence| text::edition(&sequence.to_ron())),
            Collection::Plans => return String::new(),
        };
        edition.unwrap_or_default()
    }

    pub fn check_edition(&self, collection: Collection, name: &str, seen: &str) -> Result<()> {
        let found = self.edition_named(collection, name);
        let what = collection.singular();
        match seen {
            _ if found.is_empty() || found == seen => Ok(()),
            "" => Err(Error::conflict(format!(
                "there is a {what} {name:?} already"
            ))),
            _ => Err(Error::conflict(format!(
                "someone has changed the {what} {name:?} meanwhile"
            ))),
        }
    }

    /// Takes in a stored preset or sequence.
    pub fn restore(&mut self, collection: Collection, name: &str, spelled: Spelled) -> Result<()> {
        match collection {
            Collection::Presets => put(&mut self.presets, name, Some(parse_preset(spelled)?)),
            _ => put(
                &mut self.saved_sequences,
                name,
                Some(Sequence::parse(spelled)?.0.into()),
            ),
        }
        Ok(())
    }

    pub(super) fn file_pattern(&self, name: &str, pattern: Option<&Pattern>) -> Result<Filed> {
        let ron = pattern.map(|pattern| pattern.source().text().to_owned());
        let name = spelling(&self.kept, name, ron.is_some())?;
        Ok(Filed::Named {
            collection: Collection::Patterns,
            name,
            ron,
        })
    }

    pub(super) fn file_preset(&mut self, name: &str, setup: Option<Setup>) -> Result<Filed> {
        let ron = setup.as_ref().map(preset_to_ron);
        let name = spelling(&self.presets, name, ron.is_some())?;
        put(&mut self.presets, &name, setup);
        self.edition += 1;
        Ok(Filed::Named {
            collection: Collection::Presets,
            name,
            ron,
        })
    }

    pub(super) fn file_sequence(
        &mut self,
        name: &str,
        sequence: Option<Arc<Sequence>>,
    ) -> Result<Filed> {
        let ron = sequence.as_deref().map(Sequence::to_ron);
        let name = spelling(&self.saved_sequences, name, ron.is_some())?;
        put(&mut self.saved_sequences, &name, sequence);
        self.edition += 1;
        Ok(Filed::Named {
            collection: Collection::Sequences,
            name,
            ron,
        })
    }
}

fn key(name: &str) -> String {
    name.trim().to_lowercase()
}

fn put<T>(things: &mut ByName<T>, name: &str, thing: Option<T>) {
    match thing {
        Some(thing) => things.insert(key(name), (name.to_owned(), thing)),
        None => things.remove(&key(name)),
    };
}

pub fn checked_name(name: &str) -> Result<&str> {
    let name = name.trim();
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        return Err(Error::invalid(format!(
            "a name is 1 to {MAX_NAME_BYTES} bytes on one line"
        )));
    }
    Ok(name)
}

/// Checks that something may be saved under `name`, or is there to delete, and gives its spelling.
fn spelling<T>(things: &ByName<T>, name: &str, is_saving: bool) -> Result<String> {
    match things.get(&key(name)) {
        Some((first_spelling, _)) => Ok(first_spelling.clone()),
        None if !is_saving => Err(Error::invalid(format!(
            "nothing called {:?} has been saved here",
            name.trim()
        ))),
        None if things.len() >= MAX_KEPT => Err(Error::out_of_range(format!(
            "{MAX_KEPT} are saved already, which is the limit"
        ))),
        None => checked_name(name).map(str::to_owned),
    }
}
