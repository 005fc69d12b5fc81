//! RCA's compatible wide-screen system (JP 2980205): 525 progressive lines at 5:3, as an NTSC signal
//! that an ordinary set shows as the central 4:3, and a helper. `docs/composite.md` has the parts.

pub mod decode;
pub mod encode;
pub mod layout;
mod parts;
mod rows;
pub mod transmission;
