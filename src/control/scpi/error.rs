//! The standard errors of SCPI-99, volume 2, chapter 21.

use std::fmt;

use crate::support::error::{Error, Kind};

/// A standard number and its wording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Code(pub i16, pub &'static str);

pub const NO_ERROR: Code = Code(0, "No error");
pub const INVALID_CHARACTER: Code = Code(-101, "Invalid character");
pub const SYNTAX: Code = Code(-102, "Syntax error");
pub const SEPARATOR: Code = Code(-103, "Invalid separator");
pub const DATA_TYPE: Code = Code(-104, "Data type error");
pub const EXTRA_PARAMETER: Code = Code(-108, "Parameter not allowed");
pub const MISSING_PARAMETER: Code = Code(-109, "Missing parameter");
pub const MNEMONIC_TOO_LONG: Code = Code(-112, "Program mnemonic too long");
pub const UNDEFINED_HEADER: Code = Code(-113, "Undefined header");
pub const HEADER_SUFFIX: Code = Code(-114, "Header suffix out of range");
pub const NUMBER_CHARACTER: Code = Code(-121, "Invalid character in number");
pub const EXPONENT: Code = Code(-123, "Exponent too large");
pub const TOO_MANY_DIGITS: Code = Code(-124, "Too many digits");
pub const SUFFIX: Code = Code(-131, "Invalid suffix");
pub const SUFFIX_NOT_ALLOWED: Code = Code(-138, "Suffix not allowed");
pub const KEYWORD: Code = Code(-141, "Invalid character data");
pub const STRING: Code = Code(-151, "Invalid string data");
pub const BLOCK: Code = Code(-161, "Invalid block data");
pub const EXPRESSION: Code = Code(-171, "Invalid expression");
pub const EXPRESSION_NOT_ALLOWED: Code = Code(-178, "Expression data not allowed");
pub const EXECUTION: Code = Code(-200, "Execution error");
pub const IN_LOCAL: Code = Code(-201, "Invalid while in local");
pub const TRIGGER_IGNORED: Code = Code(-211, "Trigger ignored");
pub const CONFLICT: Code = Code(-221, "Settings conflict");
pub const OUT_OF_RANGE: Code = Code(-222, "Data out of range");
pub const TOO_MUCH_DATA: Code = Code(-223, "Too much data");
pub const ILLEGAL_VALUE: Code = Code(-224, "Illegal parameter value");
pub const OUT_OF_MEMORY: Code = Code(-225, "Out of memory");
pub const NO_DATA: Code = Code(-230, "Data corrupt or stale");
pub const HARDWARE: Code = Code(-240, "Hardware error");
pub const HARDWARE_MISSING: Code = Code(-241, "Hardware missing");
pub const SELF_TEST: Code = Code(-330, "Self-test failed");
pub const QUEUE_OVERFLOW: Code = Code(-350, "Queue overflow");
pub const OVERRUN: Code = Code(-363, "Input buffer overrun");
pub const INTERRUPTED: Code = Code(-410, "Query INTERRUPTED");
pub const UNTERMINATED: Code = Code(-420, "Query UNTERMINATED");

/// Positive numbers are the instrument's own.
pub const NOT_ON_BOARD: Code = Code(101, "Not on the analogue output");

/// The standard's limit on an error's text.
const MAX_TEXT: usize = 255;

/// An entry of the error queue.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    pub code: Code,
    detail: String,
}

pub type Outcome<T> = Result<T, Failure>;

impl Code {
    pub fn because(self, detail: impl fmt::Display) -> Failure {
        // Clients split replies at commas and decode them as ASCII.
        let plain = |character| match character {
            ',' => None,
            '"' => Some('\''),
            ' '..='~' => Some(character),
            _ => Some('?'),
        };
        let detail = detail
            .to_string()
            .chars()
            .filter_map(plain)
            .take(MAX_TEXT - 1 - self.1.len())
            .collect();
        Failure { code: self, detail }
    }

    /// Whether the rest of the message can no longer be trusted.
    pub fn is_command_error(self) -> bool {
        (-199..=-100).contains(&self.0)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error.kind() {
            Kind::Invalid | Kind::Usage => ILLEGAL_VALUE,
            Kind::OutOfRange => OUT_OF_RANGE,
            Kind::Conflict => CONFLICT,
            Kind::Denied => IN_LOCAL,
            Kind::Io | Kind::Closed | Kind::Failed => EXECUTION,
        };
        code.because(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Code(number, text) = self.code;
        let detail = &self.detail;
        write!(
            f,
            "{number},\"{text}{}{detail}\"",
            if detail.is_empty() { "" } else { ";" }
        )
    }
}
