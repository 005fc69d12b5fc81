//! SMPTE ST 2110: video (-20), its timing (-21), audio (-30) and ancillary data (-40) as RTP, on
//! one leg or two (ST 2022-7). `docs/st2110-reference.md` has the figures and their sources.

mod ancillary;
mod audio;
pub mod capture;
pub mod check;
pub mod clock;
pub mod datagram;
pub mod faults;
pub mod net;
pub mod packetizer;
mod pixel_group;
pub mod receive;
mod rtp;
pub mod schedule;
pub mod sdp;
pub mod senders;
mod sequence;
pub mod shape;
mod skew;
pub mod source;
pub mod stream;
pub mod survey;
mod video;
mod video_packer;
