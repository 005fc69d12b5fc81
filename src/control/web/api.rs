//! Reading and changing the state.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{
    reply::{self, Answer},
    request::Request,
};
use crate::instrument::{Instrument, command::Command};

pub async fn state(instrument: &Instrument) -> Answer {
    let on_air = instrument.settled().await;
    let state = &on_air.cue.state;
    let parameters = state
        .parameters()
        .map(|(name, value)| (name.to_owned(), json!(value)));
    Ok(reply::json(&json!({
        "pattern": state.pattern.name(),
        "parameters": Map::from_iter(parameters),
        "format": state.format.to_string(),
        "frame": on_air.frame,
        "late": on_air.late,
        "missed": instrument.feeds().missed(),
    })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SignalChange {
    pattern: Option<String>,
    #[serde(default)]
    parameters: Map<String, Value>,
    format: Option<String>,
}

pub async fn signal(instrument: &Arc<Instrument>, request: &Request) -> Answer {
    let SignalChange {
        pattern,
        parameters,
        format,
    } = request.json()?;
    let as_text = |(name, value): (String, Value)| {
        (
            name,
            value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned),
        )
    };
    let parameters = parameters.into_iter().map(as_text).collect();
    let format = format.map(|name| name.parse()).transpose()?;
    instrument
        .execute(Command::Signal {
            pattern,
            parameters,
            format,
        })
        .await?;
    state(instrument).await
}
