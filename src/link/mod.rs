//! Digital links, each with its inverse: SDI, quad link, and 8K over 100 GbE lanes.
//! `docs/sdi.md`, `docs/quad.md` and `docs/lanes.md` have the layouts.

mod crc;
pub mod dubbing;
pub mod faults;
pub mod lanes;
pub mod quad;
mod scrambler;
pub mod sdi;
#[cfg(test)]
mod testing;
