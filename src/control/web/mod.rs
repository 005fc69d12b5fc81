//! The HTTP interface. `docs/http.md` is the reference for users.

mod analog;
mod api;
mod bodies;
mod controls;
mod display;
mod events;
mod files;
mod guard;
mod library;
mod line;
mod listener;
mod measure;
mod media;
mod page;
mod replay;
mod reply;
mod request;
mod route;
mod routes;
mod scopes;
mod server;
mod settings;
mod station;
mod streams;
mod traces;
mod view;

pub use self::listener::serve;
pub(super) use self::request::{MAX_BODY_BYTES, read_body};
