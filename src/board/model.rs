//! The board's registers and banks. It reads no clock: its owner says how much time has passed.

use super::{
    image::{self, Image},
    registers::*,
    separate_sync,
};

/// A frame takes a time within these bounds, so that no table from a wire stops the model for good.
const SHORTEST_FRAME_SECONDS: f64 = 1e-6;
const LONGEST_FRAME_SECONDS: f64 = 1.0;
/// The output word has a code of eight bits and four switches.
const OUTPUT_MASK: u32 = 0xFFF;

/// A board as the host sees it, without its signal path, which is in `dac.rs`.
pub struct Model {
    pub capacity: Capacity,
    registers: [u32; COUNT],
    /// Each bank is segment memory and a table.
    banks: [[Vec<u32>; 2]; 2],
    /// The time since the frame now playing began.
    seconds: f64,
    frame_seconds: f64,
}

impl Model {
    /// A board just after reset.
    pub fn new(capacity: Capacity) -> Self {
        let mut registers = [0; COUNT];
        let Capacity {
            memory_words,
            table_words,
            max_clock_hz,
            fixed_clock_hz,
        } = capacity;
        registers[..=MAX_CLOCK_HZ as usize].copy_from_slice(&[
            IDENTITY_WORD,
            THIS_VERSION,
            memory_words,
            table_words,
            max_clock_hz,
        ]);
        registers[FIXED_CLOCK_HZ as usize] = fixed_clock_hz.unwrap_or(0);
        registers[REAL_CLOCK_HZ as usize] = fixed_clock_hz.unwrap_or(0);
        registers[FEATURES as usize] = HAS_SEPARATE_SYNC;
        let bank = || [memory_words, table_words].map(|words| vec![0; words as usize]);
        Self {
            capacity,
            registers,
            banks: [bank(), bank()],
            seconds: 0.0,
            frame_seconds: 0.0,
        }
    }

    pub fn read(&self, address: u32) -> u32 {
        self.registers.get(address as usize).copied().unwrap_or(0)
    }

    fn set(&mut self, register: u32, value: u32) {
        self.registers[register as usize] = value;
    }

    fn is(&self, bit: u32) -> bool {
        self.read(STATUS) & bit != 0
    }

    pub fn idle_bank(&self) -> usize {
        usize::from(!self.is(BANK))
    }

    pub fn write(&mut self, address: u32, value: u32) {
        let Capacity {
            memory_words,
            table_words,
            ..
        } = self.capacity;
        match address {
            SESSION => self.set(address, value),
            // While a swap is pending, nothing that it depends on may change.
            _ if self.is(BUSY) => {}
            NEXT_CRC | NEXT_CLOCK_HZ => self.set(address, value),
            MEMORY_WORDS => self.set(address, value % (2 * memory_words)),
            TABLE_WORDS => self.set(address, value % (2 * table_words)),
            NEXT_OUTPUT => self.set(address, value & OUTPUT_MASK),
            NEXT_H_SYNC | NEXT_V_SYNC => self.set(address, value & separate_sync::MASK),
            REQUEST if value != self.read(REQUEST) => {
                self.set(REQUEST, value);
                self.check();
            }
            _ => self.write_to_idle_bank(address, value),
        }
    }

    /// Ignores an address outside the idle bank.
    fn write_to_idle_bank(&mut self, address: u32, value: u32) {
        let idle = self.idle_bank();
        for (part, words) in self.banks[idle].iter_mut().enumerate() {
            let index = address.checked_sub(self.capacity.window(idle, part));
            if let Some(word) = index.and_then(|index| words.get_mut(index as usize)) {
                *word = value;
            }
        }
    }

    /// As much of the idle bank as the host says is in use.
    fn idle_parts(&self) -> [&[u32]; 2] {
        let [memory, table] = &self.banks[self.idle_bank()];
        [(memory, MEMORY_WORDS), (table, TABLE_WORDS)]
            .map(|(words, used)| &words[..words.len().min(self.read(used) as usize)])
    }

    /// Compares the idle bank's CRC with the host's. If they match, a swap that was asked for
    /// becomes pending, unless it needs another clock.
    fn check(&mut self) {
        let crc = image::crc(self.idle_parts());
        self.set(CRC, crc);
        let wants_swap = self.read(REQUEST) & SWAP != 0;
        let has_clock = self.capacity.can_make_clock(self.read(NEXT_CLOCK_HZ));
        let matches = crc == self.read(NEXT_CRC) && (has_clock || !wants_swap);
        let status = self.read(STATUS) & !MISMATCH;
        if matches && wants_swap {
            self.set(STATUS, status | BUSY);
        } else {
            self.set(STATUS, status | if matches { 0 } else { MISMATCH });
            self.set(DONE, self.read(REQUEST));
        }
    }

    /// Lets time pass, and gives the bank that began to play in it.
    pub fn advance(&mut self, seconds: f64) -> Option<Image> {
        self.seconds += seconds;
        if self.is(PLAYING) && self.seconds < self.frame_seconds {
            return None;
        }
        let swapped = if self.is(BUSY) {
            Some(self.swap())
        } else {
            None
        };
        if self.is(PLAYING) {
            let frames = (self.seconds / self.frame_seconds).floor();
            self.seconds -= frames * self.frame_seconds;
            self.set(FRAME, self.read(FRAME).wrapping_add(frames as u64 as u32));
        }
        swapped
    }

    /// Makes the idle bank the playing one, and gives what it holds.
    fn swap(&mut self) -> Image {
        let [memory, table] = self.idle_parts().map(<[u32]>::to_vec);
        let image = Image {
            memory,
            table,
            clock_hz: self.read(NEXT_CLOCK_HZ),
            output: self.read(NEXT_OUTPUT),
            separate_sync: [NEXT_H_SYNC, NEXT_V_SYNC].map(|register| self.read(register)),
        };
        self.seconds = if self.is(PLAYING) {
            self.seconds - self.frame_seconds
        } else {
            0.0
        };
        let frame_seconds = image.frame_seconds();
        self.frame_seconds = frame_seconds.clamp(SHORTEST_FRAME_SECONDS, LONGEST_FRAME_SECONDS);
        let frame = self.read(FRAME).wrapping_add(1);
        self.set(STATUS, PLAYING | CLOCK_LOCKED | self.idle_bank() as u32);
        self.set(FRAME, frame);
        self.set(SWAP_FRAME, frame);
        self.set(CLOCK_HZ, image.clock_hz);
        self.set(DONE, self.read(REQUEST));
        image
    }
}
