//! The HTTP interface. `docs/http.md` is the reference for users.

mod analog;
mod api;
mod bodies;
mod controls;
mod display;
mod events;
mod guard;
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
mod streams;
mod view;

pub use self::listener::serve;
pub(super) use self::request::read_body;
