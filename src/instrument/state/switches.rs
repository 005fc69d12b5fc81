//! What the panel's switches and its knob do, and when each lamp is lit.

use std::sync::Arc;

use super::fields::State;
use crate::{
    engine::playhead::{Motion, Transport},
    instrument::{
        choice::Choice,
        command::Origin,
        dwell::Dwell,
        panel::{Action, PANEL, Switch},
    },
    support::error::{Error, Result},
};

const FLAT: &str = "flat";
const BOUNCE: &str = "bounce";
const SUBCARRIER: &str = "subcarrier";

/// APL steps from the level of FLAT up to white, in percent.
const APL_LOWEST: f64 = 30.0;
const APL_STEP: f64 = 10.0;
const APL_HIGHEST: f64 = 100.0;

impl State {
    pub(super) fn press(&mut self, id: &str, origin: Origin) -> Result<Option<Transport>> {
        match &PANEL.switch(id)?.does {
            Action::Select(choices) => self.press_pattern(choices)?,
            Action::Subcarrier => self.press_subcarrier()?,
            Action::Apl => self.press_apl()?,
            Action::Bounce => {
                let bounce = Choice::new(BOUNCE).with("dwell", self.setup.values.rate);
                self.select(&bounce, self.is_on_flat_field())?;
            }
            Action::Sequence => return Ok(self.press_sequence()),
            Action::Remote if origin == Origin::Remote => {
                return Err(Error::conflict(
                    "only a person at the panel can turn REMOTE off",
                ));
            }
            Action::Remote => self.remote ^= true,
            Action::Sync => self.setup.values.sync ^= true,
            Action::Red => self.setup.values.red ^= true,
            Action::Green => self.setup.values.green ^= true,
            Action::Blue => self.setup.values.blue ^= true,
        }
        Ok(None)
    }

    /// A press does not build upon what was on before a recording began, nor upon a passing step
    /// of a run.
    fn builds_on_the_pattern(&self) -> bool {
        self.motion == Motion::Stopped
            && self
                .recording
                .as_ref()
                .is_none_or(|steps| !steps.is_empty())
    }

    fn is_on_flat_field(&self) -> bool {
        self.builds_on_the_pattern()
            && [FLAT, BOUNCE].contains(&self.setup.signal.pattern.key.as_str())
    }

    /// Selects the first of `choices`, or the one after the one that is on.
    fn press_pattern(&mut self, choices: &[Choice]) -> Result<()> {
        let is_on = |choice| self.builds_on_the_pattern() && self.setup.signal.includes(choice);
        let lit = choices.iter().position(is_on);
        let mut choice = choices[lit.map_or(0, |index| (index + 1) % choices.len())].clone();
        let pattern = self.library().get(&choice.pattern.text)?;
        if pattern.parameter_index(SUBCARRIER).is_ok() {
            choice = choice.with(SUBCARRIER, self.has_subcarrier());
        }
        self.select(&choice, lit.is_some() && choices.len() > 1)
    }

    fn press_subcarrier(&mut self) -> Result<()> {
        self.setup.subcarrier = !self.has_subcarrier();
        let signal = self.setup.signal.clone();
        if signal.get(SUBCARRIER).is_some()
            && (self.builds_on_the_pattern() || self.recording.is_none())
        {
            self.select(&signal.with(SUBCARRIER, self.setup.subcarrier), true)?;
        }
        Ok(())
    }

    fn press_apl(&mut self) -> Result<()> {
        let signal = self.setup.signal.clone();
        let is_on_flat_field = self.is_on_flat_field();
        let level = signal
            .get("level")
            .and_then(|level| level.parse::<f64>().ok());
        let raised = level
            .filter(|_| is_on_flat_field)
            .map(|level| (level / APL_STEP).floor() * APL_STEP + APL_STEP);
        let level = raised
            .filter(|level| (APL_LOWEST..=APL_HIGHEST).contains(level))
            .unwrap_or(APL_LOWEST);
        let flat = if raised.is_some() {
            signal
        } else {
            Choice::new(FLAT)
        };
        self.select(&flat.with("level", level), is_on_flat_field)
    }

    /// Gives the knob's time to BOUNCE, and to each step of a recorded sequence.
    pub(super) fn follow_knob(&mut self) -> Result<()> {
        let seconds = self.setup.values.rate;
        if self.follows_knob {
            for step in &mut Arc::make_mut(&mut self.sequence).steps {
                step.dwell = Dwell::Seconds(seconds);
            }
        }
        if let Some(steps) = &mut self.recording {
            for step in Arc::make_mut(steps) {
                step.dwell = Dwell::Seconds(seconds);
            }
        }
        if self.motion == Motion::Stopped && self.setup.signal.pattern.key == BOUNCE {
            self.select(&self.setup.signal.clone().with("dwell", seconds), true)?;
        }
        Ok(())
    }

    fn has_subcarrier(&self) -> bool {
        self.setup
            .signal
            .get(SUBCARRIER)
            .map_or(self.setup.subcarrier, |value| value == "true")
    }

    /// The IDs of the switches whose lamps are lit.
    pub fn lit(&self) -> impl Iterator<Item = &'static str> {
        PANEL
            .switches()
            .filter(|switch| self.is_lit(switch))
            .map(|switch| switch.id.as_str())
    }

    fn is_lit(&self, switch: &Switch) -> bool {
        let signal = &self.setup.signal;
        let values = &self.setup.values;
        match &switch.does {
            Action::Select(choices) => choices.iter().any(|choice| signal.includes(choice)),
            Action::Subcarrier => self.has_subcarrier(),
            Action::Apl => {
                signal.pattern.key == FLAT
                    && !signal.includes(&Choice::new(FLAT).with("level", APL_LOWEST))
            }
            Action::Bounce => signal.pattern.key == BOUNCE,
            Action::Sequence => self.recording.is_some() || self.motion != Motion::Stopped,
            Action::Remote => self.remote,
            Action::Sync => !values.sync,
            Action::Red => values.red,
            Action::Green => values.green,
            Action::Blue => values.blue,
        }
    }
}
