//! The settings that make the signal: what a preset holds.

use serde::{Deserialize, Serialize};

use super::choice::Choice;
use crate::{
    Format, Overlays,
    engine::seams::Seams,
    pattern::syntax::Whole,
    support::{
        error::{Error, Result},
        number,
    },
};

pub const DEFAULT_PATTERN: &str = "bars-75";

/// The rate knob's far end. At its near end, 0, everything lasts one frame.
pub const MAX_RATE_SECONDS: f64 = 8.5;

pub const MAX_SCROLL_PX: i32 = 16384;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Setup {
    pub signal: Choice,
    #[serde(with = "by_name")]
    pub format: Format,
    pub outputs: Outputs,
    pub overlays: OverlaySetup,
    /// The rate knob, in seconds.
    pub rate: f64,
    /// The switch, which keeps its place while no ramp is on.
    pub subcarrier: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Outputs {
    /// Off is black with sync.
    pub on: bool,
    pub red: bool,
    pub green: bool,
    pub blue: bool,
    /// Only an analogue output has sync to delete.
    pub sync: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OverlaySetup {
    /// Kept while `ident` is off.
    pub text: String,
    pub ident: bool,
    pub timecode: bool,
    pub motion: bool,
    pub scroll: Whole<i32>,
    #[serde(default)]
    pub training: bool,
    /// Below the picture, it means the last row.
    #[serde(default)]
    pub training_row: Whole<u32>,
    #[serde(default)]
    pub seams: SeamSetup,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SeamSetup {
    pub on: bool,
    pub bands: bool,
    #[serde(with = "zoom_by_name")]
    pub zoom: Option<usize>,
}

impl Default for SeamSetup {
    fn default() -> Self {
        Self {
            on: false,
            bands: true,
            zoom: Some(0),
        }
    }
}

mod zoom_by_name {
    use serde::{Deserialize, Deserializer, Serializer, de};

    use crate::engine::seams;

    pub fn serialize<S: Serializer>(
        zoom: &Option<usize>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(seams::zoom_name(*zoom))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<usize>, D::Error> {
        seams::zoom_by_name(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl Setup {
    pub fn new(format: Format) -> Self {
        Self {
            signal: Choice::new(DEFAULT_PATTERN),
            format,
            outputs: Outputs {
                on: true,
                red: true,
                green: true,
                blue: true,
                sync: true,
            },
            overlays: OverlaySetup::default(),
            rate: 1.0,
            subcarrier: false,
        }
    }

    /// Checks all but the pattern, which needs a library.
    pub fn check(&self) -> Result<()> {
        if !(0.0..=MAX_RATE_SECONDS).contains(&self.rate) {
            let rate = number::show(self.rate);
            return Err(Error::out_of_range(format!(
                "the rate is 0 to {MAX_RATE_SECONDS} s, not {rate}"
            )));
        }
        number::whole(
            self.overlays.scroll.0.into(),
            (-MAX_SCROLL_PX).into(),
            MAX_SCROLL_PX.into(),
        )?;
        Overlays::new().text(&self.overlays.text).map(drop)
    }

    /// What the player is to draw.
    pub fn shown_overlays(&self) -> Result<Overlays> {
        let OverlaySetup {
            text,
            ident,
            timecode,
            motion,
            scroll,
            training,
            training_row,
            seams,
        } = &self.overlays;
        let mut overlays = Overlays::new()
            .timecode(*timecode)
            .motion(*motion)
            .scroll(scroll.0)
            .training(training.then(|| training_row.0.min(self.format.height() - 1)));
        overlays.seams = seams.on.then_some(Seams {
            has_bands: seams.bands,
            zoom: seams.zoom,
        });
        if self.outputs.on {
            overlays.text(if *ident { text } else { "" })
        } else {
            Ok(Overlays::new())
        }
    }
}

mod by_name {
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::{Format, pattern::syntax::Parsed};

    pub fn serialize<S: Serializer>(format: &Format, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(format)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Format, D::Error> {
        Parsed::deserialize(deserializer).map(|format| format.value)
    }
}
