//! A way to the board's words, and the names by which users choose one.

use std::{fmt, path::PathBuf, str::FromStr};

use super::{mapped::MappedBus, registers::Capacity, serial::SerialBus, simulator::Simulator};
use crate::support::{
    error::{Error, Result},
    serial::Port,
};

pub const DEFAULT_BAUD: u32 = 115_200;

/// Addresses count words.
pub trait Bus: Send {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>>;

    /// Returns once the words have arrived.
    fn write(&mut self, address: u32, words: &[u32]) -> Result<()>;

    /// About how long such a write takes, or such a read.
    fn seconds_for(&self, words: usize) -> f64 {
        words as f64 * 1e-7
    }

    fn traffic(&self) -> Traffic {
        Traffic::default()
    }
}

/// What has crossed a serial line, in both directions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    pub bytes: u64,
    pub retries: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Serial(Port),
    Pcie(PathBuf),
    Simulated,
}

impl Target {
    pub fn open(&self) -> Result<Box<dyn Bus>> {
        Ok(match self {
            Self::Serial(port) => Box::new(SerialBus::open(port)?),
            Self::Pcie(path) => Box::new(MappedBus::open(path)?),
            Self::Simulated => Box::new(Simulator::new(Capacity::USUAL, None)),
        })
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (kind, rest) = text.split_once(':').unwrap_or((text, ""));
        match (kind.to_lowercase().as_str(), rest.is_empty()) {
            ("serial", false) => Port::parse(rest, DEFAULT_BAUD).map(Self::Serial),
            ("pcie", false) => Ok(Self::Pcie(rest.into())),
            ("sim", true) => Ok(Self::Simulated),
            _ => Err(Error::usage("write serial:PORT[:BAUD], pcie:PATH or sim")),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(port) if port.baud == DEFAULT_BAUD => write!(f, "serial:{}", port.path),
            Self::Serial(port) => write!(f, "serial:{}:{}", port.path, port.baud),
            Self::Pcie(path) => write!(f, "pcie:{}", path.display()),
            Self::Simulated => f.write_str("sim"),
        }
    }
}
