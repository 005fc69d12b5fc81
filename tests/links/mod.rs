//! SDI, quad link and lanes.

mod audio;
mod checking;
mod edh;
mod inputs;
mod lanes;
mod quad;
mod sdi;
mod stream;
