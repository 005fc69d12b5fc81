//! The host's end of the serial link: one frame at a time, sent again until it is answered.
//! Every request may safely be carried out twice.

use std::{
    io::{self, ErrorKind},
    time::{Duration, Instant},
};

use serialport::{ClearBuffer, SerialPort};

use super::{
    bus::{Bus, Traffic},
    serial_frame::{self, Head, MAX_WORDS, SlipDecoder},
};
use crate::support::{
    error::{Error, Kind, Result},
    serial::Port,
};

/// A request is sent this many times before the board is given up.
const TRIES: u32 = 12;
/// The time allowed for an answer, beyond that on the wire. A USB adapter may keep it for 16 ms.
const TURNAROUND: Duration = Duration::from_millis(80);
/// The time on the wire is allowed for this many times over, since escapes lengthen an answer.
const WIRE_TIME_MARGIN: f64 = 1.5;
/// The bytes of a request and its answer together, without data or escapes.
const OVERHEAD_BYTES: usize = 24;
/// Two byte values in 256 are escaped, which this allows for with a little to spare.
const BYTES_PER_PLAIN_BYTE: f64 = 1.02;
/// A byte has a start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: f64 = 10.0;

/// Carries bytes to and from a board.
pub trait Wire: Send {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Returns the next bytes, or none once `deadline` has passed.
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
        // This drops answers to an earlier host. If it fails, their numbers still tell them apart.
        let _ = wire.clear(ClearBuffer::Input);
        Ok(Self::new(wire, port.baud))
    }
}

impl<W: Wire> SerialBus<W> {
    pub fn new(wire: W, baud: u32) -> Self {
        let seconds_per_byte = BITS_PER_BYTE / f64::from(baud);
        Self {
            wire,
            seconds_per_byte,
            sequence: 0,
            traffic: Traffic::default(),
            latency_seconds: TURNAROUND.as_secs_f64(),
        }
    }

    /// Sends one request until it is answered, and gives the words of the answer.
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
        let request = serial_frame::encode(head, &[&[4 * address], data].concat());
        let answer_words = count - data.len();
        let wire_bytes = request.len() + OVERHEAD_BYTES / 2 + 4 * answer_words;
        let wire_seconds = wire_bytes as f64 * self.seconds_per_byte;
        let allowed = Duration::from_secs_f64(WIRE_TIME_MARGIN * wire_seconds) + TURNAROUND;
        for _ in 0..TRIES {
            let start = Instant::now();
            let answer = self
                .try_once(&request, head.answer(), answer_words, start + allowed)
                .map_err(|cause| {
                    Error::new(Kind::Io, format!("the serial line is gone ({cause})"))
                })?;
            if let Some(words) = answer {
                let latency_seconds = start.elapsed().as_secs_f64() - wire_seconds;
                self.latency_seconds = latency_seconds.clamp(0.0, self.latency_seconds);
                return Ok(words);
            }
            self.traffic.retries += 1;
        }
        Err(Error::new(
            Kind::Io,
            format!(
                "no board answered in {TRIES} tries; check its cable and power and the baud rate"
            ),
        ))
    }

    /// Sends `request`, and gives `None` if its answer has not come by `deadline`.
    fn try_once(
        &mut self,
        request: &[u8],
        awaited: Head,
        count: usize,
        deadline: Instant,
    ) -> io::Result<Option<Vec<u32>>> {
        self.wire.send(request)?;
        self.traffic.bytes += request.len() as u64;
        let mut decoder = SlipDecoder::default();
        loop {
            let bytes = self.wire.receive(deadline)?;
            self.traffic.bytes += bytes.len() as u64;
            if bytes.is_empty() {
                return Ok(None);
            }
            for byte in bytes {
                if let Some((head, words)) = decoder.push(byte)
                    && head == awaited
                    && words.len() == count
                {
                    return Ok(Some(words));
                }
            }
        }
    }
}

impl<W: Wire> Bus for SerialBus<W> {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>> {
        let mut words = Vec::new();
        while words.len() < count {
            words.extend(self.exchange(
                serial_frame::READ,
                address + words.len() as u32,
                MAX_WORDS.min(count - words.len()),
                &[],
            )?);
        }
        Ok(words)
    }

    fn write(&mut self, address: u32, words: &[u32]) -> Result<()> {
        for (address, chunk) in (address..).step_by(MAX_WORDS).zip(words.chunks(MAX_WORDS)) {
            self.exchange(serial_frame::WRITE, address, chunk.len(), chunk)?;
        }
        Ok(())
    }

    fn seconds_for(&self, words: usize) -> f64 {
        let frames = words.div_ceil(MAX_WORDS);
        let bytes = BYTES_PER_PLAIN_BYTE * (4 * words + frames * OVERHEAD_BYTES) as f64;
        bytes * self.seconds_per_byte + frames as f64 * self.latency_seconds
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }
}
