//! `testcard board`.

use std::{
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
};

use clap::{Args, Subcommand};
use serde_json::json;

use super::{
    options::{self, AnalogOptions, LibraryOptions, SignalOptions},
    print::print,
};
use crate::{
    board::{
        capture::{self, Capturer},
        host::Host,
        image::{Image, megahertz},
        location::BoardLocation,
        registers::*,
        simulator::{Simulator, SwapObserver},
    },
    engine::analog::BoardTiming,
    output,
    support::{
        error::{Error, Kind, Result},
        log::say,
    },
    video::format::Format,
};

/// Works with the DAC board, or stands in for one
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard board upload bars-75 sim")]
pub enum Board {
    Simulate(Simulate),
    Info(Info),
    Upload(Upload),
}

impl Board {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Simulate(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Upload(command) => command.run(),
        }
    }
}

/// Runs the model of the board until Ctrl-C
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard board simulate --virtual-serial /tmp/board --capture now.dac"
)]
#[command(group = clap::ArgGroup::new("link").required(true))]
pub struct Simulate {
    /// Makes a pseudo-terminal for the board's serial port, and a link to it at this path
    #[arg(long, value_name = "LINK", group = "link")]
    virtual_serial: Option<PathBuf>,
    /// Makes a file that stands for the board's PCIe BAR
    #[arg(long, value_name = "FILE", group = "link")]
    pcie: Option<PathBuf>,
    /// Holds the first frames of what the board now plays, as `render --as dac` writes them
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    /// How many frames to capture at each swap
    #[arg(long, value_name = "N", default_value = "1", requires = "capture", value_parser = options::whole::<u64>(1, 60))]
    frames: u64,
    /// The segment memory of a bank
    #[arg(long, value_name = "BYTES", default_value = "4096", value_parser = options::whole::<u32>(4, 1 << 30))]
    memory: u32,
    /// The table of a bank [default: half the memory]
    #[arg(long, value_name = "BYTES", value_parser = options::whole::<u32>(4, 1 << 30))]
    table: Option<u32>,
    /// Gives the board only the clock of this format, as a bitstream has [default: any clock]
    #[arg(long, value_name = "FORMAT")]
    clock_of: Option<Format>,
}

impl Simulate {
    fn run(self) -> Result<()> {
        static STOP: AtomicBool = AtomicBool::new(false);
        let timing = self.clock_of.map(BoardTiming::of).transpose()?;
        let fixed_clock_hz = timing.map(BoardTiming::whole_clock_hz);
        let capacity = Capacity {
            memory_words: self.memory / 4,
            table_words: self.table.unwrap_or(self.memory / 2) / 4,
            max_clock_hz: fixed_clock_hz.unwrap_or(Capacity::USUAL.max_clock_hz),
            fixed_clock_hz,
        }
        .checked()?;
        let observer: Box<dyn SwapObserver> = match self.capture {
            Some(path) => Box::new(Capturer::start(path, self.frames)?),
            None => Box::new(capture::announce),
        };
        // Without the handler a signal still ends the program, only less tidily.
        let _ = ctrlc::set_handler(|| STOP.store(true, Ordering::Relaxed));
        let simulator = Simulator::new(capacity, Some(observer));
        let ready = |kind: &str, path: &Path| {
            say(format_args!(
                "A simulated board is at {kind}:{}. Ctrl-C stops it.",
                path.display()
            ))
        };
        match (self.virtual_serial, self.pcie) {
            (Some(path), _) => simulator.serve_serial(&path, || ready("serial", &path), &STOP),
            (_, Some(path)) => simulator.serve_file(&path, || ready("pcie", &path), &STOP),
            _ => Err(Error::usage("give --virtual-serial or --pcie")),
        }
    }
}

fn connect(target: &BoardLocation) -> Result<Host> {
    target
        .open()
        .and_then(Host::connect)
        .map_err(|error| error.about(target))
}

/// Shows what a board is and what it is doing; it writes nothing there
#[derive(Args)]
#[command(after_help = "Example:\n  testcard board info serial:/dev/ttyUSB0")]
pub struct Info {
    /// serial:PORT[:BAUD], pcie:PATH or sim
    target: BoardLocation,
    /// Prints JSON
    #[arg(long)]
    json: bool,
}

impl Info {
    fn run(self) -> Result<()> {
        let Host {
            capacity, status, ..
        } = connect(&self.target)?;
        let real_clock_hz = capacity.fixed_clock_hz.map(|_| status.get(REAL_CLOCK_HZ));
        let facts = [
            ("version", json!(status.get(VERSION))),
            ("memory_bytes", json!(4 * capacity.memory_words)),
            ("table_bytes", json!(4 * capacity.table_words)),
            ("max_clock_hz", json!(capacity.max_clock_hz)),
            ("real_clock_hz", json!(real_clock_hz)),
            ("playing", json!(status.is(PLAYING))),
            ("bank", json!(status.get(STATUS) & BANK)),
            ("clock_hz", json!(status.get(CLOCK_HZ))),
            ("clock_locked", json!(status.is(CLOCK_LOCKED))),
            ("genlocked", json!(status.is(GENLOCKED))),
            ("frame", json!(status.get(FRAME))),
            ("swap_frame", json!(status.get(SWAP_FRAME))),
            ("crc", json!(status.get(CRC))),
        ];
        if self.json {
            return print(&format!("{:#}\n", serde_json::Value::from_iter(facts)));
        }
        let known = facts.iter().filter(|(_, value)| !value.is_null());
        let lines = known.map(|(name, value)| format!("{:<14}{value}\n", name.replace('_', " ")));
        print(&format!(
            "testcard board at {}\n{}",
            self.target,
            String::from_iter(lines)
        ))
    }
}

/// Puts a pattern on a board, which then plays it with no host
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard board upload multiburst serial:/dev/ttyUSB0 -f 1125i60"
)]
#[command(mut_arg("pixel", |unused| unused.hide(true)), mut_arg("range", |unused| unused.hide(true)))]
pub struct Upload {
    /// A pattern's name, or a .ron file
    pattern: PathBuf,
    /// serial:PORT[:BAUD], pcie:PATH or sim
    target: BoardLocation,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[command(flatten)]
    analog: AnalogOptions,
}

impl Upload {
    fn run(self) -> Result<()> {
        let pattern = self.library.find(&self.pattern)?;
        let settings = self.analog.apply(self.signal.settings());
        output::check_analog_coding(&settings)?;
        let mut host = connect(&self.target)?;
        let (image, timing) =
            Image::compile(&pattern, &settings, self.analog.has_sync(), host.capacity)?;
        host.show(&image)
            .map_err(|error| error.about(&self.target))?;
        if let Some(fault) = host.clock_fault() {
            let message = format!("{} is loaded, but {fault}", pattern.name());
            return Err(Error::new(Kind::Io, message).about(&self.target));
        }
        let capacity = host.capacity;
        let traffic = host.traffic();
        let mut report = format!(
            "{} in {} is playing at {} MHz\nsegment memory {:>7} of {} bytes\ntable          {:>7} of {} bytes\n",
            pattern.name(),
            timing.format,
            megahertz(image.clock_hz),
            4 * image.memory.len(),
            4 * capacity.memory_words,
            4 * image.table.len(),
            4 * capacity.table_words,
        );
        if traffic.bytes > 0 {
            report += &format!(
                "serial line    {:>7} bytes, with {} frames sent again\n",
                traffic.bytes, traffic.retries
            );
        }
        print(&report)
    }
}
