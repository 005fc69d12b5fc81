//! The names by which users choose a board, and the bus that each one opens.

use std::{fmt, path::PathBuf, str::FromStr};

use super::{
    bus::Bus, mapped::MappedBus, registers::Capacity, serial::SerialBus, simulator::Simulator,
};
use crate::support::{
    error::{Error, Result},
    serial::Port,
};

const DEFAULT_BAUD: u32 = 115_200;

/// Where a board is, as `--board` gives it.
#[derive(Clone, Debug, PartialEq)]
pub enum BoardLocation {
    Serial(Port),
    Pcie(PathBuf),
    Simulated,
}

impl BoardLocation {
    pub fn open(&self) -> Result<Box<dyn Bus>> {
        Ok(match self {
            Self::Serial(port) => Box::new(SerialBus::open(port)?),
            Self::Pcie(path) => Box::new(MappedBus::open(path)?),
            Self::Simulated => Box::new(Simulator::new(Capacity::USUAL, None)),
        })
    }
}

impl FromStr for BoardLocation {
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

impl fmt::Display for BoardLocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(port) if port.baud == DEFAULT_BAUD => write!(f, "serial:{}", port.path),
            Self::Serial(port) => write!(f, "serial:{}:{}", port.path, port.baud),
            Self::Pcie(path) => write!(f, "pcie:{}", path.display()),
            Self::Simulated => f.write_str("sim"),
        }
    }
}
