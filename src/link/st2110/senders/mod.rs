//! The senders of one output: where each goes, what it carries, and its SDP. The output's thread,
//! NMOS and the panel all look here.

mod options;
mod sdp_files;
mod shared;

pub use self::{
    options::SendOptions,
    sdp_files::write_sdp_files,
    shared::{LegRoute, Route, SenderState, Senders, Snapshot, Timing},
};
