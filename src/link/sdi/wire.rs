//! The two forms of a stream in a file: words in 16 bits each, or the scrambled bits of the cable.

use std::{borrow::Cow, io::Read};

use crate::{
    link::scrambler::Scrambler,
    support::{
        error::{Error, Result},
        source,
    },
};

/// The form of a file is judged from this much, which is several lines of any format.
const PROBE_BYTES: usize = 1 << 17;
/// Words are read in chunks that are large enough for two threads to share.
const CHUNK_BYTES: usize = source::SHARED_BYTES;
/// Four words make this many bytes on the cable.
const BLOCK_BYTES: usize = 5;

/// Turns words into the bytes of a file.
#[derive(Default)]
pub struct Packer {
    serializer: Option<Serializer>,
}

impl Packer {
    pub fn new(is_serial: bool) -> Self {
        Self {
            serializer: is_serial.then(Serializer::default),
        }
    }

    pub fn bytes<'a>(&mut self, words: &'a [u16]) -> Cow<'a, [u8]> {
        match &mut self.serializer {
            Some(serializer) => serializer.bytes(words).into(),
            None => little_endian(words),
        }
    }

    /// Returns the last bits, filled up to a byte.
    pub fn finish(&mut self) -> Vec<u8> {
        let Some(serializer) = &mut self.serializer else {
            return Vec::new();
        };
        let waiting = serializer.waiting.len();
        let mut bytes = serializer.bytes(&[0; 4][waiting..]);
        bytes.truncate((10 * waiting).div_ceil(8));
        bytes
    }
}

fn little_endian(words: &[u16]) -> Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(words).into()
    } else {
        words.iter().flat_map(|word| word.to_le_bytes()).collect()
    }
}

#[derive(Default)]
struct Serializer {
    scrambler: Scrambler,
    /// These words have yet to fill a block.
    waiting: Vec<u16>,
}

impl Serializer {
    fn bytes(&mut self, words: &[u16]) -> Vec<u8> {
        let all = [&self.waiting, words].concat();
        let (blocks, rest) = all.as_chunks();
        self.waiting = rest.to_vec();
        let mut bytes = vec![0; BLOCK_BYTES * blocks.len()];
        for (bytes, &block) in bytes
            .as_chunks_mut::<BLOCK_BYTES>()
            .0
            .iter_mut()
            .zip(blocks)
        {
            bytes.copy_from_slice(&self.scrambler.scramble(block).to_le_bytes()[..BLOCK_BYTES]);
        }
        bytes
    }
}

/// Reads the words of a file in either form.
pub struct WordReader<R> {
    input: R,
    /// These bytes have been read, and not yet turned into words.
    bytes: Vec<u8>,
    deserializer: Option<Deserializer>,
    pub has_ended: bool,
}

impl<R: Read> WordReader<R> {
    pub fn new(input: R) -> Result<Self> {
        let mut reader = Self {
            input,
            bytes: Vec::new(),
            deserializer: None,
            has_ended: false,
        };
        reader.read_bytes(PROBE_BYTES)?;
        match start_of_words(&reader.bytes) {
            Some(start) => drop(reader.bytes.drain(..start)),
            None => reader.deserializer = Some(Deserializer::default()),
        }
        Ok(reader)
    }

    pub fn is_serial(&self) -> bool {
        self.deserializer.is_some()
    }

    /// Adds some more words to `words`.
    pub fn append(&mut self, words: &mut Vec<u16>) -> Result<()> {
        if !self.is_serial() && self.bytes.is_empty() {
            return self.read_words(words);
        }
        self.read_bytes(PROBE_BYTES + self.bytes.len() % 2)?;
        let (pairs, odd) = self.bytes.as_chunks();
        match &mut self.deserializer {
            None => words.extend(pairs.iter().map(|&pair| u16::from_le_bytes(pair))),
            Some(deserializer) => {
                for &pair in pairs {
                    deserializer.push(u16::from_le_bytes(pair), 16, words);
                }
                if self.has_ended
                    && let [last] = *odd
                {
                    deserializer.push(last.into(), 8, words);
                }
            }
        }
        self.bytes.drain(..2 * pairs.len());
        Ok(())
    }

    fn read_bytes(&mut self, count: usize) -> Result<()> {
        let mut part = self.input.by_ref().take(count as u64);
        let read = part
            .read_to_end(&mut self.bytes)
            .map_err(|cause| Error::io("read the stream", &cause))?;
        self.has_ended = read < count;
        Ok(())
    }

    /// Reads words straight into their place, with no copy.
    fn read_words(&mut self, words: &mut Vec<u16>) -> Result<()> {
        let start = words.len();
        words.resize(start + CHUNK_BYTES / 2, 0);
        let room = bytemuck::cast_slice_mut(&mut words[start..]);
        let count = source::fill(&mut self.input, room)
            .map_err(|cause| Error::io("read the stream", &cause))?;
        words.truncate(start + count / 2);
        for word in &mut words[start..] {
            *word = u16::from_le(*word);
        }
        self.has_ended = count < CHUNK_BYTES;
        Ok(())
    }
}

/// Returns the byte at which the first word begins, since a capture may begin in the middle of
/// one. It returns `None` for scrambled bits.
fn start_of_words(bytes: &[u8]) -> Option<usize> {
    let beyond_ten_bits = |start: usize| {
        let high_bytes = bytes.iter().skip(start + 1).step_by(2);
        high_bytes.filter(|&&high| high > 3).count()
    };
    let misfits = [0, 1].map(beyond_ten_bits);
    let start = usize::from(misfits[1] < misfits[0]);
    // Scrambled bits use all of every byte, so nearly every word of them is a misfit.
    let half_the_words = bytes.len() / 4;
    (misfits[start] <= half_the_words).then_some(start)
}

/// Descrambles, and takes the boundaries of words from each timing reference.
#[derive(Default)]
struct Deserializer {
    scrambler: Scrambler,
    /// These are the last 64 bits, with the newest on top.
    recent: u64,
    /// So many of the recent bits are in no word yet.
    unused: u32,
}

impl Deserializer {
    /// Ten ones and 22 zeros occur only in a timing reference. Twenty zeros are too few: in HD, a
    /// CRC word of 1FF and then packets in both streams make 21.
    const PREAMBLE: u64 = 0x3FF;
    const PREAMBLE_BITS: u32 = 32;
    /// Wherever among 16 new bits a preamble ends, these recent bits are among its zeros.
    const SURE_ZEROS: u64 = 0x1F << 44;

    /// Takes 16 bits of the cable, or 8 at its end, and adds the words that they complete.
    fn push(&mut self, wire: u16, bits: u32, words: &mut Vec<u16>) {
        let data = self.scrambler.descramble(wire.into(), 16);
        self.recent = self.recent >> bits | data << (64 - bits);
        self.unused += bits;
        if (self.recent & Self::SURE_ZEROS == 0 || bits < 16)
            && let Some(since_start) = self.bits_since_preamble(bits)
        {
            self.align(since_start, words);
        }
        while self.unused >= 10 {
            words.push((self.recent >> (64 - self.unused)) as u16 & 0x3FF);
            self.unused -= 10;
        }
    }

    /// Returns how long ago a preamble began, if one ends among the new bits.
    fn bits_since_preamble(&self, new_bits: u32) -> Option<u32> {
        (Self::PREAMBLE_BITS..Self::PREAMBLE_BITS + new_bits)
            .find(|since_start| self.recent >> (64 - since_start) & 0xFFFF_FFFF == Self::PREAMBLE)
    }

    /// Makes a word begin where the preamble began, unless one does.
    fn align(&mut self, since_start: u32, words: &mut Vec<u16>) {
        let used = since_start - self.unused;
        if used.is_multiple_of(10) {
            return;
        }
        // The words since its start were cut at the wrong places.
        let wrong = (used as usize + 5) / 10;
        words.truncate(words.len().saturating_sub(wrong));
        self.unused = since_start;
        // In HD the preamble begins at the second of two words of ones.
        let follows_ones = self.recent << self.unused >> 54 == 0x3FF;
        if follows_ones && let Some(word) = words.last_mut() {
            *word = 0x3FF;
        }
    }
}
