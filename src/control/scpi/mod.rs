//! SCPI: `framing` finds messages, `syntax` reads them, `table` says what they do, and a
//! [`Session`] carries them out on the [`Device`].

pub mod bench;
mod call;
mod device;
mod error;
mod framing;
mod header;
mod number;
mod session;
mod status;
mod syntax;
mod table;

pub use self::{device::Device, framing::PATIENCE, session::Session};
