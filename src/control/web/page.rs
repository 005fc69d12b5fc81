//! The pages, and the files and pictures under `/web/` that only they use.

use include_dir::{Dir, include_dir};
use serde_json::{Value, json};
use tinytemplate::TinyTemplate;
use warp::{http::StatusCode, reply::Response};

use super::{
    controls, display, media,
    reply::{self, Answer, Html, Png, Refusal, Reply},
    request::Request,
    station, traces,
};
use crate::{
    engine::settings::Settings,
    instrument::{
        panel::{Action, Group, PANEL},
        settings::Section,
    },
    pattern::{Pattern, library::Library},
    support::error::{Error, Result},
    video::{format::Format, pixel::PixelFormat, png, thumbnail},
};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/web");

/// Small enough that a burst or a grid can be made out when it is drawn at this size.
const GROUP_PICTURE: &str = "320x128p25";

/// The library's pictures are drawn in this format, and shrunk to this width.
const LIBRARY_PICTURE: &str = "640x360p25";
const LIBRARY_WIDTH_PX: u32 = 160;

pub async fn panel(request: Request) -> Answer<Html> {
    let state = request.server.instrument.state();
    let lit = Vec::from_iter(state.lit());
    let group = |group: &Group| {
        let switches = group.switches.iter().map(|switch| {
            json!({
                "id": switch.id,
                "legend": switch.legend,
                "label": switch.label,
                "lamp": format!("{:?}", switch.lamp).to_lowercase(),
                "repeats": matches!(switch.does, Action::Apl),
                "lit": lit.contains(&switch.id.as_str()),
            })
        });
        json!({ "legend": group.legend, "switches": Value::from_iter(switches) })
    };
    let context = json!({
        "patterns": Value::from_iter(PANEL.patterns.iter().map(group)),
        "mode": group(&PANEL.mode),
        "channels": group(&PANEL.channels),
        "has_board": request.server.instrument.board().is_some(),
        "drawers": {
            "has_input": state.wiring.has_input,
            "signal_controls": controls::of(Section::Signal, &state),
            "overlay_controls": controls::of(Section::Overlays, &state),
            "sound_controls": controls::of(Section::Sound, &state),
        },
        "version": env!("CARGO_PKG_VERSION"),
    });
    let mut templates = TinyTemplate::new();
    let html = ["panel", "switch", "monitors", "unit", "drawers", "control"]
        .into_iter()
        .try_for_each(|name| {
            templates.add_template(name, text(&format!("{name}.html")).unwrap_or_default())
        })
        .and_then(|()| templates.render("panel", &context));
    html.map(Html)
        .map_err(|cause| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, cause))
}

pub async fn screen(_: Request) -> Answer<Html> {
    Ok(Html(text("screen.html").unwrap_or_default().to_owned()))
}

pub async fn scopes(_: Request) -> Answer<Html> {
    Ok(Html(text("scopes.html").unwrap_or_default().to_owned()))
}

pub async fn station(_: Request) -> Answer<Html> {
    Ok(Html(text("station.html").unwrap_or_default().to_owned()))
}

fn text(name: &str) -> Option<&'static str> {
    FILES.get_file(name)?.contents_utf8()
}

pub async fn part(name: &str, request: Request) -> Answer<Response> {
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("traces") => return traces::answer(name, request).await,
        Some("json") => return station::answer(name, request).await,
        _ => return picture(name, &request).await.map(Png::into_response),
    };
    let text = text(name).ok_or_else(|| Refusal::nothing_at(&request.path))?;
    Ok(reply::bytes(content_type, text))
}

async fn picture(name: &str, request: &Request) -> Answer<Png> {
    let server = &request.server;
    let state = server.instrument.state();
    let png = match name {
        "input.png" => {
            let width = request.whole("width", 16, 1920)?.unwrap_or(960) as u32;
            let instrument = server.instrument.clone();
            let drawn = server.in_turn(move |_| match instrument.input_frame() {
                Some(frame) => thumbnail::png(&frame.picture, width),
                None => png::encode_plain((1, 1), &[0; 3]),
            });
            drawn.await
        }
        "display.png" => display::png(&state),
        "group.png" => {
            let last = PANEL.patterns.len() as i64 - 1;
            let index = request.whole("index", 0, last)?.unwrap_or(0);
            let group = &PANEL.patterns[index as usize];
            server.in_turn(move |_| group_picture(group)).await
        }
        "pattern.png" => {
            let pattern = state.library().get(request.text("name")?)?;
            let format = state.setup.values.format;
            let drawn = server.in_turn(move |_| library_picture(&pattern, format));
            drawn.await
        }
        _ => return Err(Refusal::nothing_at(&request.path)),
    };
    Ok(Png(png?))
}

/// A pattern that does not fit a small format is shown in the instrument's own, or else as black.
fn library_picture(pattern: &Pattern, own_format: Format) -> Result<Vec<u8>> {
    let format = pattern.own_format().unwrap_or(LIBRARY_PICTURE.parse()?);
    let small = Settings {
        pixel: (!pattern.is_compiled()).then_some(PixelFormat::RGB24),
        ..Settings::new().format(format)
    };
    let own = Settings::new().format(own_format);
    media::thumbnail_of(pattern, &small, LIBRARY_WIDTH_PX)
        .or_else(|_| media::thumbnail_of(pattern, &own, LIBRARY_WIDTH_PX))
        .or_else(|_| png::encode_plain((1, 1), &[0; 3]))
}

fn group_picture(group: &Group) -> Result<Vec<u8>> {
    let choice = group
        .picture
        .as_ref()
        .ok_or_else(|| Error::invalid("this group has no picture"))?;
    let settings = Settings {
        parameters: choice.parameters.0.clone(),
        ..Settings::new().format(GROUP_PICTURE.parse()?)
    };
    media::thumbnail_of(
        &Library::built_in().get(&choice.pattern.text)?,
        &settings,
        320,
    )
}
