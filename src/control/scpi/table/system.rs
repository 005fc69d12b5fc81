//! Presets, the panel, errors and help.

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Call, Effect, command, flag, list, read_status, reply},
        error::{IN_LOCAL, Outcome},
        number::Numeric,
    },
    instrument::{
        command::{Command, Filing, LockOut},
        panel::PANEL,
    },
    support::logbook,
};

const LOG_LINES: Numeric<'_> = Numeric::whole(1.0, logbook::MAX_LINES as f64, 20.0);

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
    .set(|call| command(Command::LockOut(Some(LockOut::by(call.client)))))
    .query(|call| flag(call.state().lock_out.is_some())),
    Entry::new(":SYSTem:LOCal", "", "Ends a lock-out").set(|_| command(Command::LockOut(None))),
    Entry::new(
        ":SYSTem:REMote",
        "",
        "Ends one too, but fails if the REMOTE switch is off; the query gives that switch",
    )
    .set(|call| {
        if call.state().remote {
            command(Command::LockOut(None))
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
        ":SYSTem:LOG",
        "[<count>]",
        "The newest lines of the log, 20 unless told, as strings with the oldest first",
    )
    .query(log),
];

fn log(call: &mut Call<'_>) -> Outcome<Effect> {
    let count = match call.data.is_empty() {
        true => LOG_LINES.default,
        false => call.number(LOG_LINES)?,
    };
    list(logbook::newest(count as usize))
}
