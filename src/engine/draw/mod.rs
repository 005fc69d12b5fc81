//! Samples a scene's rows, one component at a time, as unrounded levels.

mod figure;
mod line;
mod sampler;

pub use self::sampler::SceneSampler;
