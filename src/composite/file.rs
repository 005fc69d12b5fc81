//! Composite samples as a file: signed 16-bit little-endian, with `FILE.json` beside it.

use std::{io::Read, ops::RangeInclusive, path::Path};

use serde::Deserialize;

use super::system::{NTSC, System};
use crate::support::{
    error::{Error, Result},
    sink,
    source::{self, Source},
    text,
};

pub const CUT_OFF: &str = "the signal ends inside a frame, which is left out";

/// In PAL a code is then 1/32 mV, which leaves room for 1023 mV.
const WHITE_CODE: f32 = 22_400.0;
/// A description may put white this far above blanking, in signed codes or unsigned.
const SWINGS: RangeInclusive<f32> = 1.0..=131_072.0;
/// A slower clock cannot carry PAL's chroma, and a faster one only costs memory.
const CLOCKS_HZ: RangeInclusive<f64> = 12e6..=100e6;
/// The wide-screen decoder does not resample, so its clock may be only this share off.
const WIDE_SCREEN_CLOCK_TOLERANCE: f64 = 1e-3;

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
        "lines": system.lines,
        "sync_code": (-system.raster().sync.depth * f64::from(WHITE_CODE)).round() as i32,
        "blank_code": 0,
        "white_code": WHITE_CODE as i32,
    });
    sink::write_beside(path, &description)
}

/// What `FILE.json` says. Any of it may be missing.
#[derive(Clone, Copy, Default, Deserialize)]
pub struct Description {
    pub channels: Option<usize>,
    pub clock_hz: Option<f64>,
    pub blank_code: Option<f32>,
    pub white_code: Option<f32>,
}

impl Description {
    /// Reads the description beside the samples at `path`, if there is one.
    fn beside(path: &Path) -> Result<Self> {
        let beside = sink::beside(path);
        if !beside.is_file() {
            return Ok(Self::default());
        }
        Self::parse(&text::read(&beside)?).map_err(|error| error.about(beside.display()))
    }

    fn parse(json: &str) -> Result<Self> {
        let description: Self =
            serde_json::from_str(json).map_err(|cause| Error::invalid(cause.to_string()))?;
        let white = description.white_code.unwrap_or(u16::MAX.into());
        if !SWINGS.contains(&(white - description.blank())) {
            return Err(Error::out_of_range(
                "white_code must be a 16-bit code above blank_code",
            ));
        }
        if let Some(hz) = description.clock_hz {
            checked_clock(hz)?;
            let is_off = (hz / NTSC.clock_hz() - 1.0).abs() > WIDE_SCREEN_CLOCK_TOLERANCE;
            if description.channels == Some(2) && is_off {
                return Err(Error::conflict(format!(
                    "the wide-screen signal is sampled at {:.0} Hz, not {hz}",
                    NTSC.clock_hz()
                )));
            }
        }
        Ok(description)
    }

    /// Gives the code of blanking, as described or as we write it.
    pub fn blank(&self) -> f32 {
        self.blank_code.unwrap_or(0.0)
    }

    /// Gives the codes from blanking to white, as described or as we write them.
    pub fn swing(&self) -> f32 {
        self.white_code
            .map_or(WHITE_CODE, |white| white - self.blank())
    }
}

pub fn checked_clock(hz: f64) -> Result<f64> {
    if CLOCKS_HZ.contains(&hz) {
        return Ok(hz);
    }
    Err(Error::out_of_range(format!(
        "a sample rate of {hz} Hz is not from 12 to 100 MHz"
    )))
}

/// Reads samples whose channels take turns.
pub struct SampleReader {
    stream: Source,
    pub name: String,
    pub description: Description,
    channels: usize,
}

impl SampleReader {
    /// `stream` has the bytes of `path`, whose description must not gainsay `channels`.
    pub fn new(path: &Path, stream: Source, channels: usize) -> Result<Self> {
        let name = source::name(path);
        let description = Description::beside(path)?;
        match description.channels.unwrap_or(channels) {
            found if found == channels => Ok(Self {
                stream,
                name,
                description,
                channels,
            }),
            2 => Err(Error::conflict(format!(
                "{name} has two channels, as `testcard edtv encode` writes; \
                 `testcard edtv decode --legacy` reads its main one"
            ))),
            found => Err(Error::conflict(format!(
                "{name} has {found} channel(s), and this needs {channels}; \
                 `testcard composite decode` reads one"
            ))),
        }
    }

    /// Reads `count` more codes of each channel, or fewer at the end.
    pub fn read(&mut self, count: usize) -> Result<Vec<Vec<f32>>> {
        let turn_bytes = 2 * self.channels;
        let mut bytes = Vec::new();
        let mut limited = self.stream.by_ref().take((turn_bytes * count) as u64);
        limited
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io(format_args!("read {}", self.name), &cause))?;
        let codes_of = |channel: usize| {
            let code = |turn: &[u8]| f32::from(i16::from_le_bytes(turn.as_chunks().0[channel]));
            bytes.chunks_exact(turn_bytes).map(code).collect()
        };
        Ok((0..self.channels).map(codes_of).collect())
    }
}
