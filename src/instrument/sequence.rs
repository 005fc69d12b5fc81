//! A list of patterns, each with its time on the output.

use serde::{Deserialize, Serialize};

use super::{
    choice::{Choice, Parameters},
    dwell::Dwell,
};
use crate::{
    engine::playlist::Playlist,
    pattern::{
        library::Library,
        syntax::{self, FileResult, Name, SourceText, Spelled, Version},
    },
    support::error::{Error, Result},
    video::format::Format,
};

pub const MAX_STEPS: usize = 10_000;

/// The word that a sequence file begins with.
pub const FORM: &str = "Sequence";

const BUILT_IN: [(&str, &str); 2] = [
    (
        "factory-pass",
        include_str!("../../sequences/factory-pass.ron"),
    ),
    (
        "monitor-line-up",
        include_str!("../../sequences/monitor-line-up.ron"),
    ),
];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sequence {
    pub version: Version,
    /// A sequence that does not loop runs once, and stays on its last pattern.
    #[serde(rename = "loop", default = "yes")]
    pub loops: bool,
    pub steps: Vec<Step>,
}

fn yes() -> bool {
    true
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub pattern: Name,
    #[serde(default, skip_serializing_if = "Parameters::is_empty")]
    pub parameters: Parameters,
    pub dwell: Dwell,
}

impl Step {
    pub fn new(
        Choice {
            pattern,
            parameters,
        }: Choice,
        dwell: Dwell,
    ) -> Self {
        Self {
            pattern,
            parameters,
            dwell,
        }
    }

    pub fn choice(&self) -> Choice {
        Choice {
            pattern: self.pattern.clone(),
            parameters: self.parameters.clone(),
        }
    }

    /// Says that `error` is about this step, which is at `index`.
    pub fn fault(&self, index: usize, error: &Error) -> syntax::Fault {
        self.pattern.spot.fault(Error::new(
            error.kind(),
            format!("step {}: {error}", index + 1),
        ))
    }
}

impl Sequence {
    pub fn new(steps: Vec<Step>, loops: bool) -> Self {
        Self {
            version: Version::default(),
            loops,
            steps,
        }
    }

    /// The sequences that come with `testcard`.
    pub fn built_in() -> impl Iterator<Item = (&'static str, Self, SourceText)> {
        BUILT_IN.into_iter().map(|(name, ron)| {
            let spelled = Spelled::new(&format!("sequences/{name}.ron"), ron.to_owned());
            let (sequence, source) =
                Self::parse(spelled).expect("the built-in sequences are tested");
            (name, sequence, source)
        })
    }

    pub fn parse(spelled: Spelled) -> Result<(Self, SourceText)> {
        let (sequence, source) = spelled.parse::<Self>()?;
        sequence.check().map_err(|fault| source.locate(fault))?;
        Ok((sequence, source))
    }

    /// Checks all but the patterns, which need a library.
    pub fn check(&self) -> FileResult<()> {
        if let Some(extra) = self.steps.get(MAX_STEPS) {
            return Err(extra
                .pattern
                .spot
                .out_of_range(format!("a sequence has at most {MAX_STEPS} steps")));
        }
        self.steps.iter().enumerate().try_for_each(|(index, step)| {
            step.dwell
                .check()
                .map_err(|error| step.fault(index, &error))
        })
    }

    /// Compiles the steps into an empty playlist for `format`. `earlier` may have some already.
    pub fn add_to(
        &self,
        playlist: &mut Playlist,
        library: &Library,
        format: Format,
        earlier: &[&Playlist],
    ) -> FileResult<()> {
        if self.steps.is_empty() {
            return Err(self
                .version
                .0
                .fault(Error::conflict("the sequence has no steps")));
        }
        playlist.loops = self.loops;
        for (index, step) in self.steps.iter().enumerate() {
            let mut add = || {
                let choice = step.choice().complete(library)?;
                let pattern = library.get(&choice.pattern.text)?;
                let frames = step.dwell.frames(format.frame_rate());
                playlist.push(pattern, choice.parameters.0, frames, earlier)
            };
            add().map_err(|error| step.fault(index, &error))?;
        }
        Ok(())
    }

    pub fn to_ron(&self) -> String {
        syntax::to_ron(FORM, self, 2)
    }
}
