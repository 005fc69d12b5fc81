//! The instrument as JSON.

use serde_json::{Value, json};

use crate::{
    Format,
    engine::seams::zoom_name,
    instrument::{
        Instrument, OnAir,
        sequence::{Dwell, Step},
        state::{Activity, State},
    },
};

pub fn state(instrument: &Instrument, on_air: &OnAir) -> Value {
    let state = on_air.state();
    let (setup, missed) = (&state.setup, instrument.feeds().missed());
    let (outputs, overlays) = (setup.outputs, &setup.overlays);
    let mut notices = instrument.notices.all();
    notices.extend((missed > 0).then(|| {
        format!("Stream readers were too slow and missed {missed} frames; the output ran on.")
    }));
    json!({
        "pattern": setup.signal.pattern.text,
        "parameters": setup.signal.describe_parameters(state.library()),
        "format": setup.format.to_string(),
        "frame": on_air.frame,
        "late": on_air.late,
        "missed": missed,
        "lit": Vec::from_iter(state.lit()),
        "controls": {
            "output": outputs.on, "red": outputs.red, "green": outputs.green, "blue": outputs.blue, "sync": outputs.sync,
            "text": overlays.text, "ident": overlays.ident, "timecode": overlays.timecode, "motion": overlays.motion,
            "scroll": overlays.scroll,
             "rate": setup.rate, "reference": state.reference.name(),
        },
        "marks": {
            "training": overlays.training,
            "training_row": overlays.training_row,
            "seams": overlays.seams.on,
            "seam_bands": overlays.seams.bands,
            "seam_zoom": zoom_name(overlays.seams.zoom),
        },
        "sequence": {
            "status": sequence_status(&state),
            "step": state.step_number(),
            "count": state.shown_steps().len(),
        },
        "locked": on_air.lock.is_locked,
        "phase_error_us": on_air.lock.phase_seconds.map(|seconds| (seconds * 1e6).round()),
        "board": instrument.board().map(|board| json!({
            "target": board.target,
            "state": board.name(),
            "pattern": board.playing.as_ref().map(|(pattern, _)| pattern),
            "format": board.playing.as_ref().map(|(_, format)| format),
            "frame": board.frame,
            "locked": board.is_locked,
            "missing": board.missing,
        })),
        "measurement": instrument.measurement().map_or(0, |last| last.number),
        "remote": state.remote,
        "locked_out": state.locked_out,
        "notices": notices,
        "revision": on_air.cue.revision,
        "library_revision": state.catalog.edition,
        "picture_revision": on_air.picture_id,
        "still": on_air.is_still,
    })
}

fn sequence_status(state: &State) -> &'static str {
    match state.activity() {
        Activity::Recording => "recording",
        Activity::Waiting => "waiting",
        Activity::Stopped => "stopped",
        Activity::Running => "running",
        Activity::Paused => "paused",
    }
}

pub fn library(state: &State) -> Value {
    let catalog = &state.catalog;
    let patterns = state.library().patterns().map(|pattern| {
        let mut described = pattern.describe();
        described["saved"] = catalog.is_kept(pattern.name()).into();
        described
    });
    json!({
        "patterns": Value::from_iter(patterns),
        "formats": Value::from_iter(Format::all().map(Format::describe)),
        "presets": Value::from_iter(catalog.presets()),
        "sequences": Value::from_iter(catalog.sequences().map(|(name, saved)| json!({ "name": name, "saved": saved }))),
    })
}

pub fn sequence(state: &State) -> Value {
    let step = |step: &Step| {
        let dwell = match step.dwell {
            Dwell::Seconds(seconds) => json!({ "seconds": seconds }),
            Dwell::Frames(frames) => json!({ "frames": frames }),
            Dwell::Trigger => json!("trigger"),
        };
        json!({ "pattern": step.pattern, "parameters": step.choice().describe_parameters(state.library()), "dwell": dwell })
    };
    json!({ "loop": state.sequence.loops, "steps": Value::from_iter(state.shown_steps().iter().map(step)) })
}
