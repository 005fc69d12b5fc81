//! The samples behind the waveform monitor, the vectorscope and the level bar graph.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    reply::{Answer, Json},
    request::Request,
};
use crate::{instrument::OnAir, video::picture::Picture};

/// A spread of rows holds about this many luma samples.
const SPREAD_SAMPLES: usize = 60_000;

/// The level of a picture with more pixels than this is taken from one column in [`LEVEL_STRIDE`].
const LEVEL_PIXELS: usize = 100_000;

/// This is prime, so that it keeps step with no pattern.
const LEVEL_STRIDE: usize = 13;

/// The output's own codes, in the coding that the instrument is set to.
#[derive(Serialize, JsonSchema)]
pub struct Samples {
    frame: u64,
    width: u32,
    height: u32,
    /// The bits of a code.
    depth: u32,
    range: String,
    matrix: String,
    /// The mean luma of the whole picture, in per cent.
    level: f64,
    rows: Vec<Row>,
}

/// Subsampled chroma has fewer codes than luma.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(rename = "SampleRow")]
enum Row {
    YCbCr {
        row: usize,
        y: Vec<u16>,
        cb: Vec<u16>,
        cr: Vec<u16>,
    },
    Rgb {
        row: usize,
        r: Vec<u16>,
        g: Vec<u16>,
        b: Vec<u16>,
    },
}

pub async fn samples(request: Request) -> Answer<Json<Samples>> {
    let on_air = request.server.instrument.settled().await?;
    let height = on_air.picture.signal().format.height();
    let row = request.whole("row", 0, i64::from(height) - 1)?;
    let work = request.server.in_turn(move |_| Ok(sample(&on_air, row)));
    Ok(Json(work.await?))
}

fn sample(on_air: &OnAir, row: Option<i64>) -> Samples {
    let picture = &*on_air.picture;
    let signal = picture.signal();
    let rows = row.map_or_else(|| spread(picture), |row| vec![row as usize]);
    Samples {
        frame: on_air.frame,
        width: signal.format.width(),
        height: signal.format.height(),
        depth: signal.pixel.depth(),
        range: signal.range.to_string(),
        matrix: signal.matrix.to_string(),
        level: (mean_luma(picture) * 1e3).round() / 10.0,
        rows: rows.into_iter().map(|row| codes(picture, row)).collect(),
    }
}

fn codes(picture: &Picture, row: usize) -> Row {
    let signal = picture.signal();
    let of = |component: usize| {
        let pixels = (0..signal.width()).step_by(signal.spacing(component).0);
        pixels.map(picture.code_reader(component, row)).collect()
    };
    if signal.pixel.is_rgb() {
        Row::Rgb {
            row,
            g: of(0),
            b: of(1),
            r: of(2),
        }
    } else {
        Row::YCbCr {
            row,
            y: of(0),
            cb: of(1),
            cr: of(2),
        }
    }
}

/// One row from each run of equal ones, so that a thin line is not missed; if those are too many,
/// an even choice of them.
pub fn spread(picture: &Picture) -> Vec<usize> {
    let (width, height) = picture.signal().size_of(0);
    let rows = Vec::from_iter((0..height).filter(|&y| !picture.repeats_above(y)));
    // An odd stride takes rows from both fields.
    let stride = (rows.len() * width).div_ceil(SPREAD_SAMPLES) | 1;
    rows.into_iter().step_by(stride).collect()
}

/// The mean luma, from 0 to 1.
fn mean_luma(picture: &Picture) -> f64 {
    let signal = picture.signal();
    if !signal.pixel.is_rgb() {
        return mean_level(picture, 0);
    }
    let levels = [0, 1, 2].map(|component| mean_level(picture, component));
    signal.matrix.to_ycbcr(signal.color(levels))[0]
}

fn mean_level(picture: &Picture, component: usize) -> f64 {
    let (width, height) = picture.signal().size_of(0);
    let is_large = width * height > LEVEL_PIXELS;
    let stride = if is_large { LEVEL_STRIDE } else { 1 };
    let mut sum = 0;
    let mut count = 0u64;
    for y in 0..height {
        let code_at = picture.code_reader(component, y);
        for x in (y % stride..width).step_by(stride) {
            sum += u64::from(code_at(x));
            count += 1;
        }
    }
    let quantizer = picture.signal().quantizer(component);
    quantizer.level(sum as f64 / count as f64)
}
