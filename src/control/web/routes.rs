//! Every route, declared once: the table answers requests and also makes the OpenAPI document.

use futures_util::{FutureExt, future::BoxFuture};
use serde_json::{Value, json};
use warp::http::{HeaderValue, Method, StatusCode, header};

use super::{
    analog, api, events, measure, media, page,
    reply::{self, Answer, Refusal},
    request::Request,
    scopes,
};

struct Route {
    method: &'static str,
    path: &'static str,
    summary: &'static str,
    /// Query parameters for GET and DELETE, else the fields of the JSON body, as `name:type`. A
    /// type may list its values with `|`, and `!` marks one that is required.
    takes: &'static str,
    gives: &'static str,
    handler: fn(Request) -> BoxFuture<'static, Answer>,
}

const HTML: &str = "text/html";
const JSON: &str = "application/json";
const PNG: &str = "image/png";
const TEXT: &str = "text/plain";

macro_rules! routes {
    ($($method:ident $path:literal, $takes:literal, $gives:expr, $handler:path, $summary:literal;)*) => {
        &[$(Route {
            method: stringify!($method),
            path: $path,
            summary: $summary,
            takes: $takes,
            gives: $gives,
            handler: |request| $handler(request).boxed(),
        }),*]
    };
}

const ROUTES: &[Route] = routes! {
    GET "/", "", HTML, page::panel, "The front panel";
    GET "/screen", "range:full|narrow", HTML, page::screen, "The picture alone, one sample to a device pixel";
    GET "/stream.y4m", "", "video/x-yuv4mpeg", media::stream, "The live signal; it ends when the format changes";
    GET "/api/openapi.json", "", JSON, describe, "This interface as OpenAPI";
    GET "/api/state", "", JSON, api::state, "The state that the output shows";
    GET "/api/events", "", JSON, events::watch, "A WebSocket that sends the state when it changes, and four times a second";
    POST "/api/press", "switch:string!", JSON, api::press, "Presses a switch of the panel";
    PUT "/api/signal", "pattern:string parameters:object format:string", JSON, api::signal,
        "Sets the signal; choosing a pattern resets its parameters";
    PUT "/api/controls",
        "output:boolean red:boolean green:boolean blue:boolean sync:boolean text:string ident:boolean \
         timecode:boolean motion:boolean scroll:integer training:boolean training_row:integer \
        seams:boolean seam_bands:boolean seam_zoom:a|b|c|d|off rate:number reference:free|clock|input",
        JSON, api::controls, "Sets channels, overlays, the rate knob or the reference";
    GET "/api/library", "", JSON, api::library, "The patterns with their parameters, the formats, presets and saved sequences";
    GET "/api/sequence", "", JSON, api::sequence, "The steps of the sequence, or of the recording under way";
    PUT "/api/sequence", "steps:array loop:boolean", JSON, api::edit_sequence, "Replaces the steps, or sets whether they loop";
    POST "/api/sequence", "action:start|pause|next|stop|trigger|save|load|delete! name:string", JSON, api::run_sequence,
        "Runs the sequence, or saves, loads or deletes one by name";
    GET "/api/sequence.ron", "", TEXT, api::sequence_file, "The sequence as a file that `render` plays";
    POST "/api/preset", "action:save|load|delete! name:string!", JSON, api::preset, "Saves, loads or deletes a preset";
    GET "/api/pattern", "name:string!", TEXT, api::pattern_source, "A pattern's RON";
    PUT "/api/pattern", "name:string! ron:string!", JSON, api::define, "Keeps a pattern of your own";
    DELETE "/api/pattern", "name:string!", JSON, api::undefine, "Deletes a kept pattern";
    POST "/api/draft", "ron:string!", PNG, media::draft, "Draws a pattern without keeping it; if it is wrong, gives the error as JSON";
    GET "/api/frame.png", "depth:8|16 range:full|narrow", PNG, media::frame, "The frame on the output in RGB, as `render` writes it";
    GET "/api/preview.png", "width:integer", PNG, media::preview, "A small picture made from the output's samples";
    GET "/api/samples", "row:integer", JSON, scopes::samples, "The output's Y, Cb and Cr codes on one row, or on a spread of rows";
    GET "/api/analog", "line:integer row:integer", JSON, analog::samples,
        "The board's DAC codes, from its model, on one line or picture row, or on a spread of lines";
    POST "/api/measurement", "frames:integer", JSON, measure::measure, "Measures the input against the pattern on the output";
    GET "/api/measurement", "", JSON, measure::report, "The last measurement's report, or null";
    GET "/api/measurement.png", "", PNG, measure::plot, "Its plot";
};

pub async fn answer(method: &Method, path: &str, request: Request) -> Answer {
    let here = || ROUTES.iter().filter(|route| route.path == path);
    if let Some(route) = here().find(|route| route.method == method) {
        return (route.handler)(request).await;
    }
    if let Some(file) = path.strip_prefix("/web/").filter(|_| method == Method::GET) {
        return page::part(file, request).await;
    }
    let allowed = Vec::from_iter(here().map(|route| route.method)).join(", ");
    if allowed.is_empty() {
        return Err(Refusal::new(
            StatusCode::NOT_FOUND,
            format!("there is nothing at {path}"),
        ));
    }
    let mut response = Refusal::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("{path} takes {allowed}"),
    )
    .into_response();
    response.headers_mut().extend(
        HeaderValue::try_from(allowed)
            .ok()
            .map(|allowed| (header::ALLOW, allowed)),
    );
    Ok(response)
}

async fn describe(_: Request) -> Answer {
    let mut paths = json!({});
    for route in ROUTES {
        paths[route.path][route.method.to_lowercase()] = route.describe();
    }
    Ok(reply::json(&json!({
        "openapi": "3.0.3",
        "info": { "title": "testcard", "version": env!("CARGO_PKG_VERSION") },
        "components": { "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } } },
        "security": [{}, { "token": [] }],
        "paths": paths,
    })))
}

impl Route {
    fn describe(&self) -> Value {
        let refusal = json!({ "type": "object", "required": ["error"], "properties": { "error": { "type": "string" } } });
        let mut operation = json!({
            "summary": self.summary,
            "responses": {
                "200": { "description": "Done", "content": { self.gives: {} } },
                "4XX": { "description": "Refused; nothing changed", "content": { JSON: { "schema": refusal } } },
            },
        });
        let fields = self
            .takes
            .split_whitespace()
            .filter_map(|field| field.split_once(':'))
            .map(|(name, kind)| {
                let schema = match kind.trim_end_matches('!') {
                    "array" => json!({ "type": "array", "items": { "type": "object" } }),
                    values if values.contains('|') => {
                        json!({ "type": "string", "enum": Vec::from_iter(values.split('|')) })
                    }
                    kind => json!({ "type": kind }),
                };
                (name, schema, kind.ends_with('!'))
            });
        if matches!(self.method, "GET" | "DELETE") {
            let parameter = |(name, schema, required)| json!({ "name": name, "in": "query", "schema": schema, "required": required });
            operation["parameters"] = fields.map(parameter).collect();
            return operation;
        }
        let mut body = json!({ "type": "object", "additionalProperties": false });
        body["properties"] = fields
            .clone()
            .map(|(name, schema, _)| (name, schema))
            .collect();
        let required =
            Vec::from_iter(fields.filter_map(|(name, _, required)| required.then_some(name)));
        if !required.is_empty() {
            body["required"] = required.into();
        }
        operation["requestBody"] =
            json!({ "required": true, "content": { JSON: { "schema": body } } });
        operation
    }
}
