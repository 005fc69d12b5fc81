//! The page and its files, from `web/` and `panel/`.

use serde::Deserialize;
use serde_json::{Value, json};
use tinytemplate::TinyTemplate;
use warp::http::StatusCode;

use super::reply::{self, Answer, Refusal};
use crate::{Pattern, instrument::Instrument};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Shelf {
    legend: String,
    patterns: Vec<String>,
}

pub fn panel(instrument: &Instrument) -> Answer {
    let broken =
        |cause: &dyn ToString| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string());
    let shelves: Vec<Shelf> = ron::from_str(include_str!("../../../panel/library.ron"))
        .map_err(|cause| broken(&cause))?;
    let library = instrument.state().library;
    let shelf_of = |pattern: &Pattern| {
        shelves
            .iter()
            .position(|shelf| shelf.patterns.iter().any(|name| name == pattern.name()))
    };
    let shelves = shelves.iter().enumerate().map(|(index, shelf)| {
        let own = library
            .patterns()
            .filter(|pattern| shelf_of(pattern).unwrap_or(shelves.len() - 1) == index);
        json!({ "legend": shelf.legend, "patterns": Value::from_iter(own.map(Pattern::describe)) })
    });
    let mut templates = TinyTemplate::new();
    let html = templates
        .add_template("panel", include_str!("../../../web/panel.html"))
        .and_then(|()| templates.render("panel", &json!({ "shelves": Value::from_iter(shelves) })));
    Ok(reply::bytes(
        "text/html; charset=utf-8",
        html.map_err(|cause| broken(&cause))?,
    ))
}

pub fn asset(path: &str) -> Option<Answer> {
    let (content_type, text) = match path {
        "/web/panel.css" => ("text/css", include_str!("../../../web/panel.css")),
        "/web/panel.js" => ("text/javascript", include_str!("../../../web/panel.js")),
        _ => return None,
    };
    Some(Ok(reply::bytes(content_type, text)))
}
