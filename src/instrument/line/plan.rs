//! A test plan: the patterns that a unit must pass, each with its settings and limits.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    time::Duration,
};

use serde::Deserialize;

use crate::{
    engine::program::Program,
    instrument::{
        catalog::Collection,
        choice::{Choice, Parameters},
        settings::{Changes, SETTINGS, Setting, Values},
        setup::Setup,
    },
    measure::{
        self,
        limits::{Limit, Limits},
    },
    pattern::{
        Pattern,
        library::{Library, names_a_file, ron_files},
        name_of,
        syntax::{FileResult, Literal, Name, Named, SourceText, Spelled, Version},
    },
    support::{
        error::{Error, Result},
        number, suggest, text,
    },
    video::format::Format,
};

/// The word that a plan's file begins with.
pub const FORM: &str = "Plan";

const BUILT_IN: [(&str, &str); 2] = [
    ("broadcast", include_str!("../../../plans/broadcast.ron")),
    ("lossless", include_str!("../../../plans/lossless.ron")),
];

const USUAL_FRAMES: u64 = 16;
const MAX_FRAMES: i64 = 100_000;
const USUAL_PATIENCE: Duration = Duration::from_secs(10);
const MAX_PATIENCE_SECONDS: f64 = 3600.0;
const MAX_STEPS: usize = 1000;

/// What the plan gives applies to every step that does not say otherwise.
#[derive(Deserialize)]
#[serde(rename = "Plan", deny_unknown_fields)]
struct PlanFile {
    version: Version,
    patience: Option<Literal>,
    frames: Option<Literal>,
    exact: Option<bool>,
    expect: Option<Name>,
    settings: Option<Named<Name>>,
    limits: Option<Named<Limit>>,
    steps: Vec<StepFile>,
}

#[derive(Deserialize)]
#[serde(rename = "Step", deny_unknown_fields)]
struct StepFile {
    pattern: Name,
    #[serde(default)]
    parameters: Parameters,
    frames: Option<Literal>,
    exact: Option<bool>,
    expect: Option<Name>,
    settings: Option<Named<Name>>,
    limits: Option<Named<Limit>>,
}

pub struct Plan {
    pub name: String,
    file: PlanFile,
    source: SourceText,
}

/// A plan whose every step is known to play.
pub struct ReadyPlan {
    pub name: String,
    /// A device may be silent, or fail to pass a pattern on, for this long.
    pub patience: Duration,
    /// These apply to each step that has their readings, and some step must.
    pub limits: Limits,
    pub steps: Vec<Step>,
}

pub struct Step {
    pub pattern: Pattern,
    pub setup: Setup,
    pub frames: u64,
    pub is_exact: bool,
    /// The format that must come back.
    pub expected: Option<Format>,
    pub limits: Limits,
}

fn kept_files(state_folder: Option<&Path>) -> Result<Vec<PathBuf>> {
    let folder = state_folder.map(|folder| folder.join(Collection::Plans.folder()));
    match folder.filter(|folder| folder.is_dir()) {
        Some(folder) => ron_files(&folder),
        None => Ok(Vec::new()),
    }
}

/// The names of the built-in plans, and then of those in the state folder.
pub fn names(state_folder: Option<&Path>) -> Result<Vec<String>> {
    let built_in = BUILT_IN.iter().map(|(name, _)| (*name).to_owned());
    let kept = kept_files(state_folder)?;
    Ok(Vec::from_iter(
        built_in.chain(kept.iter().map(|file| name_of(file))),
    ))
}

pub fn kept_texts(state_folder: Option<&Path>) -> Result<BTreeMap<String, String>> {
    let files = kept_files(state_folder)?;
    files
        .iter()
        .map(|file| Ok((name_of(file), text::read(file)?)))
        .collect()
}

impl Plan {
    /// Finds a plan by its file or its name.
    pub fn find(argument: &Path, state_folder: Option<&Path>) -> Result<Self> {
        if names_a_file(argument) {
            return Self::open(argument);
        }
        Self::named(&argument.to_string_lossy(), state_folder)
    }

    /// Finds a built-in plan, or one in the state folder.
    pub fn named(name: &str, state_folder: Option<&Path>) -> Result<Self> {
        let built_in = BUILT_IN
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(name));
        let files = kept_files(state_folder)?;
        let kept = files
            .iter()
            .find(|file| name_of(file).eq_ignore_ascii_case(name));
        match (built_in, kept) {
            // Either choice could pass a unit by limits that its maker did not mean.
            (Some(_), Some(file)) => Err(Error::conflict(format!(
                "{} has the name of a built-in plan; rename it",
                file.display()
            ))),
            (Some((own, ron)), None) => Self::parse(
                own,
                Spelled::new(&format!("plans/{own}.ron"), (*ron).to_owned()),
            ),
            (None, Some(file)) => Self::open(file),
            (None, None) => Err(suggest::unknown("plan", name, names(state_folder)?)),
        }
    }

    fn open(path: &Path) -> Result<Self> {
        Self::parse(
            &name_of(path),
            Spelled::new(&path.display().to_string(), text::read(path)?),
        )
    }

    pub fn parse(name: &str, spelled: Spelled) -> Result<Self> {
        let (file, source) = spelled.parse::<PlanFile>()?;
        Ok(Self {
            name: name.to_owned(),
            file,
            source,
        })
    }

    /// Checks and compiles every step. The signal and the sound are those of `station` unless the
    /// plan has its own, and every other setting has its default.
    pub fn ready(&self, library: &Library, station: &Values) -> Result<ReadyPlan> {
        self.checked(library, station)
            .map_err(|fault| self.source.locate(fault))
    }

    fn checked(&self, library: &Library, station: &Values) -> FileResult<ReadyPlan> {
        let file = &self.file;
        let at_the_top = |error| file.version.0.fault(error);
        if !(1..=MAX_STEPS).contains(&file.steps.len()) {
            return Err(at_the_top(Error::out_of_range(format!(
                "a plan has 1 to {MAX_STEPS} steps"
            ))));
        }
        let mut values = Values {
            motion: true,
            ..Values::default()
        };
        Changes::of_signal_and_sound(station)
            .map_err(at_the_top)?
            .apply_to(&mut values);
        changes_of(file.settings.as_ref())?.apply_to(&mut values);
        let limits = limits_of(file.limits.as_ref())?;
        let steps = file
            .steps
            .iter()
            .map(|step| self.step(step, library, &values, &limits));
        Ok(ReadyPlan {
            name: self.name.clone(),
            patience: patience_of(file.patience)?,
            steps: steps.collect::<FileResult<_>>()?,
            limits,
        })
    }

    fn step(
        &self,
        step: &StepFile,
        library: &Library,
        values: &Values,
        limits: &Limits,
    ) -> FileResult<Step> {
        let here = |error| step.pattern.spot.fault(error);
        let mut setup = Setup::new(values.clone());
        changes_of(step.settings.as_ref())?.apply_to(&mut setup.values);
        // A plan is the same at every station, whatever logo that has.
        setup.values.logo = false;
        let choice = Choice {
            pattern: step.pattern.clone(),
            parameters: step.parameters.clone(),
        };
        setup.signal = choice.complete(library).map_err(here)?;
        let pattern = library.get(&step.pattern.text).map_err(here)?;
        check_measurable(&pattern, &setup).map_err(here)?;
        let frames = match step.frames.or(self.file.frames) {
            Some(Literal { value, spot }) => {
                number::whole(value, 1, MAX_FRAMES).map_err(|error| spot.fault(error))? as u64
            }
            None => USUAL_FRAMES,
        };
        let expected = match step.expect.as_ref().or(self.file.expect.as_ref()) {
            None => None,
            Some(name) if name.key == "any" => None,
            Some(name) if name.key == "sent" => Some(setup.values.format),
            Some(name) => Some(name.text.parse().map_err(|error| name.spot.fault(error))?),
        };
        Ok(Step {
            pattern,
            setup,
            frames,
            is_exact: step.exact.or(self.file.exact).unwrap_or(false),
            expected,
            limits: limits.under(&limits_of(step.limits.as_ref())?),
        })
    }
}

fn check_measurable(pattern: &Pattern, setup: &Setup) -> Result<()> {
    let mut settings = setup.values.settings();
    settings.parameters = setup.signal.parameters.0.clone();
    measure::check_measurable(
        &Program::compile(pattern, &settings)?,
        &setup.values.overlays(None)?,
    )
}

fn patience_of(given: Option<Literal>) -> FileResult<Duration> {
    match given {
        None => Ok(USUAL_PATIENCE),
        Some(Literal { value, .. }) if value > 0.0 && value <= MAX_PATIENCE_SECONDS => {
            Ok(Duration::from_secs_f64(value))
        }
        Some(Literal { spot, .. }) => Err(spot.out_of_range(format!(
            "patience is above 0 and at most {MAX_PATIENCE_SECONDS} s"
        ))),
    }
}

fn limits_of(given: Option<&Named<Limit>>) -> FileResult<Limits> {
    given.map_or(Ok(Limits::default()), Limits::checked)
}

fn changes_of(given: Option<&Named<Name>>) -> FileResult<Changes> {
    let mut changes = Changes::default();
    let Some(given) = given else {
        return Ok(changes);
    };
    given.check_unique("setting")?;
    for (name, value) in given.entries() {
        let usable = || SETTINGS.iter().filter(|setting| setting.is_in_presets);
        let setting = Setting::named(&name.key).filter(|setting| setting.is_in_presets);
        let unknown =
            || suggest::unknown("setting", &name.text, usable().map(|setting| setting.name));
        let setting = setting.ok_or_else(|| name.spot.fault(unknown()))?;
        let pushed = setting
            .form
            .read(&value.text)
            .and_then(|value| changes.push(setting, value));
        pushed.map_err(|error| value.spot.fault(error))?;
    }
    Ok(changes)
}
