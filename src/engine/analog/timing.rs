//! The board's clock for each format, and its codes.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    support::{
        error::{Error, Result},
        number::show,
    },
    video::{color::Quantizer, format::Format, raster::Raster},
};

/// With sync at -300 mV on code 0, these are 0 and 700 mV, and 109 % still fits.
pub const BLANK_CODE: u8 = 72;
pub const WHITE_CODE: u8 = 240;

/// No board is asked for a faster clock than this.
const MAX_CLOCK_HZ: f64 = 148.5e6;

/// The width of digital cinema's formats, which have no analogue form.
const CINEMA_WIDTH: u32 = 2048;

/// The DAC's code for a level, where black is 0 and white is 1.
pub fn code(level: f64) -> u8 {
    Quantizer::analog(BLANK_CODE, WHITE_CODE).code(level) as u8
}

/// A format on the board's clock.
#[derive(Clone, Copy, Debug)]
pub struct BoardTiming {
    pub format: Format,
    pub raster: &'static Raster,
    /// The fewest clocks to a pixel that make a line a whole number of addresses.
    pub clocks_per_px: usize,
}

impl BoardTiming {
    pub fn of(format: Format) -> Result<Self> {
        let raster = Raster::of(format).filter(|_| format.width() != CINEMA_WIDTH);
        let raster = raster.ok_or_else(|| {
            Error::conflict(format!(
                "{format} has no analogue raster; the board plays 525, 625, 720, 1080 and 1125 lines"
            ))
        })?;
        let clocks_per_px = 4 / num_integer::gcd(format.total_width() as usize, 4);
        let timing = Self {
            format,
            raster,
            clocks_per_px,
        };
        if timing.clock_hz() > MAX_CLOCK_HZ {
            return Err(Error::conflict(format!(
                "{format} needs a board clock of {} MHz, and the limit is {} MHz",
                show(timing.clock_hz() / 1e6),
                show(MAX_CLOCK_HZ / 1e6)
            )));
        }
        Ok(timing)
    }

    pub fn clock_hz(self) -> f64 {
        self.format.sample_clock_hz() * self.clocks_per_px as f64
    }

    /// The clock as a board's registers have it.
    pub fn whole_clock_hz(self) -> u32 {
        self.clock_hz().round() as u32
    }

    pub fn clocks_per_line(self) -> usize {
        self.format.total_width() as usize * self.clocks_per_px
    }

    pub fn sync_code(self) -> u8 {
        code(-self.raster.sync.depth)
    }

    /// The description that stands beside a file of DAC samples.
    pub fn description(self) -> TimingDescription {
        TimingDescription {
            clock_hz: match self.clock_hz() {
                whole if whole.fract() == 0.0 => json!(whole as u64),
                fractional => json!(fractional),
            },
            samples_per_line: self.clocks_per_line(),
            lines: self.format.total_height(),
            sync_code: self.sync_code(),
            blank_code: BLANK_CODE,
            white_code: WHITE_CODE,
        }
    }
}

/// What a reader of DAC codes must know.
#[derive(Serialize, JsonSchema)]
pub struct TimingDescription {
    #[schemars(with = "f64")]
    clock_hz: Value,
    samples_per_line: usize,
    lines: u32,
    sync_code: u8,
    blank_code: u8,
    white_code: u8,
}
