//! What the station's page asks for: its plans, a search of the records, and one record.

use std::collections::HashSet;

use serde_json::{Value, json};
use warp::reply::Response;

use super::{
    reply::{Answer, Json, Refusal, Reply},
    request::Request,
};
use crate::{
    instrument::line::{
        plan,
        record::Record,
        records::{Records, Search, Tally},
    },
    support::{error::Result, task::at_low_priority},
};

/// A search lists this many of the newest runs, and a trend is drawn from them.
const RUNS_LISTED: i64 = 200;

pub async fn answer(name: &str, request: Request) -> Answer<Response> {
    let find: fn(&Request) -> Result<Value> = match name {
        "records.json" => search,
        "record.json" => record,
        _ => return Err(Refusal::nothing_at(&request.path)),
    };
    Ok(Json(at_low_priority(move || find(&request)).await?).into_response())
}

fn records_of(request: &Request) -> Result<Option<Records>> {
    let folder = request.server.instrument.state_folder();
    Ok(folder.map(Records::open_to_read).transpose()?.flatten())
}

fn record(request: &Request) -> Result<Value> {
    let number = request.whole("number", 0, u32::MAX.into())?.unwrap_or(0);
    let found = records_of(request)?.map(|records| records.numbered(number));
    Ok(json!(found.transpose()?.flatten()))
}

fn search(request: &Request) -> Result<Value> {
    let text = |name| request.text(name).unwrap_or_default();
    let search = Search {
        unit: text("unit"),
        plan: text("plan"),
        only_failures: text("failures") == "true",
    };
    let (tally, runs) = match records_of(request)? {
        Some(records) => (
            records.tally(&search)?,
            records.matching(&search, RUNS_LISTED)?,
        ),
        None => (Tally::default(), Vec::new()),
    };
    let mut names: Vec<String> = Vec::new();
    let mut known = HashSet::new();
    let mut rows = Vec::new();
    for (number, record) in &runs {
        let mut chosen = None;
        for (name, reading) in readings(record) {
            if name == text("reading") {
                chosen = Some(reading);
            }
            if known.insert(name.clone()) {
                names.push(name);
            }
        }
        rows.push(json!({
            "number": number,
            "unit": record.unit,
            "plan": record.plan,
            "started": record.started,
            "pass": record.pass,
            "cause": record.cause(),
            "reading": chosen,
        }));
    }
    let instrument = &request.server.instrument;
    Ok(json!({
        "has_input": instrument.state().wiring.has_input,
        "plans": plan::names(instrument.state_folder())?,
        "tally": tally,
        "readings": names,
        "runs": rows,
    }))
}

/// Each reading of a run, under a name that also tells its plan and its step.
fn readings(record: &Record) -> impl Iterator<Item = (String, &Value)> {
    (1..).zip(&record.steps).flat_map(move |(number, step)| {
        let pattern = step["pattern"].as_str().unwrap_or_default();
        let results = step["results"].as_array().into_iter().flatten();
        results.map(move |reading| {
            let name = reading["name"].as_str().unwrap_or_default();
            (
                format!("{} {number}, {pattern}: {name}", record.plan),
                reading,
            )
        })
    })
}
