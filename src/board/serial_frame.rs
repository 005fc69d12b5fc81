//! Serial frames: words and a CRC-32, between the END bytes of SLIP (RFC 1055).

const END: u8 = 0xC0;
const ESC: u8 = 0xDB;
const ESC_END: u8 = 0xDC;
const ESC_ESC: u8 = 0xDD;

pub const READ: u8 = 1;
pub const WRITE: u8 = 2;
/// This bit is set in the operation of an answer.
pub const ANSWER: u8 = 0x80;
/// A frame carries at most this many words of data.
pub const MAX_WORDS: usize = 64;
/// The longest frame also has its head, an address and the CRC.
const MAX_BYTES: usize = 4 * (MAX_WORDS + 3);

/// The first word of a serial frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    pub sequence: u8,
    pub operation: u8,
    pub count: u16,
}

impl Head {
    pub fn answer(self) -> Self {
        Self {
            operation: self.operation | ANSWER,
            ..self
        }
    }
}

pub fn encode(head: Head, words: &[u32]) -> Vec<u8> {
    let mut plain = [[head.sequence, head.operation], head.count.to_le_bytes()].concat();
    plain.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    plain.extend(crc32fast::hash(&plain).to_le_bytes());
    // The first END closes whatever noise came before.
    let mut bytes = vec![END];
    for byte in plain {
        match byte {
            END => bytes.extend([ESC, ESC_END]),
            ESC => bytes.extend([ESC, ESC_ESC]),
            _ => bytes.push(byte),
        }
    }
    bytes.push(END);
    bytes
}

/// Finds the serial frames in a stream of bytes.
#[derive(Default)]
pub struct SlipDecoder {
    bytes: Vec<u8>,
    is_escaped: bool,
}

impl SlipDecoder {
    /// Gives a frame as its last byte arrives, unless it is damaged.
    pub fn push(&mut self, byte: u8) -> Option<(Head, Vec<u32>)> {
        let was_escaped = std::mem::replace(&mut self.is_escaped, byte == ESC);
        match byte {
            END => return parse(&std::mem::take(&mut self.bytes)),
            ESC => {}
            _ if self.bytes.len() > MAX_BYTES => {}
            ESC_END if was_escaped => self.bytes.push(END),
            _ => self.bytes.push(if was_escaped { ESC } else { byte }),
        }
        None
    }
}

fn parse(bytes: &[u8]) -> Option<(Head, Vec<u32>)> {
    let (covered, crc) = bytes.split_last_chunk()?;
    let (&[sequence, operation, low, high], rest) = covered.split_first_chunk()?;
    let (words, odd) = rest.as_chunks();
    if !odd.is_empty() || crc32fast::hash(covered) != u32::from_le_bytes(*crc) {
        return None;
    }
    let head = Head {
        sequence,
        operation,
        count: u16::from_le_bytes([low, high]),
    };
    Some((
        head,
        words.iter().copied().map(u32::from_le_bytes).collect(),
    ))
}
