//! `testcard serve`.

use std::{
    future,
    net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs},
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use clap::Args;
use ipnet::IpNet;
use tokio::{net::TcpListener, sync::Notify, time};

use super::{options::LibraryOptions, serial_line::LineOptions};
use crate::{
    Format,
    board::bus::Target,
    control::{scpi::Device, serial, tcp, web},
    instrument::{Instrument, board, input, output, startup::Options, timebase::Reference},
    measure::limits::Limits,
    support::{
        error::{Error, Result},
        log::say,
        serial::Port,
        sink,
    },
};

/// Runs the instrument: frames in real time, a panel in the browser, and SCPI
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    testcard serve -f 1080p50 --virtual-serial /tmp/testcard\n  \
    testcard serve --output - | ffplay -")]
pub struct Serve {
    /// Such as 1080i50; see `testcard list formats` [default: as last time, at first 1080i59.94]
    #[arg(short, long)]
    format: Option<Format>,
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
    /// Addresses or networks that may use SCPI; needed for any address but loopback
    #[arg(long, value_name = "PEERS", value_delimiter = ',', value_parser = network)]
    allow: Vec<IpNet>,
    /// A serial port for SCPI, at 9600 baud unless given
    #[arg(long, value_name = "PORT[:BAUD]", value_parser = |text: &str| Port::parse(text, serial::DEFAULT_BAUD))]
    serial: Option<Port>,
    /// Makes a pseudo-terminal for SCPI, and a link to it at this path
    #[arg(long, value_name = "LINK")]
    virtual_serial: Option<PathBuf>,
    /// Writes the live signal as Y4M; - is standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A Y4M stream to lock to and to measure; - is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Limits for measuring the input, in place of the usual ones
    #[arg(long, value_name = "FILE.ron", requires = "input")]
    limits: Option<PathBuf>,
    /// A DAC board to keep in step: serial:PORT[:BAUD], pcie:PATH or sim
    #[arg(long, value_name = "TARGET")]
    board: Option<Target>,
    /// What frames are timed by: free, clock or input [default: input if there is one, else as last time]
    #[arg(long, requires_if("input", "input"))]
    reference: Option<Reference>,
    /// Where settings, presets, sequences and your patterns are kept [default: the system's usual folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten)]
    line: LineOptions,
}

/// How long the output gets to finish the frames that it holds.
const LAST_FRAMES: Duration = Duration::from_secs(2);

const REPORT_EVERY: Duration = Duration::from_secs(5);

impl Serve {
    pub fn run(self) -> Result<()> {
        if !self.http.ip().is_loopback() && self.token.is_none() {
            return Err(Error::usage(format!(
                "--http {} is open to other machines, so it needs --token",
                self.http
            )));
        }
        if !self.scpi.ip().is_loopback() && self.allow.is_empty() {
            return Err(Error::usage(format!(
                "--scpi {} is open to other machines, so it needs --allow",
                self.scpi
            )));
        }
        let runtime = tokio::runtime::Runtime::new().map_err(|cause| Error::io("start", &cause))?;
        let outcome = runtime.block_on(self.serve());
        runtime.shutdown_background();
        outcome
    }

    fn options(&self) -> Result<Options> {
        Ok(Options {
            format: self.format,
            pattern: self.pattern.clone(),
            reference: self.reference,
            folders: self.library.folders.clone(),
            state_folder: self.state.clone(),
            has_output: self.output.is_some(),
            has_input: self.input.is_some(),
            limits: self
                .limits
                .as_deref()
                .map(Limits::open)
                .transpose()?
                .unwrap_or_default(),
        })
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

        let instrument = Instrument::new(&self.options()?)?;
        HAS_STARTED.store(true, Ordering::Relaxed);
        let (http, http_address) = listen(self.http, "--http").await?;
        let (scpi, scpi_address) = listen(self.scpi, "--scpi").await?;
        let device = Device::new(instrument.clone());
        self.serial
            .clone()
            .map(|port| serial::serve_port(port, self.line.settings(), device.clone()))
            .transpose()?;
        let _link = self
            .virtual_serial
            .as_ref()
            .map(|path| serial::serve_link(path, device.clone()))
            .transpose()?;
        self.input
            .clone()
            .map(|path| input::start(&instrument, path))
            .transpose()?;
        self.board
            .clone()
            .map(|target| board::start(&instrument, target))
            .transpose()?;
        // Last, because it empties the file.
        let mut output = self
            .output
            .clone()
            .map(|path| output::start(&instrument, path))
            .transpose()?;
        instrument.start()?;
        tokio::spawn(web::serve(http, instrument.clone(), self.token.clone()));
        tcp::start(scpi, device, self.allow.clone())?;
        self.announce(&instrument, http_address, scpi_address);

        let mut reports = time::interval(REPORT_EVERY);
        loop {
            let output_ended = async {
                match &mut output {
                    Some(outcome) => outcome.await.unwrap_or(Ok(())),
                    None => future::pending().await,
                }
            };
            tokio::select! {
                () = stop.notified() => break,
                outcome = output_ended => {
                    instrument.remember();
                    return outcome;
                }
                _ = reports.tick() => instrument.feeds().report(),
            }
        }
        instrument.remember();
        instrument.feeds().close();
        instrument.feeds().report();
        match output {
            Some(outcome) => time::timeout(LAST_FRAMES, outcome)
                .await
                .map_or(Ok(()), |ended| ended.unwrap_or(Ok(()))),
            None => Ok(()),
        }
    }

    fn announce(&self, instrument: &Instrument, http: SocketAddr, scpi: SocketAddr) {
        let state = instrument.state();
        say(format_args!(
            "testcard {} is playing {} in {}",
            env!("CARGO_PKG_VERSION"),
            state.setup.signal.pattern.text,
            state.setup.format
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
        say(format_args!("  SCPI    {scpi}"));
        self.serial.iter().for_each(|port| {
            say(format_args!(
                "  serial  {} at {} baud",
                port.path, port.baud
            ))
        });
        self.virtual_serial
            .iter()
            .for_each(|link| say(format_args!("  serial  {}", link.display())));
        self.output
            .iter()
            .for_each(|path| say(format_args!("  output  {}", path.display())));
        self.board
            .iter()
            .for_each(|target| say(format_args!("  board   {target}")));
        say("Ctrl-C stops it.");
    }
}

async fn listen(address: SocketAddr, option: &str) -> Result<(TcpListener, SocketAddr)> {
    let failed = |cause| {
        Error::io(
            format_args!("listen on {address} (choose another address with {option})"),
            &cause,
        )
    };
    let listener = TcpListener::bind(address).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    Ok((listener, address))
}

/// `HOST:PORT`, or a port alone for loopback.
fn address(text: &str) -> Result<SocketAddr> {
    if let Ok(port) = text.trim_start_matches(':').parse::<u16>() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let found = text
        .to_socket_addrs()
        .ok()
        .and_then(|addresses| addresses.min());
    found.ok_or_else(|| Error::usage("write HOST:PORT, as in 127.0.0.1:8080"))
}

fn network(text: &str) -> Result<IpNet> {
    let network = text
        .parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    network
        .map_err(|_| Error::usage("write an address or a network, as in 192.0.2.7 or 192.0.2.0/24"))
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
