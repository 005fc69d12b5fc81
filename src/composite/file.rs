//! Composite samples as a file: signed 16-bit little-endian, with `FILE.json` beside it.

use std::{io::Read, path::Path};

use serde::Deserialize;

use super::{NTSC, System};
use crate::support::{
    error::{Error, Result},
    sink,
    source::{self, Source},
    text,
};

/// In PAL a code is 1/32 mV, which leaves room for 1023 mV.
const WHITE_CODE: f32 = 22_400.0;

pub fn bytes(levels: impl IntoIterator<Item = f32>) -> Vec<u8> {
    levels
        .into_iter()
        .flat_map(|level| ((level * WHITE_CODE).round() as i16).to_le_bytes())
        .collect()
}

/// Writes `FILE.json`.
pub fn describe(path: &Path, system: &System, channels: usize) -> Result<()> {
    let whole_if_it_is = |value: f64| {
        if value.fract() == 0.0 {
            serde_json::json!(value as u64)
        } else {
            value.into()
        }
    };
    let description = serde_json::json!({
        "system": system.name,
        "channels": channels,
        "clock_hz": whole_if_it_is(system.clock_hz()),
        "samples_per_line": whole_if_it_is(system.samples_per_line()),
        "samples_per_frame": system.samples,
        "lines": system.lines(),
        "sync_code": (-system.raster().sync.depth * f64::from(WHITE_CODE)).round() as i32,
        "blank_code": 0,
        "white_code": WHITE_CODE as i32,
    });
    sink::write_beside(path, &description)
}

/// What `FILE.json` says; any of it may be missing.
#[derive(Clone, Copy, Default, Deserialize)]
pub struct Description {
    pub channels: Option<usize>,
    pub clock_hz: Option<f64>,
    pub blank_code: Option<f32>,
    pub white_code: Option<f32>,
}

impl Description {
    fn checked(self) -> Result<Self> {
        let (blank, white) = (
            self.blank_code.unwrap_or(0.0),
            self.white_code.unwrap_or(65_535.0),
        );
        if !(1.0..=131_072.0).contains(&(white - blank)) {
            return Err(Error::out_of_range(
                "white_code must be a 16-bit code above blank_code",
            ));
        }
        match self.clock_hz.map(checked_clock).transpose()? {
            Some(hz) if self.channels == Some(2) && (hz / NTSC.clock_hz() - 1.0).abs() > 1e-3 => {
                Err(Error::conflict(format!(
                    "the wide-screen signal is sampled at {:.0} Hz, not {hz}",
                    NTSC.clock_hz()
                )))
            }
            _ => Ok(self),
        }
    }
}

pub fn checked_clock(hz: f64) -> Result<f64> {
    if (12e6..=100e6).contains(&hz) {
        return Ok(hz);
    }
    Err(Error::out_of_range(format!(
        "a sample rate of {hz} Hz is not from 12 to 100 MHz"
    )))
}

pub struct Reader {
    input: Source,
    pub name: String,
    pub description: Description,
    channels: usize,
}

impl Reader {
    pub fn open(path: &Path, channels: usize) -> Result<Self> {
        let (input, name, beside) = (source::open(path)?, source::name(path), sink::beside(path));
        let read = |text: String| {
            serde_json::from_str(&text)
                .map_err(|cause| Error::invalid(cause.to_string()))
                .and_then(|description: Description| description.checked())
                .map_err(|error| error.about(beside.display()))
        };
        let description: Description = if beside.is_file() {
            text::read(&beside).and_then(read)?
        } else {
            Description::default()
        };
        match (description.channels.unwrap_or(channels), channels) {
            (found, due) if found == due => Ok(Self {
                input,
                name,
                description,
                channels,
            }),
            (2, _) => Err(Error::conflict(format!(
                "{name} has two channels, as `testcard edtv encode` writes; `testcard edtv decode --legacy` reads its main one"
            ))),
            (found, _) => Err(Error::conflict(format!(
                "{name} has {found} channel(s), and this needs {channels}; `testcard composite decode` reads one"
            ))),
        }
    }

    /// Up to `count` more codes of each channel; fewer at the end.
    pub fn read(&mut self, count: usize) -> Result<Vec<Vec<f32>>> {
        let mut bytes = Vec::new();
        let read = self
            .input
            .by_ref()
            .take((2 * self.channels * count) as u64)
            .read_to_end(&mut bytes);
        read.map_err(|cause| Error::io(format_args!("read {}", self.name), &cause))?;
        let codes = |channel: usize| {
            bytes
                .chunks_exact(2 * self.channels)
                .map(|turn| {
                    f32::from(i16::from_le_bytes([
                        turn[2 * channel],
                        turn[2 * channel + 1],
                    ]))
                })
                .collect()
        };
        Ok((0..self.channels).map(codes).collect())
    }

    /// The codes of blanking, and from there to white, as described or as we write them.
    pub fn levels(&self) -> (f32, f32) {
        let blank = self.description.blank_code.unwrap_or(0.0);
        (
            blank,
            self.description
                .white_code
                .map_or(WHITE_CODE, |white| white - blank),
        )
    }
}
