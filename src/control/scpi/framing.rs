//! Cuts a stream of bytes into messages, in bounded memory.

use std::{mem, time::Duration};

use super::error::{BLOCK, Failure, OVERRUN, Outcome, TOO_MUCH_DATA};

/// The most text in one message, apart from its blocks.
pub const MAX_TEXT_BYTES: usize = 64 << 10;

/// The most block data in one message.
pub const MAX_BLOCK_BYTES: usize = 16 << 20;

/// A block whose bytes stop coming for this long is given up, and so is a line of noise. Neither
/// serial nor raw TCP has another way to clear one. Plain text may pause for ever: people type.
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
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Text,
    Quoted(u8),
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
    /// Takes one byte, and gives the message or the error that it completes.
    pub fn push(&mut self, byte: u8) -> Option<Outcome<Vec<u8>>> {
        match (self.state, byte) {
            (State::Block { left }, _) => {
                self.state = State::in_block(left - 1);
                if !self.refused {
                    self.message.push(byte);
                }
                None
            }
            (_, b'\n' | b'\r') => self.end(),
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
            (State::Quoted(quote), _) if byte == quote => State::Text,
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
    fn keep(&mut self, byte: u8) -> Option<Outcome<Vec<u8>>> {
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

    pub fn is_impatient(&self) -> bool {
        self.garbled
            || self.refused
            || matches!(self.state, State::Block { .. } | State::Length { .. })
    }

    /// Ends the message here, because of a terminator, the end of input, or a block gone silent.
    pub fn end(&mut self) -> Option<Outcome<Vec<u8>>> {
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

    fn refuse(&mut self, failure: Failure) -> Option<Outcome<Vec<u8>>> {
        self.message = Vec::new();
        self.refused = true;
        Some(Err(failure))
    }
}
