//! What passes: the defaults, and a file that changes them.

use std::path::Path;

use serde::Deserialize;

use crate::{
    pattern::syntax::{Found, Literal, Named, Spelled, Version},
    support::{error::Result, report::Bounds, suggest, text},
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

/// Every reading. `patch` and `gain` are numbered, as in `gain.3`.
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
    ("gain", within(0.5)),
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
    ("shift.x", ANY),
    ("shift.y", ANY),
    ("size.x", ANY),
    ("size.y", ANY),
    ("frames.measured", ANY),
    ("frames.foreign", at_most(0.0)),
    ("frames.dropped", at_most(0.0)),
    ("frames.repeated", at_most(0.0)),
    ("frames.frozen", at_most(0.0)),
    ("frames.reordered", at_most(0.0)),
    ("frames.unreadable", at_most(0.0)),
    ("fields.swapped", at_most(0.0)),
    ("fields.lost", at_most(0.0)),
];

#[derive(Deserialize)]
#[serde(rename = "Limits", deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Version,
    limits: Named<Limit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Limit {
    min: Option<Literal>,
    max: Option<Literal>,
}

/// Those that differ from the defaults.
#[derive(Clone, Debug, Default)]
pub struct Limits(Vec<(String, Bounds)>);

/// Whether `name` is `group`, or lies in it as `gain.3` does in `gain`.
fn is_in(name: &str, group: &str) -> bool {
    name.strip_prefix(group)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Limits {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(Spelled::new(&path.display().to_string(), text::read(path)?))
    }

    pub fn parse(spelled: Spelled) -> Result<Self> {
        let (file, source) = spelled.parse::<File>()?;
        Self::checked(&file.limits).map_err(|fault| source.locate(fault))
    }

    fn checked(limits: &Named<Limit>) -> Found<Self> {
        limits.check_unique("limit")?;
        let mut checked = Vec::new();
        for (name, Limit { min, max }) in limits.entries() {
            let is_numbered = |group| {
                name.key.strip_prefix(group).is_some_and(|number: &str| {
                    number
                        .parse::<u8>()
                        .is_ok_and(|parsed| parsed > 0 && parsed.to_string() == number)
                })
            };
            if !(is_numbered("gain.")
                || is_numbered("patch.")
                || DEFAULTS.iter().any(|(known, _)| is_in(known, &name.key)))
            {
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
        Ok(Self(checked))
    }

    /// The most particular entry of the file, or else the default.
    pub fn of(&self, name: &str) -> Bounds {
        let given = self
            .0
            .iter()
            .filter(|(group, _)| is_in(name, group))
            .max_by_key(|(group, _)| group.len());
        let usual = DEFAULTS.iter().find(|(group, _)| is_in(name, group));
        given
            .map(|(_, bounds)| *bounds)
            .or(usual.map(|(_, bounds)| *bounds))
            .unwrap_or(ANY)
    }
}
