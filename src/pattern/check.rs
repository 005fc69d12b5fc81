//! What can be checked without a format: that every name exists, even where it is not used today.

use std::collections::HashSet;

use super::{
    expression::{self, Expr, Term},
    parameter::Parameter,
    schema::{Control, Document, Element, ListEntry, Part, Segment},
    syntax::{FileResult, Name, Spot},
};
use crate::{
    support::suggest,
    video::{color::Transfer, format::Format},
};

/// Checks the outline, the parameters, and every name that the pattern uses.
pub fn check(document: &Document) -> FileResult<()> {
    check_outline(document)?;
    let mut checker = NameChecker {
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
    if let Some(rise) = &document.rise {
        checker.expression(rise)?;
    }

    check_transfer(document)?;
    for place in document.overlays.each().into_iter().flatten() {
        checker.note([&place.x, &place.y], [&place.width, &place.height]);
    }
    for (_, segment) in document.segments.entries() {
        checker.segment(segment);
    }
    for (_, line) in document.lines.entries() {
        checker.entries(line, NameChecker::part)?;
    }
    for (hold, picture) in document.pictures() {
        checker.expressions.extend(hold);
        checker.entries(picture, NameChecker::element)?;
    }
    // A line or segment may use the counter of any loop that plays it.
    let mut seen = HashSet::new();
    for counter in std::mem::take(&mut checker.counters) {
        if seen.insert(&counter.key) {
            checker.declare(counter)?;
        }
    }
    for expression in &checker.expressions {
        checker.expression(expression)?;
    }
    Ok(())
}

fn check_outline(document: &Document) -> FileResult<()> {
    if document.picture.is_some() == document.frames.is_some() {
        let message = "a pattern needs either a `picture` or `frames`, and not both";
        return Err(document.version.0.invalid(message));
    }
    if let Some(name) = document.name.as_ref().filter(|name| name.text.is_empty()) {
        return Err(name.spot.invalid("the name is empty"));
    }
    document.segments.check_unique("segment")?;
    document.lines.check_unique("line")
}

fn check_transfer(document: &Document) -> FileResult<()> {
    let Some(name) = &document.transfer else {
        return Ok(());
    };
    let curves = match document.transfer_choice() {
        Some(options) => options,
        None => std::slice::from_ref(name),
    };
    for curve in curves {
        curve
            .key
            .parse::<Transfer>()
            .map_err(|error| curve.spot.fault(error))?;
    }
    Ok(())
}

/// Checks a text that is compared with `format`, which gives each format under one name only.
fn check_format_name(text: &str, spot: Spot) -> FileResult<()> {
    let format: Format = text.parse().map_err(|error| spot.fault(error))?;
    if format.to_string() != text {
        return Err(spot.invalid(format!("`format` spells this '{format}'")));
    }
    Ok(())
}

/// Walks a pattern, and gathers the names that it declares and the expressions that use them.
struct NameChecker<'a> {
    document: &'a Document,
    declared: HashSet<&'a str>,
    /// The expressions met on the way, which are checked once all names are known.
    expressions: Vec<&'a Expr>,
    counters: Vec<&'a Name>,
}

impl<'a> NameChecker<'a> {
    fn declare(&mut self, name: &'a Name) -> FileResult<()> {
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

    fn expression(&self, expression: &Expr) -> FileResult<()> {
        match &expression.term {
            Term::Invalid(fault) => Err(*fault.clone()),
            Term::Name(name)
                if !self.declared.contains(&**name) && !expression::is_built_in(name) =>
            {
                let mut known = Vec::from_iter(self.declared.iter().copied());
                known.sort_unstable();
                known.extend(expression::built_in_names());
                let advice = expression::advice_on_color(name);
                Err(expression.spot.fault(
                    advice.unwrap_or_else(|| suggest::unknown("parameter or value", name, known)),
                ))
            }
            Term::Apply(_, operands) => {
                if let [a, b] = &operands[..] {
                    self.option(a, b)?;
                    self.option(b, a)?;
                }
                for operand in operands {
                    self.expression(operand)?;
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Refuses a misspelt option compared with a choice or the format, since it would never match.
    fn option(&self, choice: &Expr, option: &Expr) -> FileResult<()> {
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
                check_format_name(text, option.spot)
            }
            _ => Ok(()),
        }
    }

    /// Keeps expressions to be checked at the end.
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
                ..
            } => self.note([peak, half_width], [level]),
            Segment::Burst {
                level,
                amplitude,
                frequency,
                rise,
                phase,
            } => self.note([amplitude, frequency], [level, rise, phase]),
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

    fn entries<T: ListEntry>(
        &mut self,
        entries: &'a [T],
        plain: fn(&mut Self, &'a T) -> FileResult<()>,
    ) -> FileResult<()> {
        for entry in entries {
            match entry.control() {
                None => plain(self, entry)?,
                Some(Control::Loop {
                    counter,
                    times,
                    body,
                }) => {
                    self.counters.extend(counter);
                    self.note([times], []);
                    self.entries(body, plain)?;
                }
                Some(Control::If {
                    condition,
                    then,
                    otherwise,
                }) => {
                    self.note([condition], []);
                    self.entries(then, plain)?;
                    self.entries(otherwise, plain)?;
                }
            }
        }
        Ok(())
    }

    fn part(&mut self, part: &'a Part) -> FileResult<()> {
        match part {
            Part::Flat(color, width) => self.note([color], [width]),
            Part::Play(segment, width) => {
                self.document.segments.find("segment", segment)?;
                self.note([], [width]);
            }
            Part::Add(parts, rise) => {
                self.note([], [rise]);
                self.entries(parts, Self::part)?;
            }
            Part::Repeat(..) | Part::For(..) | Part::If(..) => {}
        }
        Ok(())
    }

    fn element(&mut self, element: &'a Element) -> FileResult<()> {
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
                value,
                ..
            } => self.note([x, y, height, color], [value]),
            Element::Repeat(..) | Element::For(..) | Element::If(..) => {}
        }
        Ok(())
    }
}
