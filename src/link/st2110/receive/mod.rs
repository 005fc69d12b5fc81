//! Makes packets into frames again, from one leg or two.

mod assembler;
mod edges;
mod partial;
mod receiver;
mod sound;

pub use self::{
    assembler::Assembler,
    edges::STOPPED_AFTER,
    receiver::{Received, Receiver},
};
