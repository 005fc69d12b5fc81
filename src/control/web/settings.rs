//! The settings table as fields of JSON, in the state and in the bodies of requests.

use std::{borrow::Cow, marker::PhantomData};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::{
    instrument::{
        settings::{AUTOMATIC, Changes, Form, Group, Limits, SETTINGS, Setting},
        state::State,
    },
    support::{
        error::{Error, Result},
        suggest,
    },
};

/// The settings that share one object.
pub trait Place {
    /// The name of the object's schema.
    const NAME: &str;
    const GROUPS: &[Group];
}

macro_rules! places {
    ($($place:ident: $($group:ident),+;)*) => {$(
        pub struct $place;

        impl Place for $place {
            const NAME: &str = stringify!($place);
            const GROUPS: &[Group] = &[$(Group::$group),+];
        }
    )*};
}

places! {
    SignalSettings: Signal;
    AudioSettings: Audio;
    Controls: Controls;
    Marks: Marks;
    ControlsAndMarks: Controls, Marks;
}

/// An object with a field for each setting of `P`. In a request, any may be left out.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct Fields<P> {
    fields: Map<String, Value>,
    #[serde(skip)]
    place: PhantomData<P>,
}

impl<P: Place> Fields<P> {
    fn settings() -> impl Iterator<Item = &'static Setting> {
        let is_here = |setting: &&Setting| P::GROUPS.contains(&setting.group);
        SETTINGS.iter().filter(is_here)
    }

    pub fn of(state: &State) -> Self {
        let field = |setting: &Setting| (setting.key().to_owned(), state.value_of(setting));
        Self {
            fields: Self::settings().map(field).collect(),
            place: PhantomData,
        }
    }

    /// Adds what a request asks for to `changes`. A null changes nothing.
    pub fn add_to(self, changes: &mut Changes) -> Result<()> {
        for (key, value) in self.fields {
            let Some(setting) = Self::settings().find(|setting| setting.key() == key) else {
                let unknown = suggest::unknown("field", &key, Self::settings().map(Setting::key));
                return Err(Error::invalid(format!(
                    "the body has an unknown field: {unknown}"
                )));
            };
            if !value.is_null() {
                let pushed = changes.push(setting, value);
                pushed.map_err(|error| error.about(key))?;
            }
        }
        Ok(())
    }
}

impl<P: Place> JsonSchema for Fields<P> {
    fn schema_name() -> Cow<'static, str> {
        P::NAME.into()
    }

    fn json_schema(schemas: &mut SchemaGenerator) -> Schema {
        let is_request = schemas.contract().is_deserialize();
        let property = |setting: &Setting| (setting.key().to_owned(), schema(setting, is_request));
        let properties = Map::from_iter(Self::settings().map(property));
        if is_request {
            return json_schema!({ "type": "object", "properties": properties, "additionalProperties": false });
        }
        let required = Vec::from_iter(Self::settings().map(Setting::key));
        json_schema!({ "type": "object", "properties": properties, "required": required })
    }
}

fn schema(setting: &Setting, is_request: bool) -> Value {
    let may_be_automatic = is_request && setting.in_force.is_some();
    let mut description = setting.help.to_owned();
    if let Form::Number(limits) | Form::Numbers(limits) = setting.form
        && !limits.unit.is_empty()
    {
        description += &format!(", in {}", limits.unit);
    }
    if may_be_automatic {
        description += &format!("; `{AUTOMATIC}` leaves it to the format and the pattern");
    }
    let mut schema = match setting.form {
        Form::Switch => json!({ "type": "boolean" }),
        Form::Number(limits) => number_schema(limits),
        Form::Numbers(limits) => {
            let one = number_schema(limits);
            json!({ "oneOf": [one, { "type": "array", "items": one, "minItems": 1 }] })
        }
        Form::Text | Form::Name(_) => json!({ "type": "string" }),
        Form::Keyword(_) => {
            let mut names = Vec::from_iter(setting.choices().into_iter().map(|(name, _)| name));
            if may_be_automatic {
                names.push(AUTOMATIC.to_owned());
            }
            json!({ "type": "string", "enum": names })
        }
    };
    schema["description"] = description.into();
    schema
}

fn number_schema(limits: Limits) -> Value {
    let kind = if limits.is_whole { "integer" } else { "number" };
    json!({ "type": kind, "minimum": limits.min, "maximum": limits.max })
}
