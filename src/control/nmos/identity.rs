//! The node's IDs. All follow from one, which the state folder keeps.

use std::path::Path;

use serde::{Deserialize, Serialize};
use uuid::{Builder, Uuid};

use crate::{
    pattern::syntax::{self, Spelled, Version},
    support::{
        error::{Error, Result},
        sink, text,
    },
};

const FILE: &str = "nmos.ron";

#[derive(Serialize, Deserialize)]
#[serde(rename = "Nmos", deny_unknown_fields)]
struct Stored {
    version: Version,
    node: String,
}

#[derive(Clone, Copy)]
pub struct Identity {
    pub node: Uuid,
}

impl Identity {
    /// A damaged file is refused and left alone, since controllers hold the IDs that it gave.
    pub fn kept_in(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        if !path.exists() {
            let node = Builder::from_random_bytes(fastrand::u128(..).to_be_bytes()).into_uuid();
            let stored = Stored {
                version: Version::default(),
                node: node.to_string(),
            };
            sink::write_durably(&path, syntax::to_ron("Nmos", &stored, 1).as_bytes())?;
        }
        let spelled = Spelled::new(&path.display().to_string(), text::read(&path)?);
        let (stored, source) = spelled.parse::<Stored>()?;
        let node = parse_id(&stored.node).ok_or_else(|| {
            let fault =
                Error::invalid("node is not a UUID in lower case; remove the file to get new IDs");
            source.locate(stored.version.0.fault(fault))
        })?;
        Ok(Self { node })
    }

    /// Gives the ID of the part with this name. Stored IDs depend on the names, which must stay.
    pub fn of(&self, name: &str) -> String {
        Uuid::new_v5(&self.node, name.as_bytes()).to_string()
    }
}

/// The schemas allow only a UUID of version 1 to 5, in lower case and with its hyphens.
pub fn parse_id(text: &str) -> Option<Uuid> {
    let id: Uuid = text.parse().ok()?;
    let is_allowed =
        (1..=5).contains(&id.get_version_num()) && id.get_variant() == uuid::Variant::RFC4122;
    (is_allowed && id.to_string() == text).then_some(id)
}
