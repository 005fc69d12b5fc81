//! Captures as the tests read, change and write them, with none of the product's code.

use serde_json::Value;

use crate::common::Folder;

pub const VIDEO: u16 = 5004;
pub const AUDIO: u16 = 5006;
pub const ANC: u16 = 5008;
pub const SECOND: u64 = 1_000_000_000;

/// At 50 Hz this frame begins when Unix time is 1,800,000,000.
pub const WORKED_FRAME: u64 = 90_000_001_850;
pub const TWO_LEGS: &str = "--to 239.1.1.1:5004,239.2.1.1:5004";

#[derive(Clone, Debug, PartialEq)]
pub struct Packet {
    pub time: u64,
    pub source: [u8; 4],
    pub address: [u8; 4],
    pub port: u16,
    pub rtp: Vec<u8>,
}

/// A header of ST 2110-20.
#[derive(Debug, PartialEq)]
pub struct Segment {
    pub bytes: usize,
    pub field: usize,
    pub row: usize,
    pub offset: usize,
}

pub fn word(bytes: &[u8], at: usize) -> usize {
    u16::from_be_bytes([bytes[at], bytes[at + 1]]).into()
}

impl Packet {
    pub fn marker(&self) -> bool {
        self.rtp[1] >= 0x80
    }

    pub fn stamp(&self) -> u32 {
        u32::from_be_bytes(self.rtp[4..8].try_into().unwrap())
    }

    pub fn set_stamp(&mut self, stamp: u32) {
        self.rtp[4..8].copy_from_slice(&stamp.to_be_bytes());
    }

    /// Counts the packets of video or ancillary data, in 32 bits.
    pub fn count(&self) -> usize {
        word(&self.rtp, 12) << 16 | word(&self.rtp, 2)
    }

    pub fn is_second_leg(&self) -> bool {
        self.address[1] == 2
    }

    pub fn segments(&self) -> (Vec<Segment>, &[u8]) {
        let mut segments = Vec::new();
        for (index, header) in self.rtp[14..].chunks(6).enumerate() {
            segments.push(Segment {
                bytes: word(header, 0),
                field: word(header, 2) >> 15,
                row: word(header, 2) & 0x7FFF,
                offset: word(header, 4) & 0x7FFF,
            });
            if header[4] < 0x80 {
                return (segments, &self.rtp[20 + 6 * index..]);
            }
        }
        panic!("the headers have no end")
    }

    /// Gives the IP packet, with no checksums.
    pub fn ip(&self) -> Vec<u8> {
        let length = |headers: usize| ((headers + self.rtp.len()) as u16).to_be_bytes();
        let port = self.port.to_be_bytes();
        let ip = [
            &[0x45, 0][..],
            &length(28),
            &[0, 0, 0x40, 0, 64, 17, 0, 0],
            &self.source,
            &self.address,
        ];
        let udp = [&port[..], &port, &length(8), &[0, 0], &self.rtp];
        [ip.concat(), udp.concat()].concat()
    }

    pub fn ethernet(&self) -> Vec<u8> {
        [&[2; 12][..], &[0x08, 0], &self.ip()].concat()
    }
}

/// Reads our own kind of capture: nanoseconds, Ethernet, IPv4.
pub fn read(bytes: &[u8]) -> Vec<Packet> {
    let long = |bytes: &[u8], at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap());
    assert_eq!((long(bytes, 0), long(bytes, 20)), (0xA1B2_3C4D, 1));
    let mut packets = Vec::new();
    let mut rest = &bytes[24..];
    while !rest.is_empty() {
        let (frame, after) = rest[16..].split_at(long(rest, 8) as usize);
        packets.push(Packet {
            time: u64::from(long(rest, 0)) * SECOND + u64::from(long(rest, 4)),
            source: frame[26..30].try_into().unwrap(),
            address: frame[30..34].try_into().unwrap(),
            port: word(frame, 36) as u16,
            rtp: frame[42..].to_vec(),
        });
        rest = after;
    }
    packets
}

/// How a pcap file is written.
#[derive(Clone, Copy)]
pub struct Style {
    pub is_big_endian: bool,
    pub is_in_microseconds: bool,
    pub link_type: u32,
    pub kept_bytes: usize,
}

pub const PLAIN: Style = Style {
    is_big_endian: false,
    is_in_microseconds: false,
    link_type: 1,
    kept_bytes: 65_535,
};

pub fn write_frames(style: Style, frames: impl Iterator<Item = (u64, Vec<u8>)>) -> Vec<u8> {
    let long = |value: u32| match style.is_big_endian {
        true => value.to_be_bytes(),
        false => value.to_le_bytes(),
    };
    let signature = if style.is_in_microseconds {
        0xA1B2_C3D4
    } else {
        0xA1B2_3C4D
    };
    let version = if style.is_big_endian {
        0x0002_0004
    } else {
        0x0004_0002
    };
    let mut file = [
        signature,
        version,
        0,
        0,
        style.kept_bytes as u32,
        style.link_type,
    ]
    .map(long)
    .concat();
    for (time, frame) in frames {
        let kept = frame.len().min(style.kept_bytes);
        let fraction = time % SECOND / if style.is_in_microseconds { 1000 } else { 1 };
        file.extend(
            [
                (time / SECOND) as u32,
                fraction as u32,
                kept as u32,
                frame.len() as u32,
            ]
            .map(long)
            .concat(),
        );
        file.extend(&frame[..kept]);
    }
    file
}

pub fn write(packets: &[Packet]) -> Vec<u8> {
    write_frames(
        PLAIN,
        packets
            .iter()
            .map(|packet| (packet.time, packet.ethernet())),
    )
}

/// Renders `arguments` as a capture, with no SDP files.
pub fn render(arguments: &str) -> Vec<Packet> {
    read(&Folder::new().run(&format!("render {arguments} --as pcap -o -")))
}

pub fn to_port(packets: &[Packet], port: u16) -> Vec<Packet> {
    packets
        .iter()
        .filter(|packet| packet.port == port)
        .cloned()
        .collect()
}

/// Gives the bits of `bytes` as numbers of `width` bits, with the top bit first.
pub fn numbers(bytes: &[u8], width: usize) -> Vec<u16> {
    let bits = Vec::from_iter(
        bytes
            .iter()
            .flat_map(|byte| (0..8).rev().map(move |bit| u16::from(byte >> bit & 1))),
    );
    bits.chunks_exact(width)
        .map(|bits| bits.iter().fold(0, |value, bit| value << 1 | bit))
        .collect()
}

/// The JSON of `ip check` or of `measure`.
#[derive(Debug)]
pub struct Verdict(pub Value);

impl Verdict {
    pub fn of(folder: &Folder, arguments: &str) -> Self {
        let output = folder
            .command(&format!("{arguments} --json"))
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        let verdict = Self(
            serde_json::from_slice(&output.stdout)
                .unwrap_or_else(|_| panic!("{arguments}: {said}")),
        );
        assert_eq!(
            output.status.code(),
            Some(if verdict.passes() { 0 } else { 3 })
        );
        verdict
    }

    /// Checks a capture that has no SDP beside it.
    pub fn of_capture(bytes: &[u8]) -> Self {
        let folder = Folder::new();
        folder.write("in.pcap", bytes);
        Self::of(&folder, "ip check in.pcap")
    }

    pub fn passes(&self) -> bool {
        self.0["pass"] == true
    }

    pub fn reading(&self, name: &str) -> &Value {
        let mut readings = self.0["results"].as_array().unwrap().iter();
        readings
            .find(|reading| reading["name"] == name)
            .unwrap_or_else(|| panic!("no {name} in {:#}", self.0))
    }

    pub fn value(&self, name: &str) -> f64 {
        self.reading(name)["value"].as_f64().unwrap()
    }

    pub fn diagnosis(&self) -> String {
        self.0["diagnosis"].to_string()
    }

    pub fn notes(&self) -> String {
        self.0["notes"].to_string()
    }

    #[track_caller]
    pub fn assert_passes(&self, case: &str) {
        assert!(self.passes(), "{case}: {}", self.diagnosis());
    }

    #[track_caller]
    pub fn assert_fails_for(&self, words: &str) {
        assert!(
            !self.passes() && self.diagnosis().contains(words),
            "{words}: {}",
            self.diagnosis()
        );
    }
}
