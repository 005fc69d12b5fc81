//! Expression syntax, by precedence climbing.

use serde::{Deserialize, Deserializer};

use super::{
    function::Function,
    tree::{Expr, REST, Term},
    value::NumberUnit,
};
use crate::{
    pattern::syntax::{FileResult, Raw, Spot},
    support::number,
};

/// This bounds the depth that a chain of operators gives the tree, and so the stack that walking
/// it takes.
const MAX_BYTES: usize = 1000;
/// This bounds the depth that parentheses, signs and calls give it.
const MAX_NESTING: usize = 32;

/// Each operator has its precedence. Where one begins like another, the longer is first.
const OPERATORS: [(&str, u8, Function); 12] = [
    ("or", 1, Function::Or),
    ("and", 2, Function::And),
    ("==", 3, Function::Equal),
    ("!=", 3, Function::Unequal),
    ("<=", 3, Function::AtMost),
    (">=", 3, Function::AtLeast),
    ("<", 3, Function::Below),
    (">", 3, Function::Above),
    ("+", 4, Function::Add),
    ("-", 4, Function::Subtract),
    ("*", 5, Function::Multiply),
    ("/", 5, Function::Divide),
];
/// `not` applies to a whole comparison.
const COMPARISON: u8 = 3;
/// A sign binds tighter than any operator.
const SIGN: u8 = 6;

impl Expr {
    /// Reads `text`, which begins at `spot`. A mistake becomes a [`Term::Invalid`].
    pub(super) fn parse(text: &str, spot: Spot) -> Self {
        parse(text, spot).unwrap_or_else(|fault| Self {
            term: Term::Invalid(fault.into()),
            spot,
        })
    }
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Raw::deserialize(deserializer).map(|raw| Self::parse(&raw.text, raw.spot))
    }
}

fn parse(text: &str, spot: Spot) -> FileResult<Expr> {
    if text.len() > MAX_BYTES {
        return Err(spot.out_of_range(format!(
            "an expression has at most {MAX_BYTES} characters; use `define`"
        )));
    }
    let mut parser = Parser {
        rest: text,
        end: text.len(),
        start: spot,
        nesting: 0,
    };
    let expression = parser.binary(0)?;
    let spot = parser.spot();
    match parser.rest.chars().next() {
        None => Ok(expression),
        Some(',') => Err(spot.invalid("unexpected \",\"; the decimal mark is a point")),
        Some(_) => Err(spot.invalid(format!("expected an operator before {:?}", parser.rest))),
    }
}

/// Whether a parameter or value called `name` could be referred to.
pub fn is_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && name.chars().all(is_name_character)
        && !["and", "or", "not", REST].contains(&name)
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

struct Parser<'a> {
    /// The text that is still to be read.
    rest: &'a str,
    /// The length of the whole text.
    end: usize,
    start: Spot,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start();
    }

    /// Skips blanks, and gives the place of what follows.
    fn spot(&mut self) -> Spot {
        self.skip_blanks();
        self.start.plus(self.end - self.rest.len())
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    /// Gives the letters, digits and underscores that come next, without passing over them.
    fn word(&self) -> &'a str {
        self.rest
            .split(|c| !is_name_character(c))
            .next()
            .unwrap_or_default()
    }

    /// Tells whether `token` is next. A word must be whole, and may have any letter case.
    fn sees(&mut self, token: &str) -> bool {
        self.skip_blanks();
        if token.starts_with(is_name_character) {
            self.word().eq_ignore_ascii_case(token)
        } else {
            self.rest.starts_with(token)
        }
    }

    /// Passes over `token` if it is next, and says whether it was.
    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.sees(token);
        if is_next {
            self.take(token.len());
        }
        is_next
    }

    fn expect(&mut self, token: &str) -> FileResult<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.spot().invalid(format!("expected {token:?}")))
        }
    }

    /// Reads operands joined by operators of precedence `weakest` or more.
    fn binary(&mut self, weakest: u8) -> FileResult<Expr> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(self
                .spot()
                .out_of_range("this is nested too deeply; use `define`"));
        }
        let mut left = self.operand()?;
        while let Some(&(token, precedence, function)) =
            OPERATORS.iter().find(|(token, ..)| self.sees(token))
            && precedence >= weakest
        {
            self.take(token.len());
            let spot = left.spot;
            left = Expr {
                term: Term::Apply(function, vec![left, self.binary(precedence + 1)?]),
                spot,
            };
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> FileResult<Expr> {
        let spot = self.spot();
        let term = if self.eat("(") {
            let inner = self.binary(0)?;
            self.expect(")")?;
            inner.term
        } else if self.eat("-") || self.eat("−") {
            Term::Apply(Function::Negate, vec![self.binary(SIGN)?])
        } else if self.eat("+") {
            self.binary(SIGN)?.term
        } else if self.eat("not") {
            Term::Apply(Function::Not, vec![self.binary(COMPARISON)?])
        } else if self.eat("'") {
            let text = self.take(self.rest.find('\'').unwrap_or(self.rest.len()));
            self.expect("'")?;
            Term::Text(text.to_lowercase().into())
        } else if self.eat("#") {
            self.hex_color(spot)?
        } else if self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            self.number(spot)?
        } else if self.rest.starts_with(char::is_alphabetic) {
            self.name(spot)?
        } else {
            return Err(spot.invalid("expected a number, a name or \"(\""));
        };
        Ok(Expr { term, spot })
    }

    fn hex_color(&mut self, spot: Spot) -> FileResult<Term> {
        let digits = self.take(self.word().len());
        let all = u32::from_str_radix(digits, 16)
            .ok()
            .filter(|_| digits.len() == 6);
        let [_, rgb @ ..] = all
            .ok_or_else(|| spot.invalid("a colour in hex is #RRGGBB"))?
            .to_be_bytes();
        Ok(Term::Color(rgb.map(|code| f64::from(code) / 255.0)))
    }

    fn number(&mut self, spot: Spot) -> FileResult<Term> {
        let bytes = self.rest.as_bytes();
        let digits_from = |from: usize| {
            from + bytes[from..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit() || b"._".contains(byte))
                .count()
        };
        let mantissa = digits_from(0);
        let length = match bytes[mantissa..] {
            [b'x' | b'X', ..] => self.word().len(),
            [b'e' | b'E', b'0'..=b'9', ..] => digits_from(mantissa + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(mantissa + 2),
            _ => mantissa,
        };
        let value = number::parse(self.take(length)).map_err(|error| spot.fault(error))?;
        let unit_spot = self.spot();
        let unit = match self.word() {
            _ if self.sees("%") => "%",
            _ if self.sees("and") || self.sees("or") => "",
            word if word.starts_with(char::is_alphabetic) => word,
            _ => "",
        };
        let unit =
            NumberUnit::named(self.take(unit.len())).map_err(|error| unit_spot.fault(error))?;
        Ok(Term::Number(value, unit))
    }

    fn name(&mut self, spot: Spot) -> FileResult<Term> {
        let name = self.take(self.word().len()).to_lowercase();
        if ["nan", "inf", "infinity"].contains(&name.as_str()) {
            let name = if name == "nan" { "NaN" } else { "infinity" };
            return Err(spot.invalid(format!("{name} is not a finite number")));
        }
        if !self.eat("(") {
            return Ok(Term::Name(name.into()));
        }
        let mut operands = vec![self.binary(0)?];
        while self.eat(",") {
            operands.push(self.binary(0)?);
        }
        self.expect(")")?;
        let function = Function::named(&name, operands.len()).map_err(|error| spot.fault(error))?;
        Ok(Term::Apply(function, operands))
    }
}
