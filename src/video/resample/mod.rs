//! Finds a signal between its samples, for scaling, for delays and for measurement.
//!
//! Every filtered way takes its weights from [`Kernel::weights`]. They differ only in when the
//! weights are worked out, and in how wide the sum is:
//!
//! | Way | Positions | Weights | Sum |
//! |---|---|---|---|
//! | [`Resampler`] | The same on every row | Once for each position | `f32` |
//! | [`Interpolator`] | Different on every row | Once for each of 1024 phases | `f32` |
//! | [`between`], [`delayed`] | Anywhere, for measurement | At each call | `f64` |
//!
//! [`linear`] and [`block_taps`] need no weights.

mod block;
mod interpolate;
mod kernel;
mod resampler;
mod sum;

pub use self::{
    block::block_taps,
    interpolate::{Interpolator, between, delayed, linear},
    kernel::Kernel,
    resampler::Resampler,
    sum::mix,
};
