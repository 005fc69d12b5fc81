//! The model running in real time, behind a bus, a serial port or a shared file.

use std::{
    fs::OpenOptions,
    io::{ErrorKind, Read},
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use super::{
    bus::Bus,
    frame::{self, Decoder, Head, MAX_WORDS},
    image::Image,
    mapped::{DEAD, Mapping},
    model::Model,
    registers::{Capacity, DONE, IDENTITY, IDENTITY_WORD, REQUEST, SESSION},
};
use crate::support::{
    error::{Error, Result},
    serial::Link,
};

const TICK: Duration = Duration::from_millis(2);

/// Told of each bank as it begins to play, before the host can know.
pub type Witness = Box<dyn FnMut(&Image) + Send>;

pub struct Simulator {
    pub model: Model,
    witness: Option<Witness>,
    decoder: Decoder,
    now: Instant,
}

impl Simulator {
    pub fn new(capacity: Capacity, witness: Option<Witness>) -> Self {
        Self {
            model: Model::new(capacity),
            witness,
            decoder: Decoder::default(),
            now: Instant::now(),
        }
    }

    fn catch_up(&mut self) {
        let before = std::mem::replace(&mut self.now, Instant::now());
        if let (Some(image), Some(witness)) = (
            self.model.advance((self.now - before).as_secs_f64()),
            &mut self.witness,
        ) {
            witness(&image);
        }
    }

    /// Takes bytes from the serial line, and gives those that the board sends back.
    pub fn receive(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.catch_up();
        let frames = Vec::from_iter(bytes.iter().filter_map(|&byte| self.decoder.push(byte)));
        frames
            .iter()
            .filter_map(|(head, words)| self.answer(*head, words))
            .flatten()
            .collect()
    }

    fn answer(&mut self, head: Head, words: &[u32]) -> Option<Vec<u8>> {
        let (&offset, data) = words.split_first()?;
        let (address, count) = (offset / 4, usize::from(head.count));
        let words = match head.operation {
            _ if offset % 4 != 0
                || address as usize >= self.model.capacity.words()
                || count > MAX_WORDS =>
            {
                return None;
            }
            frame::READ if data.is_empty() => self.read(address, count).ok()?,
            frame::WRITE if data.len() == count => {
                self.write(address, data).map(|()| Vec::new()).ok()?
            }
            _ => return None,
        };
        Some(frame::encode(head.answer(), &words))
    }

    /// Answers on a new pseudo-terminal until `stop` is set.
    pub fn serve_serial(
        mut self,
        path: &Path,
        ready: impl FnOnce(),
        stop: &AtomicBool,
    ) -> Result<()> {
        let (_link, mut port) = Link::new(path, 10 * TICK)?;
        ready();
        let mut buffer = [0; 1024];
        while !stop.load(Ordering::Relaxed) {
            let length = match port.read(&mut buffer) {
                Err(cause)
                    if matches!(cause.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) =>
                {
                    0
                }
                outcome => outcome.map_err(|cause| Error::reading(path, &cause))?,
            };
            // An answer that nobody takes is lost, as on a wire.
            let _ = port.write_all(&self.receive(&buffer[..length]));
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
        let (capacity, failed) = (self.model.capacity, |cause| {
            Error::io(format_args!("share {}", path.display()), &cause)
        });
        let mut file = OpenOptions::new()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(failed)?;
        let (found, mut first) = (file.metadata().map_err(failed)?, [0; 4]);
        let was_a_board = found.is_file()
            && file.read_exact(&mut first).is_ok()
            && [IDENTITY_WORD, DEAD].contains(&u32::from_le_bytes(first));
        if !(was_a_board || found.is_file() && found.len() == 0) || file.try_lock().is_err() {
            return Err(Error::conflict(format!(
                "{} is in use or holds something else; name a new file",
                path.display()
            )));
        }
        // It never shrinks, which would be fatal to a host that has it mapped.
        file.set_len(found.len().max(4 * capacity.words() as u64))
            .map_err(failed)?;
        let bar = Mapping::new(&file, capacity.words()).map_err(failed)?;
        (0..capacity.words() as u32)
            .rev()
            .for_each(|address| bar.write(address, self.model.read(address)));
        ready();
        while !stop.load(Ordering::Relaxed) {
            self.follow(&bar);
            thread::sleep(TICK);
        }
        (IDENTITY..=REQUEST).for_each(|register| bar.write(register, DEAD));
        Ok(())
    }

    /// Plain memory tells nobody of a write, so a new request is looked for.
    fn follow(&mut self, bar: &Mapping) {
        self.catch_up();
        if bar.read(REQUEST) != self.model.read(REQUEST) {
            let (capacity, bank) = (self.model.capacity, self.model.idle_bank());
            let words = capacity.window(bank, 0)..capacity.window(bank, 1) + capacity.table_words;
            words
                .chain(SESSION..=REQUEST)
                .for_each(|address| self.model.write(address, bar.read(address)));
        }
        // DONE goes last, as it vouches for the rest.
        (DONE..SESSION)
            .rev()
            .for_each(|register| bar.write(register, self.model.read(register)));
    }
}

impl Bus for Simulator {
    fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>> {
        self.catch_up();
        Ok((address..)
            .take(count)
            .map(|address| self.model.read(address))
            .collect())
    }

    fn write(&mut self, address: u32, words: &[u32]) -> Result<()> {
        self.catch_up();
        (address..)
            .zip(words)
            .for_each(|(address, &word)| self.model.write(address, word));
        Ok(())
    }
}
