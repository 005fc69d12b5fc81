//! Cuts a stream of bytes into messages, in bounded memory.

use std::{
    mem,
    time::{Duration, Instant},
};

use super::error::{BLOCK, Failure, OVERRUN, Outcome, TOO_MUCH_DATA};

/// The most text in one message, apart from its blocks.
pub const MAX_TEXT_BYTES: usize = 64 << 10;

/// The most block data in one message.
pub const MAX_BLOCK_BYTES: usize = 16 << 20;

/// A block whose bytes stop coming for this long is given up, and so are a line of noise and a
/// string that has run past the end of its line. Plain text may pause for ever: people type.
pub const PATIENCE: Duration = Duration::from_secs(1);

const BACKSPACE: u8 = 0x08;
const DELETE: u8 = 0x7F;

/// Whether `byte` has no place in a message, outside strings and blocks.
pub fn is_noise(byte: u8) -> bool {
    !matches!(byte, b' '..=b'~' | b'\t')
}

#[derive(Default)]
pub struct Framer {
    message: Vec<u8>,
    block_bytes: usize,
    state: State,
    /// Set once the message has been refused; the rest of it is counted and thrown away.
    refused: bool,
    /// Set by a byte that no command has. Nothing after it can begin a block.
    garbled: bool,
    /// This is the first line end in the string under way. A string may hold one, but so may a
    /// message whose closing quote was forgotten, and only what follows tells which it is.
    line_end_in_string: Option<(usize, Instant)>,
}

/// A message, or the error that stands in its place.
pub type Message = Outcome<Vec<u8>>;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Text,
    Quoted(u8),
    /// After the closing quote of a string with a line end in it.
    Unquoted(u8),
    /// After a `#` where a parameter may begin.
    Hash,
    Length {
        digits_left: u8,
        length: usize,
    },
    Block {
        left: usize,
    },
}

impl State {
    fn in_block(left: usize) -> Self {
        match left {
            0 => Self::Text,
            _ => Self::Block { left },
        }
    }
}

impl Framer {
    /// Takes bytes, and gives the messages that they complete.
    pub fn take(&mut self, bytes: &[u8]) -> Vec<Message> {
        // A client that keeps asking is never silent, and must get its answers all the same.
        let mut messages = match self.line_end_in_string {
            Some((_, since)) if since.elapsed() > PATIENCE => self.release(),
            _ => Vec::new(),
        };
        for &byte in bytes {
            self.judge_string(byte, &mut messages);
            if matches!(byte, b'\n' | b'\r') && self.may_hold_line_end() {
                self.line_end_in_string
                    .get_or_insert_with(|| (self.message.len(), Instant::now()));
                messages.extend(self.keep(byte));
            } else {
                messages.extend(self.push(byte));
            }
        }
        messages
    }

    fn may_hold_line_end(&self) -> bool {
        matches!(self.state, State::Quoted(_)) && !self.garbled && !self.refused
    }

    /// Decides, if `next` allows, whether a string with a line end in it is a true one.
    fn judge_string(&mut self, next: u8, messages: &mut Vec<Message>) {
        if self.line_end_in_string.is_none() {
            return;
        }
        match self.state {
            _ if self.message.len() >= MAX_TEXT_BYTES + self.block_bytes => {
                messages.extend(self.split_open_string());
            }
            State::Unquoted(quote) if next == quote => {}
            State::Unquoted(_) if b" \t,;\r\n".contains(&next) => self.line_end_in_string = None,
            // That quote began a string of a later message.
            State::Unquoted(_) => messages.extend(self.split_open_string()),
            _ => {}
        }
    }

    /// Takes the string under way as never closed, and what follows its first line as messages.
    fn split_open_string(&mut self) -> Vec<Message> {
        let Some((line_end, _)) = self.line_end_in_string.take() else {
            return Vec::new();
        };
        let rest = self.message.split_off(line_end);
        Vec::from_iter(rest.into_iter().filter_map(|byte| self.push(byte)))
    }

    /// Takes one byte. Here every line end outside a block ends the message.
    fn push(&mut self, byte: u8) -> Option<Message> {
        match (self.state, byte) {
            (State::Block { left }, _) => {
                self.state = State::in_block(left - 1);
                if !self.refused {
                    self.message.push(byte);
                }
                None
            }
            (_, b'\n' | b'\r') => self.finish(),
            (State::Text, BACKSPACE | DELETE) if self.block_bytes == 0 => {
                self.message.pop();
                None
            }
            _ => {
                self.state = self.state_after(byte);
                self.keep(byte)
            }
        }
    }

    /// The state after a byte that is neither in a block nor the end of a message.
    fn state_after(&mut self, byte: u8) -> State {
        match (self.state, byte) {
            (State::Quoted(quote), _) if byte == quote => match self.line_end_in_string {
                Some(_) => State::Unquoted(quote),
                None => State::Text,
            },
            (State::Quoted(_), _) => self.state,
            (State::Hash, b'1'..=b'9') => State::Length {
                digits_left: byte - b'0',
                length: 0,
            },
            (
                State::Length {
                    digits_left,
                    length,
                },
                b'0'..=b'9',
            ) => {
                let length = length * 10 + usize::from(byte - b'0');
                if digits_left > 1 {
                    return State::Length {
                        digits_left: digits_left - 1,
                        length,
                    };
                }
                self.block_bytes = self.block_bytes.saturating_add(length);
                State::in_block(length)
            }
            (_, b'"' | b'\'') => State::Quoted(byte),
            (_, b'#')
                if !self.garbled && matches!(self.message.last(), Some(b' ' | b'\t' | b',')) =>
            {
                State::Hash
            }
            _ => {
                self.garbled |= is_noise(byte);
                State::Text
            }
        }
    }

    /// Adds a byte to the message, and refuses the message if that makes it too long.
    fn keep(&mut self, byte: u8) -> Option<Message> {
        if self.refused {
            return None;
        }
        self.message.push(byte);
        if self.block_bytes > MAX_BLOCK_BYTES {
            return self.refuse(
                TOO_MUCH_DATA.because(format_args!("a block has at most {MAX_BLOCK_BYTES} bytes")),
            );
        }
        if self.message.len() > MAX_TEXT_BYTES + self.block_bytes {
            return self.refuse(
                OVERRUN.because(format_args!("a message has at most {MAX_TEXT_BYTES} bytes")),
            );
        }
        None
    }

    pub fn is_in_block(&self) -> bool {
        matches!(self.state, State::Block { .. })
    }

    /// Whether [`PATIENCE`] of silence would change anything.
    pub fn is_impatient(&self) -> bool {
        self.garbled
            || self.refused
            || self.line_end_in_string.is_some()
            || matches!(self.state, State::Block { .. } | State::Length { .. })
    }

    /// Gives the messages that [`PATIENCE`] of silence completes.
    pub fn note_silence(&mut self) -> Vec<Message> {
        match self.state {
            State::Quoted(_) if self.line_end_in_string.is_some() => self.split_open_string(),
            State::Unquoted(_) => {
                self.line_end_in_string = None;
                self.state = State::Text;
                Vec::new()
            }
            _ if self.is_impatient() => Vec::from_iter(self.finish()),
            _ => Vec::new(),
        }
    }

    /// Gives the whole messages that a string left open is holding up.
    pub fn release(&mut self) -> Vec<Message> {
        match self.state {
            State::Quoted(_) => self.split_open_string(),
            _ => Vec::new(),
        }
    }

    /// Ends the message here, at the end of input.
    pub fn end(&mut self) -> Vec<Message> {
        let mut messages = self.release();
        messages.extend(self.finish());
        messages
    }

    fn finish(&mut self) -> Option<Message> {
        match mem::take(self) {
            Self { refused: true, .. } => None,
            Self {
                state: State::Block { left },
                ..
            } => Some(Err(
                BLOCK.because(format_args!("the last {left} bytes never came"))
            )),
            Self { message, .. } => (!message.is_empty()).then_some(Ok(message)),
        }
    }

    fn refuse(&mut self, failure: Failure) -> Option<Message> {
        self.message = Vec::new();
        self.refused = true;
        Some(Err(failure))
    }
}
