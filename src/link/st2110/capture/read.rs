//! Reads pcap and pcapng, twice: once to find the streams, and once to follow them.

use std::{
    fs::File,
    io::{self, BufRead, Read, Seek, Write},
    path::PathBuf,
    sync::Arc,
};

use parking_lot::Mutex;
use pcap_file::{
    pcap::{PcapReadError, PcapReader, PcapTsResolution},
    pcapng::{Block, PcapNgReadError, PcapNgReader},
};

use super::link_layer::{Captured, length_in_batch};
use crate::{
    link::st2110::{
        clock::{self, MICROSECOND, Nanos, SECOND},
        datagram::{Datagram, Datagrams},
    },
    support::{
        error::{Error, Result},
        source::{self, Source},
    },
};

/// pcap in microseconds and in nanoseconds. A file has either byte order.
const PCAP_SIGNATURES: [u32; 2] = [0xA1B2_C3D4, 0xA1B2_3C4D];
const PCAPNG_SIGNATURE: &[u8] = b"\n\r\r\n";

/// No record may be larger. The largest that tcpdump writes has a quarter of this.
const BUFFER_BYTES: usize = 1 << 20;

pub fn has_signature(first_bytes: &[u8]) -> bool {
    let is_pcap = |signature: &u32| {
        first_bytes.starts_with(&signature.to_be_bytes())
            || first_bytes.starts_with(&signature.to_le_bytes())
    };
    first_bytes.starts_with(PCAPNG_SIGNATURE) || PCAP_SIGNATURES.iter().any(is_pcap)
}

type Bytes = Box<dyn Read + Send>;

enum Records {
    Pcap(PcapReader<Bytes>),
    PcapNg(PcapNgReader<Bytes>),
}

/// How the start of the capture is had again.
enum Again {
    File(PathBuf),
    Pipe(Spooled),
}

/// A pipe, and a temporary file with all that has been read from it.
#[derive(Clone)]
struct Spooled(Arc<Mutex<Option<(Source, File)>>>);

impl Read for Spooled {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let Some((pipe, copy)) = &mut *self.0.lock() else {
            return Ok(0);
        };
        let count = pipe.read(bytes)?;
        copy.write_all(&bytes[..count])?;
        Ok(count)
    }
}

pub struct CaptureReader {
    records: Records,
    is_pcapng: bool,
    again: Again,
    count: u64,
    ends_in_a_record: bool,
    has_batches: bool,
}

impl CaptureReader {
    /// `file` is the name under which `source` can be opened again, if there is one.
    pub fn new(mut source: Source, file: Option<PathBuf>) -> Result<Self> {
        let first_bytes = source.fill_buf().map_err(unreadable)?;
        if !has_signature(first_bytes) {
            return Err(Error::invalid("it is not a capture in pcap or pcapng"));
        }
        let is_pcapng = first_bytes.starts_with(PCAPNG_SIGNATURE);
        let (bytes, again): (Bytes, _) = match file {
            Some(path) => (Box::new(source), Again::File(path)),
            None => {
                let copy = tempfile::tempfile()
                    .map_err(|cause| Error::io("make a temporary file", &cause))?;
                let spooled = Spooled(Mutex::new(Some((source, copy))).into());
                (Box::new(spooled.clone()), Again::Pipe(spooled))
            }
        };
        Ok(Self {
            records: records(bytes, is_pcapng)?,
            is_pcapng,
            again,
            count: 0,
            ends_in_a_record: false,
            has_batches: false,
        })
    }

    /// Gives false at the end.
    fn next_record(&mut self, take: &mut dyn FnMut(Captured<'_>)) -> io::Result<bool> {
        match &mut self.records {
            Records::Pcap(reader) => {
                let header = reader.header();
                let Some(record) = reader.next_raw_packet().transpose().map_err(pcap_fault)? else {
                    return Ok(false);
                };
                let unit = match header.ts_resolution {
                    PcapTsResolution::MicroSecond => MICROSECOND,
                    PcapTsResolution::NanoSecond => 1,
                };
                take(Captured {
                    time: Nanos::from(record.ts_sec) * SECOND + Nanos::from(record.ts_frac) * unit,
                    link: header.datalink,
                    interface: 0,
                    bytes: &record.data,
                });
            }
            Records::PcapNg(reader) => {
                let Some((block, state)) = reader.next_block().transpose().map_err(pcapng_fault)?
                else {
                    return Ok(false);
                };
                if let Block::EnhancedPacket(packet) = block
                    && let Some(interface) = state.interfaces().get(packet.interface_id as usize)
                {
                    take(Captured {
                        time: clock::nanos(packet.timestamp),
                        link: interface.linktype,
                        interface: packet.interface_id,
                        bytes: &packet.data,
                    });
                }
            }
        }
        Ok(true)
    }
}

impl Datagrams for CaptureReader {
    fn read(&mut self, take: &mut dyn FnMut(Datagram<'_>)) -> Result<bool> {
        let mut has_batches = self.has_batches;
        let outcome = self.next_record(&mut |captured| {
            let Some(datagram) = captured.datagram() else {
                return;
            };
            let Some(length) = length_in_batch(&datagram) else {
                return take(datagram);
            };
            has_batches = true;
            for (index, bytes) in datagram.bytes.chunks(length).enumerate() {
                let length = length.min(datagram.length.saturating_sub(index * length));
                take(Datagram {
                    bytes,
                    length,
                    ..datagram
                });
            }
        });
        self.has_batches = has_batches;
        self.count += 1;
        match outcome {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                self.ends_in_a_record = true;
                Ok(false)
            }
            Err(cause) => Err(Error::io(
                format_args!("read record {}", self.count),
                &cause,
            )),
            Ok(goes_on) => Ok(goes_on),
        }
    }

    fn rewind(&mut self) -> Result<()> {
        let bytes: Bytes = match &self.again {
            Again::File(path) => Box::new(source::open(path)?),
            Again::Pipe(spooled) => {
                let taken = spooled.0.lock().take();
                let (pipe, mut copy) =
                    taken.ok_or_else(|| Error::invalid("the pipe has been read"))?;
                copy.rewind().map_err(unreadable)?;
                Box::new(copy.chain(pipe))
            }
        };
        self.records = records(bytes, self.is_pcapng)?;
        self.count = 0;
        self.ends_in_a_record = false;
        Ok(())
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if self.ends_in_a_record {
            remarks.push(format!("the file ends within record {}", self.count));
        }
        if self.has_batches {
            remarks.push(
                "the capture holds batches of packets as the sender or receiver saw them, and each batch has one time"
                    .to_owned(),
            );
        }
        remarks
    }
}

fn records(bytes: Bytes, is_pcapng: bool) -> Result<Records> {
    let records = if is_pcapng {
        let reader = PcapNgReader::with_capacity(bytes, BUFFER_BYTES);
        reader.map(Records::PcapNg).map_err(pcapng_fault)
    } else {
        let reader = PcapReader::with_capacity(bytes, BUFFER_BYTES);
        reader.map(Records::Pcap).map_err(pcap_fault)
    };
    records.map_err(|cause| Error::io("read the capture's header", &cause))
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("read the capture", &cause)
}

fn pcap_fault(fault: PcapReadError) -> io::Error {
    match fault {
        PcapReadError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}

fn pcapng_fault(fault: PcapNgReadError) -> io::Error {
    match fault {
        PcapNgReadError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}
