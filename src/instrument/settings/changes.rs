//! New values for some of the settings.

use std::fmt;

use serde_json::Value;

use super::{
    declaration::{Form, Group},
    table::{SETTINGS, Setting, Values},
};
use crate::{
    engine::settings::Settings,
    support::error::{Error, Result},
    video::format::Format,
};

/// Each value has been checked, so applying them cannot fail halfway.
#[derive(Clone, Default)]
pub struct Changes(Vec<(&'static Setting, Value)>);

impl Changes {
    pub fn of(setting: &'static Setting, value: Value) -> Result<Self> {
        let mut changes = Self::default();
        changes.push(setting, value)?;
        Ok(changes)
    }

    /// Gives the changes that make the signal and the sound those of `values`.
    pub fn of_signal_and_sound(values: &Values) -> Result<Self> {
        let mut changes = Self::default();
        for setting in SETTINGS.iter() {
            let value = (setting.get)(values);
            if matches!(setting.group, Group::Signal | Group::Audio) && !value.is_null() {
                changes.push(setting, value)?;
            }
        }
        Ok(changes)
    }

    pub fn push(&mut self, setting: &'static Setting, value: Value) -> Result<()> {
        setting.form.check(&value)?;
        (setting.set)(&mut Values::default(), &value)?;
        self.0.push((setting, value));
        Ok(())
    }

    /// The same, by the setting's name.
    pub fn push_named(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let setting = Setting::named(name);
        let setting =
            setting.ok_or_else(|| Error::invalid(format!("there is no setting {name}")))?;
        self.push(setting, value.into())
    }

    pub fn extend(&mut self, later: &Self) {
        self.0.extend(later.0.iter().cloned());
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, name: &str) -> bool {
        self.settings().any(|setting| setting.name == name)
    }

    /// The settings that are changed.
    pub fn settings(&self) -> impl Iterator<Item = &'static Setting> {
        self.0.iter().map(|&(setting, _)| setting)
    }

    pub fn only(&self, keeps: impl Fn(&Setting) -> bool) -> Self {
        Self(
            self.0
                .iter()
                .filter(|(setting, _)| keeps(setting))
                .cloned()
                .collect(),
        )
    }

    pub fn apply_to(&self, values: &mut Values) {
        for (setting, value) in &self.0 {
            let _was_tried_in_push = (setting.set)(values, value);
        }
    }

    /// Refuses a row that `format` does not have.
    pub fn check_in(&self, format: Format) -> Result<()> {
        for (setting, value) in &self.0 {
            if let Form::Number(limits) = setting.form {
                Form::Number(limits.in_format(format)).check(value)?;
            }
        }
        Ok(())
    }

    /// The defaults with these changes.
    pub fn values(&self) -> Values {
        let mut values = Values::default();
        self.apply_to(&mut values);
        values
    }

    /// What to compile a pattern for, when all that is not changed is left to the pattern.
    pub fn for_a_pattern(&self) -> Settings {
        let settings = self.values().settings();
        Settings {
            format: settings.format.filter(|_| self.has("format")),
            channels: settings.channels.filter(|channels| *channels != [true; 3]),
            ..settings
        }
    }

    /// The channels of sound: as given, or else `usual` but enough for all else that is given.
    pub fn audio_channels(&self, usual: usize) -> usize {
        let values = self.values();
        let tones = if self.has("audio_frequency") {
            values.audio_frequency.len()
        } else {
            0
        };
        match self.has("audio_channels") {
            true => values.audio_channels,
            false => usual
                .max(tones)
                .max(values.audio_signal.channels())
                .max(values.audio_ltc),
        }
    }

    /// Gives an ident the level of its own standard, unless a level is given too.
    pub fn with_standard_level(mut self) -> Self {
        let level = self.values().audio_signal.standard_level();
        if let Some((setting, level)) = Setting::named("audio_level").zip(level) {
            self.0.insert(0, (setting, level.into()));
        }
        self
    }

    /// Refuses timecode on a channel that is not there.
    pub fn check_ltc(&self, channels: usize) -> Result<()> {
        match self.values().audio_ltc {
            ltc if ltc > channels => Err(Error::usage(format!(
                "--ltc {ltc} needs --audio {ltc} or more"
            ))),
            _ => Ok(()),
        }
    }
}

impl PartialEq for Changes {
    fn eq(&self, other: &Self) -> bool {
        let names = |changes: &Self| Vec::from_iter(changes.settings().map(|setting| setting.name));
        names(self) == names(other) && self.values() == other.values()
    }
}

impl fmt::Debug for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.0.iter().map(|(setting, value)| (setting.name, value));
        f.debug_map().entries(entries).finish()
    }
}
