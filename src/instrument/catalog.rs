//! What is kept by name: patterns, presets and sequences.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{
    command::Layer,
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
        suggest,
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
}

/// A change for the store to make.
pub struct Filed {
    pub collection: Collection,
    pub name: String,
    /// `None` deletes it.
    pub ron: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Preset {
    version: SetupVersion,
    setup: Setup,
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

    /// Takes in a stored preset or sequence.
    pub fn restore(&mut self, collection: Collection, name: &str, spelled: Spelled) -> Result<()> {
        match collection {
            Collection::Presets => put(
                &mut self.presets,
                name,
                Some(spelled.parse::<Preset>()?.0.setup),
            ),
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
        filed(Collection::Patterns, &self.kept, name, ron)
    }

    pub(super) fn file_preset(&mut self, name: &str, setup: Option<Setup>) -> Result<Filed> {
        let ron = setup.clone().map(|setup| {
            syntax::to_ron(
                "Preset",
                &Preset {
                    version: SetupVersion::default(),
                    setup,
                },
                2,
            )
        });
        let filed = filed(Collection::Presets, &self.presets, name, ron)?;
        put(&mut self.presets, &filed.name, setup);
        self.edition += 1;
        Ok(filed)
    }

    pub(super) fn file_sequence(
        &mut self,
        name: &str,
        sequence: Option<Arc<Sequence>>,
    ) -> Result<Filed> {
        let filed = filed(
            Collection::Sequences,
            &self.saved_sequences,
            name,
            sequence.as_deref().map(Sequence::to_ron),
        )?;
        put(&mut self.saved_sequences, &filed.name, sequence);
        self.edition += 1;
        Ok(filed)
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

/// Checks that `ron` may be filed under `name`, or that there is something there to delete.
fn filed<T>(
    collection: Collection,
    things: &ByName<T>,
    name: &str,
    ron: Option<String>,
) -> Result<Filed> {
    let name = name.trim();
    let name = match things.get(&key(name)) {
        Some((first_spelling, _)) => first_spelling,
        None if ron.is_none() => {
            return Err(Error::invalid(format!(
                "nothing called {name:?} has been saved here"
            )));
        }
        None if name.is_empty()
            || name.len() > MAX_NAME_BYTES
            || name.contains(char::is_control) =>
        {
            return Err(Error::invalid(format!(
                "a name is 1 to {MAX_NAME_BYTES} bytes on one line"
            )));
        }
        None if things.len() >= MAX_KEPT => {
            return Err(Error::out_of_range(format!(
                "{MAX_KEPT} are saved already, which is the limit"
            )));
        }
        None => name,
    };
    Ok(Filed {
        collection,
        name: name.to_owned(),
        ron,
    })
}
