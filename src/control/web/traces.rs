//! The samples behind the large scopes, in a form that a browser can take many times a second.
//!
//! An answer is the length of a head in four bytes, that head as JSON, and then for each row of the
//! head three planes of 16-bit codes, with a code for every pixel. It is only the length and `null`
//! if there is no picture.

use serde_json::{Value, json};
use warp::reply::Response;

use super::{
    reply::{self, ANY_FILE, Answer, Refusal},
    request::Request,
    scopes,
};
use crate::{
    audio::{Audio, FULL_SCALE},
    video::{format::MAX_SIDE_PX, picture::Picture},
};

/// What a page asks for. A place beyond the picture is taken as its edge.
#[derive(Clone, Copy)]
struct Wish {
    row: Option<usize>,
    probe: [usize; 2],
}

pub async fn answer(name: &str, request: Request) -> Answer<Response> {
    let place = |name| {
        request
            .whole(name, 0, MAX_SIDE_PX.into())
            .map(|place| place.map(|place| place as usize))
    };
    let wish = Wish {
        row: place("row")?,
        probe: [place("x")?.unwrap_or(0), place("y")?.unwrap_or(0)],
    };
    let instrument = request.server.instrument.clone();
    let is_output = match name {
        "output.traces" => true,
        "input.traces" => false,
        _ => return Err(Refusal::nothing_at(&request.path)),
    };
    let work = request.server.in_turn(move |_| {
        if is_output {
            let on_air = instrument.playout.on_air();
            return Ok(traces(on_air.frame, &on_air.picture, &on_air.audio, wish));
        }
        Ok(match instrument.input_frame() {
            Some(frame) => traces(frame.number, &frame.picture, &frame.audio, wish),
            None => with_head(&Value::Null),
        })
    });
    Ok(reply::bytes(ANY_FILE, work.await?))
}

fn with_head(head: &Value) -> Vec<u8> {
    let mut head = head.to_string().into_bytes();
    head.resize(head.len().next_multiple_of(2), b' ');
    [&(head.len() as u32).to_le_bytes()[..], &head].concat()
}

fn traces(frame: u64, picture: &Picture, audio: &Audio, wish: Wish) -> Vec<u8> {
    let signal = picture.signal();
    let inside = |row: usize| row.min(signal.height() - 1);
    let rows = wish
        .row
        .map_or_else(|| scopes::spread(picture), |row| vec![inside(row)]);
    let x = wish.probe[0].min(signal.width() - 1);
    let y = inside(wish.probe[1]);
    let scale = |component| {
        let quantizer = signal.quantizer(component);
        [
            quantizer.exact(0.0),
            quantizer.exact(1.0) - quantizer.exact(0.0),
        ]
    };
    let mut bytes = with_head(&json!({
        "frame": frame,
        "format": signal.format.to_string(),
        "width": signal.width(),
        "height": signal.height(),
        "clock_hz": signal.format.sample_clock_hz(),
        "depth": signal.pixel.depth(),
        "is_rgb": signal.pixel.is_rgb(),
        "matrix": signal.matrix.to_string(),
        "transfer": format!("{:?}", signal.transfer).to_lowercase(),
        "to_xyz": signal.primaries().gamut().to_xyz().0,
        "scales": ([0, 1, 2].map(scale)),
        "rows": rows,
        "probe": { "x": x, "y": y, "codes": ([0, 1, 2].map(|component| picture.code_reader(component, y)(x))) },
        "audio": Value::from_iter((0..audio.channels).map(|channel| levels(audio, channel))),
    }));
    for &row in &rows {
        for component in 0..3 {
            let codes = (0..signal.width()).map(picture.code_reader(component, row));
            bytes.extend(codes.flat_map(u16::to_le_bytes));
        }
    }
    bytes
}

/// Gives the peak and the mean square of one frame's samples, with 1 for full scale.
fn levels(audio: &Audio, channel: usize) -> Value {
    let values = || {
        audio
            .samples
            .iter()
            .map(|sample| f64::from(sample[channel]) / FULL_SCALE)
    };
    let squares: f64 = values().map(|value| value * value).sum();
    json!({
        "peak": values().map(f64::abs).fold(0.0, f64::max),
        "power": squares / audio.samples.len().max(1) as f64,
    })
}
