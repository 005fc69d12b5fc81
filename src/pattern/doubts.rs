//! Finds what is valid in a pattern, and yet hardly what its writer meant.

use super::{
    expression::{Expr, NumberUnit, Term},
    schema::{Control, Document, Element, ListEntry, Part, Segment},
    syntax::Fault,
};
use crate::support::number::show;

/// A line has less than a tenth of a cycle of any tone below this.
const LOWEST_LIKELY_HZ: f64 = 1000.0;
/// One slip is often made many times.
const MOST_DOUBTS: usize = 10;

pub fn of(document: &Document) -> Vec<Fault> {
    let mut doubts = Vec::new();
    for (_, segment) in document.segments.entries() {
        match segment {
            Segment::Burst { frequency, .. } => doubts.extend(of_frequency(frequency)),
            Segment::Sweep { from, to, .. } => {
                doubts.extend([from, to].into_iter().filter_map(of_frequency))
            }
            _ => {}
        }
    }
    for (_, parts) in document.lines.entries() {
        of_parts(parts, &mut doubts);
    }
    for (_, picture) in document.pictures() {
        each(picture, &mut |element| {
            if let Element::Zone { frequency, .. } = element {
                doubts.extend(of_frequency(frequency));
            }
        });
    }
    doubts.truncate(MOST_DOUBTS);
    doubts
}

/// Visits every entry, also inside loops and choices.
fn each<T: ListEntry>(entries: &[T], visit: &mut dyn FnMut(&T)) {
    for entry in entries {
        match entry.control() {
            None => visit(entry),
            Some(Control::Loop { body, .. }) => each(body, visit),
            Some(Control::If {
                then, otherwise, ..
            }) => {
                each(then, visit);
                each(otherwise, visit);
            }
        }
    }
}

fn of_parts(parts: &[Part], doubts: &mut Vec<Fault>) {
    each(parts, &mut |part| match part {
        Part::Flat(level, Some(width)) => doubts.extend(of_flat(level, width)),
        Part::Add(parts, _) => of_parts(parts, doubts),
        _ => {}
    });
}

fn plain_number(expression: &Expr) -> Option<f64> {
    match expression.term {
        Term::Number(amount, NumberUnit::None) => Some(amount),
        _ => None,
    }
}

fn of_frequency(frequency: &Expr) -> Option<Fault> {
    let hertz =
        show(plain_number(frequency).filter(|&hertz| hertz > 0.0 && hertz < LOWEST_LIKELY_HZ)?);
    Some(frequency.spot.invalid(format!(
        "a frequency with no unit is in hertz, so this is {hertz} Hz; for megahertz write \"{hertz} MHz\""
    )))
}

/// A decimal comma makes a level and a width of one number.
fn of_flat(level: &Expr, width: &Expr) -> Option<Fault> {
    let whole = |expression| plain_number(expression).filter(|amount| amount.fract() == 0.0);
    let level = whole(level)?;
    let share = whole(width).filter(|&share| share != 1.0)?;
    let effect = if share == 0.0 {
        "draws nothing"
    } else {
        "is wider than the line"
    };
    Some(width.spot.invalid(format!(
        "this is a level of {level} with a width of {share}, which {effect}; the decimal mark is a point, as in Flat({level}.{share})"
    )))
}
