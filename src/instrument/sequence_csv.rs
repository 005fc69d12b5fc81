//! A sequence as a spreadsheet saves it.

use std::{collections::BTreeSet, path::Path};

use csv::{ReaderBuilder, StringRecord, Trim};

use super::{
    choice::Choice,
    dwell::Dwell,
    sequence::{MAX_STEPS, Sequence, Step},
};
use crate::{
    pattern::{
        parameter::SWITCH_WORDS,
        syntax::{FileResult, SourceText, Spot},
    },
    support::{
        error::{Error, Result},
        number,
        spreadsheet::{self, MarkedNumber},
        suggest, text,
    },
};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header is looked for in this many rows.
const MOST_TITLE_ROWS: usize = 100;
/// These columns are for people.
const IGNORED: [&str; 12] = [
    "step",
    "#",
    "no",
    "no.",
    "number",
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
];
const DWELL_HEADINGS: [&str; 3] = ["dwell", "duration", "time"];

#[derive(Clone, PartialEq)]
enum Column {
    Pattern,
    /// A number without a unit has this one.
    Dwell(String),
    /// It has any number of `name=value`, with semicolons between.
    Parameters,
    Parameter(String),
    Loop,
    Ignored,
    Unnamed,
}

impl Column {
    fn headed(heading: &str) -> Self {
        let heading = heading.to_lowercase();
        let mut words = heading
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty());
        match (words.next().unwrap_or_default(), words.next_back()) {
            _ if heading.is_empty() => Self::Unnamed,
            _ if IGNORED.contains(&&*heading) => Self::Ignored,
            ("pattern", None | Some("name")) => Self::Pattern,
            ("parameters", None) => Self::Parameters,
            ("loop", None) => Self::Loop,
            (unit @ ("seconds" | "frames"), None) => Self::Dwell(unit.to_owned()),
            (first, None | Some("time")) if DWELL_HEADINGS.contains(&first) => {
                Self::Dwell("s".to_owned())
            }
            (first, Some(unit)) if DWELL_HEADINGS.contains(&first) => Self::Dwell(unit.to_owned()),
            _ => Self::Parameter(heading),
        }
    }
}

pub fn is_csv(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("csv") || extension.eq_ignore_ascii_case("tsv")
}

pub fn write(sequence: &Sequence) -> Result<String> {
    // The mark has Excel read it as UTF-8.
    let mut rows = "\u{FEFF}pattern,dwell,parameters,loop\n".to_owned();
    for (index, step) in sequence.steps.iter().enumerate() {
        let parameters = step
            .parameters
            .0
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        let loops = match (index, sequence.loops) {
            (0, true) => "yes",
            (0, false) => "no",
            _ => "",
        };
        rows += &spreadsheet::row([
            step.pattern.text.clone().into(),
            step.dwell.to_string().into(),
            Vec::from_iter(parameters).join("; ").into(),
            loops.into(),
        ])?;
    }
    Ok(rows)
}

pub fn read(file: &str, bytes: Vec<u8>) -> Result<(Sequence, SourceText)> {
    // Excel's plain CSV is in a code page of Windows. That can spoil a note, but a name that it
    // spoils matches nothing.
    let text = text::decode(file, bytes.clone())
        .unwrap_or_else(|_| text::tidy(String::from_utf8_lossy(&bytes).into_owned()));
    let source = SourceText::plain(file, text);
    let sequence = SEPARATORS
        .into_iter()
        .find_map(|separator| Table::find(source.text(), separator))
        .ok_or_else(|| {
            Spot::default().invalid(
                "no row has the headings \"pattern\" and \"dwell\", which a sequence needs",
            )
        })
        .and_then(Table::sequence);
    Ok((sequence.map_err(|fault| source.locate(fault))?, source))
}

struct Table<'a> {
    text: &'a str,
    separator: u8,
    columns: Vec<Column>,
    /// This is empty if the file leaves it in doubt.
    decimal_mark: Option<char>,
    /// These are the rows below the header.
    rows: csv::StringRecordsIntoIter<&'a [u8]>,
}

impl<'a> Table<'a> {
    fn find(text: &'a str, separator: u8) -> Option<Self> {
        let mut reader = ReaderBuilder::new();
        reader
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .trim(Trim::All);
        let mut rows = reader.from_reader(text.as_bytes()).into_records();
        let headings = rows.by_ref().take(MOST_TITLE_ROWS).flatten();
        let columns = headings
            .map(|row| Vec::from_iter(row.iter().map(Column::headed)))
            .find(|columns| {
                columns.contains(&Column::Pattern)
                    && columns
                        .iter()
                        .any(|column| matches!(column, Column::Dwell(_)))
            })?;
        Some(Self {
            text,
            separator,
            columns,
            decimal_mark: None,
            rows,
        })
    }

    /// Files with semicolons have decimal commas, and those with commas have points, unless a cell
    /// shows otherwise. Tabs go with either.
    fn find_decimal_mark(self) -> Option<char> {
        let mut marks = BTreeSet::from_iter(match self.separator {
            b';' => Some(','),
            b',' => Some('.'),
            _ => None,
        });
        for row in self.rows.flatten() {
            let cells = self.columns.iter().zip(&row);
            let values = cells
                .filter(|(column, _)| **column != Column::Ignored)
                .flat_map(|(_, cell)| cell.split([';', '=']));
            let numbers = values.filter_map(|value| MarkedNumber::at_start_of(value.trim()));
            let plain = numbers.filter(|number| !number.may_have_thousands());
            marks.extend(plain.map(|number| number.mark));
        }
        marks.first().copied().filter(|_| marks.len() == 1)
    }

    fn sequence(mut self) -> FileResult<Sequence> {
        if let Some(offset) = spreadsheet::unclosed_quote(self.text, self.separator) {
            return Err(Spot::default()
                .plus(offset)
                .invalid("this quote is not closed at the end of its cell"));
        }
        // The rows are gone through twice, since a file may have too many to keep.
        self.decimal_mark = Self::find(self.text, self.separator).and_then(Self::find_decimal_mark);
        let mut steps = Vec::new();
        let mut loops = None;
        while let Some(Ok(row)) = self.rows.next()
            && steps.len() <= MAX_STEPS
        {
            // A row's position lies before the empty lines above it.
            let offset = row.position().map_or(0, csv::Position::byte) as usize;
            let rest = self.text.get(offset..).unwrap_or_default();
            let spot = Spot::default().plus(self.text.len() - rest.trim_start_matches('\n').len());
            if let Some(mut step) = self
                .step(&row, &mut loops)
                .map_err(|error| spot.fault(error))?
            {
                step.pattern.spot = spot;
                steps.push(step);
            }
        }
        if steps.is_empty() {
            return Err(Spot::default().invalid("there are no steps below the headings"));
        }
        let sequence = Sequence::new(steps, loops.unwrap_or(true));
        sequence.check()?;
        Ok(sequence)
    }

    /// A row with nothing but notes gives no step.
    fn step(&self, row: &StringRecord, loops: &mut Option<bool>) -> Result<Option<Step>> {
        let mut choice = Choice::new("");
        let mut dwell = None;
        let columns = self
            .columns
            .iter()
            .chain(std::iter::repeat(&Column::Unnamed));
        for (column, cell) in columns.zip(row).filter(|(_, cell)| !cell.is_empty()) {
            let cell = spreadsheet::unguarded(cell);
            match column {
                Column::Pattern if choice.pattern.text.is_empty() => {
                    choice.pattern = Choice::new(cell).pattern
                }
                Column::Dwell(unit) if dwell.is_none() => dwell = Some(self.dwell(cell, unit)?),
                Column::Pattern | Column::Dwell(_) => {
                    return Err(Error::invalid(format!(
                        "{cell:?} is a second pattern or dwell in this row"
                    )));
                }
                Column::Parameters => {
                    for (name, value) in assignments(cell)? {
                        choice = self.with_parameter(choice, name, &value)?;
                    }
                }
                Column::Parameter(name) => choice = self.with_parameter(choice, name, cell)?,
                Column::Loop => set_loop(loops, cell)?,
                Column::Ignored => {}
                Column::Unnamed => {
                    return Err(Error::invalid(format!(
                        "{cell:?} is under no heading; a cell with a separator in it needs quotes"
                    )));
                }
            }
        }
        self.check_not_split(row)?;
        match (choice.pattern.text.is_empty(), dwell) {
            (true, None) if choice.parameters.is_empty() => Ok(None),
            (true, _) => Err(Error::invalid("this row has no pattern")),
            (false, None) => Err(Error::invalid(format!(
                "{:?} has no dwell; that is seconds, or \"10 frames\", or \"trigger\"",
                choice.pattern.text
            ))),
            (false, Some(dwell)) => Ok(Some(Step::new(choice, dwell))),
        }
    }

    fn with_parameter(&self, choice: Choice, name: &str, value: &str) -> Result<Choice> {
        if choice.get(name).is_some() {
            return Err(Error::invalid(format!("this row gives {name:?} twice")));
        }
        Ok(choice.with(name, self.with_point(value)?))
    }

    /// Refuses a row in which a decimal comma may have made two cells of one.
    fn check_not_split(&self, row: &StringRecord) -> Result<()> {
        let cells = Vec::from_iter(row);
        let is_digits =
            |cell: &&str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
        match cells.windows(2).find(|pair| pair.iter().all(is_digits)) {
            Some(pair) if self.separator == b',' && cells.len() > self.columns.len() => {
                Err(Error::invalid(format!(
                    "this row has more cells than the header; if {0},{1} is one number, write {0}.{1}",
                    pair[0], pair[1]
                )))
            }
            _ => Ok(()),
        }
    }

    fn dwell(&self, cell: &str, usual_unit: &str) -> Result<Dwell> {
        if let [hours, minutes, seconds] = Vec::from_iter(cell.split(':'))[..] {
            let whole_minutes = 60.0 * number::parse(hours)? + number::parse(minutes)?;
            return Ok(Dwell::Seconds(
                60.0 * whole_minutes + number::parse(&seconds.replace(',', "."))?,
            ));
        }
        let cell = self.with_point(cell)?;
        match number::parse(&cell) {
            Ok(amount) => Dwell::of(amount, usual_unit),
            Err(_) => cell.parse(),
        }
    }

    /// Makes a decimal comma a point.
    fn with_point(&self, cell: &str) -> Result<String> {
        match MarkedNumber::at_start_of(cell) {
            Some(number)
                if number.may_have_thousands() && self.decimal_mark != Some(number.mark) =>
            {
                let MarkedNumber {
                    whole,
                    mark,
                    fraction,
                } = number;
                Err(Error::invalid(format!(
                    "{whole}{mark}{fraction} may have a mark of thousands; write {whole}{fraction}, or {whole}{mark}{fraction}0"
                )))
            }
            Some(_) => Ok(cell.replacen(',', ".", 1)),
            None => Ok(cell.to_owned()),
        }
    }
}

fn set_loop(loops: &mut Option<bool>, cell: &str) -> Result<()> {
    let wanted = suggest::choose("setting of loop", cell, &SWITCH_WORDS)?;
    if loops.replace(wanted) == Some(!wanted) {
        return Err(Error::invalid("an earlier row sets loop the other way"));
    }
    Ok(())
}

/// Reads `level=50; color=red`. A semicolon with no `=` after it is part of a value.
fn assignments(cell: &str) -> Result<Vec<(&str, String)>> {
    let mut found: Vec<(&str, String)> = Vec::new();
    for part in cell.split(';').filter(|part| !part.trim().is_empty()) {
        match (part.split_once('='), found.last_mut()) {
            (Some((name, value)), _) => found.push((name.trim(), value.trim().to_owned())),
            (None, Some((_, value))) => *value += &format!(";{part}"),
            (None, None) => {
                return Err(Error::invalid(format!(
                    "{cell:?} gives no parameter; write them as level=50; color=red"
                )));
            }
        }
    }
    Ok(found)
}
