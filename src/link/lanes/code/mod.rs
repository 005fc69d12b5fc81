//! The 8b/10b code of Widmer and Franaszek. A symbol has bit a, which is sent first, lowest.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod runs;

/// The codes of the low five bits and of the high three at negative running disparity, written
/// with the first bit on the left.
const SIXES: [u16; 32] = [
    0b100111, 0b011101, 0b101101, 0b110001, 0b110101, 0b101001, 0b011001, 0b111000, 0b111001,
    0b100101, 0b010101, 0b110100, 0b001101, 0b101100, 0b011100, 0b010111, 0b011011, 0b100011,
    0b010011, 0b110010, 0b001011, 0b101010, 0b011010, 0b111010, 0b110011, 0b100110, 0b010110,
    0b110110, 0b001110, 0b101110, 0b011110, 0b101011,
];
const FOURS: [u16; 8] = [
    0b1011, 0b1001, 0b0101, 0b1100, 0b1101, 0b1010, 0b0110, 0b1110,
];

/// K28.5 at negative and at positive running disparity.
pub const COMMA: [u64; 2] = [0x17C, 0x283];
/// D21.5, which is 1010101010 at either.
pub const FILLER: u64 = 0x155;

const fn symbol(byte: usize, mut is_positive: bool) -> u16 {
    let (low, high) = (byte & 31, byte >> 5);
    let mut six = SIXES[low];
    if is_positive && (six.count_ones() != 3 || low == 7) {
        six ^= 0b111111;
    }
    is_positive ^= six.count_ones() != 3;
    // The usual code for 7 would make a run of five after these.
    let would_run = high == 7
        && if is_positive {
            six & 3 == 0
        } else {
            six & 3 == 3
        };
    let mut four = if would_run { 0b0111 } else { FOURS[high] };
    if is_positive && (four.count_ones() != 2 || high == 3) {
        four ^= 0b1111;
    }
    (six << 4 | four).reverse_bits() >> 6
}

/// Added to an index into a table when the running disparity is positive.
const POSITIVE: u32 = 1 << 10;

/// What a symbol does to the disparity. As an enum it has a known range, and so has every index
/// made from it: with tables of [`REACH`] entries, none needs a check or a mask.
#[derive(Clone, Copy)]
#[repr(u32)]
enum Change {
    Keeps = 0,
    Flips = POSITIVE,
}

const REACH: usize = 4096;

/// By the disparity and the byte.
static SYMBOLS: [u16; REACH] = {
    let mut table = [0; REACH];
    let mut byte = 0;
    while byte < 256 {
        (table[byte], table[1024 + byte]) = (symbol(byte, false), symbol(byte, true));
        byte += 1;
    }
    table
};

/// By the symbol.
static CHANGES: [Change; 1024] = {
    let mut table = [Change::Keeps; 1024];
    let mut symbol = 0usize;
    while symbol < 1024 {
        if symbol.count_ones() != 5 {
            table[symbol] = Change::Flips;
        }
        symbol += 1;
    }
    table
};

/// The same by the byte, so that no symbol has to wait for the one before.
static BYTE_CHANGES: [Change; 256] = {
    let mut table = [Change::Keeps; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = CHANGES[symbol(byte, false) as usize];
        byte += 1;
    }
    table
};

const WRONG: i16 = -256;

/// By the disparity and the symbol: the byte, and negative if the symbol is wrong there.
static BYTES: [i16; REACH] = {
    let mut table = [WRONG; REACH];
    let mut byte = 0;
    while byte < 256 {
        let (negative, positive) = (symbol(byte, false) as usize, symbol(byte, true) as usize);
        (table[1024 + negative], table[positive]) = (byte as i16 | WRONG, byte as i16 | WRONG);
        (table[negative], table[1024 + positive]) = (byte as i16, byte as i16);
        byte += 1;
    }
    table
};

/// The running disparity: zero or [`POSITIVE`]. It begins negative.
#[derive(Clone, Copy, Default)]
pub struct Disparity(u32);

impl Disparity {
    #[inline(always)]
    fn index(self, value: usize) -> usize {
        self.0 as usize + value
    }

    /// The symbols of the low `COUNT` bytes of `block`.
    #[inline(always)]
    pub fn encode<const COUNT: usize>(&mut self, block: u64) -> u64 {
        let mut symbols = 0;
        self.0 &= POSITIVE;
        for index in 0..COUNT {
            let byte = (block >> (8 * index)) as usize & 0xFF;
            symbols |= u64::from(SYMBOLS[self.index(byte)]) << (10 * index);
            self.0 ^= BYTE_CHANGES[byte] as u32;
        }
        symbols
    }

    /// The bytes of `COUNT` symbols. Those that are wrong are added to `wrong`.
    #[inline(always)]
    pub fn decode<const COUNT: usize>(&mut self, symbols: u64, wrong: &mut u32) -> u64 {
        self.0 &= POSITIVE;
        let (before, mut block) = (*self, 0);
        for index in 0..COUNT {
            let symbol = (symbols >> (10 * index)) as usize & 1023;
            block |= i64::from(BYTES[self.index(symbol)]) << (8 * index);
            self.0 ^= CHANGES[symbol] as u32;
        }
        if block < 0 {
            (*self, block) = before.decode_damaged(symbols, COUNT, wrong);
        }
        block as u64
    }

    /// A wrong symbol sets the disparity by its own weight, as in a receiver.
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
                ones => self.0 = POSITIVE * u32::from(ones > 5),
            }
        }
        (self, block)
    }

    pub fn comma(&mut self) -> u64 {
        self.0 ^= POSITIVE;
        COMMA[usize::from(self.0 == 0)]
    }

    /// The disparity before a comma.
    pub fn before(comma: u64) -> Option<Self> {
        COMMA
            .iter()
            .position(|&known| known == comma)
            .map(|is_positive| Self(POSITIVE * is_positive as u32))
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
                let (mut sender, mut receiver) = (Disparity(before), Disparity(before));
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
