//! `testcard ip`.

use std::{path::PathBuf, time::Duration};

use clap::{Args, Subcommand, ValueEnum};

use super::{
    options,
    print::{print_report, verdict},
};
use crate::{
    link::st2110::check::{self, CheckRequest, ReceiverClock},
    support::{
        error::Result,
        sink::{self, Sink},
        source,
    },
};

/// Checks ST 2110 streams
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard ip check capture.pcap")]
pub enum Ip {
    Check(Check),
}

impl Ip {
    pub fn run(self) -> Result<()> {
        let Self::Check(command) = self;
        command.run()
    }
}

/// Finds the streams in a capture, or listens to those of an SDP, and judges them; exit code 3 if one has a fault
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    testcard ip check capture.pcapng --html report.html\n  \
    testcard ip check video.sdp --duration 10s")]
pub struct Check {
    /// A capture in pcap or pcapng, where - is standard input, or FILE.sdp for a live stream
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// An SDP that the capture must agree with (may be repeated) [default: those beside it, if they fit]
    #[arg(long, value_name = "FILE.sdp")]
    sdp: Vec<PathBuf>,
    /// How long to listen to a live stream [default: 2s]
    #[arg(long, value_name = "TIME", value_parser = options::seconds)]
    duration: Option<f64>,
    /// The clock that timed the packets [default: as the time stamps suggest; live, other unless the sender is this machine]
    #[arg(long, ignore_case = true)]
    clock: Option<ClockName>,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Also writes the report as one HTML page, with plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ClockName {
    /// It follows the sender's PTP, so stamps and arrivals are held to it
    Tai,
    /// It does not, so only the spacing of packets is judged
    Other,
}

impl Check {
    fn run(self) -> Result<()> {
        let mut page = None;
        if let Some(path) = &self.html {
            for input in self.sdp.iter().chain([&self.input]) {
                sink::keep_input(input, path)?;
            }
            page = Some(Sink::create(path)?);
        }
        let outcome = check::check(&CheckRequest {
            source: &self.input,
            sdp_files: &self.sdp,
            duration: self.duration.map(Duration::from_secs_f64),
            clock: self.clock.map(|name| match name {
                ClockName::Tai => ReceiverClock::Tai,
                ClockName::Other => ReceiverClock::Other,
            }),
        })?;
        if let Some(mut sink) = page {
            sink.write(check::page(&source::name(&self.input), &outcome).as_bytes())?;
            sink.finish()?;
        }
        match self.html.as_deref().is_some_and(sink::is_standard_output) {
            true => verdict(&outcome.report),
            false => print_report(&outcome.report, self.json),
        }
    }
}
