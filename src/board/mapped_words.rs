//! Words of device memory, which may be taken away at any moment.

#![allow(unsafe_code)]

use std::{
    cell::Cell,
    fs::File,
    io,
    sync::atomic::{Ordering, fence},
};

use memmap2::{MmapOptions, MmapRaw};

use super::registers::DEAD;

/// Each word is reached by one aligned 32-bit access.
pub struct MappedWords {
    mapping: MmapRaw,
    is_gone: Cell<bool>,
}

impl MappedWords {
    pub fn new(file: &File, words: usize) -> io::Result<Self> {
        // A device node states no size, and its driver checks instead.
        let found = file.metadata()?;
        if found.is_file() && found.len() < 4 * words as u64 {
            return Err(io::Error::other(format!(
                "it has {} bytes, which is too few for a board",
                found.len()
            )));
        }
        Ok(Self {
            mapping: MmapOptions::new().len(4 * words).map_raw(file)?,
            is_gone: Cell::new(false),
        })
    }

    pub fn words(&self) -> usize {
        self.mapping.len() / 4
    }

    /// Whether an access has found the device removed, or the file cut short. From then on every
    /// word reads as all ones, as over a dead link.
    pub fn is_gone(&self) -> bool {
        self.is_gone.get()
    }

    /// Gives `act` a pointer to a word that lies inside the mapping.
    fn access<T>(&self, address: u32, act: impl FnOnce(*mut u32) -> T) -> Option<T> {
        let index = address as usize;
        if index >= self.words() || self.is_gone() {
            return None;
        }
        let word = self.mapping.as_mut_ptr().cast::<u32>().wrapping_add(index);
        let outcome = bus_error::survive(&self.mapping, || act(word));
        self.is_gone.set(outcome.is_none());
        outcome
    }

    pub fn read(&self, address: u32) -> u32 {
        // SAFETY: the word lies inside the mapping, which begins on a page, and any bits are a u32.
        let word = self.access(address, |word| unsafe { word.read_volatile() });
        fence(Ordering::Acquire);
        word.map_or(DEAD, u32::from_le)
    }

    pub fn write(&self, address: u32, value: u32) {
        fence(Ordering::Release);
        // SAFETY: as for reading; the mapping is writable, and no Rust reference points into it.
        self.access(address, |word| unsafe {
            word.write_volatile(value.to_le())
        });
    }
}

/// Linux may answer an access to a removed device with SIGBUS, and nothing can be checked beforehand
/// without a race. So the handler puts plain memory in its place, and the access then completes.
#[cfg(target_os = "linux")]
mod bus_error {
    use std::{
        cell::Cell,
        ffi::{c_int, c_void},
        sync::{
            OnceLock,
            atomic::{Ordering, compiler_fence},
        },
    };

    use memmap2::MmapRaw;
    use nix::{
        libc::siginfo_t,
        sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction},
    };
    use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous};

    static HANDLER_BEFORE: OnceLock<Option<SigAction>> = OnceLock::new();

    thread_local! {
        /// The start and length of the mapping that this thread is touching. The handler takes it.
        static TOUCHING: Cell<Option<(*mut u8, usize)>> = const { Cell::new(None) };
    }

    /// Runs `access`, and gives `None` if `mapping` turned out to be gone.
    pub fn survive<T>(mapping: &MmapRaw, access: impl FnOnce() -> T) -> Option<T> {
        HANDLER_BEFORE.get_or_init(|| {
            let handler = SigHandler::SigAction(on_bus_error);
            let ours = SigAction::new(handler, SaFlags::SA_ONSTACK, SigSet::empty());
            // SAFETY: the handler takes no lock, allocates nothing, and makes only system calls.
            unsafe { sigaction(Signal::SIGBUS, &ours) }.ok()
        });
        TOUCHING.set(Some((mapping.as_mut_ptr(), mapping.len())));
        compiler_fence(Ordering::SeqCst);
        let outcome = access();
        compiler_fence(Ordering::SeqCst);
        TOUCHING.take().map(|_| outcome)
    }

    extern "C" fn on_bus_error(_: c_int, facts: *mut siginfo_t, _: *mut c_void) {
        // SAFETY: the kernel gives valid facts, and those of SIGBUS have an address.
        let address = unsafe { (*facts).si_addr() }.addr();
        if let Some((start, length)) = TOUCHING.take()
            && address.wrapping_sub(start.addr()) < length
        {
            let access = ProtFlags::READ | ProtFlags::WRITE;
            let place = MapFlags::PRIVATE | MapFlags::FIXED;
            // SAFETY: it replaces exactly the pages of a mapping that this thread has borrowed,
            // and which is reached only through raw pointers.
            if unsafe { mmap_anonymous(start.cast(), length, access, place) }.is_ok() {
                return;
            }
        }
        // Any other fault happens again on return, and is then dealt with as it was before.
        let usual = SigAction::new(SigHandler::SigDfl, SaFlags::empty(), SigSet::empty());
        let before = HANDLER_BEFORE.get().and_then(Option::as_ref);
        // SAFETY: it puts back what was there.
        let _ = unsafe { sigaction(Signal::SIGBUS, before.unwrap_or(&usual)) };
    }
}

#[cfg(not(target_os = "linux"))]
mod bus_error {
    pub fn survive<T>(_: &memmap2::MmapRaw, access: impl FnOnce() -> T) -> Option<T> {
        Some(access())
    }
}
