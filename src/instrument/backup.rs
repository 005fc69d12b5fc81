//! One JSON file that holds the text of all that an instrument keeps, but for its records.

use std::collections::BTreeMap;

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Serialize};

use super::{
    catalog::{self, Catalog},
    remembered::Remembered,
    sequence::Sequence,
    setup::Setup,
};
use crate::{
    engine::overlay::Logo,
    pattern::{Pattern, syntax::Spelled},
    support::{
        error::{Error, Result},
        memory,
    },
};

/// A photograph of 1080 lines is a pattern of 15 to 30 MB.
pub const MAX_BYTES: usize = 1 << 30;
const VERSION: u32 = 1;
/// Its texts are in memory this many times over while they are read.
const COPIES: usize = 3;

/// Each is the text of a file, by its name.
type Texts = BTreeMap<String, String>;

#[derive(Deserialize)]
struct Head {
    testcard_backup: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    /// This is its version.
    testcard_backup: u32,
    crc32: u32,
    state: String,
    presets: Texts,
    sequences: Texts,
    plans: Texts,
    patterns: Texts,
    /// The image file, in base 64.
    logo: Option<String>,
}

/// A backup that has been read and checked.
#[derive(Clone, Debug)]
pub struct Contents {
    pub(super) state: Remembered,
    pub(super) presets: Vec<(String, Setup)>,
    pub(super) sequences: Vec<(String, Sequence)>,
    /// A plan is checked when it is run, and is carried as it is.
    pub(super) plans: Texts,
    pub(super) patterns: Vec<Pattern>,
    pub(super) logo: Option<Logo>,
}

impl File {
    /// It covers every name and text in the order of the fields, each followed by a NUL.
    fn crc(&self) -> u32 {
        let collections = [&self.presets, &self.sequences, &self.plans, &self.patterns];
        let named = collections
            .into_iter()
            .flatten()
            .flat_map(|(name, text)| [name, text]);
        let mut crc = crc32fast::Hasher::new();
        for text in [&self.state].into_iter().chain(named).chain(&self.logo) {
            crc.update(text.as_bytes());
            crc.update(&[0]);
        }
        crc.finalize()
    }
}

pub(super) fn write(
    catalog: &Catalog,
    plans: Texts,
    logo: Option<&Logo>,
    state: &Remembered,
) -> Result<Vec<u8>> {
    let mut file = File {
        testcard_backup: VERSION,
        crc32: 0,
        state: state.to_ron(),
        presets: Texts::new(),
        sequences: Texts::new(),
        plans,
        patterns: Texts::new(),
        logo: logo.map(|logo| BASE64_STANDARD.encode(logo.file())),
    };
    for name in catalog.presets() {
        file.presets.insert(
            name.to_owned(),
            catalog::preset_to_ron(catalog.preset(name)?),
        );
    }
    for (name, _) in catalog.sequences().filter(|(_, is_saved)| *is_saved) {
        file.sequences
            .insert(name.to_owned(), catalog.sequence(name)?.to_ron());
    }
    let sizes = catalog
        .own_patterns()
        .map(|pattern| pattern.source().text().len());
    check_size(sizes.sum())?;
    for pattern in catalog.own_patterns() {
        file.patterns.insert(
            pattern.name().to_owned(),
            pattern.source().text().to_owned(),
        );
    }
    file.crc32 = file.crc();
    let bytes =
        serde_json::to_vec_pretty(&file).map_err(|cause| Error::invalid(cause.to_string()))?;
    check_size(bytes.len())?;
    Ok(bytes)
}

fn check_size(bytes: usize) -> Result<()> {
    if bytes > MAX_BYTES {
        return Err(Error::out_of_range(format!(
            "a backup has at most {} MiB; copy the state folder instead",
            MAX_BYTES >> 20
        )));
    }
    memory::check("the backup", bytes.saturating_mul(COPIES))
}

fn decode(bytes: &[u8]) -> Result<File> {
    check_size(bytes.len())?;
    let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
    let damaged = |cause| {
        Error::invalid(format!(
            "this is no backup of testcard, or it is damaged: {cause}"
        ))
    };
    let head: Head = serde_json::from_slice(bytes).map_err(damaged)?;
    if head.testcard_backup != VERSION {
        return Err(Error::invalid(format!(
            "this backup is version {}, and this testcard reads version {VERSION}",
            head.testcard_backup
        )));
    }
    let file: File = serde_json::from_slice(bytes).map_err(damaged)?;
    if file.crc() != file.crc32 {
        return Err(Error::invalid(
            "the backup is damaged: its CRC does not match its contents",
        ));
    }
    Ok(file)
}

pub fn read(bytes: &[u8]) -> Result<Contents> {
    let file = decode(bytes)?;
    let logo = file.logo.map(|text| {
        let image = BASE64_STANDARD.decode(text);
        Logo::decode(
            "the logo",
            image.map_err(|cause| Error::invalid(format!("the logo: {cause}")))?,
        )
    });
    let mut contents = Contents {
        state: Remembered::parse(Spelled::new("the settings", file.state))?,
        presets: Vec::new(),
        sequences: Vec::new(),
        plans: file.plans,
        patterns: Vec::new(),
        logo: logo.transpose()?,
    };
    for (name, ron) in file.presets {
        let setup = catalog::parse_preset(Spelled::new(&name, ron))?;
        contents.presets.push((name, setup));
    }
    for (name, ron) in file.sequences {
        let (sequence, _) = Sequence::parse(Spelled::new(&name, ron))?;
        contents.sequences.push((name, sequence));
    }
    for (name, ron) in file.patterns {
        contents.patterns.push(Pattern::parse_as(&name, &ron)?);
    }
    Ok(contents)
}
