//! What passes: the defaults, and a file that changes them.

use std::path::Path;

use serde::Deserialize;

use crate::{
    pattern::syntax::{FileResult, Literal, Named, Spelled, Version},
    support::{
        error::Result,
        report::{Bounds, is_in},
        suggest, text,
    },
};

/// The word that a limits file begins with.
pub const FORM: &str = "Limits";

const fn within(limit: f64) -> Bounds {
    (Some(-limit), Some(limit))
}

const fn at_most(limit: f64) -> Bounds {
    (None, Some(limit))
}

const ANY: Bounds = (None, None);

/// Every reading has a row. The ones in [`NUMBERED`] are numbered, as in `gain.3`.
const DEFAULTS: &[(&str, Bounds)] = &[
    ("patch", within(1.0)),
    ("ramp.error", within(1.0)),
    ("level.gain", within(1.0)),
    ("level.black", within(1.0)),
    ("level.chroma", within(2.0)),
    ("level.linearity", at_most(1.0)),
    ("noise", at_most(1.0)),
    ("bits.used", ANY),
    ("bits.lost", at_most(0.0)),
    ("bits.stuck", at_most(0.0)),
    ("gain", within(0.5)),
    ("gain.cb", within(0.5)),
    ("gain.cr", within(0.5)),
    ("bandwidth", ANY),
    ("pulse.ratio", (Some(95.0), Some(105.0))),
    ("pulse.width", ANY),
    ("pulse.widening", within(5.0)),
    ("pulse.overshoot", at_most(3.0)),
    ("pulse.k", at_most(2.0)),
    ("delay.y", within(5.0)),
    ("delay.cb", within(5.0)),
    ("delay.cr", within(5.0)),
    ("training.gain", within(10.0)),
    ("training.ghost", at_most(-26.0)),
    ("training.inverted", ANY),
    ("picture.error", at_most(2.0)),
    ("picture.worst", at_most(8.0)),
    ("picture.gain", within(3.0)),
    // A codec or a composite round trip costs under 1 dB, and scaling to half and back 3 dB or more.
    ("detail.x", within(2.0)),
    ("detail.y", within(2.0)),
    // One sample of 4:2:2 is two pixels, and a scaler that takes chroma to be centred moves it by half of one.
    ("chroma.shift.x", within(1.25)),
    ("chroma.shift.y", within(1.25)),
    ("chroma.gain", within(3.0)),
    ("chroma.delay", within(5.0)),
    ("pixels.defective", at_most(0.0)),
    ("samples.wrong", at_most(0.0)),
    ("format.width", ANY),
    ("format.height", ANY),
    // The limits of this and of the three numbered ones of sound follow from what was sent.
    ("format.rate", ANY),
    ("audio.level", ANY),
    ("audio.frequency", ANY),
    ("audio.channel", ANY),
    ("audio.inverted", at_most(0.0)),
    ("audio.clicks", at_most(0.0)),
    ("audio.noise", at_most(-30.0)),
    // EBU R 37 allows one stage of a chain this much. The figures are from memory.
    ("lipsync", (Some(-5.0), Some(15.0))),
    ("shift.x", ANY),
    ("shift.y", ANY),
    ("size.x", ANY),
    ("size.y", ANY),
    ("frames.measured", ANY),
    ("frames.black", ANY),
    ("frames.damaged", at_most(0.0)),
    ("frames.incomplete", at_most(0.0)),
    ("frames.torn", at_most(0.0)),
    ("frames.pace", (Some(90.0), None)),
    ("frames.foreign", at_most(0.0)),
    ("frames.dropped", at_most(0.0)),
    ("frames.repeated", at_most(0.0)),
    ("frames.frozen", at_most(0.0)),
    ("frames.reordered", at_most(0.0)),
    ("frames.unreadable", at_most(0.0)),
    ("fields.swapped", at_most(0.0)),
    ("fields.lost", at_most(0.0)),
];

const NUMBERED: [&str; 7] = [
    "patch",
    "gain.cb",
    "gain.cr",
    "gain",
    "audio.level",
    "audio.frequency",
    "audio.channel",
];

#[derive(Deserialize)]
#[serde(rename = "Limits", deny_unknown_fields)]
struct LimitsFile {
    #[serde(rename = "version")]
    _version: Version,
    limits: Named<Limit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limit {
    min: Option<Literal>,
    max: Option<Literal>,
}

/// The limits that differ from the defaults.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    entries: Vec<(String, Bounds)>,
    /// The entries before this one need not have a reading.
    first_required: usize,
}

/// Tells whether `name` is a reading or a group of them. A number is written plainly, from 1.
fn is_known(name: &str) -> bool {
    let number = NUMBERED
        .iter()
        .find_map(|group| name.strip_prefix(group)?.strip_prefix('.'));
    let is_numbered = number.is_some_and(|number| {
        let parsed = number.parse::<u8>();
        parsed.is_ok_and(|parsed| parsed > 0 && parsed.to_string() == number)
    });
    is_numbered || DEFAULTS.iter().any(|(known, _)| is_in(known, name))
}

impl Limits {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(Spelled::new(&path.display().to_string(), text::read(path)?))
    }

    pub fn parse(spelled: Spelled) -> Result<Self> {
        let (file, source) = spelled.parse::<LimitsFile>()?;
        Self::checked(&file.limits).map_err(|fault| source.locate(fault))
    }

    pub fn checked(limits: &Named<Limit>) -> FileResult<Self> {
        limits.check_unique("limit")?;
        let mut checked = Vec::new();
        for (name, Limit { min, max }) in limits.entries() {
            if !is_known(&name.key) {
                return Err(name.spot.fault(suggest::unknown(
                    "reading",
                    &name.text,
                    DEFAULTS.iter().map(|(known, _)| known),
                )));
            }
            if let (Some(min), Some(max)) = (min, max)
                && min.value > max.value
            {
                return Err(min
                    .spot
                    .out_of_range("min is above max, so nothing could pass"));
            }
            checked.push((
                name.key.clone(),
                (min.map(|min| min.value), max.map(|max| max.value)),
            ));
        }
        Ok(Self {
            entries: checked,
            first_required: 0,
        })
    }

    /// Gives the same limits, for a capture that need not have their readings.
    pub fn optional(&self) -> Self {
        Self {
            entries: self.entries.clone(),
            first_required: self.entries.len(),
        }
    }

    /// Lays `own` over these, which become optional.
    pub fn under(&self, own: &Self) -> Self {
        let mut both = self.optional();
        both.entries
            .retain(|(name, _)| !own.entries.iter().any(|(group, _)| is_in(name, group)));
        both.first_required = both.entries.len();
        both.entries.extend(own.entries.iter().cloned());
        both
    }

    /// Lists the readings, and groups of them, that have been given a limit and so must be taken.
    pub fn required(&self) -> impl Iterator<Item = &str> {
        let limited = self.entries[self.first_required..]
            .iter()
            .filter(|(_, bounds)| *bounds != ANY);
        limited.map(|(name, _)| name.as_str())
    }

    /// Gives the most particular entry that `name` lies in.
    pub fn given(&self, name: &str) -> Option<Bounds> {
        let entries = self.entries.iter().filter(|(group, _)| is_in(name, group));
        entries
            .max_by_key(|(group, _)| group.len())
            .map(|(_, bounds)| *bounds)
    }

    /// Gives that entry, or else the default.
    pub fn of(&self, name: &str) -> Bounds {
        let usual = DEFAULTS.iter().find(|(group, _)| is_in(name, group));
        self.given(name)
            .or(usual.map(|(_, bounds)| *bounds))
            .unwrap_or(ANY)
    }
}
