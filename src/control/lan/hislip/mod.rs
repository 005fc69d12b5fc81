//! HiSLIP 1.0 (IVI-6.1), in synchronized mode: a session has one connection for its messages, and
//! one for all that must overtake them.

mod message;
mod server;
mod session;

pub use self::server::Server;
