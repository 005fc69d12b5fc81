//! The packet in which each lane's first stream says, on every line, what the lane is.

use super::{
    mode::MODES,
    plan::{self, Border, LanePlan},
};
use crate::{
    audio::MAX_CHANNELS,
    link::sdi::ancillary::{self, Packet, PacketKind, with_parity},
};

/// This DID is left to users.
const KIND: PacketKind = [0x50, 0x01];

/// These are the bits of the byte of flags.
const IS_422: u8 = 1;
const HAS_1001_RATE: u8 = 2;
const IS_FULL_RANGE: u8 = 4;
const INVERTS: u8 = 8;

/// Returns the packet of a lane, counted from 0.
pub fn packet(plan: &LanePlan, lane: usize) -> Vec<u16> {
    let flag = |bit: u8, is_set: bool| if is_set { bit } else { 0 };
    let flags = flag(IS_422, plan.is_422)
        | flag(HAS_1001_RATE, plan.has_1001_rate())
        | flag(IS_FULL_RANGE, plan.is_full_range)
        | flag(INVERTS, plan.inverts);
    let mode = MODES.iter().position(|mode| mode == plan.mode).unwrap_or(0);
    let [columns_low, columns_high] = (plan.border.columns as u16).to_le_bytes();
    let bytes = [
        mode as u8,
        lane as u8,
        plan.depth as u8,
        flags,
        plan.channels as u8,
        columns_low,
        columns_high,
        plan.border.rows as u8,
    ];
    ancillary::packet(KIND, &bytes.map(with_parity))
}

/// Returns the plan and the lane, if `words` begin with a descriptor that fits these widths.
pub fn read(words: &[u16], width: usize, total_width: usize) -> Option<(LanePlan, usize)> {
    let packet = Packet::at(words).filter(|packet| packet.is_whole() && packet.kind() == KIND)?;
    let [
        mode,
        lane,
        depth,
        flags,
        channels,
        columns_low,
        columns_high,
        rows,
    ] = packet.bytes()?;
    let mode = MODES.get(usize::from(mode))?;
    let plan = LanePlan {
        mode,
        width,
        total_width,
        frame_rate: plan::frame_rate_of(mode, total_width, flags & HAS_1001_RATE != 0),
        is_422: flags & IS_422 != 0,
        depth: depth.into(),
        border: Border {
            columns: u16::from_le_bytes([columns_low, columns_high]).into(),
            rows: rows.into(),
        },
        inverts: flags & INVERTS != 0,
        channels: channels.into(),
        is_full_range: flags & IS_FULL_RANGE != 0,
    };
    let lane = usize::from(lane);
    (is_possible(&plan) && lane < plan.lanes()).then_some((plan, lane))
}

/// Says whether the encoder could have made this plan, since a wire may say anything.
fn is_possible(plan: &LanePlan) -> bool {
    let ours = plan
        .signal()
        .and_then(|signal| LanePlan::new(&signal, Some(plan.mode.name()), plan.border));
    let without_options = LanePlan {
        inverts: true,
        channels: 0,
        ..*plan
    };
    plan.channels <= MAX_CHANNELS && ours.is_ok_and(|ours| ours == without_options)
}
