//! The panel's two-line display, as a picture.

use crate::{
    engine::font::{self, Mask},
    instrument::state::{Activity, State},
    support::error::Result,
    video::png,
};

const COLUMNS: usize = 26;

/// The colours of a dot that is off, and of one that is on.
const COLORS: [[u8; 3]; 2] = [[6, 17, 16], [110, 245, 214]];

/// Shows the format and what the sequence is doing, then the pattern and its first parameter.
pub fn png(state: &State) -> Result<Vec<u8>> {
    let lines = [
        line(&state.setup.values.format.to_string(), &status(state)),
        line(&state.setup.signal.pattern.text, &first_parameter(state)),
    ];
    let mask = Mask::of_text(&lines.join("\n"), COLUMNS)?;
    let rgb = Vec::from_iter(mask.dots().iter().flat_map(|&on| COLORS[usize::from(on)]));
    png::encode_plain((mask.width() as u32, mask.height() as u32), &rgb)
}

fn status(state: &State) -> String {
    let step = state.step_number();
    let count = state.shown_steps().len();
    match state.activity() {
        Activity::Recording => format!("REC {count}"),
        _ if !state.setup.values.output => "OFF".to_owned(),
        Activity::Waiting => format!("WAIT {step}/{count}"),
        Activity::Running => format!("SEQ {step}/{count}"),
        Activity::Paused => format!("HOLD {step}/{count}"),
        Activity::Stopped => String::new(),
    }
}

/// A switch is not worth the room.
fn first_parameter(state: &State) -> String {
    match state.setup.signal.parameters.0.first() {
        Some((name, value)) if value != "true" && value != "false" => format!("{name} {value}"),
        _ => String::new(),
    }
}

/// `right` is left out if it does not fit.
fn line(left: &str, right: &str) -> String {
    let room = COLUMNS.saturating_sub(left.chars().count());
    let fits = right.chars().count() + 1 < room;
    let right = if fits { right } else { "" };
    let whole = format!("{left}{right:>room$}");
    let shown = |letter| if font::has(letter) { letter } else { '?' };
    whole.chars().take(COLUMNS).map(shown).collect()
}
