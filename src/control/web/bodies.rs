//! The bodies of requests. Their comments are the descriptions in OpenAPI.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::{Map, Value};

use super::settings::{AudioSettings, Fields, SignalSettings};
use crate::{
    instrument::{
        choice::{Choice, Parameters},
        dwell::Dwell,
        sequence::Step,
    },
    pattern::syntax::WholeNumber,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Press {
    /// The ID of the switch.
    pub switch: String,
}

/// Values for some of a pattern's parameters, by name.
#[derive(Default, Deserialize, JsonSchema)]
pub struct GivenParameters(Map<String, Value>);

impl From<GivenParameters> for Parameters {
    fn from(given: GivenParameters) -> Self {
        let as_text = |(name, value): (String, Value)| match value {
            Value::String(text) => (name, text),
            other => (name, other.to_string()),
        };
        Self(given.0.into_iter().map(as_text).collect())
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(extend("additionalProperties" = false))]
pub struct SignalChange {
    /// The name of a pattern.
    pub pattern: Option<String>,
    #[serde(default)]
    pub parameters: GivenParameters,
    pub audio: Option<Fields<AudioSettings>>,
    #[serde(flatten)]
    pub settings: Fields<SignalSettings>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SequenceEdit {
    pub steps: Option<Vec<GivenStep>>,
    /// Whether the first step follows the last.
    #[serde(rename = "loop")]
    pub loops: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GivenStep {
    pattern: String,
    #[serde(default)]
    parameters: GivenParameters,
    #[serde(deserialize_with = "explained_dwell")]
    dwell: StepDwell,
}

fn explained_dwell<'de, D: Deserializer<'de>>(deserializer: D) -> Result<StepDwell, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::Number(amount) => Err(de::Error::custom(format!(
            r#"a dwell needs its unit: write {{"seconds": {amount}}} or {{"frames": {amount}}}"#
        ))),
        Value::String(text) => text
            .parse::<Dwell>()
            .map(Into::into)
            .map_err(de::Error::custom),
        other => StepDwell::deserialize(other).map_err(de::Error::custom),
    }
}

impl From<GivenStep> for Step {
    fn from(given: GivenStep) -> Self {
        let choice = Choice {
            parameters: given.parameters.into(),
            ..Choice::new(&given.pattern)
        };
        let dwell = match given.dwell {
            StepDwell::Seconds(seconds) => Dwell::Seconds(seconds),
            StepDwell::Frames(frames) => Dwell::Frames(frames),
            StepDwell::Trigger => Dwell::Trigger,
        };
        Self::new(choice, dwell)
    }
}

/// How long a step lasts.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum StepDwell {
    Seconds(f64),
    Frames(#[schemars(with = "u32")] WholeNumber<u32>),
    Trigger,
}

impl From<Dwell> for StepDwell {
    fn from(dwell: Dwell) -> Self {
        match dwell {
            Dwell::Seconds(seconds) => Self::Seconds(seconds),
            Dwell::Frames(frames) => Self::Frames(frames),
            Dwell::Trigger => Self::Trigger,
        }
    }
}

// An action is read as text, so that a wrong one gets a suggestion.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SequenceAction {
    #[schemars(extend("enum" = ["start", "pause", "next", "stop", "trigger", "save", "load", "delete"]))]
    pub action: String,
    /// The sequence to save, load or delete.
    #[serde(default)]
    pub name: String,
    /// The `edition` that this may replace, which is empty for none. Without it, it replaces any.
    pub replaces: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PresetAction {
    #[schemars(extend("enum" = ["save", "load", "delete"]))]
    pub action: String,
    pub name: String,
    /// The `edition` that this may replace, which is empty for none. Without it, it replaces any.
    pub replaces: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Definition {
    pub name: String,
    /// The text of the pattern file.
    pub ron: String,
    /// The `edition` that this may replace, which is empty for none. Without it, it replaces any.
    pub replaces: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Draft {
    /// The text of the pattern file.
    pub ron: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeasurementRequest {
    /// How many frames to measure.
    #[schemars(with = "Option<u32>")]
    pub frames: Option<f64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TestRequest {
    /// The name of a built-in plan, or of one in the state folder.
    pub plan: String,
    /// The unit's serial number.
    pub unit: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Browsing {
    #[schemars(extend("enum" = ["next", "previous"]))]
    pub to: String,
}
