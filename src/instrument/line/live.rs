//! A bench made of the instrument's own outputs and its input.

use std::{sync::Arc, time::Duration};

use super::{
    plan::{Plan, ReadyPlan, Step},
    record::{self, Outcome, Record},
    records::Records,
    run::{Bench, Run},
};
use crate::{
    instrument::{
        capture::{Returned, Returns, Silence},
        command::{Command, Origin},
        input::Tap,
        measuring::{self, Progress, Turn},
        running::Instrument,
    },
    output::Coding,
    support::error::{Error, Result},
    video::pixel::PixelFormat,
};

pub struct LiveBench<'a> {
    instrument: &'a Instrument,
    goes_on: &'a dyn Fn() -> bool,
    tap: Tap<'a>,
}

impl<'a> LiveBench<'a> {
    pub fn new(instrument: &'a Instrument, goes_on: &'a dyn Fn() -> bool) -> Self {
        Self {
            instrument,
            goes_on,
            tap: instrument.input.tap(),
        }
    }

    /// Does nothing after a reset, which no later step may undo. A run that was let in goes on
    /// through a lock-out, since a refused step would count against the unit.
    fn apply(&self, command: Command) -> Result<()> {
        let _turn = self.instrument.turn.lock();
        match (self.goes_on)() {
            true => self.instrument.apply(command, Origin::Own),
            false => Ok(()),
        }
    }
}

impl Bench for LiveBench<'_> {
    fn send(&mut self, step: &Step) -> Result<u64> {
        self.instrument.meter.note_step();
        self.apply(Command::SetUp(step.setup.clone().into()))?;
        let on_air = self.instrument.settled_blocking()?;
        self.tap.catch_up();
        Ok(on_air.frame)
    }

    fn pixel_sent(&self, step: &Step) -> PixelFormat {
        let asked = Coding::of(&step.setup.values.settings()).completed();
        let state = self.instrument.state();
        let target = state
            .wiring
            .targets
            .iter()
            .find(|target| !target.is_only_sound());
        let coding = target.map_or(asked, |target| target.nearest(asked));
        coding.pixel.unwrap_or_default()
    }
}

impl Returns for LiveBench<'_> {
    fn next(&mut self, patience: Duration) -> Result<Returned, Silence> {
        self.tap.next(patience)
    }

    fn catch_up(&mut self) {
        self.tap.catch_up();
    }
}

/// A run in the instrument that has been checked, and has only to be made.
pub struct LiveTest {
    instrument: Arc<Instrument>,
    plan: ReadyPlan,
    unit: String,
    records: Records,
    pub turn: Turn,
}

impl LiveTest {
    /// `unit` is the one that SCPI has set unless it is given.
    pub fn new(
        instrument: &Arc<Instrument>,
        plan: &str,
        unit: Option<String>,
        origin: Origin,
    ) -> Result<Self> {
        // The last verdict goes first, so that a refusal cannot leave it standing for this unit.
        let turn = instrument.meter.take_turn(true)?;
        let state = instrument.state();
        measuring::check_has_input(&state)?;
        if instrument.input.file.get().is_some() {
            return Err(plain_file_as_input());
        }
        let unit = unit.unwrap_or_else(|| instrument.meter.unit());
        record::check_unit(&unit)?;
        let folder = instrument.state_folder();
        let plan = Plan::named(plan, folder)?.ready(state.library(), &state.setup.values)?;
        state.applied(Command::SetUp(plan.steps[0].setup.clone().into()), origin)?;
        let folder = folder
            .ok_or_else(|| Error::conflict("there is no state folder to keep the record in"))?;
        Ok(Self {
            instrument: instrument.clone(),
            plan,
            unit,
            records: Records::open(folder)?,
            turn,
        })
    }

    /// Runs the plan, and puts back what was on the output.
    pub fn run(&self) -> Result<Arc<Record>> {
        let before = self.instrument.state().setup;
        self.turn.begin_run(Progress {
            plan: self.plan.name.clone(),
            unit: self.unit.clone(),
            step: 0,
            steps: self.plan.steps.len(),
        })?;
        let goes_on = || self.turn.goes_on();
        let run = Run {
            plan: &self.plan,
            unit: &self.unit,
            stops_at_a_failure: false,
            wants_exhibits: false,
            goes_on: &goes_on,
        };
        let mut bench = LiveBench::new(&self.instrument, &goes_on);
        let outcome = run.on(&mut bench)?;
        if let Err(error) = bench.apply(Command::SetUp(before.into())) {
            tracing::warn!("the pattern from before the test could not come back: {error}");
        }
        let record = outcome.record();
        self.records.add(&record)?;
        tracing::info!(
            "tested {:?} with {}: {}",
            record.unit,
            record.plan,
            record.verdict()
        );
        self.show_on_the_panel(outcome)?;
        self.turn.keep_run(record)
    }

    /// The first step that failed, or else the last, becomes the last measurement.
    fn show_on_the_panel(&self, outcome: Outcome) -> Result<()> {
        let last = outcome.steps.len() - 1;
        let mut steps = outcome.steps.into_iter().enumerate();
        if let Some((_, step)) = steps.find(|(at, step)| !step.verdict.report.pass || *at == last) {
            self.turn.keep_verdict(&step.pattern, step.verdict)?;
        }
        Ok(())
    }
}

pub fn plain_file_as_input() -> Error {
    Error::conflict(
        "a plan needs a live input, and a plain file cannot follow its steps; use a named pipe",
    )
}
