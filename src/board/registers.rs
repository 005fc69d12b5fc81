//! The register map. Addresses here count words; the document gives them in bytes.

use crate::support::error::{Error, Result};

// `docs/board-protocol.md` says what each register holds.
pub const IDENTITY: u32 = 0;
pub const VERSION: u32 = 1;
pub const MEMORY_SIZE: u32 = 2;
pub const TABLE_SIZE: u32 = 3;
pub const MAX_CLOCK_HZ: u32 = 4;
pub const DONE: u32 = 5;
pub const STATUS: u32 = 6;
pub const CRC: u32 = 7;
pub const FRAME: u32 = 8;
pub const SWAP_FRAME: u32 = 9;
pub const CLOCK_HZ: u32 = 10;
/// The registers from this one to `NEXT_V_SYNC` are the host's to write.
pub const SESSION: u32 = 11;
pub const MEMORY_WORDS: u32 = 12;
pub const TABLE_WORDS: u32 = 13;
pub const NEXT_CRC: u32 = 14;
pub const NEXT_CLOCK_HZ: u32 = 15;
pub const NEXT_OUTPUT: u32 = 16;
pub const REQUEST: u32 = 17;
// A board need not have these, and they then read as 0.
pub const NEXT_H_SYNC: u32 = 18;
pub const NEXT_V_SYNC: u32 = 19;
pub const FIXED_CLOCK_HZ: u32 = 20;
pub const REAL_CLOCK_HZ: u32 = 21;
pub const FEATURES: u32 = 22;
pub const COUNT: usize = 23;

/// "TCRD" in the order of its bytes.
pub const IDENTITY_WORD: u32 = 0x4452_4354;
pub const THIS_VERSION: u32 = 1;

// The bits of `STATUS`.
pub const BANK: u32 = 1;
pub const PLAYING: u32 = 1 << 1;
pub const BUSY: u32 = 1 << 2;
pub const MISMATCH: u32 = 1 << 3;
pub const CLOCK_LOCKED: u32 = 1 << 4;
pub const GENLOCKED: u32 = 1 << 5;

/// The bit of `REQUEST` that asks for a swap as well as a check.
pub const SWAP: u32 = 1;

/// The bit of `FEATURES` that says that the board has H and V sync.
pub const HAS_SEPARATE_SYNC: u32 = 1;

/// What every read gives when a PCIe link is down. No board has it as its `STATUS`.
pub const DEAD: u32 = u32::MAX;

/// What one bank holds, and how fast the board can play it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capacity {
    pub memory_words: u32,
    pub table_words: u32,
    pub max_clock_hz: u32,
    /// A board without a synthesiser has only this clock.
    pub fixed_clock_hz: Option<u32>,
}

impl Capacity {
    /// The original's 4 KiB of segment memory, as the gateware has unless told otherwise.
    pub const USUAL: Self = Self {
        memory_words: 1024,
        table_words: 512,
        max_clock_hz: 148_500_000,
        fixed_clock_hz: None,
    };
    /// All the memory that a step can address.
    pub const LARGEST: Self = Self {
        memory_words: 1 << 18,
        table_words: 1 << 18,
        ..Self::USUAL
    };
    /// The least that a board may have.
    const SMALLEST: Self = Self {
        memory_words: 64,
        table_words: 16,
        ..Self::USUAL
    };

    /// Refuses sizes that no board can have.
    pub fn checked(self) -> Result<Self> {
        let Self {
            memory_words,
            table_words,
            ..
        } = self;
        let most = Self::LARGEST.memory_words;
        let are_powers = memory_words.is_power_of_two() && table_words.is_power_of_two();
        if are_powers
            && (Self::SMALLEST.memory_words..=most).contains(&memory_words)
            && (Self::SMALLEST.table_words..=memory_words).contains(&table_words)
        {
            return Ok(self);
        }
        Err(Error::out_of_range(format!(
            "no board has {} bytes of memory and {} of table: both are powers of two, the memory \
             from 256 to {} and the table from 64 to as much",
            4 * u64::from(memory_words),
            4 * u64::from(table_words),
            4 * most
        )))
    }

    pub fn can_make_clock(self, hz: u32) -> bool {
        self.fixed_clock_hz.is_none_or(|fixed| fixed == hz)
    }

    /// Where the segment memory (part 0) or the table (part 1) of a bank begins.
    pub fn window(self, bank: usize, part: usize) -> u32 {
        (4 + 2 * bank + part) as u32 * self.memory_words
    }

    /// The size of the whole map.
    pub fn words(self) -> usize {
        8 * self.memory_words as usize
    }
}
