//! The pages, and the files and pictures under `/web/` that only they use.

use include_dir::{Dir, include_dir};
use serde_json::{Value, json};
use tinytemplate::TinyTemplate;
use warp::http::StatusCode;

use super::{
    media,
    reply::{self, Answer, Refusal},
    request::Request,
};
use crate::{
    Format, Library, PixelFormat, Settings,
    engine::font::{self, Mask},
    instrument::{
        panel::{Action, Group, PANEL},
        state::{Activity, State},
    },
    support::error::Result,
    video::png,
};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/web");

const HTML: &str = "text/html; charset=utf-8";

/// Small enough that a burst or a grid can be made out when it is drawn at this size.
const GROUP_PICTURE: &str = "320x128p25";

const DISPLAY_COLUMNS: usize = 26;
const DISPLAY_COLORS: [[u8; 3]; 2] = [[6, 17, 16], [110, 245, 214]];

pub async fn panel(request: Request) -> Answer {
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
        "wiring": { "has_input": state.wiring.has_input, "has_board": request.server.instrument.board().is_some() },
        "version": env!("CARGO_PKG_VERSION"),
    });
    let mut templates = TinyTemplate::new();
    let html = ["panel", "switch", "monitors", "drawers"]
        .into_iter()
        .try_for_each(|name| {
            templates.add_template(name, text(&format!("{name}.html")).unwrap_or_default())
        })
        .and_then(|()| templates.render("panel", &context));
    Ok(reply::bytes(
        HTML,
        html.map_err(|cause| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, cause))?,
    ))
}

pub async fn screen(_: Request) -> Answer {
    Ok(reply::bytes(HTML, text("screen.html").unwrap_or_default()))
}

fn text(name: &str) -> Option<&'static str> {
    FILES.get_file(name)?.contents_utf8()
}

pub async fn part(name: &str, request: Request) -> Answer {
    let (server, state) = (&request.server, request.server.instrument.state());
    match (name, name.rsplit('.').next(), text(name)) {
        (_, Some("css"), Some(text)) => Ok(reply::bytes("text/css; charset=utf-8", text)),
        (_, Some("js"), Some(text)) => Ok(reply::bytes("text/javascript; charset=utf-8", text)),
        (_, Some("svg"), Some(text)) => Ok(reply::bytes("image/svg+xml", text)),
        ("display.png", ..) => Ok(reply::bytes("image/png", display(&state)?)),
        ("group.png", ..) => {
            let index = request
                .whole("index", 0, PANEL.patterns.len() as i64 - 1)?
                .unwrap_or(0);
            media::develop(server, move |_| {
                group_picture(&PANEL.patterns[index as usize])
            })
            .await
        }
        ("pattern.png", ..) => {
            let pattern = state.library().get(request.text("name")?)?;
            let format = pattern
                .own_format()
                .map_or_else(|| "640x360p25".parse::<Format>(), Ok)?;
            let settings = Settings {
                pixel: (!pattern.is_compiled()).then_some(PixelFormat::RGB24),
                ..Settings::new().format(format)
            };
            media::develop(server, move |_| {
                // A pattern that does not fit so small a format is shown in the instrument's own.
                let own = Settings::new().format(state.setup.format);
                let drawn = media::thumbnail_of(&pattern, &settings, 160)
                    .or_else(|_| media::thumbnail_of(&pattern, &own, 160));
                drawn.or_else(|_| png::encode_plain((1, 1), &[0; 3]))
            })
            .await
        }
        _ => Err(Refusal::new(
            StatusCode::NOT_FOUND,
            format!("there is nothing at /web/{name}"),
        )),
    }
}

fn group_picture(group: &Group) -> Result<Vec<u8>> {
    let choice = group
        .picture
        .as_ref()
        .ok_or_else(|| crate::Error::invalid("this group has no picture"))?;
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

/// The two lines of the panel's display: the format and what the sequence is doing, then the
/// pattern and its first parameter.
fn display(state: &State) -> Result<Vec<u8>> {
    let (step, count) = (state.step_number(), state.shown_steps().len());
    let status = match state.activity() {
        Activity::Recording => format!("REC {count}"),
        _ if !state.setup.outputs.on => "OFF".to_owned(),
        Activity::Waiting => format!("WAIT {step}/{count}"),
        Activity::Running => format!("SEQ {step}/{count}"),
        Activity::Paused => format!("HOLD {step}/{count}"),
        Activity::Stopped => String::new(),
    };
    let signal = &state.setup.signal;
    let first = signal
        .parameters
        .0
        .first()
        .filter(|(_, value)| !matches!(value.as_str(), "true" | "false"));
    let detail = first.map_or(String::new(), |(name, value)| format!("{name} {value}"));
    let line = |left: &str, right: &str| {
        let room = DISPLAY_COLUMNS.saturating_sub(left.chars().count());
        let right = if right.chars().count() + 1 < room {
            right
        } else {
            ""
        };
        let whole = format!("{left}{right:>room$}");
        String::from_iter(
            whole
                .chars()
                .take(DISPLAY_COLUMNS)
                .map(|letter| if font::has(letter) { letter } else { '?' }),
        )
    };
    let lines = [
        line(&state.setup.format.to_string(), &status),
        line(&signal.pattern.text, &detail),
    ];
    let mask = Mask::of_text(&lines.join("\n"), DISPLAY_COLUMNS)?;
    let rgb = Vec::from_iter(
        mask.dots()
            .iter()
            .flat_map(|&on| DISPLAY_COLORS[usize::from(on)]),
    );
    png::encode_plain((mask.width() as u32, mask.height() as u32), &rgb)
}
