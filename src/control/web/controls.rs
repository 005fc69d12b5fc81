//! The panel's controls for the settings table, as `web/control.html` takes them.

use serde::Serialize;

use crate::instrument::{
    settings::{AUTOMATIC, Form, Group, Limits, SETTINGS, Section, Setting},
    state::State,
};

#[derive(Serialize)]
pub struct Control {
    key: &'static str,
    /// The object of the state that holds it: `signal` is the state itself.
    group: &'static str,
    label: &'static str,
    help: &'static str,
    is_switch: bool,
    /// Whether it takes numbers with commas between them.
    is_list: bool,
    number: Option<NumberField>,
    choices: Vec<MenuItem>,
}

#[derive(Serialize)]
struct NumberField {
    min: f64,
    max: f64,
    step: &'static str,
}

#[derive(Serialize)]
struct MenuItem {
    value: String,
    label: String,
    is_disabled: bool,
}

/// The controls of one section. The tick boxes come last, so that they stand together.
pub fn of(section: Section, state: &State) -> Vec<Control> {
    let mut controls = Vec::new();
    for setting in SETTINGS.iter() {
        if let Some((own_section, label)) = setting.control
            && own_section == section
        {
            controls.push(control(setting, label, state));
        }
    }
    controls.sort_by_key(|control| control.is_switch);
    controls
}

fn control(setting: &Setting, label: &'static str, state: &State) -> Control {
    Control {
        key: setting.key(),
        group: match setting.group {
            Group::Signal => "signal",
            Group::Audio => "audio",
            Group::Controls => "controls",
            Group::Marks => "marks",
        },
        label,
        help: setting.help,
        is_switch: matches!(setting.form, Form::Switch),
        is_list: matches!(setting.form, Form::Numbers(_)),
        number: match setting.form {
            Form::Number(limits) => Some(number_field(limits)),
            _ => None,
        },
        choices: menu(setting, state),
    }
}

fn number_field(limits: Limits) -> NumberField {
    NumberField {
        min: limits.min,
        max: limits.max,
        step: if limits.is_whole { "1" } else { "any" },
    }
}

fn menu(setting: &Setting, state: &State) -> Vec<MenuItem> {
    let mut choices = setting.choices();
    if setting.in_force.is_some() {
        choices.insert(0, (AUTOMATIC.to_owned(), "Automatic".to_owned()));
    }
    let item = |(value, label): (String, String)| MenuItem {
        is_disabled: value == "input" && !state.wiring.has_input,
        value,
        label,
    };
    choices.into_iter().map(item).collect()
}
