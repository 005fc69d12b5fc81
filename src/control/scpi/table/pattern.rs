//! Patterns and their parameters.

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Call, Effect, block, command, list, quoted, reply},
        error::{DATA_TYPE, Outcome},
        header::is_keyword,
        number::Numeric,
        syntax::Datum,
    },
    instrument::command::Command,
    pattern::Pattern,
    pattern::parameter::{Argument, Parameter},
    support::text,
};

/// The name of an upload that is given none and gives itself none.
const UNNAMED: &str = "uploaded";

pub const ENTRIES: &[Entry] = &[
    Entry::new("[:SOURce]:PATTern[:NAME]", "<name>", "Chooses a pattern, and resets its parameters")
        .set(|call| command(Command::pattern(&call.text()?)))
        .query(|call| reply(quoted(call.state().shown_name()))),
    Entry::new("[:SOURce]:PATTern:PARameter", "<name>,<value>", "Sets a parameter of the pattern; the query takes the name")
        .set(|call| {
            let (name, value) = setting(call, &call.state().pattern()?)?;
            command(Command::parameter(&name, &value))
        })
        .query(parameter),
    Entry::new("[:SOURce]:PATTern:PARameter:CATalog", "", "The names of the pattern's parameters")
        .query(|call| list(call.state().pattern()?.declared_parameters().iter().map(|(name, _)| &name.text))),
    Entry::new("[:SOURce]:PATTern:CATalog", "", "The names of all patterns")
        .query(|call| list(call.state().library().patterns().map(Pattern::name))),
    Entry::new(
        "[:SOURce]:PATTern:DEFine",
        "[<name>,]<block>",
        "Keeps a pattern given as RON, under this name, its own, or else 'uploaded'; the query takes a name",
    )
    .set(define)
    .query(|call| block(call.state().library().get(&call.text()?)?.source().text())),
    Entry::new("[:SOURce]:PATTern:DELete", "<name>", "Deletes a kept pattern").set(|call| command(Command::Undefine(call.text()?))),
];

fn define(call: &mut Call<'_>) -> Outcome<Effect> {
    let name = if call.data.len() > 1 {
        Some(call.text()?)
    } else {
        None
    };
    let Datum::Block(bytes) = call.datum()? else {
        return Err(DATA_TYPE.because("expected a block"));
    };
    let ron = text::decode(name.as_deref().unwrap_or(UNNAMED), bytes.to_vec())?;
    command(Command::Define(match name {
        Some(name) => Pattern::parse_as(&name, &ron)?,
        None => Pattern::parse(UNNAMED, &ron)?,
    }))
}

/// Calls `then` with the limits of a numeric parameter.
fn with_numeric<T>(parameter: &Parameter, then: impl FnOnce(Numeric<'_>) -> T) -> Option<T> {
    let Parameter::Number {
        default,
        min,
        max,
        unit,
        whole,
        ..
    } = parameter
    else {
        return None;
    };
    let unit = unit.as_ref().map_or(String::new(), |unit| {
        unit.key.replace(['µ', 'μ'], "u").to_uppercase()
    });
    Some(then(Numeric {
        min: min.value,
        max: max.value,
        default: default.value,
        unit: &unit,
        is_whole: *whole,
    }))
}

/// Reads the name of one of `pattern`'s parameters, and a value for it.
pub fn setting(call: &mut Call<'_>, pattern: &Pattern) -> Outcome<(String, String)> {
    let name = call.text()?;
    let (_, parameter) = &pattern.declared_parameters()[pattern.parameter_index(&name)?];
    let value = match (call.data.front(), parameter) {
        (Some(Datum::Text(_)), _) => call.text()?,
        (Some(Datum::Word(word)), _) if is_keyword("DEFault", word) => call
            .datum()
            .map(|_| parameter.default_argument().to_string())?,
        (Some(Datum::Number { .. }), Parameter::Switch { .. }) => call.boolean()?.to_string(),
        _ => with_numeric(parameter, |numeric| call.number(numeric))
            .map_or_else(|| call.text(), |number| Ok(number?.to_string()))?,
    };
    Ok((name, value))
}

fn parameter(call: &mut Call<'_>) -> Outcome<Effect> {
    let state = call.state();
    let pattern = state.pattern()?;
    let index = pattern.parameter_index(&call.text()?)?;
    let argument = &pattern.arguments(&state.setup.signal.parameters.0)?[index];
    let number = with_numeric(&pattern.declared_parameters()[index].1, |numeric| {
        call.reply_number(numeric, argument.as_f64().unwrap_or_default())
    });
    number.unwrap_or_else(|| reply(shown(argument)))
}

/// A value as a reply gives it.
pub fn shown(argument: &Argument) -> String {
    match argument {
        Argument::Switch(on) => u8::from(*on).to_string(),
        Argument::Text(text) => quoted(text),
        number => number.to_string(),
    }
}
