//! The pattern and the settings, which is what a preset holds, and their saved form.

use std::{fmt, sync::LazyLock};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, DeserializeSeed, MapAccess, Visitor},
    ser::SerializeStruct,
};
use serde_json::Value;

use super::{
    choice::Choice,
    settings::{Changes, SETTINGS, Setting, Values},
};
use crate::{
    pattern::syntax::{Literal, Raw, Spot},
    support::number,
};

pub const DEFAULT_PATTERN: &str = "bars-75";

/// Version 1 kept the settings in groups, and there these had other names.
const NAMES_IN_VERSION_1: [(&str, &str, &str); 4] = [
    ("outputs", "on", "output"),
    ("seams", "on", "seams"),
    ("seams", "bands", "seam_bands"),
    ("seams", "zoom", "seam_zoom"),
];

/// The groups of version 1, each with the group that it stood in.
const GROUPS_IN_VERSION_1: [(&str, &str); 3] =
    [("", "outputs"), ("", "overlays"), ("overlays", "seams")];

static FIELDS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let settings = SETTINGS.iter().map(|setting| setting.name);
    ["signal", "subcarrier"]
        .into_iter()
        .chain(settings)
        .collect()
});

#[derive(Clone, Debug)]
pub struct Setup {
    pub signal: Choice,
    pub values: Values,
    /// The SUB CARR switch, which keeps its place while no ramp is on.
    pub subcarrier: bool,
}

impl Setup {
    pub fn new(values: Values) -> Self {
        Self {
            signal: Choice::new(DEFAULT_PATTERN),
            values,
            subcarrier: false,
        }
    }
}

/// The version of a preset or of the state. Its spot stands for the file as a whole.
///
/// A setting that a file lacks has its default, so a new setting needs no new version.
#[derive(Clone, Copy, Debug, Default)]
pub struct SetupVersion(pub Spot);

impl SetupVersion {
    const CURRENT: u32 = 2;
}

impl Serialize for SetupVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::CURRENT.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for SetupVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Literal { value, spot } = Literal::deserialize(deserializer)?;
        match number::whole(value, 1, Self::CURRENT.into()) {
            Ok(_) => Ok(Self(spot)),
            Err(_) => Err(de::Error::custom(format!(
                "this file is version {}, and this testcard reads versions 1 to {}",
                number::show(value),
                Self::CURRENT
            ))),
        }
    }
}

impl Serialize for Setup {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Setup", FIELDS.len())?;
        fields.serialize_field("signal", &self.signal)?;
        for setting in SETTINGS.iter() {
            match (setting.get)(&self.values) {
                Value::Array(numbers) => {
                    let numbers = Vec::from_iter(numbers.iter().map(Value::to_string));
                    fields.serialize_field(setting.name, &numbers.join(", "))?;
                }
                value => fields.serialize_field(setting.name, &value)?,
            }
        }
        fields.serialize_field("subcarrier", &self.subcarrier)?;
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Setup {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut found = Found::default();
        GroupReader {
            group: "",
            found: &mut found,
        }
        .deserialize(deserializer)?;
        Ok(Self {
            signal: found
                .signal
                .ok_or_else(|| de::Error::missing_field("signal"))?,
            values: found.changes.values(),
            subcarrier: found.subcarrier,
        })
    }
}

/// What has been read of a setup so far.
#[derive(Default)]
struct Found {
    signal: Option<Choice>,
    subcarrier: bool,
    changes: Changes,
}

/// Reads the fields of a setup, or of one of the groups of version 1.
struct GroupReader<'a> {
    group: &'static str,
    found: &'a mut Found,
}

impl<'de> DeserializeSeed<'de> for GroupReader<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_struct("Setup", &FIELDS, self)
    }
}

impl<'de> Visitor<'de> for GroupReader<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("settings")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(field) = map.next_key_seed(FieldReader { group: self.group })? {
            match field {
                Field::Signal => self.found.signal = Some(map.next_value()?),
                Field::Subcarrier => self.found.subcarrier = map.next_value()?,
                Field::Group(group) => map.next_value_seed(GroupReader {
                    group,
                    found: self.found,
                })?,
                Field::Setting(setting) if self.found.changes.has(setting.name) => {
                    return Err(de::Error::duplicate_field(setting.name));
                }
                Field::Setting(setting) => {
                    let Raw { text, .. } = map.next_value()?;
                    let value = setting.form.read(&text).map_err(de::Error::custom)?;
                    self.found
                        .changes
                        .push(setting, value)
                        .map_err(de::Error::custom)?;
                }
            }
        }
        Ok(())
    }
}

enum Field {
    Signal,
    Subcarrier,
    Group(&'static str),
    Setting(&'static Setting),
}

/// Reads the name of a field.
struct FieldReader {
    group: &'static str,
}

impl<'de> DeserializeSeed<'de> for FieldReader {
    type Value = Field;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Field, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for FieldReader {
    type Value = Field;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a setting")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Field, E> {
        if let Some((_, group)) = GROUPS_IN_VERSION_1
            .iter()
            .find(|known| **known == (self.group, name))
        {
            return Ok(Field::Group(group));
        }
        let renamed = NAMES_IN_VERSION_1
            .iter()
            .find(|(group, old, _)| *group == self.group && *old == name);
        match renamed.map_or(name, |(.., new)| new) {
            "signal" => Ok(Field::Signal),
            "subcarrier" => Ok(Field::Subcarrier),
            name => Setting::named(name)
                .map(Field::Setting)
                .ok_or_else(|| E::unknown_field(name, &FIELDS)),
        }
    }
}
