//! `testcard serve`.

use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use clap::Args;
use ipnet::IpNet;
use tokio::{sync::Notify, time};

use super::{
    addresses::{address, listen, network},
    flags::TimingFlags,
    lan::LanOptions,
    live_targets::live_targets,
    nmos::NmosFlags,
    options::{CodecOptions, LibraryOptions, OverlayOptions, SignalOptions},
    serial_line::LineOptions,
    sound::SoundOptions,
    st2110::St2110Options,
};
use crate::{
    audio::Sound,
    board::location::BoardLocation,
    control::{
        calibration,
        lan::{discovery, identification::Ports},
        network, nmos,
        scpi::Device,
        serial, web,
    },
    instrument::{Instrument, choice::Parameters, startup::StartOptions},
    measure::limits::Limits,
    output::Target,
    support::{
        error::{Error, Kind, Result},
        log::say,
        logbook, memory,
        serial::Port,
        sink,
    },
};

/// Runs the instrument: frames in real time, a panel in the browser, and SCPI
#[derive(Args)]
#[command(
    after_help = "A signal, overlay or audio option that is not given stays as it was last time.\n\n\
    Examples:\n  \
    testcard serve -f 1080p50 --virtual-serial /tmp/testcard\n  \
    testcard serve -f 1080p60 --output display:\n  \
    testcard serve --output - | ffplay -\n  \
    testcard serve --pixel yuv444p12le --output pipe:video --output tone.wav"
)]
#[command(mut_arg("audio", |audio| audio.help("Channels of test tone, up to 16 [default: 2]")))]
pub struct Serve {
    /// The pattern to start with, by name or as a .ron file [default: as last time, at first bars-75]
    #[arg(long, value_name = "NAME")]
    pattern: Option<PathBuf>,
    /// Where the panel and the HTTP interface listen; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080", value_parser = address)]
    http: SocketAddr,
    /// What HTTP clients must present; needed for any address but loopback
    #[arg(long, env = "TESTCARD_TOKEN", hide_env_values = true, value_parser = token)]
    token: Option<String>,
    /// Where SCPI listens; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:5025", value_parser = address)]
    scpi: SocketAddr,
    /// Addresses or networks that may use SCPI, by any protocol, and NMOS; needed for any address but loopback
    #[arg(long, value_name = "PEERS", value_delimiter = ',', value_parser = network)]
    allow: Vec<IpNet>,
    /// A serial port for SCPI, at 9600 baud unless given
    #[arg(long, value_name = "PORT[:BAUD]", value_parser = |text: &str| Port::parse(text, serial::DEFAULT_BAUD))]
    serial: Option<Port>,
    /// Makes a pseudo-terminal for SCPI, and a link to it at this path
    #[arg(long, value_name = "LINK")]
    virtual_serial: Option<PathBuf>,
    /// Where the live signal goes: display:, window:, st2110:ADDR:PORT, decklink:NAME, v4l2:DEVICE, srt://HOST:PORT, a file, pipe:PATH, raw:PATH, or - for standard output (may be repeated)
    #[arg(long, value_name = "TARGET")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    codec: CodecOptions,
    /// Shows the patches of Calman, ColourSpace or DisplayCAL, which listens there for a "Resolve" generator
    #[arg(long, value_name = "HOST[:PORT]", value_parser = calibration::address)]
    calibrate: Option<String>,
    /// Video to lock to and to measure: a file, a pipe, FILE.sdp, decklink:NAME, v4l2:DEVICE or srt://HOST:PORT; - is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Limits for measuring the input, in place of the usual ones
    #[arg(long, value_name = "FILE.ron", requires = "input")]
    limits: Option<PathBuf>,
    /// A DAC board to keep in step: serial:PORT[:BAUD], pcie:PATH or sim
    #[arg(long, value_name = "TARGET")]
    board: Option<BoardLocation>,
    /// Starts even if the board is not there, and takes it when it appears
    #[arg(long, requires = "board")]
    board_optional: bool,
    #[command(flatten)]
    timing: TimingFlags,
    /// Also writes the log of commands, refusals and outputs to this file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Where settings, presets, sequences and your patterns are kept [default: the system's usual folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[command(flatten)]
    overlays: OverlayOptions,
    #[command(flatten)]
    sound: SoundOptions,
    #[command(flatten)]
    line: LineOptions,
    #[command(flatten)]
    lan: LanOptions,
    #[command(flatten)]
    st2110: St2110Options,
    #[command(flatten)]
    nmos: NmosFlags,
}

/// Missed frames are summed up on standard error this often.
const REPORT_EVERY: Duration = Duration::from_secs(5);

impl Serve {
    pub fn run(self) -> Result<()> {
        if !self.http.ip().is_loopback() && self.token.is_none() {
            return Err(Error::usage(format!(
                "--http {} is open to other machines, so it needs --token",
                self.http
            )));
        }
        self.lan.check(&self.allow, self.scpi)?;
        memory::give_back_when_freed();
        let runtime = tokio::runtime::Runtime::new().map_err(|cause| Error::io("start", &cause))?;
        let outcome = runtime.block_on(self.serve());
        runtime.shutdown_background();
        if let Err(error) = &outcome {
            tracing::warn!("stopped: {error}");
        }
        logbook::flush();
        outcome
    }

    fn start_options(&self) -> Result<StartOptions> {
        let sound = self.sound.request();
        let mut changes = self.signal.flags.0.clone();
        for more in [&self.overlays.changes()?, &sound.changes, &self.timing.0] {
            changes.extend(more);
        }
        let mut targets = live_targets(&self.output, &self.codec, &self.st2110)?;
        self.nmos.check(&self.allow, &targets)?;
        targets.extend(sound.wav.as_deref().map(Target::wav));
        let places = Vec::from_iter(targets.iter().map(|target| target.path.as_path()));
        self.keep_inputs(&places, sound.from.as_deref())?;
        Ok(StartOptions {
            changes,
            pattern: self.pattern.clone(),
            parameters: Parameters(self.signal.parameters.clone()),
            folders: self.library.folders.clone(),
            state_folder: self.state.clone(),
            is_stateless: false,
            board: self.board.clone(),
            board_is_optional: self.board_optional,
            input: self.input.clone(),
            limits: match &self.limits {
                Some(path) => Limits::open(path)?,
                None => Limits::default(),
            },
            sound: sound.from.as_deref().map(Sound::open).transpose()?,
            logo: self.overlays.logo()?,
            targets,
        })
    }

    /// Refuses to write over a file that the instrument reads, or to mix the log with an output.
    fn keep_inputs(&self, outputs: &[&Path], sound_file: Option<&Path>) -> Result<()> {
        let log = self.log.as_deref();
        let inputs = [
            self.pattern.as_deref(),
            self.limits.as_deref(),
            sound_file,
            self.overlays.logo.as_deref(),
        ];
        for written in outputs.iter().copied().chain(log) {
            for input in inputs.into_iter().flatten() {
                sink::keep_input(input, written)?;
            }
        }
        match log {
            Some(log)
                if outputs
                    .iter()
                    .any(|output| sink::is_same_place(output, log)) =>
            {
                Err(Error::usage(
                    "--log needs a place of its own, apart from --output",
                ))
            }
            _ => Ok(()),
        }
    }

    async fn serve(self) -> Result<()> {
        static HAS_STARTED: AtomicBool = AtomicBool::new(false);
        let stop = Arc::new(Notify::new());
        let on_signal = stop.clone();
        // Without the handler a signal still ends the program, only less tidily.
        let _ = ctrlc::set_handler(move || {
            // Reading and compiling can take long, and until then there is nothing to save.
            if !HAS_STARTED.load(Ordering::Relaxed) {
                sink::abandon_all(0);
            }
            on_signal.notify_one();
        });

        let options = self.start_options()?;
        logbook::start(self.log.as_deref(), self.token.clone())?;
        let instrument = Instrument::new(&options)?;
        HAS_STARTED.store(true, Ordering::Relaxed);
        let (http, http_address) = listen(self.http, "--http")?;
        let lan = self.lan.bind(self.scpi, http_address)?;
        let node = self.nmos.service(&self.allow, &instrument)?;
        let node_url = node.as_ref().map(nmos::Service::url);
        let device = Device::new(instrument.clone());
        if let Some(port) = &self.serial {
            serial::serve_port(port.clone(), self.line.settings(), device.clone())?;
        }
        let _link = match &self.virtual_serial {
            Some(path) => Some(serial::serve_link(path, device.clone())?),
            None => None,
        };
        // This comes last of all that can fail, because it empties the files.
        instrument.start(options)?;
        if let Some(address) = &self.calibrate {
            calibration::start(address.clone(), instrument.clone())?;
        }
        tokio::spawn(web::serve(
            http,
            instrument.clone(),
            self.token.clone(),
            lan.ports,
        ));
        network::start(lan.sockets, device, &self.allow)?;
        let _registration = node.map(|node| node.start(&instrument)).transpose()?;
        let _responder = self
            .lan
            .discoverable
            .then(|| discovery::announce(&lan.ports))
            .transpose()?;
        self.announce(&instrument, &lan.ports, node_url);
        run_until_stopped(&instrument, &stop).await
    }

    fn announce(&self, instrument: &Instrument, ports: &Ports, node_url: Option<String>) {
        let http = ports.http;
        let state = instrument.state();
        say(format_args!(
            "testcard {} is playing {} in {}",
            env!("CARGO_PKG_VERSION"),
            state.setup.signal.pattern.text,
            state.setup.values.format
        ));
        say(format_args!(
            "  panel   http://{http}/{}",
            if self.token.is_some() {
                "?token=..."
            } else {
                ""
            }
        ));
        say(format_args!("  stream  http://{http}/stream.y4m"));
        say(format_args!("  SCPI    {}", ports.scpi));
        for (name, address) in [("VXI-11", ports.vxi11), ("HiSLIP", ports.hislip)] {
            if let Some(address) = address {
                say(format_args!("  {name}  {address}"));
            }
        }
        if let Some(url) = node_url {
            say(format_args!("  NMOS    {url}"));
        }
        if let Some(port) = &self.serial {
            say(format_args!(
                "  serial  {} at {} baud",
                port.path, port.baud
            ));
        }
        if let Some(link) = &self.virtual_serial {
            say(format_args!("  serial  {}", link.display()));
        }
        for target in &state.wiring.targets {
            say(format_args!("  output  {target}"));
        }
        if let Some(target) = &self.board {
            say(format_args!("  board   {target}"));
        }
        if let Some(address) = &self.calibrate {
            say(format_args!("  patches from {address}"));
        }
        say("Ctrl-C stops it.");
    }
}

async fn run_until_stopped(instrument: &Instrument, stop: &Notify) -> Result<()> {
    let outputs = &instrument.playout.outputs;
    let mut reported = 0;
    let mut report_missed = || {
        let frames = outputs.missed() - reported;
        reported += frames;
        if frames > 0 {
            say(format_args!(
                "a reader was too slow and missed {frames} frames; the output ran on"
            ));
        }
    };
    let mut reports = time::interval(REPORT_EVERY);
    let ending = loop {
        tokio::select! {
            () = stop.notified() => break None,
            error = instrument.playout.ended() => break Some(error),
            _ = reports.tick() => report_missed(),
        }
    };
    instrument.remember();
    outputs.close();
    report_missed();
    match ending {
        None => tracing::info!("stopped by a signal"),
        Some(error) if error.kind() == Kind::Closed => say(error),
        Some(error) => return Err(error),
    }
    Ok(())
}

/// It must travel unchanged in a URL and a cookie.
fn token(text: &str) -> Result<String> {
    if text.len() >= 8
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
    {
        return Ok(text.to_owned());
    }
    Err(Error::usage(
        "a token is 8 or more letters, digits, or any of - _ . ~",
    ))
}
