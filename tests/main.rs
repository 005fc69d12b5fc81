//! Every integration test, as one program. `cargo test --test all links::` runs one folder.

mod board;
mod commands;
mod common;
#[cfg(target_os = "linux")]
mod equipment;
mod ip;
#[cfg(unix)]
mod line;
mod links;
mod live;
mod measure;
mod released;
mod signals;
mod structure;
mod television;
