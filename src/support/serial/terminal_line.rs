//! A pseudo-terminal of Linux as a [`Line`].
//!
//! A client that writes and then reads is quicker than we can be in between, so an old reply must
//! not be lying there for it. What nobody has read is therefore taken back when the last client
//! closes, and kept until the next one shows that it has come to read.

use std::{
    collections::VecDeque,
    io,
    os::fd::OwnedFd,
    path::PathBuf,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use rustix::{
    event::{EventfdFlags, PollFd, PollFlags, Timespec, eventfd, poll},
    fs::{Mode, OFlags},
    io::{Errno, read, write},
    pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt},
    termios::{self, LocalModes, OptionalActions, SpecialCodeIndex},
};

use super::{
    line::{Heard, Line},
    openings::{Act, Openings},
};

/// A client that could write, and has not done so in this time, is given what was kept.
const TIME_TO_SPEAK: Duration = Duration::from_millis(500);
/// An opening this soon after input may be a reader that starts beside a writer, and parts nothing.
const STILL_WRITING: Duration = Duration::from_millis(100);
/// Output beyond this is lost, as on a wire that nobody listens to. It is the longest reply.
const MOST_WAITING_BYTES: usize = 32 << 20;
/// One call takes about this much input at most.
const MOST_INPUT_BYTES: usize = 64 << 10;
/// Linux passes a long write on in pieces of this size.
const PIECE_BYTES: usize = 2048;

// In packet mode each read begins with a byte that says what it is.
const PACKET_OF_DATA: u8 = 0;
const CLIENT_FLUSHED_ITS_INPUT: u8 = 1;

pub struct TerminalLine {
    ours: OwnedFd,
    /// While we hold the clients' end open too, their coming and going is no hang-up.
    theirs: OwnedFd,
    /// This wakes `receive`, which does the writing that `send` could not.
    wake: OwnedFd,
    openings: Mutex<Openings>,
    state: Mutex<State>,
}

struct State {
    waiting: VecDeque<u8>,
    delivery: Delivery,
    last_input: Instant,
    acts_put_off: Vec<Act>,
}

#[derive(Clone, Copy, PartialEq)]
enum Delivery {
    Now,
    /// Nobody has the port open.
    Never,
    /// A client has opened it and has said nothing yet.
    From(Instant),
}

/// Gives the name of a new pseudo-terminal, and our end of it.
pub fn pseudo_terminal() -> io::Result<(PathBuf, TerminalLine)> {
    let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
    grantpt(&ours)?;
    unlockpt(&ours)?;
    rustix::io::ioctl_fionbio(&ours, true)?;
    let name = PathBuf::from(&*ptsname(&ours, Vec::new())?.to_string_lossy());
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC | OFlags::NONBLOCK;
    let theirs = rustix::fs::open(&name, flags, Mode::empty())?;
    let mut settings = termios::tcgetattr(&theirs)?;
    settings.make_raw();
    termios::tcsetattr(&theirs, OptionalActions::Now, &settings)?;
    enter_packet_mode(&ours)?;
    let state = State {
        waiting: VecDeque::new(),
        delivery: Delivery::Never,
        last_input: Instant::now(),
        acts_put_off: Vec::new(),
    };
    let line = TerminalLine {
        ours,
        theirs,
        wake: eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?,
        openings: Openings::watch(&name)?.into(),
        state: state.into(),
    };
    Ok((name, line))
}

/// Many clients flush their input on opening, and that must reach what we have kept as well.
#[allow(unsafe_code)]
fn enter_packet_mode(ours: &OwnedFd) -> io::Result<()> {
    use std::{ffi::c_int, os::fd::AsRawFd};

    let on: c_int = 1;
    // SAFETY: TIOCPKT reads one int, and the descriptor is open.
    match unsafe { nix::libc::ioctl(ours.as_raw_fd(), nix::libc::TIOCPKT, &raw const on) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

impl TerminalLine {
    fn wait(&self, openings: &Openings, mut timeout: Duration) -> io::Result<()> {
        let mut wanted = PollFlags::IN;
        let state = self.state.lock();
        match state.delivery {
            _ if !state.acts_put_off.is_empty() => return Ok(()),
            _ if state.waiting.is_empty() => {}
            Delivery::Now => wanted |= PollFlags::OUT,
            Delivery::From(time) => timeout = timeout.min(time - Instant::now()),
            Delivery::Never => {}
        }
        drop(state);
        let mut files = [
            PollFd::new(&self.ours, wanted),
            PollFd::new(&openings.events, PollFlags::IN),
            PollFd::new(&self.wake, PollFlags::IN),
        ];
        match poll(&mut files, Timespec::try_from(timeout).ok().as_ref()) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(cause) => return Err(cause.into()),
        }
        let _may_be_unset = read(&self.wake, &mut [0; 8]);
        Ok(())
    }

    /// Gives what clients have done, and every byte of the writes among that.
    fn gather(
        &self,
        state: &mut State,
        openings: &mut Openings,
    ) -> io::Result<(Vec<Act>, Vec<u8>)> {
        let mut acts = std::mem::take(&mut state.acts_put_off);
        let mut bytes = Vec::new();
        acts.extend(openings.take());
        loop {
            self.read_input(state, &mut bytes)?;
            if bytes.len() >= MOST_INPUT_BYTES {
                // What followed the last write has to wait for the rest of that write's bytes.
                let last_write = acts.iter().rposition(|act| *act == Act::Write);
                let later = acts.split_off(last_write.map_or(acts.len(), |last| last + 1));
                state.acts_put_off = [&[Act::Write], &later[..]].concat();
                return Ok((acts, bytes));
            }
            let more = openings.take();
            if more.is_empty() {
                return Ok((acts, bytes));
            }
            acts.extend(more);
        }
    }

    /// Adds the input that has come to `bytes`.
    fn read_input(&self, state: &mut State, bytes: &mut Vec<u8>) -> io::Result<()> {
        let mut packet = [0; 4096];
        while bytes.len() < MOST_INPUT_BYTES {
            match read(&self.ours, &mut packet) {
                Ok(0) | Err(Errno::AGAIN | Errno::INTR) => break,
                Ok(length) if packet[0] == PACKET_OF_DATA => bytes.extend(&packet[1..length]),
                Ok(_) if packet[0] & CLIENT_FLUSHED_ITS_INPUT != 0 => state.waiting.clear(),
                Ok(_) => {}
                Err(cause) => return Err(cause.into()),
            }
        }
        Ok(())
    }

    fn take_back(&self) -> Vec<u8> {
        let mut unread = Vec::new();
        let mut buffer = [0; 4096];
        while let Ok(length @ 1..) = read(&self.theirs, &mut buffer) {
            unread.extend(&buffer[..length]);
        }
        unread
    }

    fn deliver(&self, state: &mut State) {
        while state.delivery == Delivery::Now
            && !state.waiting.is_empty()
            && let Ok(length @ 1..) = write(&self.ours, state.waiting.as_slices().0)
        {
            state.waiting.drain(..length);
        }
    }

    /// With `stty min 0 time 0` a read does not wait, so its reply has to be there already.
    fn reads_wait(&self) -> bool {
        termios::tcgetattr(&self.theirs).is_ok_and(|settings| {
            settings.local_modes.contains(LocalModes::ICANON)
                || settings.special_codes[SpecialCodeIndex::VMIN] > 0
                || settings.special_codes[SpecialCodeIndex::VTIME] > 0
        })
    }

    fn choose_delivery(
        &self,
        state: &mut State,
        openings: &Openings,
        acts: &[Act],
        has_input: bool,
    ) {
        let was_opened = acts.iter().any(|act| matches!(act, Act::Open { .. }));
        let was_closed = acts.iter().any(|act| matches!(act, Act::Close { .. }));
        let is_new = acts.contains(&Act::Open { is_first: true });
        if is_new || (was_closed && !openings.has_client()) {
            if !self.reads_wait() {
                state.delivery = Delivery::Now;
                return;
            }
            let mut unread = VecDeque::from(self.take_back());
            unread.append(&mut state.waiting);
            state.waiting = unread;
            state.delivery = match openings.has_client() {
                true => Delivery::From(Instant::now() + TIME_TO_SPEAK),
                false => Delivery::Never,
            };
        }
        match state.delivery {
            Delivery::From(time) if has_input || time <= Instant::now() => {
                state.delivery = Delivery::Now
            }
            // The search takes a while, so input that has come meanwhile is looked for first.
            Delivery::From(_) if was_opened && openings.has_pure_reader() => {
                state.delivery = Delivery::From(Instant::now());
            }
            _ => {}
        }
    }
}

impl Line for TerminalLine {
    fn receive(&self, timeout: Duration) -> io::Result<Vec<Heard>> {
        let openings = &mut *self.openings.lock();
        self.wait(openings, timeout)?;
        let state = &mut *self.state.lock();
        let (acts, bytes) = self.gather(state, openings)?;
        // TIOCEXCL would outlast the client that set it, since our own handle keeps the terminal open.
        termios::ioctl_tiocnxcl(&self.theirs)?;

        let is_still_writing = state.last_input.elapsed() < STILL_WRITING;
        let has_input = !bytes.is_empty();
        if has_input {
            state.last_input = Instant::now();
        }
        self.choose_delivery(
            state,
            openings,
            &acts,
            has_input && is_from_the_newest(&acts),
        );
        // With new input, the caller first decides whether what waits is still wanted.
        if !has_input {
            self.deliver(state);
        }
        Ok(in_order(&acts, bytes, is_still_writing))
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let state = &mut *self.state.lock();
        if state.waiting.len() < MOST_WAITING_BYTES {
            state.waiting.extend(bytes);
        }
        self.deliver(state);
        if !state.waiting.is_empty() {
            write(&self.wake, &1_u64.to_ne_bytes())?;
        }
        Ok(())
    }

    fn drop_output(&self) {
        let mut state = self.state.lock();
        state.waiting = VecDeque::new();
        self.take_back();
    }
}

/// Whether the last write came after the last opening of a free port.
fn is_from_the_newest(acts: &[Act]) -> bool {
    let last_write = acts.iter().rposition(|act| *act == Act::Write);
    last_write.is_none_or(|last| !acts[last..].contains(&Act::Open { is_first: true }))
}

/// Puts `bytes` among the openings and closings. Linux does not say how many bytes a write had, so
/// what happened between two writes parts nothing: that could cut a good message in two.
fn in_order(acts: &[Act], bytes: Vec<u8>, is_still_writing: bool) -> Vec<Heard> {
    let first_write = acts.iter().position(|act| *act == Act::Write);
    let last_write = acts.iter().rposition(|act| *act == Act::Write);
    // A write is reported once it is over, so bytes with no report are the newest thing.
    let before = &acts[..first_write.unwrap_or(acts.len())];
    let (until_last, after) = acts.split_at(last_write.unwrap_or(acts.len()));
    let closed = Act::Close { could_write: true };
    let first_opening = Act::Open { is_first: true };
    let has_opening = |acts: &[Act]| acts.iter().any(|act| matches!(act, Act::Open { .. }));
    let next_may_have_begun = has_opening(after) && bytes.len() >= PIECE_BYTES;

    let mut heard = Vec::new();
    if before.contains(&closed) || (has_opening(before) && !is_still_writing) {
        heard.push(Heard::Parting);
    }
    if until_last.contains(&first_opening) {
        heard.push(Heard::NewClient);
    }
    if !bytes.is_empty() {
        heard.push(Heard::Bytes(bytes));
    }
    if after.contains(&closed) && !next_may_have_begun {
        heard.push(Heard::Parting);
    }
    if after.contains(&first_opening) {
        heard.push(Heard::NewClient);
    }
    heard
}

#[cfg(test)]
mod tests {
    use super::{Heard::*, *};

    #[test]
    fn bytes_are_parted_only_where_their_place_is_known() {
        let open = Act::Open { is_first: true };
        let close = Act::Close { could_write: true };
        let bytes = || Bytes(b"x".into());
        for (acts, expected) in [
            (
                &[close, open, Act::Write][..],
                vec![Parting, NewClient, bytes()],
            ),
            (&[close, open], vec![Parting, NewClient, bytes()]),
            (
                &[Act::Write, close, open],
                vec![bytes(), Parting, NewClient],
            ),
            (
                &[Act::Write, close, open, Act::Write],
                vec![NewClient, bytes()],
            ),
            (&[Act::Open { is_first: false }], vec![bytes()]),
        ] {
            assert_eq!(in_order(acts, b"x".into(), true), expected, "{acts:?}");
        }
    }
}
