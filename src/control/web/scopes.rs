//! The samples behind the waveform monitor, the vectorscope and the level bar graph.

use serde_json::{Value, json};

use super::{
    reply::{self, Answer},
    request::Request,
};
use crate::{Picture, support::task::at_leisure};

/// A spread of rows holds about this many luma samples.
const SPREAD_SAMPLES: usize = 60_000;

pub async fn samples(request: Request) -> Answer {
    let on_air = request.server.instrument.settled().await;
    let row = request.whole(
        "row",
        0,
        i64::from(on_air.picture.signal().format.height()) - 1,
    )?;
    let _turn = request.server.darkroom.lock().await;
    let work = move || {
        let (picture, signal) = (&*on_air.picture, on_air.picture.signal());
        let rows = row.map_or_else(|| spread(picture), |row| vec![row as usize]);
        Ok(reply::json(&json!({
            "frame": on_air.frame,
            "width": signal.format.width(),
            "height": signal.format.height(),
            "matrix": signal.matrix.to_string(),
            "level": (average_level(picture) * 1e3).round() / 10.0,
            "rows": Value::from_iter(rows.into_iter().map(|y| codes(picture, y))),
        })))
    };
    Ok(at_leisure(work).await?)
}

fn codes(picture: &Picture, y: usize) -> Value {
    let signal = picture.signal();
    let [luma, cb, cr] = [0, 1, 2].map(|component| {
        let pixels =
            (0..signal.format.width() as usize).step_by(signal.pixel.sampling.spacing(component).0);
        Vec::from_iter(pixels.map(picture.row(component, y)))
    });
    json!({ "row": y, "y": luma, "cb": cb, "cr": cr })
}

/// One row from each run of equal ones, so that a thin line is not missed; if those are too many,
/// an even choice of them.
fn spread(picture: &Picture) -> Vec<usize> {
    let (width, height) = picture.signal().size_of(0);
    let rows = Vec::from_iter((0..height).filter(|&y| !picture.repeats_above(y)));
    // An odd stride takes rows from both fields.
    let stride = (rows.len() * width).div_ceil(SPREAD_SAMPLES) | 1;
    rows.into_iter().step_by(stride).collect()
}

/// The mean luma, from 0 to 1, over every row and a prime stride of columns.
fn average_level(picture: &Picture) -> f64 {
    let (width, height) = picture.signal().size_of(0);
    let stride = if width * height > 100_000 { 13 } else { 1 };
    let codes =
        (0..height).flat_map(|y| (y % stride..width).step_by(stride).map(picture.row(0, y)));
    let (sum, count) = codes.fold((0u64, 0u64), |(sum, count), code| {
        (sum + u64::from(code), count + 1)
    });
    picture
        .signal()
        .quantizer(0)
        .level(sum as f64 / count as f64)
}
