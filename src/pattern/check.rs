//! What can be checked without a format: that every name exists, even where it is not used today.

use std::collections::HashSet;

use super::{
    expression::{self, Expr, Term},
    parameter::Parameter,
    schema::{Control, Document, Element, Entry, Part, Segment},
    syntax::{Found, Name},
};
use crate::{support::suggest, video::format::Format};

pub fn check(document: &Document) -> Found<()> {
    if document.picture.is_some() == document.frames.is_some() {
        return Err(document
            .version
            .0
            .invalid("a pattern needs either a `picture` or `frames`, and not both"));
    }
    if let Some(name) = document.name.as_ref().filter(|name| name.text.is_empty()) {
        return Err(name.spot.invalid("the name is empty"));
    }
    document.segments.check_unique("segment")?;
    document.lines.check_unique("line")?;

    let mut checker = Checker {
        document,
        declared: HashSet::new(),
        expressions: Vec::new(),
        counters: Vec::new(),
    };
    for (name, parameter) in document.parameters.entries() {
        parameter.check(name)?;
        checker.declare(name)?;
    }
    for (name, value) in document.define.entries() {
        checker.expression(value)?;
        checker.declare(name)?;
    }
    document
        .rise
        .iter()
        .try_for_each(|rise| checker.expression(rise))?;

    for (_, segment) in document.segments.entries() {
        checker.segment(segment);
    }
    for (_, line) in document.lines.entries() {
        checker.entries(line, Checker::part)?;
    }
    for (hold, picture) in document.pictures() {
        checker.expressions.extend(hold);
        checker.entries(picture, Checker::element)?;
    }
    // A line or segment may use the counter of any loop that plays it.
    let mut counters = std::mem::take(&mut checker.counters);
    let mut seen = HashSet::new();
    counters.retain(|counter| seen.insert(&counter.key));
    counters
        .into_iter()
        .try_for_each(|counter| checker.declare(counter))?;
    checker
        .expressions
        .iter()
        .try_for_each(|expression| checker.expression(expression))
}

struct Checker<'a> {
    document: &'a Document,
    declared: HashSet<&'a str>,
    /// Found on the way, and checked once all names are known.
    expressions: Vec<&'a Expr>,
    counters: Vec<&'a Name>,
}

impl<'a> Checker<'a> {
    fn declare(&mut self, name: &'a Name) -> Found<()> {
        if !expression::is_name(&name.key) {
            return Err(name.spot.invalid(format!(
                "{:?} cannot be used in an expression; a name is a letter, then letters, digits \
                 and _, and is none of and, or, not, rest",
                name.text
            )));
        }
        if !self.declared.insert(&name.key) {
            return Err(name
                .spot
                .invalid(format!("the name {:?} is already in use", name.text)));
        }
        Ok(())
    }

    fn expression(&self, expression: &Expr) -> Found<()> {
        match &expression.term {
            Term::Invalid(fault) => Err(*fault.clone()),
            Term::Name(name)
                if !self.declared.contains(&**name) && !expression::is_built_in(name) =>
            {
                let mut known = Vec::from_iter(self.declared.iter().copied());
                known.sort_unstable();
                known.extend(expression::built_in_names());
                Err(expression
                    .spot
                    .fault(suggest::unknown("parameter or value", name, known)))
            }
            Term::Apply(_, operands) => {
                if let [a, b] = &operands[..] {
                    self.option(a, b).and(self.option(b, a))?;
                }
                operands
                    .iter()
                    .try_for_each(|operand| self.expression(operand))
            }
            _ => Ok(()),
        }
    }

    /// A choice or the format compared with a misspelt option would just never match.
    fn option(&self, choice: &Expr, option: &Expr) -> Found<()> {
        let (Term::Name(name), Term::Text(text)) = (&choice.term, &option.term) else {
            return Ok(());
        };
        match self.document.parameters.get(name) {
            Some(Parameter::Choice { options, .. })
                if options.iter().all(|known| known.key != **text) =>
            {
                Err(option.spot.fault(suggest::unknown(
                    "option",
                    text,
                    options.iter().map(|known| &known.text),
                )))
            }
            _ if &**name == "format" && !self.declared.contains("format") => {
                match text
                    .parse::<Format>()
                    .map_err(|error| option.spot.fault(error))?
                    .to_string()
                {
                    proper if proper == **text => Ok(()),
                    proper => Err(option
                        .spot
                        .invalid(format!("`format` spells this '{proper}'"))),
                }
            }
            _ => Ok(()),
        }
    }

    fn note<const N: usize, const M: usize>(
        &mut self,
        required: [&'a Expr; N],
        optional: [&'a Option<Expr>; M],
    ) {
        self.expressions
            .extend(required.into_iter().chain(optional.into_iter().flatten()));
    }

    fn segment(&mut self, segment: &'a Segment) {
        match segment {
            Segment::Level(color) => self.note([color], []),
            Segment::Edge { from, to, rise } => self.note([from, to, rise], []),
            Segment::Ramp { from, to } => self.note([from, to], []),
            Segment::Pulse {
                level,
                peak,
                half_width,
            } => self.note([peak, half_width], [level]),
            Segment::Burst {
                level,
                amplitude,
                frequency,
                rise,
            } => self.note([amplitude, frequency], [level, rise]),
            Segment::Sweep {
                level,
                amplitude,
                from,
                to,
                rise,
                ..
            } => self.note([amplitude, from, to], [level, rise]),
            Segment::Samples(samples) => self.expressions.extend(samples),
            Segment::Pixels(_) => {}
        }
    }

    fn entries<T: Entry>(
        &mut self,
        entries: &'a [T],
        plain: fn(&mut Self, &'a T) -> Found<()>,
    ) -> Found<()> {
        entries.iter().try_for_each(|entry| match entry.control() {
            None => plain(self, entry),
            Some(Control::Loop {
                counter,
                times,
                body,
            }) => {
                self.counters.extend(counter);
                self.note([times], []);
                self.entries(body, plain)
            }
            Some(Control::If {
                condition,
                then,
                otherwise,
            }) => {
                self.note([condition], []);
                self.entries(then, plain)
                    .and_then(|()| self.entries(otherwise, plain))
            }
        })
    }

    fn part(&mut self, part: &'a Part) -> Found<()> {
        match part {
            Part::Flat(color, width) => self.note([color], [width]),
            Part::Play(segment, width) => {
                self.document.segments.find("segment", segment)?;
                self.note([], [width]);
            }
            Part::Add(parts) => self.entries(parts, Self::part)?,
            Part::Repeat(..) | Part::For(..) | Part::If(..) => {}
        }
        Ok(())
    }

    fn element(&mut self, element: &'a Element) -> Found<()> {
        if let Element::Rows(line, _) | Element::Inset { line, .. } = element {
            self.document.lines.find("line", line)?;
        }
        match element {
            Element::Rows(_, height) => self.note([], [height]),
            Element::Zone {
                level,
                amplitude,
                frequency,
                speed,
                height,
            } => {
                self.note([level, amplitude, frequency], [speed, height]);
            }
            Element::Box {
                x,
                y,
                width,
                height,
                color,
                stroke,
            } => self.note([x, y, width, height, color], [stroke]),
            Element::Inset {
                x,
                y,
                width,
                height,
                ..
            } => self.note([x, y, width, height], []),
            Element::Circle {
                x,
                y,
                radius,
                color,
                stroke,
            } => self.note([x, y, radius, color], [stroke]),
            Element::Text {
                x,
                y,
                height,
                color,
                ..
            } => self.note([x, y, height, color], []),
            Element::Repeat(..) | Element::For(..) | Element::If(..) => {}
        }
        Ok(())
    }
}
