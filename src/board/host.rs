//! Loads images into a board and swaps to them, over any bus.

use std::{
    hash::BuildHasher,
    ops::Range,
    thread,
    time::{Duration, Instant},
};

use super::{
    bus::{Bus, Traffic},
    image::Image,
    registers::*,
};
use crate::support::error::{Error, Kind, Result};

/// Unchanged words between two changes are sent too, if that is cheaper than another frame.
const SHORTEST_GAP: usize = 6;
const POLL_EVERY: Duration = Duration::from_millis(1);
/// Loads tried before a board is given up.
const LOADS: usize = 3;

/// The registers at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status([u32; COUNT]);

impl Status {
    pub fn get(&self, register: u32) -> u32 {
        self.0[register as usize]
    }

    pub fn is(&self, bit: u32) -> bool {
        self.get(STATUS) & bit != 0
    }

    fn idle_bank(&self) -> usize {
        usize::from(!self.is(BANK))
    }
}

pub struct Host {
    bus: Box<dyn Bus>,
    pub capacity: Capacity,
    /// As last read.
    pub status: Status,
    /// How long the board may take over a request, or show no new frame.
    pub patience: Duration,
    /// Written to the board once it is ours; a reset clears it there.
    session: Option<u32>,
    /// What each part of each bank is known to begin with.
    banks: [[Vec<u32>; 2]; 2],
    frame_seen: Instant,
}

fn fault(message: impl Into<String>) -> Error {
    Error::new(Kind::Io, message)
}

impl Host {
    /// Only reads, and refuses whatever is not a board.
    pub fn connect(mut bus: Box<dyn Bus>) -> Result<Self> {
        // Reading another device's registers may disturb it, so one word decides.
        let identity = bus.read(IDENTITY, 1)?[0];
        if identity != IDENTITY_WORD {
            return Err(Error::invalid(format!(
                "this is not a testcard board: its identity word is {identity:#010X}, not {IDENTITY_WORD:#010X}; nothing was written to it"
            )));
        }
        let mut status = Status::default();
        status.0.copy_from_slice(&bus.read(0, COUNT)?);
        if status.get(VERSION) != THIS_VERSION {
            let version = status.get(VERSION);
            return Err(Error::invalid(format!(
                "the board's register map is version {version}, and this program knows {THIS_VERSION}"
            )));
        }
        let [memory_words, table_words, max_clock_hz] =
            [MEMORY_SIZE, TABLE_SIZE, MAX_CLOCK_HZ].map(|register| status.get(register));
        Ok(Self {
            bus,
            capacity: Capacity {
                memory_words,
                table_words,
                max_clock_hz,
            }
            .checked()?,
            status,
            patience: Duration::from_secs(2),
            session: None,
            banks: Default::default(),
            frame_seen: Instant::now(),
        })
    }

    pub fn traffic(&self) -> Traffic {
        self.bus.traffic()
    }

    /// Reads the status. Fails if the board is no longer as this host left it, or has stopped.
    pub fn poll(&mut self) -> Result<()> {
        let frame = self.status.get(FRAME);
        self.status.0[DONE as usize..]
            .copy_from_slice(&self.bus.read(DONE, COUNT - DONE as usize)?);
        if frame != self.status.get(FRAME) || !self.status.is(PLAYING) {
            self.frame_seen = Instant::now();
        }
        match (self.session, self.status.get(SESSION)) {
            (Some(_), 0) => Err(fault("the board was reset")),
            (Some(ours), theirs) if ours != theirs => {
                Err(fault("another host has taken the board"))
            }
            _ if self.frame_seen.elapsed() > self.patience => Err(fault(
                "the board's frame counter has stopped; it may have no clock",
            )),
            _ => Ok(()),
        }
    }

    fn wait_until_done(&mut self) -> Result<()> {
        let start = Instant::now();
        loop {
            let asked_at = start.elapsed();
            self.poll()?;
            if self.status.get(DONE) == self.status.get(REQUEST) {
                return Ok(());
            }
            if asked_at > self.patience {
                return Err(fault(
                    "the board did not carry out a request; it may have no clock",
                ));
            }
            // No faster than a real line would allow, so that a virtual one carries the same bytes.
            let pace = Duration::from_secs_f64(self.bus.seconds_for(COUNT - DONE as usize))
                .max(POLL_EVERY);
            thread::sleep((asked_at + pace).saturating_sub(start.elapsed()));
        }
    }

    /// Makes `image` ready in the idle bank.
    pub fn preload(&mut self, image: &Image) -> Result<usize> {
        self.load(image, 0)
    }

    /// Returns once `image` is on the output, with the number of words that had to be sent.
    pub fn show(&mut self, image: &Image) -> Result<usize> {
        self.load(image, SWAP)
    }

    /// Marks the board as ours, so that a reset will be noticed.
    pub fn claim(&mut self) -> Result<()> {
        if self.session.is_some() {
            return Ok(());
        }
        let session = std::hash::RandomState::new().hash_one(()) as u32 | 1;
        self.bus.write(SESSION, &[session])?;
        self.session = Some(session);
        // An earlier host may have left a swap pending.
        self.wait_until_done()
    }

    fn load(&mut self, image: &Image, swap: u32) -> Result<usize> {
        self.claim()?;
        let (bank, mut sent) = (self.status.idle_bank(), 0);
        for _ in 0..LOADS {
            for (part, words) in image.parts().into_iter().enumerate() {
                let mut known = std::mem::take(&mut self.banks[bank][part]);
                for span in changes(&known, words) {
                    self.bus.write(
                        self.capacity.window(bank, part) + span.start as u32,
                        &words[span.clone()],
                    )?;
                    sent += span.len();
                }
                known.splice(..words.len().min(known.len()), words.iter().copied());
                self.banks[bank][part] = known;
            }
            let token = (self.status.get(REQUEST) & !SWAP).wrapping_add(2) | swap;
            let request = [
                image.memory.len() as u32,
                image.table.len() as u32,
                image.crc(),
                image.clock_hz,
                image.output,
                token,
            ];
            self.bus.write(MEMORY_WORDS, &request)?;
            self.wait_until_done()?;
            if self.status.0[MEMORY_WORDS as usize..] != request {
                return Err(fault(
                    "the board's registers do not read back as they were written",
                ));
            }
            if !self.status.is(MISMATCH) {
                return Ok(sent);
            }
            self.banks[bank] = Default::default();
        }
        let (theirs, ours) = (self.status.get(CRC), image.crc());
        Err(fault(format!(
            "after {LOADS} loads the board's CRC is {theirs:#010X} and not {ours:#010X}; it plays on as before"
        )))
    }

    /// About how long it takes to preload `image` over `old` and then to ask for the swap.
    pub fn seconds_to_load(&self, old: &Image, image: &Image) -> f64 {
        let spans = old
            .parts()
            .into_iter()
            .zip(image.parts())
            .flat_map(|(old, new)| changes(old, new));
        let request = self.bus.seconds_for((REQUEST - SESSION) as usize)
            + 2.0 * self.bus.seconds_for(COUNT - DONE as usize);
        spans
            .map(|span| self.bus.seconds_for(span.len()))
            .sum::<f64>()
            + 2.0 * request
    }
}

/// The stretches of `new` that must be written over `old`.
fn changes(old: &[u32], new: &[u32]) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for at in (0..new.len()).filter(|&at| old.get(at) != Some(&new[at])) {
        match spans.last_mut() {
            Some(span) if at - span.end < SHORTEST_GAP => span.end = at + 1,
            _ => spans.push(at..at + 1),
        }
    }
    spans
}
