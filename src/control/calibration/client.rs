//! Calls the calibration program, again and again, and shows what it asks for.

use std::{
    io,
    net::{Ipv6Addr, TcpStream, ToSocketAddrs},
    sync::Arc,
    thread,
    time::Duration,
};

use socket2::{SockRef, TcpKeepalive};

use super::{framing::read_message, message};
use crate::{
    instrument::{
        Instrument,
        calibration::{Calibration, Patch},
        command::{Command, Origin},
    },
    support::{
        error::{Error, Result},
        task,
    },
};

const USUAL_PORT: u16 = 20002;
const BETWEEN_CALLS: Duration = Duration::from_millis(500);
const LONGEST_CALL: Duration = Duration::from_secs(3);

/// A peer that has been silent this long is asked whether it is still there. So a laptop that has
/// lost its network does not leave a white patch burning.
const SILENCE: Duration = Duration::from_secs(5);

const SUBJECT: &str = "calibration";

/// Reads `HOST` or `HOST:PORT`, and gives the latter. The name is looked up at each call.
pub fn address(text: &str) -> Result<String> {
    if let Ok(host) = text.trim_matches(['[', ']']).parse::<Ipv6Addr>() {
        return Ok(format!("[{host}]:{USUAL_PORT}"));
    }
    let (host, port) = text
        .rsplit_once(':')
        .map_or((text, Ok(USUAL_PORT)), |(host, port)| (host, port.parse()));
    match port {
        Ok(port @ 1..) if !host.is_empty() && !host.contains(['/', ' ']) => {
            Ok(format!("{host}:{port}"))
        }
        _ => Err(Error::usage(
            "write HOST or HOST:PORT, as in 192.0.2.7:20002",
        )),
    }
}

pub fn start(address: String, instrument: Arc<Instrument>) -> Result<()> {
    let client = Client {
        address,
        instrument,
    };
    client.tell(false, None)?;
    task::spawn("calibration", move || {
        loop {
            client.call();
            thread::sleep(BETWEEN_CALLS);
        }
    })
}

struct Client {
    address: String,
    instrument: Arc<Instrument>,
}

impl Client {
    fn tell(&self, is_connected: bool, patch: Option<Patch>) -> Result<()> {
        let calibration = Calibration {
            address: self.address.clone(),
            is_connected,
            patch,
        };
        self.instrument
            .execute_blocking(Command::Calibrate(calibration), Origin::Own)
    }

    fn warn(&self, what: impl std::fmt::Display) {
        let notice = format_args!("the calibration program at {} {what}", self.address);
        self.instrument.notices.post(SUBJECT, notice);
    }

    /// That nobody is listening yet is usual, and no cause for a notice.
    fn call(&self) {
        let addresses = match self.address.to_socket_addrs() {
            Ok(addresses) => addresses,
            Err(cause) => return self.warn(format_args!("cannot be found: {cause}")),
        };
        let mut calls = addresses.map(|address| TcpStream::connect_timeout(&address, LONGEST_CALL));
        // A call to a free port of this machine can reach itself, and would keep the port from the program.
        let is_real = |stream: &TcpStream| stream.local_addr().ok() != stream.peer_addr().ok();
        let Some(stream) = calls.find_map(|call| call.ok().filter(is_real)) else {
            return;
        };
        tracing::info!("the calibration program at {} has answered", self.address);
        if let Err(cause) = self.serve(stream) {
            self.warn(format_args!("was dropped: {cause}"));
        }
        tracing::info!("the calibration program at {} has gone", self.address);
        if let Err(error) = self.tell(false, None) {
            self.warn(format_args!(
                "has gone, and the pattern cannot come back: {error}"
            ));
        }
    }

    fn serve(&self, mut stream: TcpStream) -> io::Result<()> {
        let keepalive = TcpKeepalive::new()
            .with_time(SILENCE)
            .with_interval(SILENCE);
        SockRef::from(&stream).set_tcp_keepalive(&keepalive)?;
        self.tell(true, None).map_err(io::Error::other)?;
        while let Some(bytes) = read_message(&mut stream)? {
            match message::parse(&bytes).and_then(|patch| self.show(patch)) {
                Ok(()) => self.instrument.notices.clear(SUBJECT),
                Err(error) => self.warn(format_args!("sent a patch that was refused: {error}")),
            }
        }
        Ok(())
    }

    fn show(&self, patch: Patch) -> Result<()> {
        let top = patch.0.last().map(|rectangle| rectangle.color);
        self.tell(true, Some(patch))?;
        if let Some(color) = top {
            tracing::info!("calibration patch {:?} at {} bits", color.rgb, color.bits);
        }
        Ok(())
    }
}
