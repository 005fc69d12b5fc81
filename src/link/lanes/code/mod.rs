//! The 8b/10b code of Widmer and Franaszek. A symbol has bit a, which is sent first, lowest.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod disparity;
mod runs;
mod symbols;

pub use self::{
    disparity::Disparity,
    symbols::{COMMA, FILLER},
};
