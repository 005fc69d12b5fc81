//! What the panel's switches and its knob do, and when each lamp is lit.

use std::sync::Arc;

use super::State;
use crate::{
    instrument::{
        choice::Choice,
        command::Origin,
        panel::{Action, PANEL, Switch},
        playlist::{Motion, Transport},
        sequence::Dwell,
    },
    support::error::{Error, Result},
};

const FLAT: &str = "flat";
const BOUNCE: &str = "bounce";
const SUBCARRIER: &str = "subcarrier";

/// APL's lowest level, which is FLAT's, its step and its highest, in percent.
const APL: (f64, f64, f64) = (30.0, 10.0, 100.0);

impl State {
    pub(super) fn press(&mut self, id: &str, origin: Origin) -> Result<Option<Transport>> {
        let signal = self.setup.signal.clone();
        // What was on before a recording began, or is a passing step of a run, is not built upon.
        let builds_on = self.motion == Motion::Stopped
            && self
                .recording
                .as_ref()
                .is_none_or(|steps| !steps.is_empty());
        let on_flat_field = builds_on && [FLAT, BOUNCE].contains(&signal.pattern.key.as_str());
        let outputs = &mut self.setup.outputs;
        match &PANEL.switch(id)?.does {
            Action::Select(choices) => {
                let lit = choices
                    .iter()
                    .position(|choice| builds_on && signal.includes(choice));
                let mut choice =
                    choices[lit.map_or(0, |index| (index + 1) % choices.len())].clone();
                if self
                    .library()
                    .get(&choice.pattern.text)?
                    .parameter_index(SUBCARRIER)
                    .is_ok()
                {
                    choice = choice.with(SUBCARRIER, self.has_subcarrier());
                }
                self.select(&choice, lit.is_some() && choices.len() > 1)?;
            }
            Action::Subcarrier => {
                self.setup.subcarrier = !self.has_subcarrier();
                if signal.get(SUBCARRIER).is_some() && (builds_on || self.recording.is_none()) {
                    self.select(&signal.with(SUBCARRIER, self.setup.subcarrier), true)?;
                }
            }
            Action::Apl => {
                let (lowest, step, highest) = APL;
                let level = signal
                    .get("level")
                    .and_then(|level| level.parse::<f64>().ok());
                let raised = level
                    .filter(|_| on_flat_field)
                    .map(|level| (level / step).floor() * step + step);
                let level = raised
                    .filter(|level| (lowest..=highest).contains(level))
                    .unwrap_or(lowest);
                let flat = if raised.is_some() {
                    signal
                } else {
                    Choice::new(FLAT)
                };
                self.select(&flat.with("level", level), on_flat_field)?;
            }
            Action::Bounce => self.select(
                &Choice::new(BOUNCE).with("dwell", self.setup.rate),
                on_flat_field,
            )?,
            Action::Sequence => return Ok(self.press_sequence()),
            Action::Remote if origin == Origin::Remote => {
                return Err(Error::conflict(
                    "only a person at the panel can turn REMOTE off",
                ));
            }
            Action::Remote => self.remote ^= true,
            Action::Sync => outputs.sync ^= true,
            Action::Red => outputs.red ^= true,
            Action::Green => outputs.green ^= true,
            Action::Blue => outputs.blue ^= true,
        }
        Ok(None)
    }

    /// Sets the time of BOUNCE, and of each step of a recorded sequence.
    pub(super) fn turn_knob(&mut self, seconds: f64) -> Result<()> {
        self.setup.rate = seconds;
        self.setup.check()?;
        if self.follows_knob {
            Arc::make_mut(&mut self.sequence)
                .steps
                .iter_mut()
                .for_each(|step| step.dwell = Dwell::Seconds(seconds));
        }
        if let Some(steps) = &mut self.recording {
            Arc::make_mut(steps)
                .iter_mut()
                .for_each(|step| step.dwell = Dwell::Seconds(seconds));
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
        let (signal, outputs) = (&self.setup.signal, self.setup.outputs);
        match &switch.does {
            Action::Select(choices) => choices.iter().any(|choice| signal.includes(choice)),
            Action::Subcarrier => self.has_subcarrier(),
            Action::Apl => {
                signal.pattern.key == FLAT
                    && !signal.includes(&Choice::new(FLAT).with("level", APL.0))
            }
            Action::Bounce => signal.pattern.key == BOUNCE,
            Action::Sequence => self.recording.is_some() || self.motion != Motion::Stopped,
            Action::Remote => self.remote,
            Action::Sync => !outputs.sync,
            Action::Red => outputs.red,
            Action::Green => outputs.green,
            Action::Blue => outputs.blue,
        }
    }
}
