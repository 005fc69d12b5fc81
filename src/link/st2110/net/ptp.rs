//! Asks linuxptp's `ptp4l` whether this machine's clock follows a grandmaster, with the management
//! messages of IEEE 1588.

use std::path::PathBuf;

use crate::support::error::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct PtpDaemon {
    /// The socket that `ptp4l` calls `uds_address`.
    pub socket: PathBuf,
    pub domain: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grandmaster {
    pub identity: [u8; 8],
    pub domain: u8,
}

impl PtpDaemon {
    /// Gives the grandmaster that the system clock follows, or says why there is none.
    #[cfg(target_os = "linux")]
    pub fn grandmaster(&self) -> Result<Grandmaster> {
        Ok(Grandmaster {
            identity: linux::followed(self)?,
            domain: self.domain,
        })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn grandmaster(&self) -> Result<Grandmaster> {
        Err(crate::support::error::Error::conflict(
            "only on Linux can ptp4l be asked",
        ))
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::{
        fs::{self, File},
        io,
        os::{
            fd::AsFd,
            linux::net::SocketAddrExt,
            unix::net::{SocketAddr, UnixDatagram},
        },
        path::Path,
        time::Duration,
    };

    use rustix::time::{DynamicClockId, clock_gettime_dynamic};

    use super::PtpDaemon;
    use crate::{
        link::st2110::clock::{self, MICROSECOND, Nanos},
        support::{
            error::{Error, Result},
            tai,
        },
    };

    const TIME_PROPERTIES: u16 = 0x2003;
    const TIME_STATUS: u16 = 0xC000;
    const PORT_PROPERTIES: u16 = 0xC004;

    /// A request has this many bytes, and the data of an answer follows as many.
    const HEAD_BYTES: usize = 54;
    const FOLLOWING_STATE: u8 = 9;
    const SOFTWARE_STAMPS: u8 = 0;
    const HAS_PTP_TIMESCALE: u8 = 0x08;

    /// The clock counts as following within this. It is a seventh of the time from a frame's start
    /// to its first read, and time stamps in software can hold it.
    const WITHIN: Nanos = 100 * MICROSECOND;

    const PATIENCE: Duration = Duration::from_millis(300);

    pub fn followed(daemon: &PtpDaemon) -> Result<[u8; 8]> {
        let status: [u8; 50] = fixed(ask(daemon, TIME_STATUS, |_| true)?)?;
        let is_following = |port: &[u8]| port.get(10) == Some(&FOLLOWING_STATE);
        let port = ask(daemon, PORT_PROPERTIES, is_following)
            .map_err(|_| Error::conflict("ptp4l follows no grandmaster"))?;
        let [high, low, flags] = fixed(ask(daemon, TIME_PROPERTIES, |_| true)?)?;
        if flags & HAS_PTP_TIMESCALE == 0 {
            return Err(Error::conflict("the grandmaster's time is not TAI"));
        }
        let daemon_offset = i64::from_be_bytes(fixed(status.to_vec())?);
        let [.., stamps, name_bytes] = fixed::<13>(port.clone())?;
        let own_offset = if stamps == SOFTWARE_STAMPS {
            // ptp4l then steers the system clock itself, to UTC by the grandmaster's count of leap seconds.
            clock::nanos(tai::offset())
                - Nanos::from(i16::from_be_bytes([high, low])) * clock::SECOND
        } else {
            let name = port
                .get(13..13 + usize::from(name_bytes))
                .unwrap_or_default();
            offset_from_card(&String::from_utf8_lossy(name))
                .map_err(|cause| Error::io("read the network card's clock", &cause))?
        };
        let offset = daemon_offset.saturating_add(own_offset);
        if offset.unsigned_abs() > WITHIN as u64 {
            let advice = if stamps == SOFTWARE_STAMPS {
                ""
            } else {
                "; is phc2sys running?"
            };
            return Err(Error::conflict(format!(
                "the system clock is more than {} us from the grandmaster{advice}",
                WITHIN / MICROSECOND
            )));
        }
        fixed(status[42..].to_vec())
    }

    fn fixed<const BYTES: usize>(data: Vec<u8>) -> Result<[u8; BYTES]> {
        let start = data.first_chunk().copied();
        start.ok_or_else(|| Error::invalid("ptp4l's answer is too short"))
    }

    /// Gives the data of the first answer that `is_wanted`. Each port answers for itself.
    fn ask(daemon: &PtpDaemon, subject: u16, is_wanted: fn(&[u8]) -> bool) -> Result<Vec<u8>> {
        let exchange = || {
            let own = SocketAddr::from_abstract_name(format!("testcard-{:x}", fastrand::u64(..)))?;
            let socket = UnixDatagram::bind_addr(&own)?;
            socket.set_read_timeout(Some(PATIENCE))?;
            socket.set_write_timeout(Some(PATIENCE))?;
            let request = request(daemon.domain, subject);
            socket.send_to(&request, &daemon.socket)?;
            loop {
                let mut answer = [0; 512];
                let count = socket.recv(&mut answer)?;
                let is_of_the_subject =
                    answer[48..50] == request[48..50] && answer[52..54] == request[52..54];
                let data = answer.get(HEAD_BYTES..count).unwrap_or_default();
                if is_of_the_subject && is_wanted(data) {
                    return io::Result::Ok(data.to_vec());
                }
            }
        };
        exchange().map_err(|cause| match cause.kind() {
            io::ErrorKind::WouldBlock => {
                Error::conflict(format!("ptp4l does not answer in domain {}", daemon.domain))
            }
            _ => Error::io(
                format_args!("ask ptp4l at {}", daemon.socket.display()),
                &cause,
            ),
        })
    }

    /// Makes a GET for every port of the local clock alone.
    fn request(domain: u8, subject: u16) -> [u8; HEAD_BYTES] {
        const MANAGEMENT: u8 = 0x0D;
        const VERSION: u8 = 2;
        let mut bytes = [0; HEAD_BYTES];
        bytes[..5].copy_from_slice(&[MANAGEMENT, VERSION, 0, HEAD_BYTES as u8, domain]);
        // These are the control field and the interval of a management message, and then its target.
        bytes[32..34].copy_from_slice(&[4, 0x7F]);
        bytes[34..44].fill(0xFF);
        // The one TLV has type 1, and holds only the subject.
        bytes[48..52].copy_from_slice(&[0, 1, 0, 2]);
        bytes[52..].copy_from_slice(&subject.to_be_bytes());
        bytes
    }

    /// With time stamps in hardware, ptp4l steers only the card's clock. This tells how far the
    /// system's is ahead of that.
    fn offset_from_card(interface: &str) -> io::Result<Nanos> {
        let folder = Path::new("/sys/class/net")
            .join(interface)
            .join("device/ptp");
        let entry = fs::read_dir(folder)?
            .next()
            .ok_or(io::ErrorKind::NotFound)??;
        let card = File::open(Path::new("/dev").join(entry.file_name()))?;
        let read = || {
            let before = clock::now();
            let time = clock_gettime_dynamic(DynamicClockId::Dynamic(card.as_fd()))?;
            let taken = clock::now() - before;
            let time = Duration::try_from(time).map_err(io::Error::other)?;
            io::Result::Ok((taken, before + taken / 2 - clock::nanos(time)))
        };
        // The quickest reading is the one that was least disturbed.
        Ok(read()?.min(read()?).min(read()?).1)
    }
}
