//! Every route, declared once: the table answers requests and also makes the OpenAPI document.

use std::sync::LazyLock;

use serde_json::{Map, Value};
use warp::{http::Method, reply::Response};

use super::{
    analog, api, events, files, line, measure, media, page,
    reply::{Answer, Json, Refusal, Xml},
    request::{MAX_BODY_BYTES, Request},
    route::{self, Route},
    scopes,
};
use crate::{control::lan::identification, instrument::backup, support::text};

const MAX_FILE_BYTES: usize = text::MAX_FILE_BYTES as usize;
const RANGES: [&str; 2] = ["full", "narrow"];

#[rustfmt::skip]
static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| vec![
    Route::new(Method::GET, "/", page::panel)
        .named("getPanel", "The front panel"),
    Route::new(Method::GET, "/screen", page::screen).takes_one_of("range", &RANGES)
        .named("getScreen", "The picture alone, one sample to a device pixel"),
    Route::new(Method::GET, "/scopes", page::scopes)
        .named("getScopes", "The large scopes"),
    Route::new(Method::GET, "/station", page::station)
        .named("getStation", "The view for an operator, with the records"),
    Route::new(Method::GET, "/stream.y4m", media::stream)
        .named("getStream", "The live signal; it ends when its format or coding changes"),
    Route::new(Method::GET, "/api/openapi.json", describe)
        .named("getOpenApi", "This interface as OpenAPI"),
    Route::new(Method::GET, identification::PATH, identify)
        .named("getLxiIdentification", "The identity and the VISA resources, as LXI clients ask for them"),
    Route::new(Method::GET, "/api/state", api::state)
        .named("getState", "The state that the output shows"),
    Route::new(Method::GET, "/api/events", events::watch)
        .named("watchState", "A WebSocket that sends the state when it changes, and four times a second"),
    Route::new(Method::GET, "/api/log", api::log).takes_integer("count")
        .named("getLog", "The newest lines of the log, oldest first"),
    Route::with_body(Method::POST, "/api/press", api::press)
        .named("pressSwitch", "Presses a switch of the panel"),
    Route::with_body(Method::PUT, "/api/signal", api::signal)
        .named("setSignal", "Sets the signal and the sound; choosing a pattern resets its parameters"),
    Route::with_body(Method::PUT, "/api/controls", api::controls)
        .named("setControls", "Sets channels, overlays, the rate knob or the reference"),
    Route::new(Method::GET, "/api/library", api::library)
        .named("getLibrary", "The patterns with their parameters, the formats, presets and saved sequences"),
    Route::new(Method::GET, "/api/sequence", api::sequence)
        .named("getSequence", "The steps of the sequence, or of the recording under way"),
    Route::with_body(Method::PUT, "/api/sequence", api::edit_sequence)
        .named("editSequence", "Replaces the steps, or sets whether they loop"),
    Route::with_body(Method::POST, "/api/sequence", api::run_sequence)
        .named("runSequence", "Runs the sequence, or saves, loads or deletes one by name"),
    Route::new(Method::GET, "/api/sequence.ron", api::sequence_file)
        .named("getSequenceFile", "The sequence as a file that `render` plays"),
    Route::with_body(Method::POST, "/api/preset", api::preset)
        .named("filePreset", "Saves, loads or deletes a preset"),
    Route::new(Method::GET, "/api/pattern", api::pattern_source).needs_text("name")
        .named("getPattern", "A pattern's RON"),
    Route::with_body(Method::PUT, "/api/pattern", api::define)
        .named("keepPattern", "Keeps a pattern of your own"),
    Route::new(Method::DELETE, "/api/pattern", api::undefine).needs_text("name")
        .named("deletePattern", "Deletes a kept pattern"),
    Route::new(Method::PUT, "/api/pattern.ron", files::pattern).takes_file(MAX_FILE_BYTES).needs_text("name").takes_text("replaces")
        .named("uploadPattern", "Keeps the pattern whose file is the body"),
    Route::new(Method::POST, "/api/image", files::image).takes_file(MAX_FILE_BYTES).needs_text("name").takes_one_of("fit", &files::FIT_NAMES).takes_text("replaces")
        .named("uploadImage", "Keeps the image in the body as a pattern, and shows it"),
    Route::new(Method::PUT, "/api/logo", files::logo).takes_file(MAX_FILE_BYTES)
        .named("uploadLogo", "Keeps the image in the body as the logo, and shows it"),
    Route::new(Method::DELETE, "/api/logo", files::forget_logo)
        .named("deleteLogo", "Forgets an uploaded logo"),
    Route::new(Method::PUT, "/api/sequence.ron", files::sequence_from_ron).takes_file(MAX_BODY_BYTES)
        .named("uploadSequenceFile", "Replaces the sequence with the file in the body"),
    Route::new(Method::GET, "/api/sequence.csv", files::sequence_as_csv)
        .named("getSequenceCsv", "The sequence for a spreadsheet"),
    Route::new(Method::PUT, "/api/sequence.csv", files::sequence_from_csv).takes_file(MAX_BODY_BYTES)
        .named("uploadSequenceCsv", "Replaces the sequence with the spreadsheet in the body"),
    Route::new(Method::GET, "/api/backup", files::backup)
        .named("getBackup", "Patterns, images, the logo, sequences, presets, plans and settings, as one file"),
    Route::new(Method::PUT, "/api/backup", files::restore).takes_file(backup::MAX_BYTES)
        .named("restoreBackup", "Takes in all of the backup in the body, or nothing"),
    Route::with_body(Method::POST, "/api/browse", api::browse)
        .named("browsePatterns", "Shows the next or the previous pattern that suits the signal"),
    Route::new(Method::DELETE, "/api/lock-out", api::take_back)
        .named("takeBack", "Ends a script's lock-out, and notes that in the log"),
    Route::with_body(Method::POST, "/api/draft", media::draft).unlogged()
        .named("drawDraft", "Draws a pattern without keeping it; if it is wrong, gives the error as JSON"),
    Route::new(Method::GET, "/api/frame.png", media::frame).takes_one_of("depth", &["8", "16"]).takes_one_of("range", &RANGES)
        .named("getFrame", "The frame on the output in RGB, as `render` writes it"),
    Route::new(Method::GET, "/api/preview.png", media::preview).takes_integer("width")
        .named("getPreview", "A small picture made from the output's samples"),
    Route::new(Method::GET, "/api/samples", scopes::samples).takes_integer("row")
        .named("getSamples", "The output's codes on one row, or on a spread of rows"),
    Route::new(Method::GET, "/api/analog", analog::samples).takes_integer("line").takes_integer("row")
        .named("getAnalogSamples", "The board's DAC codes, from its model, on one line or picture row, or on a spread of lines"),
    Route::with_body(Method::POST, "/api/measurement", measure::measure).body_is_optional()
        .named("measure", "Measures the input against the pattern on the output"),
    Route::new(Method::GET, "/api/measurement", measure::report)
        .named("getMeasurement", "The last measurement's report, or null"),
    Route::new(Method::GET, "/api/measurement.png", measure::plot)
        .named("getMeasurementPlot", "Its plot"),
    Route::with_body(Method::POST, "/api/test", line::test)
        .named("runTest", "Runs a plan against the device, and gives the record that was kept"),
    Route::new(Method::GET, "/api/records", line::records).takes_text("unit").takes_integer("count")
        .named("getRecords", "The newest records, 100 unless told, of all units or of one; oldest first"),
]);

async fn identify(request: Request) -> Answer<Xml> {
    Ok(Xml(request.server.ports.document(&request.host)))
}

pub fn most_body_bytes(request: &Request) -> usize {
    let is_it = |route: &&Route| route.path == request.path && route.method == request.method;
    let route = ROUTES.iter().find(is_it);
    route
        .and_then(|route| route.most_file_bytes)
        .unwrap_or(MAX_BODY_BYTES)
}

pub async fn answer(request: Request) -> Answer<Response> {
    let path = request.path.clone();
    let here = || ROUTES.iter().filter(|route| route.path == path);
    if let Some(route) = here().find(|route| route.method == request.method) {
        return route.answer(request).await;
    }
    if let Some(file) = path.strip_prefix("/web/")
        && request.method == Method::GET
    {
        return page::part(file, request).await;
    }
    let allowed = Vec::from_iter(here().map(|route| route.method.as_str()));
    if allowed.is_empty() {
        return Err(Refusal::nothing_at(&path));
    }
    Err(Refusal::wrong_method(&path, allowed.join(", ")))
}

async fn describe(_: Request) -> Answer<Json<Map<String, Value>>> {
    Ok(Json(route::document(&ROUTES)))
}
