//! An NMOS node for the ST 2110 outputs: IS-04 v1.3 to be found, and IS-05 v1.1 to be connected.

mod connection;
mod discovery;
mod identity;
mod node;
mod registration;
mod resources;
mod routes;
mod server;
mod service;
mod staged;
mod time;
mod unicast_dns;

pub use self::{
    registration::RegistryChoice,
    server::{Access, parse_origin},
    service::{NmosOptions, Service},
};
