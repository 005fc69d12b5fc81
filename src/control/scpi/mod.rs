//! SCPI: `framing` finds messages, `syntax` reads them, `table` says what they do, and a
//! [`Session`] carries them out on the [`Device`].

pub mod bench;
mod call;
mod channel;
mod device;
mod error;
mod framing;
mod header;
mod lock;
mod number;
mod session;
mod status;
mod syntax;
mod table;

pub use self::{
    channel::{Channel, Replies},
    device::{Device, IDENTITY},
    framing::PATIENCE,
    lock::Held,
    session::Session,
};
