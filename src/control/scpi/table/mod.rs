//! Every command, declared once. Dispatch, `:SYSTem:HELP` and the manual all come from here.

mod board;
mod common;
mod entry;
mod measure;
mod output;
mod pattern;
mod sequence;
mod settings;
mod system;
mod test;

use std::sync::LazyLock;

pub use self::entry::{Entry, Handler};
use super::{
    call::{Call, Effect, block, quoted, reply},
    error::{ILLEGAL_VALUE, Outcome},
    header,
};

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let parts = [
        common::COMMON,
        pattern::ENTRIES,
        &settings::entries(),
        output::ENTRIES,
        sequence::ENTRIES,
        board::ENTRIES,
        measure::ENTRIES,
        test::ENTRIES,
        system::ENTRIES,
        HELP,
        common::OPERATION,
        common::QUESTIONABLE,
    ];
    parts.concat()
});

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    ENTRIES.iter()
}

/// The table's account of itself.
const HELP: &[Entry] = &[
    Entry::new(
        ":SYSTem:HELP:HEADers",
        "",
        "Every header, one to a line, in a block",
    )
    .query(headers),
    Entry::new(
        ":SYSTem:HELP:SYNTax",
        "<header>",
        "Two strings: what a command takes, and what it does",
    )
    .query(syntax),
];

/// SCPI-99 marks the headers that have only one of the two forms.
fn headers(_: &mut Call<'_>) -> Outcome<Effect> {
    let line = |entry: &Entry| match (entry.set, entry.query) {
        (Some(_), Some(_)) => format!("{}\n", entry.header),
        (Some(_), None) => format!("{}/nquery/\n", entry.header),
        (None, _) => format!("{}?/qonly/\n", entry.header),
    };
    block(&String::from_iter(entries().map(line)))
}

fn syntax(call: &mut Call<'_>) -> Outcome<Effect> {
    let asked = call.text()?;
    let bare = asked.replace(['[', ']', '?'], "");
    let typed = Vec::from_iter(bare.trim_start_matches(':').split(':'));
    let entry = entries().find(|entry| header::matches(entry.header, &typed));
    let entry = entry.ok_or_else(|| ILLEGAL_VALUE.because(format_args!("no header {asked}")))?;
    reply(format_args!(
        "{},{}",
        quoted(entry.takes),
        quoted(entry.about)
    ))
}
