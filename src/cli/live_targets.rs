//! What `--output` means to the commands that play in real time.

use std::path::PathBuf;

use super::{options::CodecOptions, st2110::St2110Options};
use crate::{output::Target, support::error::Result};

pub fn live_targets(
    spellings: &[PathBuf],
    codec: &CodecOptions,
    st2110: &St2110Options,
) -> Result<Vec<Target>> {
    let targets = spellings
        .iter()
        .map(|spelling| Target::parse_stream(spelling));
    let mut targets = targets.collect::<Result<Vec<_>>>()?;
    codec.apply_to(&mut targets)?;
    st2110.apply_to(&mut targets)?;
    Ok(targets)
}
