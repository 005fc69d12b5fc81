//! Measuring the stream of `serve --input`.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    bodies::MeasurementRequest,
    reply::{Answer, Json, Png},
    request::Request,
};
use crate::{
    instrument::{MAX_FRAMES, Measurement, USUAL_FRAMES},
    measure::Plot,
    support::{number, report::Report, task::off_the_runtime},
};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Measurement")]
pub struct MeasurementView {
    /// The pattern that was on the output.
    pattern: String,
    #[serde(flatten)]
    report: Report,
}

impl MeasurementView {
    fn of(measurement: &Measurement) -> Self {
        Self {
            pattern: measurement.pattern.clone(),
            report: measurement.verdict.report.clone(),
        }
    }
}

pub async fn measure(request: Request, body: MeasurementRequest) -> Answer<Json<MeasurementView>> {
    let frames = body.frames.unwrap_or(USUAL_FRAMES as f64);
    let frames = number::whole(frames, 1, MAX_FRAMES as i64)? as u64;
    let instrument = request.server.instrument.clone();
    let on_air = instrument.completed().await?;
    let measurement = off_the_runtime(move || instrument.measure(&on_air, frames)).await?;
    Ok(Json(MeasurementView::of(&measurement)))
}

pub async fn report(request: Request) -> Answer<Json<Option<MeasurementView>>> {
    let last = request.server.instrument.measurement();
    Ok(Json(last.as_deref().map(MeasurementView::of)))
}

pub async fn plot(request: Request) -> Answer<Png> {
    let last = request.server.instrument.measurement();
    let drawn = request.server.in_turn(move |_| match last {
        Some(last) => last.verdict.plot.to_png(&last.verdict.report),
        None => Plot::Nothing.to_png(&Report::failure("nothing has been measured")),
    });
    Ok(Png(drawn.await?))
}
