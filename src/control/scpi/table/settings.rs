//! A command and a query for each entry of the settings table.

use serde_json::Value;

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Call, Effect, command, flag, quoted, reply},
        error::{Outcome, UNDEFINED_HEADER},
        header::{is_keyword, short_form},
        number::Numeric,
    },
    instrument::{
        command::Command,
        settings::{Changes, Form, Limits, SETTINGS, Setting, Values},
    },
};

pub fn entries() -> Vec<Entry> {
    let entry = |setting: &'static Setting| Entry {
        setting: Some(setting),
        // The table is made once, and lasts as long as the program.
        ..Entry::new(setting.header, takes(setting).leak(), setting.help)
            .set(set)
            .query(query)
    };
    SETTINGS.iter().map(entry).collect()
}

fn takes(setting: &Setting) -> String {
    let number = |limits: Limits| {
        format!("<{} to {} {}", limits.min, limits.max, limits.unit)
            .trim_end()
            .to_owned()
            + ">"
    };
    let takes = match setting.form {
        Form::Switch => "ON|OFF".to_owned(),
        Form::Number(limits) if limits.is_row => "<row>".to_owned(),
        Form::Number(limits) => number(limits),
        Form::Numbers(limits) => number(limits) + "{,...}",
        Form::Text | Form::Name(_) => format!("<{}>", setting.key()),
        Form::Keyword(keywords) => {
            Vec::from_iter(keywords.iter().map(|(keyword, _)| *keyword)).join("|")
        }
    };
    match setting.in_force {
        Some(_) => takes + "|AUTO",
        None => takes,
    }
}

fn setting_of(call: &Call<'_>) -> Outcome<&'static Setting> {
    call.setting
        .ok_or_else(|| UNDEFINED_HEADER.because("this is no setting"))
}

fn set(call: &mut Call<'_>) -> Outcome<Effect> {
    let setting = setting_of(call)?;
    let value: Value = match setting.form {
        Form::Switch => call.boolean()?.into(),
        Form::Number(limits) => call.number(numeric(call, setting, limits))?.into(),
        Form::Numbers(limits) => {
            let numeric = numeric(call, setting, limits);
            let mut numbers = vec![call.number(numeric)?];
            while !call.data.is_empty() {
                numbers.push(call.number(numeric)?);
            }
            numbers.into()
        }
        // Only in SCPI does a format also answer to Tektronix's spelling.
        Form::Name(_) if setting.name == "format" => call.format()?.to_string().into(),
        Form::Text | Form::Name(_) => call.text()?.into(),
        Form::Keyword(keywords) => keyword(call, setting, keywords)?.into(),
    };
    command(Command::settings(Changes::of(setting, value)?))
}

/// Gives the long form of a keyword. Any other word is left for the setting to read or refuse.
fn keyword(
    call: &mut Call<'_>,
    setting: &Setting,
    keywords: &[(&'static str, &str)],
) -> Outcome<String> {
    // Scripts know a wrong reference by the error for a wrong keyword.
    if setting.name == "reference" {
        let table = Vec::from_iter(keywords.iter().map(|&(keyword, _)| (keyword, keyword)));
        return call.keyword(&table).map(str::to_owned);
    }
    let typed = call.text()?;
    let found = keywords
        .iter()
        .find(|(keyword, _)| is_keyword(keyword, &typed));
    Ok(found.map_or(typed, |(keyword, _)| (*keyword).to_owned()))
}

fn query(call: &mut Call<'_>) -> Outcome<Effect> {
    let setting = setting_of(call)?;
    let value = call.state().value_of(setting);
    let text = value.as_str().unwrap_or_default();
    match (setting.form, value.as_array()) {
        (Form::Switch, _) => flag(value == true),
        (_, Some(numbers)) if call.data.is_empty() => {
            let numbers = numbers.iter().filter_map(Value::as_f64);
            reply(Vec::from_iter(numbers.map(|number| number.to_string())).join(","))
        }
        (Form::Number(limits) | Form::Numbers(limits), _) => call.reply_number(
            numeric(call, setting, limits),
            value.as_f64().unwrap_or_default(),
        ),
        (Form::Text | Form::Name(_), _) => reply(quoted(text)),
        (Form::Keyword(keywords), _) => {
            let found = keywords
                .iter()
                .find(|(keyword, _)| is_keyword(keyword, text));
            reply(found.map_or(text, |(keyword, _)| short_form(keyword)))
        }
    }
}

fn numeric(call: &Call<'_>, setting: &Setting, limits: Limits) -> Numeric<'static> {
    let limits = limits.in_format(call.state().setup.values.format);
    Numeric {
        min: limits.min,
        max: limits.max,
        default: (setting.get)(&Values::default())
            .as_f64()
            .unwrap_or_default(),
        unit: limits.unit,
        is_whole: limits.is_whole,
    }
}
