//! Codes a few bytes at a time by table, and keeps the running disparity.

use super::symbols::{COMMA, symbol};

/// This is added to an index into a table when the running disparity is positive.
const POSITIVE: u32 = 1 << 10;

/// What a symbol does to the disparity. As an enum it has a known range, and so has every index
/// made from it: with tables of [`TABLE_ENTRIES`] entries, none needs a check or a mask.
#[derive(Clone, Copy)]
#[repr(u32)]
enum DisparityChange {
    Keeps = 0,
    Flips = POSITIVE,
}

const TABLE_ENTRIES: usize = 4096;

/// This table gives the symbol for a disparity and a byte.
static SYMBOLS: [u16; TABLE_ENTRIES] = {
    let mut table = [0; TABLE_ENTRIES];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = symbol(byte, false);
        table[POSITIVE as usize + byte] = symbol(byte, true);
        byte += 1;
    }
    table
};

/// This table gives the change that a symbol makes.
static CHANGES: [DisparityChange; 1024] = {
    let mut table = [DisparityChange::Keeps; 1024];
    let mut symbol = 0usize;
    while symbol < 1024 {
        if symbol.count_ones() != 5 {
            table[symbol] = DisparityChange::Flips;
        }
        symbol += 1;
    }
    table
};

/// This table gives the change by the byte, so that no symbol has to wait for the one before.
static BYTE_CHANGES: [DisparityChange; 256] = {
    let mut table = [DisparityChange::Keeps; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = CHANGES[symbol(byte, false) as usize];
        byte += 1;
    }
    table
};

/// These bits mark a wrong symbol, and make any block that it is shifted into negative.
const WRONG: i16 = -256;

/// This table gives the byte for a disparity and a symbol, with [`WRONG`] if they do not agree.
static BYTES: [i16; TABLE_ENTRIES] = {
    let mut table = [WRONG; TABLE_ENTRIES];
    let mut byte = 0;
    while byte < 256 {
        let negative = symbol(byte, false) as usize;
        let positive = symbol(byte, true) as usize;
        table[POSITIVE as usize + negative] = byte as i16 | WRONG;
        table[positive] = byte as i16 | WRONG;
        // These come last, since a balanced symbol is the same at both disparities.
        table[negative] = byte as i16;
        table[POSITIVE as usize + positive] = byte as i16;
        byte += 1;
    }
    table
};

/// The running disparity, which is zero or [`POSITIVE`]. It begins negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Disparity(u32);

impl Disparity {
    pub fn new(is_positive: bool) -> Self {
        Self(POSITIVE * u32::from(is_positive))
    }

    #[cfg(target_arch = "x86_64")]
    pub fn is_positive(self) -> bool {
        self.0 == POSITIVE
    }

    #[inline(always)]
    fn index(self, value: usize) -> usize {
        self.0 as usize + value
    }

    /// Returns the symbols of the low `COUNT` bytes of `block`.
    #[inline(always)]
    pub fn encode<const COUNT: usize>(&mut self, block: u64) -> u64 {
        let mut symbols = 0;
        // The mask changes nothing, but shows the compiler that every index is in range.
        self.0 &= POSITIVE;
        for index in 0..COUNT {
            let byte = (block >> (8 * index)) as usize & 0xFF;
            symbols |= u64::from(SYMBOLS[self.index(byte)]) << (10 * index);
            self.0 ^= BYTE_CHANGES[byte] as u32;
        }
        symbols
    }

    /// Returns the bytes of `COUNT` symbols, and counts those that are wrong in `wrong`.
    #[inline(always)]
    pub fn decode<const COUNT: usize>(&mut self, symbols: u64, wrong: &mut u32) -> u64 {
        self.0 &= POSITIVE;
        let before = *self;
        let mut block = 0;
        for index in 0..COUNT {
            let symbol = (symbols >> (10 * index)) as usize & 1023;
            block |= i64::from(BYTES[self.index(symbol)]) << (8 * index);
            self.0 ^= CHANGES[symbol] as u32;
        }
        if block < 0 {
            let (after, mended) = before.decode_damaged(symbols, COUNT, wrong);
            *self = after;
            return mended as u64;
        }
        block as u64
    }

    /// Returns the disparity after the symbols, and their bytes. A wrong symbol sets the disparity
    /// by its own weight, as in a receiver.
    #[cold]
    fn decode_damaged(mut self, symbols: u64, count: usize, wrong: &mut u32) -> (Self, i64) {
        let mut block = 0;
        for index in 0..count {
            let symbol = (symbols >> (10 * index)) as usize & 1023;
            let entry = BYTES[self.index(symbol)];
            block |= i64::from(entry & 0xFF) << (8 * index);
            *wrong += u32::from(entry < 0);
            match symbol.count_ones() {
                5 => {}
                ones => self = Self::new(ones > 5),
            }
        }
        (self, block)
    }

    /// Returns the next comma, which always changes the disparity.
    pub fn comma(&mut self) -> u64 {
        self.0 ^= POSITIVE;
        COMMA[usize::from(self.0 == 0)]
    }

    /// Returns the disparity before a symbol, if that is a comma.
    pub fn before(comma: u64) -> Option<Self> {
        COMMA
            .iter()
            .position(|&known| known == comma)
            .map(|index| Self::new(index == 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(disparity: &mut Disparity, symbol: u64) -> (u64, u32) {
        let mut wrong = 0;
        (disparity.decode::<1>(symbol, &mut wrong), wrong)
    }

    #[test]
    fn every_byte_comes_back_and_no_other_symbol_is_taken() {
        for before in [0, POSITIVE] {
            for byte in 0..256 {
                let mut sender = Disparity(before);
                let mut receiver = Disparity(before);
                assert_eq!(
                    (decode(&mut receiver, sender.encode::<1>(byte)), receiver.0),
                    ((byte, 0), sender.0)
                );
            }
            assert_eq!(
                (0..1024)
                    .filter(|&symbol| decode(&mut Disparity(before), symbol).1 == 0)
                    .count(),
                256
            );
        }
    }

    #[test]
    #[ignore = "needs the Python package encdec8b10b"]
    fn every_symbol_is_that_of_an_independent_implementation() {
        let script = "from encdec8b10b import EncDec8B10B as Code\n\
                      for before in 0, 1:\n for byte, control in [(byte, 0) for byte in range(256)] + [(0xBC, 1)]:\n  print(*Code.enc_8b10b(byte, before, control))";
        let python = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(".venv/bin/python");
        let theirs = std::process::Command::new(python)
            .args(["-c", script])
            .output()
            .expect(".ci/run makes .venv");
        let mut ours = String::new();
        for (before, byte) in [0, POSITIVE]
            .into_iter()
            .flat_map(|before| (0..=256).map(move |byte| (before, byte)))
        {
            let mut disparity = Disparity(before);
            let symbol = if byte < 256 {
                disparity.encode::<1>(byte)
            } else {
                disparity.comma()
            };
            ours += &format!("{} {symbol}\n", disparity.0 / POSITIVE);
        }
        assert_eq!(
            String::from_utf8_lossy(&theirs.stdout),
            ours,
            "{}",
            String::from_utf8_lossy(&theirs.stderr)
        );
    }
}
