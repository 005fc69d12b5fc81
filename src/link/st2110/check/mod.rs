//! `ip check`: follows every stream of a capture or of an SDP, and judges it.

mod ancillary;
mod audio;
mod checker;
mod legs;
mod page;
mod readings;
mod request;
mod series;
mod stream;
mod video;

pub use self::{
    checker::{ReceiverClock, follow},
    page::page,
    request::{CheckRequest, check},
};
