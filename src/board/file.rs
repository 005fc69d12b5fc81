//! DAC samples as files, for other DACs and for test benches.

use std::path::Path;

use super::dac::DacSample;
use crate::support::{error::Result, sink};

pub const CHANNELS: [(&str, usize); 4] =
    [("red", 0), ("green", 1), ("blue", 2), ("black-burst", 3)];

/// How a file holds the board's samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DacFileForm {
    /// Four unsigned bytes to a clock.
    Dac,
    /// One channel less 128, as `fl2k_file` takes it.
    Signed(usize),
    /// A line of eight hex digits to a clock, for `$readmemh`.
    Hex,
}

impl DacFileForm {
    pub fn bytes(self, samples: Vec<DacSample>) -> Vec<u8> {
        let digits =
            |code: u8| [code >> 4, code & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]);
        match self {
            Self::Dac => samples.into_flattened(),
            Self::Signed(channel) => samples
                .iter()
                .map(|sample| sample[channel] ^ 0x80)
                .collect(),
            Self::Hex => samples
                .iter()
                .flat_map(|sample| sample.map(digits).into_iter().flatten().chain([b'\n']))
                .collect(),
        }
    }

    /// Writes `FILE.json`, with the levels as this form has them.
    pub fn describe(self, path: &Path, mut description: serde_json::Value) -> Result<()> {
        if let Self::Signed(channel) = self {
            for name in ["sync_code", "blank_code", "white_code"] {
                description[name] = description[name].as_i64().map(|code| code - 128).into();
            }
            description["channel"] = CHANNELS[channel].0.into();
        }
        sink::write_beside(path, &description)
    }
}
