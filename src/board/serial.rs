//! The host's end of the serial link: one frame at a time, sent again until it is answered.
//! Every request may safely be carried out twice.

use std::{
    io::{self, ErrorKind},
    time::{Duration, Instant},
};

use serialport::{ClearBuffer, SerialPort};

use super::{
    bus::{Bus, Traffic},
    frame::{self, Decoder, Head, MAX_WORDS},
};
use crate::support::{
    error::{Error, Kind, Result},
    serial::Port,
};

const TRIES: u32 = 12;
/// Allowed for an answer, beyond the time on the wire. A USB adapter may sit on it for 16 ms.
const TURNAROUND: Duration = Duration::from_millis(80);
/// Of a request and its answer, without data or escapes.
const OVERHEAD_BYTES: usize = 24;

/// Bytes to and from a board.
pub trait Wire: Send {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// The next bytes; none once `deadline` has passed.
    fn receive(&mut self, deadline: Instant) -> io::Result<Vec<u8>>;
}

impl Wire for Box<dyn SerialPort> {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.set_timeout(TURNAROUND * TRIES)?;
        self.write_all(bytes)
    }

    fn receive(&mut self, deadline: Instant) -> io::Result<Vec<u8>> {
        let mut buffer = [0; 512];
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            self.set_timeout(left)?;
            match self.read(&mut buffer) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(length) => return Ok(buffer[..length].to_vec()),
                Err(cause)
                    if matches!(cause.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(Vec::new())
    }
}

pub struct SerialBus<W> {
    wire: W,
    seconds_per_byte: f64,
    sequence: u8,
    traffic: Traffic,
    /// The least that an exchange has taken beyond its time on the wire.
    latency_seconds: f64,
}

impl SerialBus<Box<dyn SerialPort>> {
    pub fn open(port: &Port) -> Result<Self> {
        let wire = serialport::new(&port.path, port.baud)
            .open()
            .map_err(|cause| port.cannot_open(&cause.into()))?;
        // Answers to an earlier host; a port that cannot drop them has them told apart by number.
        let _ = wire.clear(ClearBuffer::Input);
        Ok(Self::new(wire, port.baud))
    }
}

impl<W: Wire> SerialBus<W> {
    pub fn new(wire: W, baud: u32) -> Self {
        let seconds_per_byte = 10.0 / f64::from(baud);
        Self {
            wire,
            seconds_per_byte,
            sequence: 0,
            traffic: Traffic::default(),
            latency_seconds: TURNAROUND.as_secs_f64(),
        }
    }

    fn exchange(
        &mut self,
        operation: u8,
        address: u32,
        count: usize,
        data: &[u32],
    ) -> Result<Vec<u32>> {
        self.sequence = self.sequence.wrapping_add(1);
        let head = Head {
            sequence: self.sequence,
            operation,
            count: count as u16,
        };
        let request = frame::encode(head, &[&[4 * address], data].concat());
        let wire_seconds = (request.len() + OVERHEAD_BYTES / 2 + 4 * (count - data.len())) as f64
            * self.seconds_per_byte;
        for _ in 0..TRIES {
            let start = Instant::now();
            let deadline = start + Duration::from_secs_f64(1.5 * wire_seconds) + TURNAROUND;
            let answer = self.try_once(&request, head.answer(), count - data.len(), deadline);
            match answer.map_err(|cause| {
                Error::new(Kind::Io, format!("the serial line is gone ({cause})"))
            })? {
                Some(words) => {
                    self.latency_seconds = (start.elapsed().as_secs_f64() - wire_seconds)
                        .clamp(0.0, self.latency_seconds);
                    return Ok(words);
                }
                None => self.traffic.retries += 1,
            }
        }
        Err(Error::new(
            Kind::Io,
            format!(
                "no board answered in {TRIES} tries; check its cable and power and the baud rate"
            ),
        ))
    }

    fn try_once(
        &mut self,
        request: &[u8],
        awaited: Head,
        count: usize,
        deadline: Instant,
    ) -> io::Result<Option<Vec<u32>>> {
        self.wire.send(request)?;
        self.traffic.bytes += request.len() as u64;
        let mut decoder = Decoder::default();
        loop {
            let bytes = self.wire.receive(deadline)?;
            self.traffic.bytes += bytes.len() as u64;
            let mut answers = bytes.iter().filter_map(|&byte| decoder.push(byte));
            let answer = answers.find(|(head, words)| *head == awaited && words.len() == count);
            if answer.is_some() || bytes.is_empty() {
                return Ok(answer.map(|(_, words)| words));
            }
        }
    }
}

impl<W: Wire> Bus for SerialBus<W> {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>> {
        let mut words = Vec::new();
        while words.len() < count {
            words.extend(self.exchange(
                frame::READ,
                address + words.len() as u32,
                MAX_WORDS.min(count - words.len()),
                &[],
            )?);
        }
        Ok(words)
    }

    fn write(&mut self, address: u32, words: &[u32]) -> Result<()> {
        let mut chunks = (address..).step_by(MAX_WORDS).zip(words.chunks(MAX_WORDS));
        chunks.try_for_each(|(address, chunk)| {
            self.exchange(frame::WRITE, address, chunk.len(), chunk)
                .map(drop)
        })
    }

    fn seconds_for(&self, words: usize) -> f64 {
        let frames = words.div_ceil(MAX_WORDS);
        // Two byte values in 256 are escaped.
        let bytes = 1.02 * (4 * words + frames * OVERHEAD_BYTES) as f64;
        bytes * self.seconds_per_byte + frames as f64 * self.latency_seconds
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }
}
