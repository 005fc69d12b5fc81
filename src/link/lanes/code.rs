//! The 8b/10b code of Widmer and Franaszek. A symbol has bit a, which is sent first, lowest.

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

/// The symbol at negative disparity; from bit 16, what turns it into the other; and in bit 31,
/// whether it changes the disparity.
static SYMBOLS: [u32; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (negative, positive) = (symbol(byte, false) as u32, symbol(byte, true) as u32);
        table[byte] =
            negative | (negative ^ positive) << 16 | ((negative.count_ones() != 5) as u32) << 31;
        byte += 1;
    }
    table
};

const WRONG: u16 = 1 << 8;
const POSITIVE: u16 = 1 << 10;

/// By the disparity before, in bit 10, and the symbol: the byte, whether the symbol is wrong there,
/// and the disparity after. A wrong one sets the disparity by its own weight, as a receiver does.
static BYTES: [u16; 2048] = {
    let mut table = [WRONG; 2048];
    let mut byte = 0;
    while byte < 256 {
        let (negative, positive) = (symbol(byte, false) as usize, symbol(byte, true) as usize);
        (table[1024 + negative], table[positive]) = (byte as u16 | WRONG, byte as u16 | WRONG);
        (table[negative], table[1024 + positive]) = (byte as u16, byte as u16);
        byte += 1;
    }
    let mut index = 0;
    while index < 2048 {
        let ones = (index as u16 & 1023).count_ones();
        table[index] |= if ones > 5 || ones == 5 && index >= 1024 {
            POSITIVE
        } else {
            0
        };
        index += 1;
    }
    table
};

/// The running disparity: all ones if positive. It begins negative.
#[derive(Clone, Copy, Default)]
pub struct Disparity(u32);

impl Disparity {
    /// The symbols of the low `BYTES` bytes of `block`.
    #[inline(always)]
    pub fn encode<const BYTES: usize>(&mut self, block: u64) -> u64 {
        let mut symbols = 0;
        for (index, byte) in block.to_le_bytes().into_iter().enumerate().take(BYTES) {
            let entry = SYMBOLS[usize::from(byte)];
            symbols |= u64::from((entry ^ entry >> 16 & self.0) & 0x3FF) << (10 * index);
            self.0 ^= (entry as i32 >> 31) as u32;
        }
        symbols
    }

    /// The bytes of `COUNT` symbols, and how many of those are wrong.
    #[inline(always)]
    pub fn decode<const COUNT: usize>(&mut self, symbols: u64) -> (u64, u32) {
        let (mut block, mut wrong) = (0, 0);
        for index in 0..COUNT {
            // Both entries are fetched before the disparity is known, so that nothing waits for it.
            let symbol = (symbols >> (10 * index)) as usize & 1023;
            let (negative, positive) = (u32::from(BYTES[symbol]), u32::from(BYTES[1024 + symbol]));
            let entry = negative ^ (negative ^ positive) & self.0;
            block |= u64::from(negative & 0xFF) << (8 * index);
            wrong += entry >> 8 & 1;
            self.0 = ((entry << 21) as i32 >> 31) as u32;
        }
        (block, wrong)
    }

    pub fn comma(&mut self) -> u64 {
        self.0 = !self.0;
        COMMA[usize::from(self.0 == 0)]
    }

    /// The disparity before a comma.
    pub fn before(comma: u64) -> Option<Self> {
        COMMA
            .iter()
            .position(|&known| known == comma)
            .map(|is_positive| Self(0u32.wrapping_sub(is_positive as u32)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_comes_back_and_no_other_symbol_is_taken() {
        for before in [0, u32::MAX] {
            for byte in 0..256 {
                let (mut sender, mut receiver) = (Disparity(before), Disparity(before));
                assert_eq!(
                    (receiver.decode::<1>(sender.encode::<1>(byte)), receiver.0),
                    ((byte, 0), sender.0)
                );
            }
            assert_eq!(
                (0..1024)
                    .filter(|&symbol| Disparity(before).decode::<1>(symbol).1 == 0)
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
        for (before, byte) in [0, u32::MAX]
            .into_iter()
            .flat_map(|before| (0..=256).map(move |byte| (before, byte)))
        {
            let mut disparity = Disparity(before);
            let symbol = if byte < 256 {
                disparity.encode::<1>(byte)
            } else {
                disparity.comma()
            };
            ours += &format!("{} {symbol}\n", disparity.0 & 1);
        }
        assert_eq!(
            String::from_utf8_lossy(&theirs.stdout),
            ours,
            "{}",
            String::from_utf8_lossy(&theirs.stderr)
        );
    }
}
