//! Digital links, each with its inverse: SDI, quad link, 8K over 100 GbE lanes, and ST 2110.
//! `docs/sdi.md`, `docs/quad.md`, `docs/lanes.md` and `docs/st2110-reference.md` have the layouts.

mod crc;
pub mod dubbing;
pub mod faults;
pub mod lanes;
pub mod quad;
mod scrambler;
pub mod sdi;
pub mod st2110;
#[cfg(test)]
mod testing;
