//! Measuring the stream of `serve --input`.

use serde::Deserialize;

use super::{
    media,
    reply::{self, Answer},
    request::Request,
};
use crate::{
    instrument::measuring::{MAX_FRAMES, Measurement, USUAL_FRAMES},
    measure::Plot,
    support::{number, report::Report, task::off_the_runtime},
};

pub async fn measure(request: Request) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        frames: Option<f64>,
    }
    let frames = if request.body.is_empty() {
        None
    } else {
        request.json::<Body>()?.frames
    };
    let frames = number::whole(frames.unwrap_or(USUAL_FRAMES as f64), 1, MAX_FRAMES as i64)? as u64;
    let instrument = request.server.instrument.clone();
    let on_air = instrument.completed().await;
    Ok(describe(
        &*off_the_runtime(move || instrument.measure(&on_air, frames)).await?,
    ))
}

pub async fn report(request: Request) -> Answer {
    let last = request.server.instrument.measurement();
    Ok(last.map_or_else(
        || reply::json(&serde_json::Value::Null),
        |last| describe(&last),
    ))
}

pub async fn plot(request: Request) -> Answer {
    let last = request.server.instrument.measurement();
    media::develop(&request.server, move |_| match last {
        Some(last) => last.verdict.plot.to_png(&last.verdict.report),
        None => Plot::Nothing.to_png(&Report::failure("nothing has been measured")),
    })
    .await
}

fn describe(measurement: &Measurement) -> warp::reply::Response {
    let mut json = measurement.verdict.report.to_json();
    json["pattern"] = measurement.pattern.clone().into();
    reply::json(&json)
}
