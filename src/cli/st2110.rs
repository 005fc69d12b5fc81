//! The options of `st2110:` and `.pcap`.

use std::{net::SocketAddrV4, path::PathBuf};

use clap::Args;

use super::options;
use crate::{
    link::st2110::{
        clock::{Nanos, SECOND},
        faults::{Cut, Faults},
        net::PtpDaemon,
        senders::SendOptions,
        stream::{MAX_LEGS, parse_destinations},
    },
    output::Target,
    support::{
        error::{Error, Result},
        number,
    },
};

/// The sender holds the later leg's packets for this long at most.
const MAX_SKEW: Nanos = SECOND;

/// clap takes a `Vec` for an option that may be repeated, and this for one value.
type Legs = Box<[SocketAddrV4]>;

#[derive(Args)]
#[command(next_help_heading = "ST 2110")]
pub struct St2110Options {
    /// Writes video.sdp, audio.sdp and anc.sdp into this folder, and keeps them up to date [default: beside a .pcap]
    #[arg(long, value_name = "DIR")]
    sdp: Option<PathBuf>,
    /// The network interface to send on, by name or address; a second is for the second leg [default: by the routes]
    #[arg(long, value_name = "NAME[,NAME]", value_delimiter = ',')]
    interface: Vec<String>,
    /// The packets' time to live [default: 64]
    #[arg(long, value_name = "HOPS", value_parser = options::whole::<u8>(1, 255))]
    ttl: Option<u8>,
    /// Their class of service [default: 34]
    #[arg(long, value_name = "N", value_parser = options::whole::<u8>(0, 63))]
    dscp: Option<u8>,
    /// Asks ptp4l whether the clock follows PTP in this domain, and says so in the SDP while it does
    #[arg(long, value_name = "N", value_parser = options::whole::<u8>(0, 127))]
    ptp_domain: Option<u8>,
    /// Where ptp4l listens
    #[arg(
        long,
        value_name = "PATH",
        default_value = "/var/run/ptp4l",
        requires = "ptp_domain"
    )]
    ptp_socket: PathBuf,
    /// Gives the system each packet by itself, so that a capture on this machine shows them so
    #[arg(long)]
    single_packets: bool,
    /// Where the packets of a .pcap go, as after st2110: [default: 239.1.1.1:5004]
    #[arg(long, value_name = "ADDR:PORT[,ADDR:PORT]", value_parser = |text: &str| parse_destinations(text).map(Legs::from))]
    to: Option<Legs>,
    /// Loses this share of the packets, such as 0.1%; two legs lose different ones, and may each have a share
    #[arg(long, value_name = "SHARE[,SHARE]", value_parser = shares, help_heading = FAULTS)]
    lose: Option<[f64; MAX_LEGS]>,
    /// Sends this share twice
    #[arg(long, value_name = "SHARE[,SHARE]", value_parser = shares, help_heading = FAULTS)]
    repeat: Option<[f64; MAX_LEGS]>,
    /// Sends this share after the packet that should follow
    #[arg(long, value_name = "SHARE[,SHARE]", value_parser = shares, help_heading = FAULTS)]
    reorder: Option<[f64; MAX_LEGS]>,
    /// Makes the second leg late by this, such as 50ms, or with a minus sign the first
    #[arg(long, value_name = "TIME", value_parser = skew, allow_hyphen_values = true, help_heading = FAULTS)]
    skew: Option<Nanos>,
    /// Silences leg 1 or 2, throughout or between two times, as in 2,5s,7s (may be repeated)
    #[arg(long, value_name = "LEG[,FROM[,TO]]", value_parser = cut, help_heading = FAULTS)]
    cut: Vec<Cut>,
    /// Adds this to every time stamp, such as 2ms or -500us
    #[arg(long, value_name = "TIME", value_parser = time, allow_hyphen_values = true, help_heading = FAULTS)]
    stamp_offset: Option<Nanos>,
    /// The same seed hits the same packets [default: 0]
    #[arg(long, value_name = "N", value_parser = options::whole::<u64>(0, 1 << 53), help_heading = FAULTS)]
    seed: Option<u64>,
}

const FAULTS: &str = "Faults in ST 2110";

impl St2110Options {
    pub fn apply_to(&self, targets: &mut [Target]) -> Result<()> {
        if self.interface.len() > MAX_LEGS {
            return Err(Error::usage(
                "--interface takes one name for each leg, and there are two at most",
            ));
        }
        let options = SendOptions {
            sdp_folder: self.sdp.clone(),
            capture_legs: self.to.as_deref().unwrap_or_default().to_vec(),
            interfaces: self.interface.clone(),
            ttl: self.ttl,
            dscp: self.dscp,
            sends_single_packets: self.single_packets,
            ptp: self.ptp_domain.map(|domain| PtpDaemon {
                socket: self.ptp_socket.clone(),
                domain,
            }),
            faults: Faults {
                lose: self.lose.unwrap_or_default(),
                repeat: self.repeat.unwrap_or_default(),
                reorder: self.reorder.unwrap_or_default(),
                skew: self.skew.unwrap_or_default(),
                cuts: self.cut.clone(),
                stamp_offset: self.stamp_offset.unwrap_or_default(),
                seed: self.seed.unwrap_or_default(),
            },
        };
        Target::choose_st2110(targets, &options)
    }
}

/// One share alone is for both legs.
fn shares(text: &str) -> Result<[f64; MAX_LEGS]> {
    let share = |text: &str| {
        let share = match text.trim().strip_suffix('%') {
            Some(percent) => number::parse(percent).map(|percent| percent / 100.0),
            None => number::parse(text),
        };
        let share = share.ok().filter(|share| (0.0..=1.0).contains(share));
        share.ok_or_else(|| Error::usage("write a share from 0 to 1, or from 0% to 100%"))
    };
    let (first, second) = text.split_once(',').unwrap_or((text, text));
    Ok([share(first)?, share(second)?])
}

/// Reads a time that may be 0, or below it.
fn time(text: &str) -> Result<Nanos> {
    let text = text.trim();
    let (sign, amount) = match text.strip_prefix('-') {
        Some(amount) => (-1.0, amount),
        None => (1.0, text),
    };
    let is_zero = number::parse(amount.trim_end_matches(char::is_alphabetic))
        .is_ok_and(|amount| amount == 0.0);
    let seconds = if is_zero {
        Ok(0.0)
    } else {
        options::seconds(amount)
    };
    let seconds = seconds.map_err(|_| Error::usage("write a time, such as 150us, 50ms or 2s"))?;
    Ok((sign * seconds * SECOND as f64).round() as Nanos)
}

fn skew(text: &str) -> Result<Nanos> {
    let skew = time(text)?;
    if skew.abs() > MAX_SKEW {
        return Err(Error::usage(
            "the legs are at most 1s apart; write a unit, as in 50ms",
        ));
    }
    Ok(skew)
}

fn cut(text: &str) -> Result<Cut> {
    let mut parts = text.splitn(3, ',');
    let leg = match parts.next().map(str::trim) {
        Some("1") => 0,
        Some("2") => 1,
        _ => return Err(Error::usage("the leg is 1 or 2")),
    };
    let from = parts.next().map_or(Ok(0), time)?;
    let to = parts.next().map_or(Ok(Nanos::MAX), time)?;
    if from < 0 || to <= from {
        return Err(Error::usage(
            "a cut begins at 0 or later, and ends after that",
        ));
    }
    Ok(Cut {
        leg,
        during: from..to,
    })
}
