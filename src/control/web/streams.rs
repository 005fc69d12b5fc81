//! An ST 2110 output as JSON. The comments on these types are the descriptions in OpenAPI.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    link::st2110::senders::{SenderState, Snapshot},
    support::number::hex_pairs,
};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "St2110")]
pub struct St2110View {
    streams: Vec<StreamView>,
    /// The PTP grandmaster that the clock follows.
    grandmaster: Option<String>,
    timing: Option<TimingView>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Stream")]
struct StreamView {
    #[schemars(extend("enum" = ["video", "audio", "anc"]))]
    essence: &'static str,
    /// What it carries, in words.
    format: String,
    /// The address and the port of each leg that is switched on.
    destinations: Vec<String>,
    sdp: String,
}

/// The video's figures of ST 2110-21 in the last second, as its packets were given to the system.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Timing")]
struct TimingView {
    cinst_max: i64,
    vrx_min: i64,
    vrx_max: i64,
    frames: u64,
    /// The frames that did not meet type W.
    frames_outside: u64,
}

impl St2110View {
    pub fn of(now: &Snapshot) -> Self {
        Self {
            streams: now.senders.iter().filter_map(StreamView::of).collect(),
            grandmaster: now
                .grandmaster()
                .map(|grandmaster| hex_pairs(&grandmaster.identity)),
            timing: now.timing.map(|timing| TimingView {
                cinst_max: timing.burst,
                vrx_min: timing.buffer_least as i64,
                vrx_max: timing.buffer_most as i64,
                frames: timing.frames,
                frames_outside: timing.frames_outside,
            }),
        }
    }
}

impl StreamView {
    fn of(sender: &SenderState) -> Option<Self> {
        let route = &sender.route;
        let sent = route
            .legs
            .iter()
            .filter(|leg| route.is_enabled && leg.is_enabled);
        Some(Self {
            essence: sender.essence.name(),
            format: sender.payload?.to_string(),
            destinations: sent.map(|leg| leg.to.address.to_string()).collect(),
            sdp: sender.sdp.clone()?,
        })
    }
}
