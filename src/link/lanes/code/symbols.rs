//! The symbol of each byte, from the code's two tables.

/// These are the codes of the low five bits and of the high three at negative running disparity,
/// written with the first bit on the left.
pub const SIXES: [u16; 32] = [
    0b100111, 0b011101, 0b101101, 0b110001, 0b110101, 0b101001, 0b011001, 0b111000, 0b111001,
    0b100101, 0b010101, 0b110100, 0b001101, 0b101100, 0b011100, 0b010111, 0b011011, 0b100011,
    0b010011, 0b110010, 0b001011, 0b101010, 0b011010, 0b111010, 0b110011, 0b100110, 0b010110,
    0b110110, 0b001110, 0b101110, 0b011110, 0b101011,
];
pub const FOURS: [u16; 8] = [
    0b1011, 0b1001, 0b0101, 0b1100, 0b1101, 0b1010, 0b0110, 0b1110,
];

/// This is K28.5 at negative and at positive running disparity.
pub const COMMA: [u64; 2] = [0x17C, 0x283];
/// This is D21.5, which is 1010101010 at either.
pub const FILLER: u64 = 0x155;

/// Returns the symbol of a byte at this running disparity.
pub const fn symbol(byte: usize, mut is_positive: bool) -> u16 {
    let low = byte & 31;
    let high = byte >> 5;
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
