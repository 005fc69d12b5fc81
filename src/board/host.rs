//! Loads images into a board and swaps to them, over any bus.

use std::{
    hash::BuildHasher,
    ops::Range,
    thread,
    time::{Duration, Instant},
};

use super::{
    bus::{Bus, Traffic},
    frame_rate::{Count, RateCheck},
    image::{Image, megahertz},
    registers::*,
};
use crate::support::error::{Error, Kind, Result};

/// Unchanged words between two changes are sent too, if that is cheaper than another frame.
const SHORTEST_GAP: usize = 6;
/// The host waits at least this long between two looks at a pending request.
const POLL_EVERY: Duration = Duration::from_millis(1);
/// A board is given up after this many loads whose CRC is wrong.
const LOADS: usize = 3;
/// A request is carried out at the next frame, and no format's frame is nearly this long.
const USUAL_TIMEOUT: Duration = Duration::from_secs(2);
/// A synthesiser is given this long to lock to a new frequency.
const TIME_TO_LOCK: Duration = Duration::from_millis(500);
/// A poll reads the registers from `DONE` to `REQUEST`.
const POLLED_WORDS: usize = (REQUEST + 1 - DONE) as usize;

/// The registers at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RegisterValues([u32; COUNT]);

impl RegisterValues {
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

/// The computer's side of the protocol.
pub struct Host {
    bus: Box<dyn Bus>,
    pub capacity: Capacity,
    /// The registers as they were last read.
    pub status: RegisterValues,
    /// How long the board may take over a request, or show no new frame.
    pub timeout: Duration,
    /// The number that marks the board as ours, once it is written there. A reset clears it.
    session: Option<u32>,
    /// What each part of each bank is known to begin with.
    banks: [[Vec<u32>; 2]; 2],
    /// When the frame counter last moved.
    frame_seen: Instant,
    /// The words for H and V sync that this host last wrote.
    separate_sync: Option<[u32; 2]>,
    /// The clock that this host's last image needs, and how its frames keep time.
    shown: Option<(u32, RateCheck)>,
}

fn board_error(message: impl Into<String>) -> Error {
    Error::new(Kind::Io, message)
}

impl Host {
    /// Identifies the board, and refuses whatever is not one. Nothing is written.
    pub fn connect(mut bus: Box<dyn Bus>) -> Result<Self> {
        // Reading another device's registers may disturb it, so one word decides.
        let identity = bus.read(IDENTITY, 1)?[0];
        if identity != IDENTITY_WORD {
            return Err(Error::invalid(format!(
                "this is not a testcard board: its identity word is {identity:#010X}, not {IDENTITY_WORD:#010X}; nothing was written to it"
            )));
        }
        let mut status = RegisterValues::default();
        status.0.copy_from_slice(&bus.read(0, COUNT)?);
        if status.get(VERSION) != THIS_VERSION {
            let version = status.get(VERSION);
            return Err(Error::invalid(format!(
                "the board's register map is version {version}, and this program knows {THIS_VERSION}"
            )));
        }
        let capacity = Capacity {
            memory_words: status.get(MEMORY_SIZE),
            table_words: status.get(TABLE_SIZE),
            max_clock_hz: status.get(MAX_CLOCK_HZ),
            fixed_clock_hz: Some(status.get(FIXED_CLOCK_HZ)).filter(|&hz| hz != 0),
        };
        Ok(Self {
            bus,
            capacity: capacity.checked()?,
            status,
            timeout: USUAL_TIMEOUT,
            session: None,
            banks: Default::default(),
            frame_seen: Instant::now(),
            separate_sync: None,
            shown: None,
        })
    }

    pub fn traffic(&self) -> Traffic {
        self.bus.traffic()
    }

    /// Reads the status. Fails if the board is no longer as this host left it, or has stopped.
    pub fn poll(&mut self) -> Result<()> {
        let frame = self.status.get(FRAME);
        let asked = Instant::now();
        let polled = self.bus.read(DONE, POLLED_WORDS)?;
        self.status.0[DONE as usize..][..POLLED_WORDS].copy_from_slice(&polled);
        if self.status.get(STATUS) == DEAD {
            return Err(board_error("the board is gone: its status is all ones"));
        }
        if let Some((_, rate)) = &mut self.shown {
            rate.note(Count {
                frames: self.status.get(FRAME),
                asked,
                answered: Instant::now(),
            });
        }
        if frame != self.status.get(FRAME) || !self.status.is(PLAYING) {
            self.frame_seen = Instant::now();
        }
        match (self.session, self.status.get(SESSION)) {
            (Some(_), 0) => Err(board_error("the board was reset")),
            (Some(ours), theirs) if ours != theirs => {
                Err(board_error("another host has taken the board"))
            }
            _ if self.frame_seen.elapsed() > self.timeout => Err(board_error(
                "the board's frame counter has stopped; it may have no clock",
            )),
            _ => Ok(()),
        }
    }

    /// Says why what this host has shown is not at its right rate, as of the last poll.
    pub fn clock_fault(&self) -> Option<String> {
        let (needed_hz, rate) = self.shown.as_ref()?;
        let needed = megahertz(*needed_hz);
        let reported_hz = self.status.get(CLOCK_HZ);
        if !self.status.is(PLAYING) {
            Some("the board has stopped playing".to_owned())
        } else if reported_hz != *needed_hz {
            let reported = megahertz(reported_hz);
            Some(format!(
                "the board's clock is {reported} MHz and not {needed}"
            ))
        } else if !self.status.is(CLOCK_LOCKED) {
            Some(format!("the board's clock is not locked to {needed} MHz"))
        } else {
            let word = rate.fault()?;
            Some(format!(
                "the board's frames come too {word} for a clock of {needed} MHz"
            ))
        }
    }

    /// Returns once the board has begun another frame, or at once if it plays nothing.
    pub fn wait_for_a_frame(&mut self) -> Result<()> {
        let frame = self.status.get(FRAME);
        while self.status.is(PLAYING) && self.status.get(FRAME) == frame {
            thread::sleep(POLL_EVERY);
            self.poll()?;
        }
        Ok(())
    }

    fn wait_for_lock(&mut self) -> Result<()> {
        let start = Instant::now();
        while !self.status.is(CLOCK_LOCKED) && start.elapsed() < TIME_TO_LOCK {
            thread::sleep(POLL_EVERY);
            self.poll()?;
        }
        Ok(())
    }

    fn wait_until_done(&mut self) -> Result<()> {
        let start = Instant::now();
        loop {
            let asked_at = start.elapsed();
            self.poll()?;
            if self.status.get(DONE) == self.status.get(REQUEST) {
                return Ok(());
            }
            if asked_at > self.timeout {
                return Err(board_error(
                    "the board did not carry out a request; it may have no clock",
                ));
            }
            // Polling is no faster than a real line would allow, so that a virtual one carries the same bytes.
            let pace = Duration::from_secs_f64(self.bus.seconds_for(POLLED_WORDS)).max(POLL_EVERY);
            thread::sleep((asked_at + pace).saturating_sub(start.elapsed()));
        }
    }

    /// Makes `image` ready in the idle bank.
    pub fn preload(&mut self, image: &Image) -> Result<usize> {
        self.load(image, 0)
    }

    /// Returns once `image` is on the output, with the number of words that had to be sent.
    /// [`Self::clock_fault`] then says whether it is at the right rate.
    pub fn show(&mut self, image: &Image) -> Result<usize> {
        let sent = self.load(image, SWAP)?;
        let frame_seconds = image.frame_seconds();
        let is_as_before = self.shown.as_ref().is_some_and(|(clock_hz, rate)| {
            *clock_hz == image.clock_hz && rate.frame_seconds == frame_seconds
        });
        if !is_as_before {
            self.shown = Some((image.clock_hz, RateCheck::new(frame_seconds)));
            self.wait_for_lock()?;
        }
        Ok(sent)
    }

    /// Marks the board as ours, so that a reset will be noticed.
    pub fn claim(&mut self) -> Result<()> {
        if self.session.is_some() {
            return Ok(());
        }
        // The number is random and odd, so it is never the 0 that a reset leaves.
        let session = std::hash::RandomState::new().hash_one(()) as u32 | 1;
        self.bus.write(SESSION, &[session])?;
        self.session = Some(session);
        // An earlier host may have left a swap pending.
        self.wait_until_done()
    }

    fn load(&mut self, image: &Image, swap: u32) -> Result<usize> {
        self.claim()?;
        self.send_separate_sync(image)?;
        let bank = self.status.idle_bank();
        let mut sent = 0;
        for _ in 0..LOADS {
            sent += self.send_changes(bank, image)?;
            self.request_check(image, swap)?;
            if !self.status.is(MISMATCH) {
                return Ok(sent);
            }
            self.banks[bank] = Default::default();
        }
        let theirs = self.status.get(CRC);
        let ours = image.crc();
        Err(board_error(format!(
            "after {LOADS} loads the board's CRC is {theirs:#010X} and not {ours:#010X}; it plays on as before"
        )))
    }

    fn send_separate_sync(&mut self, image: &Image) -> Result<()> {
        let has_outputs = self.status.get(FEATURES) & HAS_SEPARATE_SYNC != 0;
        if has_outputs && self.separate_sync != Some(image.separate_sync) {
            self.bus.write(NEXT_H_SYNC, &image.separate_sync)?;
            self.separate_sync = Some(image.separate_sync);
        }
        Ok(())
    }

    /// Writes the words of `image` that `bank` is not known to hold, and returns their count.
    fn send_changes(&mut self, bank: usize, image: &Image) -> Result<usize> {
        let mut sent = 0;
        for (part, words) in image.parts().into_iter().enumerate() {
            // If a write fails, nothing is known of this part any more.
            let mut known = std::mem::take(&mut self.banks[bank][part]);
            for span in changes(&known, words) {
                let address = self.capacity.window(bank, part) + span.start as u32;
                sent += span.len();
                self.bus.write(address, &words[span])?;
            }
            known.splice(..words.len().min(known.len()), words.iter().copied());
            self.banks[bank][part] = known;
        }
        Ok(sent)
    }

    /// Has the board check the idle bank's CRC, and swap to that bank if `swap` is `SWAP`.
    fn request_check(&mut self, image: &Image, swap: u32) -> Result<()> {
        // The board acts when `REQUEST` changes, so the bits above `SWAP` count up.
        let token = (self.status.get(REQUEST) & !SWAP).wrapping_add(2) | swap;
        let request = image.request(token);
        self.bus.write(MEMORY_WORDS, &request)?;
        self.wait_until_done()?;
        if self.status.0[MEMORY_WORDS as usize..=REQUEST as usize] != request {
            return Err(board_error(
                "the board's registers do not read back as they were written",
            ));
        }
        Ok(())
    }

    /// Estimates how long it takes to preload `image` over `old` and then to ask for the swap.
    pub fn seconds_to_load(&self, old: &Image, image: &Image) -> f64 {
        let mut writes = 0.0;
        for (old, new) in old.parts().into_iter().zip(image.parts()) {
            for span in changes(old, new) {
                writes += self.bus.seconds_for(span.len());
            }
        }
        // Each of the two requests is written, and then polled about twice.
        let request = self.bus.seconds_for((REQUEST - SESSION) as usize)
            + 2.0 * self.bus.seconds_for(POLLED_WORDS);
        writes + 2.0 * request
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
