//! The two forms of a stream in a file: words in 16 bits each, or the scrambled bits of the cable.

use std::{borrow::Cow, io::Read};

use crate::{
    link::scrambler::Scrambler,
    support::{
        error::{Error, Result},
        source,
    },
};

/// Enough for several lines of any format.
const SNIFF_BYTES: usize = 1 << 17;
const CHUNK_BYTES: usize = source::SHARED_BYTES;

/// Turns words into the bytes of a file.
#[derive(Default)]
pub struct Packer {
    /// With the words that have yet to fill a block.
    serial: Option<(Scrambler, Vec<u16>)>,
}

impl Packer {
    pub fn new(is_serial: bool) -> Self {
        Self {
            serial: is_serial.then(Default::default),
        }
    }

    pub fn bytes<'a>(&mut self, words: &'a [u16]) -> Cow<'a, [u8]> {
        let Some((scrambler, left)) = &mut self.serial else {
            return crate::video::planes::little_endian(words);
        };
        let all = [left, words].concat();
        let (blocks, rest) = all.as_chunks();
        *left = rest.to_vec();
        let mut bytes = vec![0; 5 * blocks.len()];
        for (bytes, &block) in bytes.as_chunks_mut::<5>().0.iter_mut().zip(blocks) {
            bytes.copy_from_slice(&scrambler.scramble(block).to_le_bytes()[..5]);
        }
        bytes.into()
    }

    /// The last bits, filled up to a byte.
    pub fn finish(&mut self) -> Vec<u8> {
        let left = self.serial.as_ref().map_or(0, |(_, left)| left.len());
        self.bytes(&[0; 4][left..])[..(10 * left).div_ceil(8)].to_vec()
    }
}

/// Gives the words of a file in either form.
pub struct Words<R> {
    input: R,
    /// Read, and not yet turned into words.
    bytes: Vec<u8>,
    serial: Option<Deserializer>,
    pub has_ended: bool,
}

impl<R: Read> Words<R> {
    pub fn new(input: R) -> Result<Self> {
        let mut words = Self {
            input,
            bytes: Vec::new(),
            serial: None,
            has_ended: false,
        };
        words.read(SNIFF_BYTES)?;
        // Scrambled bits use all of every byte. A capture of words may begin in the middle of one.
        let misfits = |first: usize| {
            words
                .bytes
                .iter()
                .skip(first + 1)
                .step_by(2)
                .filter(|&&high| high > 3)
                .count()
        };
        let (first, fewest) = [0, 1]
            .map(|first| (first, misfits(first)))
            .into_iter()
            .min_by_key(|&(_, misfits)| misfits)
            .unwrap_or_default();
        if fewest > words.bytes.len() / 4 {
            words.serial = Some(Deserializer::default());
        } else {
            words.bytes.drain(..first);
        }
        Ok(words)
    }

    pub fn is_serial(&self) -> bool {
        self.serial.is_some()
    }

    fn read(&mut self, count: usize) -> Result<()> {
        let read = self
            .input
            .by_ref()
            .take(count as u64)
            .read_to_end(&mut self.bytes);
        self.has_ended = read.map_err(|cause| Error::io("read the stream", &cause))? < count;
        Ok(())
    }

    /// Straight into their place.
    fn read_words(&mut self, words: &mut Vec<u16>) -> Result<()> {
        let start = words.len();
        words.resize(start + CHUNK_BYTES / 2, 0);
        let count = source::fill(
            &mut self.input,
            bytemuck::cast_slice_mut(&mut words[start..]),
        )
        .map_err(|cause| Error::io("read the stream", &cause))?;
        words.truncate(start + count / 2);
        words[start..]
            .iter_mut()
            .for_each(|word| *word = u16::from_le(*word));
        self.has_ended = count < CHUNK_BYTES;
        Ok(())
    }

    /// Adds some more to `words`.
    pub fn append(&mut self, words: &mut Vec<u16>) -> Result<()> {
        if self.serial.is_none() && self.bytes.is_empty() {
            return self.read_words(words);
        }
        self.read(SNIFF_BYTES + self.bytes.len() % 2)?;
        let (pairs, odd) = self.bytes.as_chunks();
        match &mut self.serial {
            None => words.extend(pairs.iter().map(|&pair| u16::from_le_bytes(pair))),
            Some(serial) => {
                pairs
                    .iter()
                    .for_each(|&pair| serial.push(u16::from_le_bytes(pair), 16, words));
                odd.iter()
                    .filter(|_| self.has_ended)
                    .for_each(|&byte| serial.push(byte.into(), 8, words));
            }
        }
        self.bytes.drain(..2 * pairs.len());
        Ok(())
    }
}

/// Descrambles, and takes the boundaries of words from each timing reference.
#[derive(Default)]
struct Deserializer {
    scrambler: Scrambler,
    /// The last 64 bits, the newest on top, and how many of them are in no word yet.
    recent: u64,
    unused: u32,
}

impl Deserializer {
    /// Ten ones and 22 zeros occur nowhere else. Twenty are too few: in HD, a CRC word of 1FF and
    /// then packets in both streams make 21.
    const PREAMBLE: u64 = 0x3FF;

    fn push(&mut self, wire: u16, bits: u32, words: &mut Vec<u16>) {
        self.recent =
            self.recent >> bits | self.scrambler.descramble(wire.into(), 16) << (64 - bits);
        self.unused += bits;
        // Wherever among the new bits it ends, these are among its zeros.
        if self.recent >> 44 & 0x1F == 0 || bits < 16 {
            let found =
                (0..bits).find(|after| self.recent >> (32 - after) & 0xFFFF_FFFF == Self::PREAMBLE);
            if let Some(after) =
                found.filter(|after| !(self.unused + 18 - after).is_multiple_of(10))
            {
                // The words since its start were cut at the wrong places.
                let wrong = ((after + 32 - self.unused) as usize + 5) / 10;
                words.truncate(words.len().saturating_sub(wrong));
                self.unused = after + 32;
                let before = self.recent << self.unused >> 54 == Self::PREAMBLE;
                words
                    .last_mut()
                    .into_iter()
                    .filter(|_| before)
                    .for_each(|word| *word = 0x3FF);
            }
        }
        while self.unused >= 10 {
            words.push((self.recent >> (64 - self.unused)) as u16 & 0x3FF);
            self.unused -= 10;
        }
    }
}
