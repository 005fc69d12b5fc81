//! The output as pictures and as a stream.

use std::{convert::Infallible, sync::Arc};

use bytes::Bytes;
use futures_util::{StreamExt, stream};

use super::{
    reply::{self, Answer},
    request::Request,
};
use crate::{
    Picture, PixelFormat, Player, Program,
    instrument::{Instrument, off_the_runtime},
    video::{png, thumbnail, y4m},
};

/// The frame on the output, played again in RGB so that its codes are rounded only once.
pub async fn frame(instrument: &Instrument) -> Answer {
    let on_air = instrument.settled().await;
    let png = off_the_runtime(move || {
        let state = &on_air.cue.state;
        let program =
            Program::compile(&state.pattern, &state.settings().pixel(PixelFormat::RGB48))?;
        png::encode(&Player::new(program).play(on_air.frame))
    });
    Ok(reply::bytes("image/png", png.await?))
}

/// A small picture made from the output's own samples.
pub async fn preview(instrument: &Instrument, request: &Request) -> Answer {
    let width = request.whole("width", 16, 1920)?.unwrap_or(960) as u32;
    let picture = instrument.settled().await.picture.clone();
    Ok(reply::bytes(
        "image/png",
        off_the_runtime(move || thumbnail::png(&picture, width)).await?,
    ))
}

/// Lends a picture's bytes to the connection without a copy.
struct Lent(Arc<Picture>);

impl AsRef<[u8]> for Lent {
    fn as_ref(&self) -> &[u8] {
        self.0.bytes()
    }
}

pub async fn stream(instrument: &Instrument) -> Answer {
    let picture = instrument.settled().await.picture.clone();
    let header = Bytes::from(y4m::header(picture.signal())?);
    let mut frames = instrument.feeds().open(&picture)?;
    let frames = stream::poll_fn(move |context| frames.poll_recv(context)).flat_map(|picture| {
        stream::iter([
            Bytes::from_static(y4m::FRAME_MARK),
            Bytes::from_owner(Lent(picture)),
        ])
    });
    let body = stream::iter([header])
        .chain(frames)
        .map(Ok::<_, Infallible>);
    Ok(reply::typed("video/x-yuv4mpeg", warp::reply::stream(body)))
}
