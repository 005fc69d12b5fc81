//! The WebSocket. Each client is sent the newest state whenever it can take one, so a stalled
//! client queues nothing and delays nobody.

use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use schemars::{Schema, SchemaGenerator};
use serde_json::json;
use tokio::time;
use warp::{
    filters::ws::{Message, WebSocket},
    http::StatusCode,
    reply::Response,
};

use super::{
    reply::{Answer, Json, Refusal, Reply},
    request::Request,
    server::MAX_WATCHERS,
    view::StateView,
};
use crate::instrument::{Instrument, OnAir};

const HEARTBEAT: Duration = Duration::from_millis(250);

/// A client that takes nothing for this long gives up its place.
const PATIENCE: Duration = Duration::from_secs(30);

/// A connection that becomes a WebSocket, each of whose messages is the state.
pub struct States(Response);

impl Reply for States {
    fn contents(schemas: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        Json::<StateView>::contents(schemas)
    }

    fn into_response(self) -> Response {
        self.0
    }
}

pub async fn watch(request: Request) -> Answer<States> {
    let socket = request
        .socket
        .ok_or_else(|| Refusal::new(StatusCode::UPGRADE_REQUIRED, "this is a WebSocket"))?;
    let full = |_| {
        Refusal::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("{MAX_WATCHERS} are watching already, which is the limit"),
        )
    };
    let place = request
        .server
        .watchers
        .clone()
        .try_acquire_owned()
        .map_err(full)?;
    let upgrade = socket
        .max_message_size(1024)
        .max_frame_size(1024)
        .on_upgrade(async move |socket| {
            follow(socket, &request.server.instrument).await;
            drop(place);
        });
    Ok(States(warp::Reply::into_response(upgrade)))
}

async fn follow(mut socket: WebSocket, instrument: &Instrument) {
    let news = |frame: &OnAir| {
        (
            frame.cue.revision,
            frame.playhead.step,
            frame.playhead.motion,
            frame.lock.is_locked,
        )
    };
    let mut frames = instrument.playout.watch();
    loop {
        let frame = instrument.playout.on_air();
        let told = news(&frame);
        let message = Message::text(json!(StateView::of(instrument, &frame)).to_string());
        drop(frame);
        if !matches!(
            time::timeout(PATIENCE, socket.send(message)).await,
            Ok(Ok(()))
        ) {
            return;
        }
        let changed = async { drop(frames.wait_for(|frame| news(frame) != told).await) };
        let closed = async { while let Some(Ok(_ignored)) = socket.next().await {} };
        tokio::select! {
            _ = time::timeout(HEARTBEAT, changed) => {}
            () = closed => return,
        }
    }
}
