//! Error detection in SD, after SMPTE RP 165: two CRCs of each field, in a packet that follows it.

use super::{
    ancillary::{self, Packet, PacketKind, with_parity},
    standard::Standard,
};

const KIND: PacketKind = [0xF4, 0x00];
const DATA_WORDS: usize = 16;
/// After the two CRCs come the error flags of ancillary data, the active picture and the full field.
const FLAG_WORDS: std::ops::Range<usize> = 6..9;
/// This bit of a CRC's third word says that the CRC is valid.
const VALID: u8 = 0x80;
/// This is x^16 + x^12 + x^5 + 1, for bits that come lowest first.
const POLYNOMIAL: u16 = 0x8408;

/// The two areas that have a CRC, in the order of the packet.
pub const AREAS: [&str; 2] = ["active picture", "full field"];

/// The lines that one packet covers, and the line that carries it.
struct FieldLines {
    /// The first line and the last of each of the [`AREAS`]. A full field may end in the next frame.
    areas: [(u32, u32); 2],
    packet: u32,
}

const FIELDS_525: [FieldLines; 2] = [
    FieldLines {
        areas: [(21, 262), (12, 271)],
        packet: 272,
    },
    FieldLines {
        areas: [(284, 525), (275, 8)],
        packet: 9,
    },
];

const FIELDS_625: [FieldLines; 2] = [
    FieldLines {
        areas: [(24, 310), (8, 317)],
        packet: 318,
    },
    FieldLines {
        areas: [(336, 622), (321, 4)],
        packet: 5,
    },
];

/// What each word does to a CRC of zero.
static CRC_OF_WORD: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut word = 0;
    while word < table.len() {
        let mut crc = word as u16;
        let mut bit = 0;
        while bit < 10 {
            crc = crc >> 1 ^ if crc & 1 == 1 { POLYNOMIAL } else { 0 };
            bit += 1;
        }
        table[word] = crc;
        word += 1;
    }
    table
};

fn add_words(crc: u16, words: &[u16]) -> u16 {
    words.iter().fold(crc, |crc, &word| {
        // Equipment of 8 bits may lose the low bits of 3FF.
        let word = if word >= 0x3FC { 0x3FF } else { word };
        crc >> 10 ^ CRC_OF_WORD[usize::from((crc ^ word) & 0x3FF)]
    })
}

/// The CRC of each of the [`AREAS`], where it is known.
pub type Crcs = [Option<u16>; 2];

/// Works out the CRCs of a stream, line by line.
pub struct FieldCrcs {
    standard: Standard,
    fields: &'static [FieldLines; 2],
    last_line: u32,
    running: Crcs,
    finished: Crcs,
}

impl FieldCrcs {
    /// Gives `None` for HD, in which every line has CRCs of its own.
    pub fn of(standard: Standard) -> Option<Self> {
        standard.is_sd().then(|| Self {
            standard,
            fields: match standard.format.total_height() {
                525 => &FIELDS_525,
                _ => &FIELDS_625,
            },
            last_line: 0,
            running: [None; 2],
            finished: [None; 2],
        })
    }

    /// Takes a whole line, from its EAV on. A field that lacks a line gets no CRC.
    pub fn add_line(&mut self, line: u32, words: &[u16]) {
        if line != self.last_line % self.standard.format.total_height() + 1 {
            self.running = [None; 2];
            self.finished = [None; 2];
        }
        self.last_line = line;
        let parts = self.standard.parts();
        for area in 0..AREAS.len() {
            let bounds = self.fields.each_ref().map(|field| field.areas[area]);
            let is_first = bounds.iter().any(|&(first, _)| first == line);
            let covered = match area {
                0 => &words[parts.active.clone()],
                _ if is_first => &words[parts.head.end..],
                _ => words,
            };
            let before = if is_first {
                Some(0)
            } else {
                self.running[area]
            };
            self.running[area] = before.map(|crc| add_words(crc, covered));
            if bounds.iter().any(|&(_, last)| last == line) {
                self.finished[area] = self.running[area].take();
            }
        }
    }

    /// Gives the CRCs that `line` should carry, if it is the line of a packet.
    pub fn due_on(&self, line: u32) -> Option<Crcs> {
        let has_packet = self.fields.iter().any(|field| field.packet == line);
        has_packet.then_some(self.finished)
    }
}

/// Returns the packet of a source, which has no errors to report.
pub fn packet(crcs: Crcs) -> Vec<u16> {
    let mut bytes = [0; DATA_WORDS];
    for (three, crc) in bytes.as_chunks_mut().0.iter_mut().zip(crcs) {
        if let Some(crc) = crc {
            *three = [0, 6, 12].map(|shift| ((crc >> shift & 0x3F) << 2) as u8);
            three[2] |= VALID;
        }
    }
    ancillary::packet(KIND, &bytes.map(with_parity))
}

/// What a received packet says.
pub struct EdhPacket {
    pub crcs: Crcs,
    /// Equipment on the way has found an error, and has put the CRCs right again.
    pub reports_error: bool,
}

impl EdhPacket {
    pub fn of(packet: &Packet<'_>) -> Option<Self> {
        /// These flags are edh, eda, idh and ida. The fifth says only that the input had no EDH.
        const ERROR_FLAGS: u8 = 0x3C;
        if packet.kind()[0] != KIND[0] {
            return None;
        }
        let bytes: [u8; DATA_WORDS] = packet.bytes()?;
        let crc_at = |at: usize| {
            let [low, middle, high] = [0, 1, 2].map(|word| u16::from(bytes[at + word] >> 2));
            (bytes[at + 2] & VALID != 0).then_some(low | middle << 6 | (high & 0xF) << 12)
        };
        Some(Self {
            crcs: [crc_at(0), crc_at(3)],
            reports_error: bytes[FLAG_WORDS]
                .iter()
                .any(|flags| flags & ERROR_FLAGS != 0),
        })
    }
}
