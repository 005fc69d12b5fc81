//! SDI's channel coding: `s[n] = d[n] ^ s[n-5] ^ s[n-9]`, then NRZI. The first bit is the lowest.
//!
//! The coding is linear, so a block on the wire is the sum of the response to its own words and the
//! response to the ten bits before it.

/// A block is the four words that are coded at a time.
pub const BLOCK_BITS: u32 = 40;
pub const BLOCK_MASK: u64 = (1 << BLOCK_BITS) - 1;
/// Both steps together divide by (1 + x)(1 + x^5 + x^9), which has these terms besides 1.
const TAPS: [u32; 5] = [1, 5, 6, 9, 10];

/// Codes a block bit by bit, after the ten bits `before` on the wire.
const fn response(before: u64, block: u64) -> u64 {
    let input = block << 10;
    let mut output = before;
    let mut bit = 10;
    while bit < 10 + BLOCK_BITS {
        let fed_back = output << TAPS[0]
            ^ output << TAPS[1]
            ^ output << TAPS[2]
            ^ output << TAPS[3]
            ^ output << TAPS[4];
        output |= (input ^ fed_back) & 1 << bit;
        bit += 1;
    }
    output >> 10
}

/// This table gives the response to each first word of a block.
static RESPONSE_TO_WORD: [u64; 1024] = {
    let mut table = [0; 1024];
    let mut word = 0;
    while word < table.len() {
        table[word] = response(0, word as u64);
        word += 1;
    }
    table
};

/// This table gives the response to each ten bits before a block.
static RESPONSE_TO_STATE: [u64; 1024] = {
    let mut table = [0; 1024];
    let mut state = 0;
    while state < table.len() {
        table[state] = response(state as u64, 0);
        state += 1;
    }
    table
};

/// A scrambler's state is the last ten bits on the wire. It is never reset.
#[derive(Clone, Copy, Default)]
pub struct Scrambler(u64);

impl Scrambler {
    /// Returns the state after this block of the wire.
    #[inline(always)]
    pub fn after(block: u64) -> Self {
        Self(block >> (BLOCK_BITS - 10))
    }

    #[inline(always)]
    pub fn scramble(&mut self, words: [u16; 4]) -> u64 {
        let [a, b, c, d] = words.map(|word| RESPONSE_TO_WORD[usize::from(word) % 1024]);
        self.follow_with((a ^ b << 10 ^ c << 20 ^ d << 30) & BLOCK_MASK)
    }

    /// Returns what a block would become after ten zeros. It uses no table, so that a loop of calls
    /// becomes vector code.
    #[inline(always)]
    pub fn from_rest(mut block: u64) -> u64 {
        // Within 40 bits, 1 / (1 + u) is (1 + u)(1 + u^2)(1 + u^4) and so on.
        for power in [1, 2, 4] {
            block ^= block << (5 * power) ^ block << (9 * power);
        }
        for power in [1, 2, 4, 8, 16, 32] {
            block ^= block << power;
        }
        block & BLOCK_MASK
    }

    /// Completes [`Self::from_rest`] with what the blocks before have left.
    #[inline(always)]
    pub fn follow_with(&mut self, from_rest: u64) -> u64 {
        let block = from_rest ^ RESPONSE_TO_STATE[self.0 as usize % 1024];
        *self = Self::after(block);
        block
    }

    /// Descrambles 10 to 54 bits. The result is right from the eleventh bit of a stream.
    #[inline(always)]
    pub fn descramble(&mut self, wire: u64, bits: u32) -> u64 {
        let window = wire << 10 | self.0;
        self.0 = wire >> (bits - 10);
        let data = TAPS.iter().fold(window, |data, tap| data ^ window << tap);
        data >> 10 & ((1 << bits) - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words_of(block: u64) -> [u16; 4] {
        [0, 10, 20, 30].map(|shift| (block >> shift) as u16 & 0x3FF)
    }

    #[test]
    fn an_eav_from_the_zero_state_gives_the_known_words() {
        let mut scrambler = Scrambler::default();
        let mut receiver = Scrambler::default();
        for (words, wire) in [
            ([0x3FF, 0x3FF, 0, 0], [0x1F5, 0x1A0, 0x17D, 0x015]),
            ([0, 0, 0x274, 0x274], [0x14A, 0x34F, 0x3B1, 0x2D6]),
        ] {
            let mut twin = scrambler;
            let joined = words
                .iter()
                .rfold(0, |block, &word| block << 10 | u64::from(word));
            let block = scrambler.scramble(words);
            assert_eq!(twin.follow_with(Scrambler::from_rest(joined)), block);
            assert_eq!(words_of(block), wire);
            assert_eq!(words_of(receiver.descramble(block, BLOCK_BITS)), words);
        }
    }
}
