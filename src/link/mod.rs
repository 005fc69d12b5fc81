//! Digital links, each with its inverse: SDI, quad link, and 8K over 100 GbE lanes.
//! `docs/sdi.md`, `docs/quad.md` and `docs/lanes.md` have the layouts.

pub mod audio;
mod crc;
pub mod faults;
pub mod lanes;
pub mod quad;
mod scrambler;
pub mod sdi;
