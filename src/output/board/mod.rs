//! `serve --board`: the DAC board as an output. It plays the pattern's tables, not its pictures.

mod dwell;
mod state;
mod supervisor;
pub mod tables;

pub use self::{
    state::{BoardFailure, BoardState},
    supervisor::BoardSupervisor,
};
