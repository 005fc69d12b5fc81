//! The output as pictures and as a stream.

use std::{convert::Infallible, mem, sync::Arc};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use serde::Deserialize;

use super::{
    Server,
    reply::{self, Answer, Refusal},
    request::Request,
};
use crate::{
    Pattern, Picture, PixelFormat, Player, Program, Range, Settings,
    instrument::OnAir,
    support::{error::Result, suggest, task::at_leisure},
    video::{png, thumbnail, y4m},
};

/// The RGB player last used, with the revision, step, pixel format and range that it is for.
#[derive(Default)]
pub struct Darkroom(Option<((u64, usize, PixelFormat, Range), Player)>);

impl Darkroom {
    /// The frame on the output, played again in RGB so that its codes are rounded only once.
    fn replay(&mut self, on_air: &OnAir, pixel: PixelFormat, range: Range) -> Result<Vec<u8>> {
        let wanted = (on_air.cue.revision, on_air.playhead.step, pixel, range);
        let mut player = match self.0.take() {
            Some((playing, player)) if playing == wanted => player,
            _ => {
                let state = on_air.state();
                let (pattern, parameters) =
                    (state.pattern()?, state.setup.signal.parameters.0.clone());
                if pattern.is_compiled() {
                    return png::encode(&on_air.picture.recoded(pixel, range));
                }
                let settings = Settings {
                    parameters,
                    ..state.settings().pixel(pixel).range(range)
                };
                Player::with_overlays(
                    Program::compile(&pattern, &settings)?,
                    &on_air.cue.playlist.overlays,
                )
            }
        };
        let png = png::encode(&player.play(on_air.frame));
        self.0 = Some((wanted, player));
        png
    }
}

/// Makes a PNG when its turn comes.
pub(super) async fn develop(
    server: &Server,
    work: impl FnOnce(&mut Darkroom) -> Result<Vec<u8>> + Send + 'static,
) -> Answer {
    let mut turn = server.darkroom.lock().await;
    let mut darkroom = mem::take(&mut *turn);
    let png;
    (png, *turn) = at_leisure(move || Ok((work(&mut darkroom), darkroom))).await?;
    Ok(reply::bytes("image/png", png?))
}

pub async fn frame(request: Request) -> Answer {
    let depths = [("16", PixelFormat::RGB48), ("8", PixelFormat::RGB24)];
    let pixel = suggest::choose("depth", request.text("depth").unwrap_or("16"), &depths)?;
    let range = request.text("range").unwrap_or("full").parse()?;
    let on_air = request.server.instrument.settled().await;
    develop(&request.server, move |darkroom| {
        darkroom.replay(&on_air, pixel, range)
    })
    .await
}

pub async fn preview(request: Request) -> Answer {
    let width = request.whole("width", 16, 1920)?.unwrap_or(960) as u32;
    let picture = request.server.instrument.settled().await.picture.clone();
    develop(&request.server, move |_| thumbnail::png(&picture, width)).await
}

/// A small picture of a pattern's first frame.
pub fn thumbnail_of(pattern: &Pattern, settings: &Settings, width: u32) -> Result<Vec<u8>> {
    thumbnail::png(
        &Player::new(Program::compile(pattern, settings)?).play(0),
        width,
    )
}

/// A mistake in a draft is an answer like any other, so its status is 200.
pub async fn draft(request: Request) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        ron: String,
    }
    let Body { ron } = request.json()?;
    let settings = Settings::new().format(request.server.instrument.state().setup.format);
    let answer = develop(&request.server, move |_| {
        thumbnail_of(&Pattern::parse("draft", &ron)?, &settings, 640)
    });
    answer
        .await
        .or_else(|refusal: Refusal| Ok(reply::json(&refusal.body)))
}

/// Lends a picture's bytes to the connection without a copy.
struct Lent(Arc<Picture>);

impl AsRef<[u8]> for Lent {
    fn as_ref(&self) -> &[u8] {
        self.0.bytes()
    }
}

pub async fn stream(request: Request) -> Answer {
    let instrument = &request.server.instrument;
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
