//! The model running in real time, behind a bus, a serial port or a shared file.

use std::{
    fs::{File, OpenOptions},
    io::{self, Read},
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use super::{
    bus::Bus,
    image::Image,
    mapped_words::MappedWords,
    model::Model,
    registers::*,
    serial_frame::{self, Head, MAX_WORDS, SlipDecoder},
};
use crate::support::{
    error::{Error, Result},
    serial::{Heard, Link},
};

/// How often the shared file is looked at for a new request.
const TICK: Duration = Duration::from_millis(2);
/// How long a read of the serial port waits before `stop` is looked at.
const READ_TIMEOUT: Duration = Duration::from_millis(20);

/// This is told of each bank as it begins to play, before the host can know.
pub trait SwapObserver: Send {
    fn swapped(&mut self, image: &Image);

    /// While this is true the board goes on answering, but not that the last swap is done.
    fn holds_back(&mut self) -> bool {
        false
    }
}

impl<F: FnMut(&Image) + Send> SwapObserver for F {
    fn swapped(&mut self, image: &Image) {
        self(image);
    }
}

/// The model with a clock.
pub struct Simulator {
    pub model: Model,
    observer: Option<Box<dyn SwapObserver>>,
    /// While the observer holds a swap back, this is what DONE held before it.
    earlier_done: Option<u32>,
    decoder: SlipDecoder,
    now: Instant,
}

impl Simulator {
    pub fn new(capacity: Capacity, observer: Option<Box<dyn SwapObserver>>) -> Self {
        Self {
            model: Model::new(capacity),
            observer,
            earlier_done: None,
            decoder: SlipDecoder::default(),
            now: Instant::now(),
        }
    }

    /// Tells the model how much time has passed, and the observer of any swap in it.
    fn catch_up(&mut self) {
        let before = std::mem::replace(&mut self.now, Instant::now());
        let done = self.word(DONE);
        let swapped = self.model.advance((self.now - before).as_secs_f64());
        if let Some(observer) = &mut self.observer {
            if let Some(image) = swapped {
                observer.swapped(&image);
            }
            self.earlier_done = observer.holds_back().then_some(done);
        }
    }

    /// What a host reads at `address`.
    fn word(&self, address: u32) -> u32 {
        match self.earlier_done {
            Some(done) if address == DONE => done,
            _ => self.model.read(address),
        }
    }

    /// Takes bytes from the serial line, and gives those that the board sends back.
    pub fn receive(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.catch_up();
        let mut answers = Vec::new();
        for &byte in bytes {
            if let Some((head, words)) = self.decoder.push(byte)
                && let Some(answer) = self.answer(head, &words)
            {
                answers.extend(answer);
            }
        }
        answers
    }

    /// Carries out a request. One that makes no sense gets no answer.
    fn answer(&mut self, head: Head, words: &[u32]) -> Option<Vec<u8>> {
        let (&offset, data) = words.split_first()?;
        let address = offset / 4;
        let count = usize::from(head.count);
        if offset % 4 != 0 || address as usize >= self.model.capacity.words() || count > MAX_WORDS {
            return None;
        }
        let words = match head.operation {
            serial_frame::READ if data.is_empty() => self.read(address, count).ok()?,
            serial_frame::WRITE if data.len() == count => {
                self.write(address, data).ok()?;
                Vec::new()
            }
            _ => return None,
        };
        Some(serial_frame::encode(head.answer(), &words))
    }

    /// Answers on a new pseudo-terminal until `stop` is set.
    pub fn serve_serial(
        mut self,
        path: &Path,
        ready: impl FnOnce(),
        stop: &AtomicBool,
    ) -> Result<()> {
        let (_link, line) = Link::new(path)?;
        ready();
        while !stop.load(Ordering::Relaxed) {
            let heard = line.receive(READ_TIMEOUT);
            self.catch_up();
            for heard in heard.map_err(|cause| Error::reading(path, &cause))? {
                if let Heard::Bytes(bytes) = heard {
                    // An answer that nobody takes is lost, as on a wire.
                    let _ = line.send(&self.receive(&bytes));
                }
            }
        }
        Ok(())
    }

    /// Stands behind a file that hosts map as they would a BAR, until `stop` is set.
    pub fn serve_file(
        mut self,
        path: &Path,
        ready: impl FnOnce(),
        stop: &AtomicBool,
    ) -> Result<()> {
        let words = self.model.capacity.words();
        let file = open_shared_file(path, words)?;
        let bar = MappedWords::new(&file, words).map_err(|cause| cannot_share(path, &cause))?;
        // The identity word goes last, so that a host never finds half a board.
        for address in (0..words as u32).rev() {
            bar.write(address, self.model.read(address));
        }
        ready();
        while !stop.load(Ordering::Relaxed) {
            self.follow(&bar);
            if bar.is_gone() {
                return Err(cannot_share(path, &io::Error::other("it was cut short")));
            }
            thread::sleep(TICK);
        }
        for register in IDENTITY..=REQUEST {
            bar.write(register, DEAD);
        }
        Ok(())
    }

    /// Looks for a new request, since plain memory tells nobody of a write, and shows the status.
    fn follow(&mut self, bar: &MappedWords) {
        self.catch_up();
        if bar.read(REQUEST) != self.model.read(REQUEST) {
            let capacity = self.model.capacity;
            let bank = self.model.idle_bank();
            let words = capacity.window(bank, 0)..capacity.window(bank, 1) + capacity.table_words;
            for address in words
                .chain([NEXT_H_SYNC, NEXT_V_SYNC])
                .chain(SESSION..=REQUEST)
            {
                self.model.write(address, bar.read(address));
            }
        }
        // DONE goes last, as it vouches for the rest.
        for register in (DONE..SESSION).rev() {
            bar.write(register, self.word(register));
        }
    }
}

/// Opens and locks a file of at least `words`. It must be new, empty, or left by an earlier simulator.
fn open_shared_file(path: &Path, words: usize) -> Result<File> {
    let failed = |cause| cannot_share(path, &cause);
    let mut file = OpenOptions::new()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)
        .map_err(failed)?;
    let found = file.metadata().map_err(failed)?;
    let is_usable = found.is_file() && (found.len() == 0 || was_a_board(&mut file));
    if !is_usable || file.try_lock().is_err() {
        return Err(Error::conflict(format!(
            "{} is in use or holds something else; name a new file",
            path.display()
        )));
    }
    // It never shrinks, since a host may have it mapped.
    file.set_len(found.len().max(4 * words as u64))
        .map_err(failed)?;
    Ok(file)
}

fn was_a_board(file: &mut File) -> bool {
    let mut first = [0; 4];
    file.read_exact(&mut first).is_ok()
        && [IDENTITY_WORD, DEAD].contains(&u32::from_le_bytes(first))
}

fn cannot_share(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("share {}", path.display()), cause)
}

impl Bus for Simulator {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>> {
        self.catch_up();
        Ok((address..)
            .take(count)
            .map(|address| self.word(address))
            .collect())
    }

    fn write(&mut self, address: u32, words: &[u32]) -> Result<()> {
        self.catch_up();
        for (address, &word) in (address..).zip(words) {
            self.model.write(address, word);
        }
        Ok(())
    }
}
