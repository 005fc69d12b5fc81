//! The WebSocket. Each client is sent the newest state whenever it can take one, so a stalled
//! client queues nothing and delays nobody.

use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use tokio::time;
use warp::{
    Reply,
    filters::ws::{Message, WebSocket},
    http::StatusCode,
};

use super::{
    MAX_WATCHERS,
    reply::{Answer, Refusal},
    request::Request,
    view,
};
use crate::instrument::{Instrument, OnAir};

const HEARTBEAT: Duration = Duration::from_millis(250);

/// A client that takes nothing for this long gives up its place.
const PATIENCE: Duration = Duration::from_secs(30);

pub async fn watch(request: Request) -> Answer {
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
    Ok(upgrade.into_response())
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
    let mut frames = instrument.watch();
    loop {
        let frame = instrument.on_air();
        let (told, message) = (
            news(&frame),
            Message::text(view::state(instrument, &frame).to_string()),
        );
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
