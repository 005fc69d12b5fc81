//! The syntax of a program message, after IEEE 488.2 chapter 7. It knows no command.

use super::error::*;

const MAX_MNEMONIC: usize = 12;
const MAX_DIGITS: usize = 255;

/// One command or query.
#[derive(Debug, PartialEq)]
pub struct Unit<'a> {
    /// As typed, without the leading colon or the question mark; a common command keeps its star.
    pub mnemonics: Vec<&'a str>,
    pub from_root: bool,
    pub is_query: bool,
    pub data: Vec<Datum<'a>>,
    /// All of it as typed, for the log.
    pub text: &'a [u8],
}

#[derive(Clone, Debug, PartialEq)]
pub enum Datum<'a> {
    /// `text` is all of it as typed, for names such as `1080i50` that begin like a number.
    Number {
        value: f64,
        suffix: &'a str,
        text: &'a str,
    },
    Word(&'a str),
    Text(String),
    Block(&'a [u8]),
}

/// The units of a message, in order. Nothing follows an error.
pub struct Units<'a> {
    rest: &'a [u8],
}

impl<'a> Iterator for Units<'a> {
    type Item = Outcome<Unit<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.take_while(|byte| is_space(byte) || byte == b';');
        if self.rest.is_empty() {
            return None;
        }
        Some(self.unit().inspect_err(|_| self.rest = &[]))
    }
}

/// IEEE 488.2 counts every control character as white space.
fn is_space(byte: u8) -> bool {
    byte <= b' '
}

impl<'a> Units<'a> {
    pub fn new(message: &'a [u8]) -> Self {
        Self {
            rest: message
                .strip_prefix("\u{FEFF}".as_bytes())
                .unwrap_or(message),
        }
    }

    fn take(&mut self, length: usize) -> &'a [u8] {
        self.rest.split_off(..length).unwrap_or_default()
    }

    /// `accept` must accept only ASCII.
    fn take_while(&mut self, accept: impl Fn(u8) -> bool) -> &'a str {
        let length = self.rest.iter().take_while(|&&byte| accept(byte)).count();
        str::from_utf8(self.take(length)).unwrap_or_default()
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.rest.first() == Some(&byte) && !self.take(1).is_empty()
    }

    fn at_end(&self) -> bool {
        matches!(self.rest, [] | [b';', ..])
    }

    /// The error for whatever comes next; `code` unless it could never be right anywhere.
    fn unexpected(&self, code: Code) -> Failure {
        match self.rest.first() {
            None => code.because("the message ends too soon"),
            Some(&byte) if byte.is_ascii_alphanumeric() || b" :;,?*\"'#+-.".contains(&byte) => code
                .because(format_args!(
                    "at {}",
                    String::from_utf8_lossy(&self.rest[..self.rest.len().min(20)])
                )),
            Some(byte) => INVALID_CHARACTER.because(format_args!("byte {byte:#04X}")),
        }
    }

    fn unit(&mut self) -> Outcome<Unit<'a>> {
        let start = self.rest;
        let from_root = self.eat(b':');
        let mut mnemonics = vec![self.mnemonic(!from_root)?];
        while !mnemonics[0].starts_with('*') && self.eat(b':') {
            mnemonics.push(self.mnemonic(false)?);
        }
        let is_query = self.eat(b'?');
        if self.take_while(is_space).is_empty() && !self.at_end() {
            return Err(self.unexpected(SEPARATOR));
        }
        let mut data = Vec::new();
        while !self.at_end() {
            if !data.is_empty() && !self.eat(b',') {
                return Err(self.unexpected(SEPARATOR));
            }
            self.take_while(is_space);
            data.push(self.datum()?);
            self.take_while(is_space);
        }
        Ok(Unit {
            mnemonics,
            from_root,
            is_query,
            data,
            text: &start[..start.len() - self.rest.len()],
        })
    }

    fn mnemonic(&mut self, may_be_common: bool) -> Outcome<&'a str> {
        let start = self.rest;
        let star = usize::from(may_be_common && self.eat(b'*'));
        if !self.rest.first().is_some_and(u8::is_ascii_alphabetic) {
            return Err(self.unexpected(SYNTAX));
        }
        let name = self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if name.len() > MAX_MNEMONIC {
            return Err(MNEMONIC_TOO_LONG.because(name));
        }
        Ok(str::from_utf8(&start[..star + name.len()]).unwrap_or_default())
    }

    fn datum(&mut self) -> Outcome<Datum<'a>> {
        match self.rest {
            [quote @ (b'"' | b'\''), ..] => self.string(*quote),
            [b'#', b'0'..=b'9', ..] => self.block(),
            [b'#', ..] => self.other_radix(),
            [b'(', ..] => Err(self.expression()),
            [b'0'..=b'9' | b'+' | b'-' | b'.', ..] => self.decimal(),
            // More than the standard allows, so that `bars-75` works without quotes at a terminal.
            [first, ..] if first.is_ascii_alphabetic() => Ok(Datum::Word(self.take_while(is_word))),
            [] | [b',' | b';', ..] => Err(MISSING_PARAMETER.because("nothing beside a comma")),
            _ => Err(self.unexpected(SYNTAX)),
        }
    }

    /// No command takes an expression, so all that is left to say is whether it is one.
    fn expression(&self) -> Failure {
        let mut depth = 0;
        for &byte in self.rest.iter().take_while(|&&byte| byte != b';') {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            if depth == 0 {
                return EXPRESSION_NOT_ALLOWED.because("write the value itself");
            }
        }
        EXPRESSION.because("no closing bracket")
    }

    fn string(&mut self, quote: u8) -> Outcome<Datum<'a>> {
        let mut text = Vec::new();
        self.take(1);
        loop {
            let length = self.rest.iter().position(|&byte| byte == quote);
            text.extend(self.take(length.ok_or_else(|| STRING.because("no closing quote"))?));
            self.take(1);
            if !self.eat(quote) {
                return String::from_utf8(text)
                    .map(Datum::Text)
                    .map_err(|_| STRING.because("not UTF-8"));
            }
            text.push(quote);
        }
    }

    fn block(&mut self) -> Outcome<Datum<'a>> {
        let digits = usize::from(self.take(2)[1] - b'0');
        let length = str::from_utf8(self.take(digits))
            .ok()
            .filter(|text| !text.starts_with('+'));
        match length.and_then(|text| text.parse().ok()) {
            Some(length) if length <= self.rest.len() => Ok(Datum::Block(self.take(length))),
            _ => Err(BLOCK.because("write # and a digit N and N digits of length and the bytes")),
        }
    }

    fn other_radix(&mut self) -> Outcome<Datum<'a>> {
        let text = self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'#');
        let radix = match text.as_bytes().get(1).map(u8::to_ascii_uppercase) {
            Some(b'H') => 16,
            Some(b'Q') => 8,
            Some(b'B') => 2,
            _ => return Err(NUMBER_CHARACTER.because(text)),
        };
        let value =
            u64::from_str_radix(&text[2..], radix).map_err(|_| NUMBER_CHARACTER.because(text))?;
        Ok(Datum::Number {
            value: value as f64,
            suffix: "",
            text,
        })
    }

    fn decimal(&mut self) -> Outcome<Datum<'a>> {
        let start = self.rest;
        let _signed = self.eat(b'+') || self.eat(b'-');
        if self
            .take_while(|byte| byte.is_ascii_digit() || byte == b'.')
            .len()
            > MAX_DIGITS
        {
            return Err(TOO_MANY_DIGITS.because(""));
        }
        let mut number =
            String::from_utf8_lossy(&start[..start.len() - self.rest.len()]).into_owned();
        let after_mantissa = self.rest;
        self.take_while(is_space);
        let has_exponent = (self.eat(b'E') || self.eat(b'e')) && {
            self.take_while(is_space);
            matches!(
                self.rest,
                [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..]
            )
        };
        if has_exponent {
            number += if self.eat(b'-') { "e-" } else { "e" };
            self.eat(b'+');
            number += self.take_while(|byte| byte.is_ascii_digit());
        } else {
            self.rest = after_mantissa;
        }
        self.take_while(is_space);
        let has_suffix = self
            .rest
            .first()
            .is_some_and(|&byte| byte.is_ascii_alphabetic() || byte == b'%');
        let suffix = self.take_while(|byte| has_suffix && (is_word(byte) || byte == b'%'));
        let text = str::from_utf8(&start[..start.len() - self.rest.len()])
            .unwrap_or_default()
            .trim();
        match number.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Datum::Number {
                value,
                suffix,
                text,
            }),
            Ok(_) => Err(EXPONENT.because(text)),
            Err(_) => Err(NUMBER_CHARACTER.because(text)),
        }
    }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-./".contains(&byte)
}
