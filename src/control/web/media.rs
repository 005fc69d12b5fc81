//! The output as pictures and as a stream.

use std::convert::Infallible;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use schemars::{Schema, SchemaGenerator};
use tokio::sync::mpsc::Receiver;
use warp::reply::Response;

use super::{
    bodies::Draft,
    reply::{self, Answer, Fault, Png, Reply},
    request::Request,
};
use crate::{
    engine::{player::Player, program::Program, settings::Settings},
    output::{StreamOutput, nearest_in_y4m},
    pattern::Pattern,
    playout::Connection,
    support::{
        error::{Error, Result},
        suggest,
    },
    video::{pixel::PixelFormat, png, thumbnail},
};

const Y4M: &str = "video/x-yuv4mpeg";
const DRAFT_WIDTH_PX: u32 = 640;

pub async fn frame(request: Request) -> Answer<Png> {
    let depths = [("16", PixelFormat::RGB48), ("8", PixelFormat::RGB24)];
    let pixel = suggest::choose("depth", request.text("depth").unwrap_or("16"), &depths)?;
    let range = request.text("range").unwrap_or("full").parse()?;
    let server = &request.server;
    let on_air = server.instrument.settled().await?;
    let drawn = server.in_turn(move |replay| png::encode(&replay.play(&on_air, pixel, range)?));
    Ok(Png(drawn.await?))
}

pub async fn preview(request: Request) -> Answer<Png> {
    let width = request.whole("width", 16, 1920)?.unwrap_or(960) as u32;
    let server = &request.server;
    let picture = server.instrument.settled().await?.picture.clone();
    let drawn = server.in_turn(move |_| thumbnail::png(&picture, width));
    Ok(Png(drawn.await?))
}

/// A small picture of a pattern's first frame.
pub fn thumbnail_of(pattern: &Pattern, settings: &Settings, width: u32) -> Result<Vec<u8>> {
    let picture = Player::new(Program::compile(pattern, settings)?).play(0);
    thumbnail::png(&picture, width)
}

pub async fn draft(request: Request, body: Draft) -> Answer<Result<DrawnDraft, Fault>> {
    let values = request.server.instrument.state().setup.values;
    let settings = Settings {
        aspect: values.aspect,
        ..Settings::new().format(values.format)
    };
    let drawn = request.server.in_turn(move |_| {
        let pattern = Pattern::parse("draft", &body.ron)?;
        let doubt = pattern.doubts().into_iter().next();
        match thumbnail_of(&pattern, &settings, DRAFT_WIDTH_PX) {
            Ok(png) => Ok(DrawnDraft {
                png: Png(png),
                doubt,
            }),
            // A doubt about the very place of an error explains it better.
            Err(error) => Err(doubt
                .filter(|doubt| doubt.position() == error.position())
                .unwrap_or(error)),
        }
    });
    Ok(drawn.await.map_err(Fault::from))
}

/// A draft's picture. What is doubtful in it goes into a header, escaped as in a URL.
pub struct DrawnDraft {
    png: Png,
    doubt: Option<Error>,
}

impl Reply for DrawnDraft {
    fn contents(schemas: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        Png::contents(schemas)
    }

    fn into_response(self) -> Response {
        let mut response = self.png.into_response();
        let escaped =
            |doubt: Error| utf8_percent_encode(&doubt.to_string(), NON_ALPHANUMERIC).to_string();
        if let Some(Ok(doubt)) = self.doubt.map(escaped).map(TryInto::try_into) {
            response.headers_mut().insert("testcard-warning", doubt);
        }
        response
    }
}

/// The pieces of an endless stream.
pub struct Y4mStream(Receiver<Bytes>);

impl Reply for Y4mStream {
    fn contents(_: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![(Y4M, reply::binary())]
    }

    fn into_response(mut self) -> Response {
        let pieces = stream::poll_fn(move |context| self.0.poll_recv(context));
        reply::typed(Y4M, warp::reply::stream(pieces.map(Ok::<_, Infallible>)))
    }
}

pub async fn stream(request: Request) -> Answer<Y4mStream> {
    let instrument = &request.server.instrument;
    let on_air = instrument.settled().await?;
    let coding = nearest_in_y4m(on_air.cue.coding).completed();
    let signal = on_air.cue.playlist_in(coding)?.signal(on_air.playhead.step);
    let (output, pieces) = StreamOutput::new(signal)?;
    let connection = Connection::Stream(format!("/stream.y4m to {}", request.client));
    let outputs = &instrument.playout.outputs;
    outputs.add(connection, Box::new(output))?;
    Ok(Y4mStream(pieces))
}
