//! What an entry of the settings table can say.

use serde_json::Value;

use crate::{
    support::{
        error::{Error, Result},
        number,
    },
    video::{format::Format, signal::Signal},
};

/// The value that leaves a setting to the format and the pattern.
pub const AUTOMATIC: &str = "auto";

pub struct Declaration {
    pub form: Form,
    pub group: Group,
    /// The SCPI header, as manuals write it.
    pub header: &'static str,
    pub flag: Option<Flag>,
    /// Where its control stands on the panel, and the control's label. A setting has none if the
    /// panel has a switch, a knob or a menu made for it.
    pub control: Option<(Section, &'static str)>,
    /// For a setting that may be [`AUTOMATIC`], this gives the value that is in force.
    pub in_force: Option<fn(&Signal) -> String>,
    /// Whether presets hold it and `*RST` resets it.
    pub is_in_presets: bool,
}

/// The values that a setting takes.
#[derive(Clone, Copy)]
pub enum Form {
    Switch,
    Number(Limits),
    /// One number, or a list of them.
    Numbers(Limits),
    Text,
    /// A name that the setting's type reads. The function lists the usual ones.
    Name(fn() -> Vec<String>),
    /// One of a few words, each as SCPI spells it and with its label on the panel.
    Keyword(&'static [(&'static str, &'static str)]),
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub min: f64,
    pub max: f64,
    /// The unit as people write it, or nothing.
    pub unit: &'static str,
    pub is_whole: bool,
    /// Whether a change must also lie within the rows of the format.
    pub is_row: bool,
}

/// Where a setting stands in JSON.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Group {
    /// At the top of the state, and of `PUT /api/signal`.
    Signal,
    /// In `audio` of both, without the `audio_` of its name.
    Audio,
    /// In the state's `controls`, and in `PUT /api/controls`.
    Controls,
    /// In the state's `marks`, and in `PUT /api/controls`.
    Marks,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    Signal,
    Overlays,
    Sound,
}

/// Flags that commands take together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlagSet {
    Signal,
    Overlays,
    Seams,
    Audio,
    Analog,
    Timing,
}

#[derive(Clone, Copy)]
pub struct Flag {
    pub set: FlagSet,
    pub long: &'static str,
    pub short: Option<char>,
    /// The flag of a switch takes no value, and changes the switch from its default.
    pub value_name: &'static str,
    /// The switch that this flag also turns on.
    pub turns_on: Option<&'static str>,
    /// Help for the flag, where that of the setting will not do.
    pub help: Option<&'static str>,
    /// What applies without the flag, in words.
    pub default: Option<&'static str>,
}

impl Declaration {
    pub fn new(form: Form, group: Group, header: &'static str) -> Self {
        Self {
            form,
            group,
            header,
            flag: None,
            control: None,
            in_force: None,
            is_in_presets: true,
        }
    }

    pub fn flag(self, flag: Flag) -> Self {
        Self {
            flag: Some(flag),
            ..self
        }
    }

    pub fn control(self, section: Section, label: &'static str) -> Self {
        Self {
            control: Some((section, label)),
            ..self
        }
    }

    pub fn automatic(self, in_force: fn(&Signal) -> String) -> Self {
        Self {
            in_force: Some(in_force),
            ..self
        }
    }

    pub fn outside_presets(self) -> Self {
        Self {
            is_in_presets: false,
            ..self
        }
    }

    /// The values to offer, each with its label.
    pub fn choices(&self) -> Vec<(String, String)> {
        match self.form {
            Form::Name(names) => names()
                .into_iter()
                .map(|name| (name.clone(), name))
                .collect(),
            Form::Keyword(keywords) => keywords
                .iter()
                .map(|&(keyword, label)| (keyword.to_lowercase(), label.to_owned()))
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Flag {
    pub fn new(set: FlagSet, long: &'static str, value_name: &'static str) -> Self {
        Self {
            set,
            long,
            short: None,
            value_name,
            turns_on: None,
            help: None,
            default: None,
        }
    }

    pub fn switch(set: FlagSet, long: &'static str) -> Self {
        Self::new(set, long, "")
    }

    pub fn short(self, short: char) -> Self {
        Self {
            short: Some(short),
            ..self
        }
    }

    pub fn turns_on(self, switch: &'static str) -> Self {
        Self {
            turns_on: Some(switch),
            ..self
        }
    }

    pub fn help(self, help: &'static str) -> Self {
        Self {
            help: Some(help),
            ..self
        }
    }

    pub fn default(self, default: &'static str) -> Self {
        Self {
            default: Some(default),
            ..self
        }
    }
}

impl Form {
    /// Reads a value as the command line and the saved state write it. It is not yet checked.
    pub fn read(self, text: &str) -> Result<Value> {
        Ok(match self {
            Self::Switch => text
                .parse::<bool>()
                .map_err(|_| Error::invalid(format!("{text:?} is neither true nor false")))?
                .into(),
            Self::Number(_) => number::parse(text)?.into(),
            Self::Numbers(_) => text
                .split(',')
                .map(number::parse)
                .collect::<Result<Vec<_>>>()?
                .into(),
            Self::Text | Self::Name(_) | Self::Keyword(_) => text.into(),
        })
    }

    /// Refuses numbers beyond the limits. The setting's type refuses anything else.
    pub fn check(self, value: &Value) -> Result<()> {
        let (Self::Number(limits) | Self::Numbers(limits)) = self else {
            return Ok(());
        };
        let items = value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice);
        items
            .iter()
            .filter_map(Value::as_f64)
            .try_for_each(|item| limits.check(item))
    }
}

impl Limits {
    pub const fn between(min: f64, max: f64, unit: &'static str) -> Self {
        Self {
            min,
            max,
            unit,
            is_whole: false,
            is_row: false,
        }
    }

    pub const fn whole(self) -> Self {
        Self {
            is_whole: true,
            ..self
        }
    }

    pub const fn row(self) -> Self {
        Self {
            is_row: true,
            ..self.whole()
        }
    }

    /// The limits of a change while the instrument plays `format`.
    pub fn in_format(self, format: Format) -> Self {
        match self.is_row {
            true => Self {
                max: (format.height() - 1).into(),
                ..self
            },
            false => self,
        }
    }

    pub fn check(self, value: f64) -> Result<()> {
        if self.is_whole {
            return number::whole(value, self.min as i64, self.max as i64).map(drop);
        }
        if (self.min..=self.max).contains(&value) {
            return Ok(());
        }
        let [value, min, max] = [value, self.min, self.max].map(number::show);
        let message = format!("{value} is not from {min} to {max} {}", self.unit);
        Err(Error::out_of_range(message.trim_end()))
    }
}
