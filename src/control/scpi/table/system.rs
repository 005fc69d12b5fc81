//! Presets, the panel, errors and help.

use super::{Entry, entries};
use crate::{
    control::scpi::{
        call::{Call, Effect, block, command, flag, list, quoted, read_status, reply},
        error::{ILLEGAL_VALUE, IN_LOCAL, Outcome},
        header,
    },
    instrument::{
        command::{Command, Filing},
        panel::PANEL,
    },
};

pub const ENTRIES: &[Entry] = &[
    Entry::new(":MEMory:STATe:SAVE", "<name>", "Saves a preset")
        .set(|call| command(Command::Preset(Filing::Save, call.text()?))),
    Entry::new(":MEMory:STATe:LOAD", "<name>", "Recalls one")
        .set(|call| command(Command::Preset(Filing::Load, call.text()?))),
    Entry::new(":MEMory:STATe:DELete", "<name>", "Deletes one")
        .set(|call| command(Command::Preset(Filing::Delete, call.text()?))),
    Entry::new(":MEMory:STATe:CATalog", "", "Their names")
        .query(|call| list(call.state().catalog.presets())),
    Entry::new(
        ":SYSTem:KEY",
        "<switch>",
        "Presses a switch of the panel; the query takes one too, and gives its lamp",
    )
    .set(|call| command(Command::Press(call.text()?)))
    .query(|call| {
        let switch = PANEL.switch(&call.text()?)?;
        flag(call.state().lit().any(|id| id == switch.id))
    }),
    Entry::new(":SYSTem:KEY:CATalog", "", "The switches")
        .query(|_| list(PANEL.switches().map(|switch| &switch.id))),
    Entry::new(
        ":SYSTem:RWLock",
        "",
        "Locks the panel and HTTP out; the query says whether they are",
    )
    .set(|_| command(Command::LockOut(true)))
    .query(|call| flag(call.state().locked_out)),
    Entry::new(":SYSTem:LOCal", "", "Ends a lock-out").set(|_| command(Command::LockOut(false))),
    Entry::new(
        ":SYSTem:REMote",
        "",
        "Ends one too, but fails if the REMOTE switch is off; the query gives that switch",
    )
    .set(|call| {
        if call.state().remote {
            command(Command::LockOut(false))
        } else {
            Err(IN_LOCAL.because("the REMOTE switch is off"))
        }
    })
    .query(|call| flag(call.state().remote)),
    Entry::new(":SYSTem:ERRor[:NEXT]", "", "Takes the oldest error")
        .query(|_| read_status(|status| status.next_error())),
    Entry::new(":SYSTem:ERRor:ALL", "", "Takes them all").query(|_| {
        read_status(|status| {
            Vec::from_iter(
                (0..status.error_count().max(1)).map(|_| status.next_error().to_string()),
            )
            .join(",")
        })
    }),
    Entry::new(":SYSTem:ERRor:COUNt", "", "How many there are")
        .query(|_| read_status(|status| status.error_count())),
    Entry::new(
        ":SYSTem:NOTice",
        "",
        "The standing problems that the panel shows",
    )
    .query(|call| list(call.instrument.notices.all())),
    Entry::new(":SYSTem:VERSion", "", "1999.0, the edition of SCPI").query(|_| reply("1999.0")),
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
