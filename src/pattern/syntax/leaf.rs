//! The smallest values of a file: names, numbers, and tables of named things.

use std::{borrow::Cow, collections::HashMap, fmt, marker::PhantomData, str::FromStr};

use ron::value::RawValue;
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, MapAccess},
};

use super::spot::{FileResult, Spot};
use crate::support::{error::Error, number, suggest};

/// The text of a value, without its quotes if it has any.
pub struct Raw<'a> {
    pub text: Cow<'a, str>,
    pub spot: Spot,
}

impl<'de> Deserialize<'de> for Raw<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ron = <&RawValue>::deserialize(deserializer)?.get_ron().trim();
        let inner = ron
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        let text = match inner {
            Some(inner) if !inner.contains('\\') => inner.into(),
            _ if ron.contains('"') => {
                let not_text = |_| de::Error::custom("expected a number, or text in quotes");
                ron::from_str::<String>(ron).map_err(not_text)?.into()
            }
            _ => ron.into(),
        };
        Ok(Self {
            text,
            spot: Spot::of(inner.unwrap_or(ron)),
        })
    }
}

/// A name, matched in any letter case.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    /// The text in lower case.
    pub key: String,
    pub spot: Spot,
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Raw { text, spot } = Raw::deserialize(deserializer)?;
        Ok(Self {
            spot,
            ..Self::new(&text)
        })
    }
}

impl Name {
    /// A name that comes from no file.
    pub fn new(text: &str) -> Self {
        Self {
            key: text.trim().to_lowercase(),
            text: text.trim().to_owned(),
            spot: Spot::default(),
        }
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.text.serialize(serializer)
    }
}

/// A value written as its name, such as a format.
#[derive(Clone, Copy, Debug)]
pub struct Parsed<T> {
    pub value: T,
    pub spot: Spot,
}

impl<'de, T: FromStr<Err = Error>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Raw { text, spot } = Raw::deserialize(deserializer)?;
        Ok(Self {
            value: text.parse().map_err(de::Error::custom)?,
            spot,
        })
    }
}

/// A plain finite number.
#[derive(Clone, Copy, Debug)]
pub struct Literal {
    pub value: f64,
    pub spot: Spot,
}

impl<'de> Deserialize<'de> for Literal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Raw { text, spot } = Raw::deserialize(deserializer)?;
        Ok(Self {
            value: number::parse(&text).map_err(de::Error::custom)?,
            spot,
        })
    }
}

/// A whole number that may be written like any other number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct WholeNumber<T>(pub T);

impl<'de, T: TryFrom<i64>> Deserialize<'de> for WholeNumber<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = f64::deserialize(deserializer)?;
        let limit = number::MAX_WHOLE as i64;
        if let Ok(whole) = number::whole(value, -limit, limit)
            && let Ok(fitting) = T::try_from(whole)
        {
            return Ok(Self(fitting));
        }
        Err(de::Error::custom(format!(
            "{value} is not a whole number that fits here"
        )))
    }
}

/// The version of a stored form. Its spot stands for the file as a whole.
#[derive(Clone, Copy, Debug, Default)]
pub struct Version(pub Spot);

impl Version {
    pub const CURRENT: u32 = 1;
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::CURRENT.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Literal { value, spot } = Literal::deserialize(deserializer)?;
        if value == f64::from(Self::CURRENT) {
            return Ok(Self(spot));
        }
        let value = number::show(value);
        let current = Self::CURRENT;
        Err(de::Error::custom(format!(
            "this file is version {value}, and this testcard reads version {current}"
        )))
    }
}

/// A map that keeps its order.
#[derive(Debug)]
pub struct Named<T> {
    entries: Vec<(Name, T)>,
    /// The first entry with each key.
    index: HashMap<String, usize>,
}

impl<T> Named<T> {
    pub fn entries(&self) -> &[(Name, T)] {
        &self.entries
    }

    pub fn get(&self, key: &str) -> Option<&T> {
        self.index.get(key).map(|&index| &self.entries[index].1)
    }

    /// The position and value of the `what` that `name` refers to.
    pub fn find(&self, what: &str, name: &Name) -> FileResult<(usize, &T)> {
        let known = || self.entries.iter().map(|(name, _)| &name.text);
        let found = self
            .index
            .get(&name.key)
            .map(|&index| (index, &self.entries[index].1));
        found.ok_or_else(|| name.spot.fault(suggest::unknown(what, &name.text, known())))
    }

    pub fn check_unique(&self, what: &str) -> FileResult<()> {
        let mut names = self.entries.iter().map(|(name, _)| name).enumerate();
        match names.find(|(index, name)| self.index[&name.key] != *index) {
            Some((_, name)) => Err(name
                .spot
                .invalid(format!("there is already a {what} {:?}", name.text))),
            None => Ok(()),
        }
    }
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            index: HashMap::new(),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Visitor<T> {
            type Value = Named<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(r#"a table such as { "name": ... }"#)
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
                let mut named = Named::default();
                while let Some((name, value)) = map.next_entry::<Name, T>()? {
                    named
                        .index
                        .entry(name.key.clone())
                        .or_insert(named.entries.len());
                    named.entries.push((name, value));
                }
                Ok(named)
            }
        }

        deserializer.deserialize_map(Visitor(PhantomData))
    }
}
