//! Gives a pattern's parameters and definitions their values for one signal.

use super::{
    expression::{NumberUnit, Scope, Value, finite},
    parameter::{Argument, Parameter},
    schema::Document,
    syntax::FileResult,
};
use crate::{support::error::Result, video::signal::Signal};

/// Makes the scope of a document's expressions. `arguments` has one for each parameter.
pub fn scope_of<'a>(
    document: &'a Document,
    arguments: &[Argument],
    signal: Signal,
) -> FileResult<Scope<'a>> {
    let mut scope = Scope::new(signal);
    let mut values = Vec::new();
    for ((name, parameter), argument) in document.parameters.entries().iter().zip(arguments) {
        let value =
            value_of(parameter, argument, &scope).map_err(|error| name.spot.fault(error))?;
        values.push((name, value));
    }
    // They are defined only now, so that a parameter called `white` cannot change what
    // `color=white` means.
    for (name, value) in values {
        scope.define(&name.key, value);
    }
    for (name, expression) in document.define.entries() {
        let value = scope.value(expression)?;
        scope.define(&name.key, value);
    }
    Ok(scope)
}

fn value_of(parameter: &Parameter, argument: &Argument, scope: &Scope<'_>) -> Result<Value> {
    match parameter {
        Parameter::Number { unit, .. } => {
            let unit = NumberUnit::named(unit.as_ref().map_or("", |unit| &unit.text))?;
            finite(unit.of(argument.as_f64().unwrap_or_default(), &scope.signal)?)
        }
        Parameter::Switch { .. } => Ok(Value::Switch(*argument == Argument::Switch(true))),
        Parameter::Choice { options, .. } => {
            let key = argument.to_string().to_lowercase();
            let position = options.iter().position(|option| option.key == key);
            Ok(Value::Text(key.into(), position))
        }
        Parameter::Color { .. } => scope.parse_color(&argument.to_string()).map(Value::Color),
    }
}
