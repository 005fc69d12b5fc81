//! What comes back after a restart, besides the things kept by name.

use serde::{Deserialize, Serialize};

use super::{
    sequence::Sequence,
    setup::{Setup, SetupVersion},
};
use crate::{
    pattern::syntax::{self, Spelled},
    playout::timebase::Reference,
    support::error::Result,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename = "State", deny_unknown_fields)]
pub struct Remembered {
    version: SetupVersion,
    pub setup: Setup,
    /// Version 1 had this setting outside the setup.
    #[serde(default, skip_serializing)]
    reference: Option<Reference>,
    pub running: bool,
    pub follows_knob: bool,
    pub sequence: Sequence,
}

impl Remembered {
    pub fn new(setup: Setup, sequence: Sequence, running: bool, follows_knob: bool) -> Self {
        Self {
            version: SetupVersion::default(),
            setup,
            reference: None,
            running,
            follows_knob,
            sequence,
        }
    }

    pub fn parse(spelled: Spelled) -> Result<Self> {
        let (mut state, source) = spelled.parse::<Self>()?;
        if let Err(error) = state.setup.values.overlays(None) {
            return Err(source.locate(state.version.0.fault(error)));
        }
        state
            .sequence
            .check()
            .map_err(|fault| source.locate(fault))?;
        if let Some(reference) = state.reference {
            state.setup.values.reference = reference;
        }
        Ok(state)
    }

    pub fn to_ron(&self) -> String {
        syntax::to_ron("State", self, 3)
    }
}
