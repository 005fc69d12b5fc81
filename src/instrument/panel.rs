//! The switch layout, read from `panel/switches.ron`.

use std::sync::LazyLock;

use serde::Deserialize;

use super::choice::Choice;
use crate::{
    pattern::syntax::Spelled,
    support::{error::Result, suggest},
};

pub static PANEL: LazyLock<Panel> = LazyLock::new(|| {
    let spelled = Spelled::new(
        "panel/switches.ron",
        include_str!("../../panel/switches.ron").to_owned(),
    );
    spelled
        .parse()
        .unwrap_or_else(|error| panic!("the panel is built in and tested: {error}"))
        .0
});

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Panel {
    /// Each stands under a picture.
    pub patterns: Vec<Group>,
    pub mode: Group,
    pub channels: Group,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub legend: String,
    pub picture: Option<Choice>,
    pub switches: Vec<Switch>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switch {
    pub id: String,
    /// On the cap.
    pub legend: String,
    /// For screen readers and tool tips.
    pub label: String,
    #[serde(default)]
    pub lamp: Lamp,
    pub does: Action,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub enum Lamp {
    #[default]
    Amber,
    Red,
    Green,
    Blue,
}

#[derive(Deserialize)]
pub enum Action {
    /// The first of these, and on each further press the next.
    Select(Vec<Choice>),
    Subcarrier,
    /// The flat field's level, one step up.
    Apl,
    Bounce,
    Sequence,
    Remote,
    Sync,
    Red,
    Green,
    Blue,
}

impl Panel {
    pub fn switches(&self) -> impl Iterator<Item = &Switch> {
        self.patterns
            .iter()
            .chain([&self.mode, &self.channels])
            .flat_map(|group| &group.switches)
    }

    pub fn switch(&self, id: &str) -> Result<&Switch> {
        let found = self
            .switches()
            .find(|switch| switch.id.eq_ignore_ascii_case(id.trim()));
        found
            .ok_or_else(|| suggest::unknown("switch", id, self.switches().map(|switch| &switch.id)))
    }
}
