//! Recording, editing and running the sequence.

use std::sync::Arc;

use super::fields::{Effects, State};
use crate::{
    engine::playhead::{Motion, Transport},
    instrument::{
        command::{Filing, SequenceCommand},
        dwell::Dwell,
        sequence::{MAX_STEPS, Sequence, Step},
    },
    support::error::{Error, Result},
};

/// What the sequence is doing, as people and scripts are told.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    Stopped,
    Recording,
    Running,
    /// Running, on a step that waits for a trigger.
    Waiting,
    Paused,
}

impl State {
    pub(super) fn sequence(&mut self, command: SequenceCommand) -> Result<Effects> {
        let mut effects = Effects::default();
        let is_stopped = self.motion == Motion::Stopped;
        match command {
            SequenceCommand::Edit { steps, loops } => {
                if let Some(steps) = steps {
                    self.replace_steps(0, steps)?;
                }
                Arc::make_mut(&mut self.sequence).loops = loops.unwrap_or(self.sequence.loops);
            }
            SequenceCommand::Append(step) => {
                self.end_recording();
                self.replace_steps(self.sequence.steps.len(), vec![step])?;
            }
            SequenceCommand::Start => effects.transport = Some(self.start()),
            SequenceCommand::Pause | SequenceCommand::Next if is_stopped => {
                return Err(Error::conflict("the sequence is not running"));
            }
            SequenceCommand::Pause => effects.transport = Some(Transport::Pause),
            SequenceCommand::Next => effects.transport = Some(Transport::Next),
            SequenceCommand::Trigger if self.waits_for_trigger() => {
                effects.transport = Some(Transport::Next)
            }
            SequenceCommand::Trigger => {
                return Err(Error::conflict("no step is waiting for a trigger"));
            }
            SequenceCommand::Stop => {
                self.end_recording();
                effects.transport = (!is_stopped).then_some(Transport::Stop);
            }
            SequenceCommand::File(Filing::Load, name) => {
                self.replace_sequence(self.catalog.sequence(&name)?.clone())
            }
            SequenceCommand::File(filing, name) => {
                if filing == Filing::Save {
                    self.end_recording();
                }
                let sequence = (filing == Filing::Save).then(|| self.sequence.clone());
                effects
                    .filed
                    .push(Arc::make_mut(&mut self.catalog).file_sequence(&name, sequence)?);
            }
        }
        Ok(effects)
    }

    pub fn activity(&self) -> Activity {
        match self.motion {
            _ if self.recording.is_some() => Activity::Recording,
            _ if self.waits_for_trigger() => Activity::Waiting,
            Motion::Stopped => Activity::Stopped,
            Motion::Running => Activity::Running,
            Motion::Paused => Activity::Paused,
        }
    }

    /// The step that is playing, counted from 1, or 0 when stopped.
    pub fn step_number(&self) -> usize {
        if self.motion == Motion::Stopped {
            0
        } else {
            self.step + 1
        }
    }

    /// The steps being recorded, or else those of the sequence.
    pub fn shown_steps(&self) -> &[Step] {
        self.recording.as_deref().unwrap_or(&self.sequence.steps)
    }

    pub fn waits_for_trigger(&self) -> bool {
        self.motion == Motion::Running && self.sequence.steps[self.step].dwell == Dwell::Trigger
    }

    /// Replaces the steps from `first` on.
    fn replace_steps(&mut self, first: usize, steps: Vec<Step>) -> Result<()> {
        let mut sequence = Sequence::new(
            [&self.sequence.steps[..first], &steps].concat(),
            self.sequence.loops,
        );
        sequence.check().map_err(|fault| fault.error)?;
        for (index, step) in sequence.steps.iter_mut().enumerate().skip(first) {
            // A step whose pattern has gone since must not stand in the way of other edits.
            let is_old = |old: &Step| {
                old.pattern.key == step.pattern.key && old.parameters == step.parameters
            };
            match step.choice().complete(self.library()) {
                Ok(choice) => *step = Step::new(choice, step.dwell),
                Err(_) if self.sequence.steps.iter().any(is_old) => {}
                Err(error) => return Err(step.fault(index, &error).error),
            }
        }
        self.replace_sequence(sequence.into());
        Ok(())
    }

    pub(super) fn replace_sequence(&mut self, sequence: Arc<Sequence>) {
        self.sequence = sequence;
        self.follows_knob = false;
        self.recording = None;
        self.motion = Motion::Stopped;
    }

    pub(super) fn start(&mut self) -> Transport {
        self.end_recording();
        let transport = if self.motion == Motion::Paused {
            Transport::Resume
        } else {
            Transport::Start
        };
        self.motion = Motion::Running;
        transport
    }

    /// Presses of SEQUENCE record, then run, then stop.
    pub(super) fn press_sequence(&mut self) -> Option<Transport> {
        match &self.recording {
            Some(steps) if !steps.is_empty() => return Some(self.start()),
            Some(_) => self.recording = None,
            None if self.motion != Motion::Stopped => return Some(Transport::Stop),
            None => self.recording = Some(Arc::default()),
        }
        None
    }

    /// The old sequence gives way only to a recording that has steps.
    fn end_recording(&mut self) {
        if let Some(steps) = self.recording.take().filter(|steps| !steps.is_empty()) {
            self.replace_sequence(Sequence::new(steps.to_vec(), true).into());
            self.follows_knob = true;
        }
    }

    /// Notes the signal, if recording.
    pub(super) fn record(&mut self, refines: bool) -> Result<()> {
        let Some(steps) = self.recording.as_mut().map(Arc::make_mut) else {
            return Ok(());
        };
        if refines {
            steps.pop();
        }
        if steps.len() == MAX_STEPS {
            return Err(Error::out_of_range(format!(
                "a sequence has at most {MAX_STEPS} steps"
            )));
        }
        steps.push(Step::new(
            self.setup.signal.clone(),
            Dwell::Seconds(self.setup.values.rate),
        ));
        Ok(())
    }
}
