//! The command-line flags of the settings table.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, error::ErrorKind};
use serde_json::Value;

use crate::{
    instrument::settings::{Changes, Flag, FlagSet, Form, SETTINGS, Setting, Values},
    support::error::Result,
};

pub type SignalFlags = Flags<{ FlagSet::Signal as u8 }>;
pub type OverlayFlags = Flags<{ FlagSet::Overlays as u8 }>;
pub type SeamFlags = Flags<{ FlagSet::Seams as u8 }>;
pub type AudioFlags = Flags<{ FlagSet::Audio as u8 }>;
pub type AnalogFlags = Flags<{ FlagSet::Analog as u8 }>;
pub type TimingFlags = Flags<{ FlagSet::Timing as u8 }>;

/// The flags of one [`FlagSet`], and the changes that those which are given make.
#[derive(Clone, Default, PartialEq)]
pub struct Flags<const SET: u8>(pub Changes);

impl<const SET: u8> Flags<SET> {
    fn declared() -> impl Iterator<Item = (&'static Setting, Flag)> {
        let flags = SETTINGS
            .iter()
            .filter_map(|setting| Some((setting, setting.flag?)));
        flags.filter(|(_, flag)| flag.set as u8 == SET)
    }

    fn read(matches: &ArgMatches) -> Result<Changes> {
        let mut changes = Changes::default();
        for (setting, flag) in Self::declared() {
            let Some(value) = given(setting, flag, matches) else {
                continue;
            };
            changes.push(setting, value)?;
            if let Some(switch) = flag.turns_on {
                changes.push_named(switch, true)?;
            }
        }
        Ok(changes)
    }
}

impl<const SET: u8> Args for Flags<SET> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::declared().map(|(setting, flag)| argument(setting, flag)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const SET: u8> FromArgMatches for Flags<SET> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let changes = Self::read(matches);
        changes
            .map(Self)
            .map_err(|error| clap::Error::raw(ErrorKind::ValueValidation, error))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

fn argument(setting: &'static Setting, flag: Flag) -> Arg {
    let argument = Arg::new(flag.long)
        .long(flag.long)
        .short(flag.short)
        .help(help(setting, flag));
    let parse = move |text: &str| -> Result<Value> {
        let value = setting.form.read(text)?;
        Changes::of(setting, value.clone())?;
        Ok(value)
    };
    let with_value = |argument: Arg| argument.value_name(flag.value_name).value_parser(parse);
    match setting.form {
        Form::Switch => argument.action(ArgAction::SetTrue),
        Form::Numbers(_) => with_value(argument).action(ArgAction::Append),
        Form::Number(limits) => with_value(argument).allow_hyphen_values(limits.min < 0.0),
        Form::Text => with_value(argument).allow_hyphen_values(true),
        Form::Name(_) | Form::Keyword(_) => with_value(argument),
    }
}

fn help(setting: &Setting, flag: Flag) -> String {
    /// A longer list of names has a command that prints it.
    const MOST_LISTED: usize = 16;
    let mut help = flag.help.unwrap_or(setting.help).to_owned();
    let names = Vec::from_iter(setting.choices().into_iter().map(|(name, _)| name));
    let says_enough = help.contains("such as") || names.len() > MOST_LISTED;
    if let Some((last, others)) = names.split_last().filter(|_| !says_enough) {
        help += &format!(": {} or {last}", others.join(", "));
    }
    if let Some(default) = flag.default {
        help += &format!(" [default: {default}]");
    }
    help
}

fn given(setting: &Setting, flag: Flag, matches: &ArgMatches) -> Option<Value> {
    match setting.form {
        Form::Switch => {
            let is_usually_on = (setting.get)(&Values::default()) == true;
            matches
                .get_flag(flag.long)
                .then_some((!is_usually_on).into())
        }
        Form::Numbers(_) => {
            let lists = matches.get_many::<Value>(flag.long)?;
            Some(
                lists
                    .filter_map(Value::as_array)
                    .flatten()
                    .cloned()
                    .collect(),
            )
        }
        _ => matches.get_one::<Value>(flag.long).cloned(),
    }
}
