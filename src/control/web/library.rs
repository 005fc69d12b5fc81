//! What is kept by name, as JSON. The comments on these types are the descriptions in OpenAPI.

use std::{collections::BTreeMap, sync::LazyLock};

use schemars::JsonSchema;
use serde::Serialize;

use super::bodies::StepDwell;
use crate::{
    instrument::{
        catalog::Collection,
        descriptions::{FormatDescription, PatternDescription},
        sequence::Step,
        state::State,
    },
    pattern::parameter::Argument,
    support::text,
    video::format::Format,
};

const OWN_GROUP: &str = "Yours";

static GROUPS: LazyLock<Vec<(String, Vec<String>)>> = LazyLock::new(|| {
    ron::from_str(include_str!("../../../panel/library.ron")).expect("the groups are tested")
});

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Library")]
pub struct LibraryView {
    patterns: Vec<LibraryPattern>,
    formats: Vec<FormatDescription>,
    /// The groups of patterns, in their order.
    groups: Vec<String>,
    presets: Vec<String>,
    /// The edition of each preset, by its name.
    preset_editions: BTreeMap<String, String>,
    sequences: Vec<LibrarySequence>,
}

#[derive(Serialize, JsonSchema)]
struct LibraryPattern {
    #[serde(flatten)]
    description: PatternDescription,
    group: String,
    /// This changes with its text. A save can name it as what it `replaces`.
    edition: String,
    /// Whether a user has kept it, so that it can be deleted.
    saved: bool,
}

#[derive(Serialize, JsonSchema)]
struct LibrarySequence {
    name: String,
    edition: String,
    /// Whether a user has saved it, so that it can be deleted.
    saved: bool,
}

fn group_of(pattern: &str) -> &'static str {
    let found = GROUPS
        .iter()
        .find(|(_, names)| names.iter().any(|name| name == pattern));
    found.map_or(OWN_GROUP, |(group, _)| group)
}

impl LibraryView {
    pub fn of(state: &State) -> Self {
        let catalog = &state.catalog;
        let patterns = state.library().patterns().map(|pattern| LibraryPattern {
            description: PatternDescription::of(pattern),
            group: group_of(pattern.name()).to_owned(),
            edition: pattern.edition().to_owned(),
            saved: catalog.is_kept(pattern.name()),
        });
        let sequences = catalog.sequences().map(|(name, saved)| LibrarySequence {
            name: name.to_owned(),
            edition: catalog.edition_named(Collection::Sequences, name),
            saved,
        });
        let groups = GROUPS.iter().map(|(group, _)| group.clone());
        let with_edition = |name: &str| {
            (
                name.to_owned(),
                catalog.edition_named(Collection::Presets, name),
            )
        };
        Self {
            groups: [OWN_GROUP.to_owned()].into_iter().chain(groups).collect(),
            preset_editions: catalog.presets().map(with_edition).collect(),
            patterns: patterns.collect(),
            formats: Format::all().map(FormatDescription::of).collect(),
            presets: catalog.presets().map(String::from).collect(),
            sequences: sequences.collect(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Sequence")]
pub struct SequenceView {
    #[serde(rename = "loop")]
    loops: bool,
    steps: Vec<StepView>,
    /// The edition that it would have if it were saved.
    edition: String,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Step")]
struct StepView {
    pattern: String,
    parameters: BTreeMap<String, Argument>,
    dwell: StepDwell,
}

impl SequenceView {
    pub fn of(state: &State) -> Self {
        let view = |step: &Step| StepView {
            pattern: step.pattern.text.clone(),
            parameters: step.choice().arguments(state.library()),
            dwell: step.dwell.into(),
        };
        Self {
            loops: state.sequence.loops,
            edition: text::edition(&state.sequence.to_ron()),
            steps: state.shown_steps().iter().map(view).collect(),
        }
    }
}
