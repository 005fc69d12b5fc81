//! What IEEE 488.2 and SCPI-99 ask of every instrument: common commands and status registers.

use std::mem;

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Call, Effect, change_status, command, read_status, reply},
        device::IDENTITY,
        error::{Outcome, SELF_TEST, TRIGGER_IGNORED},
        number::Numeric,
        status::{ALL_BITS, MASTER_SUMMARY},
    },
    instrument::{
        command::{Command, Filing, SequenceCommand},
        self_test,
    },
    pattern::library::Library,
};

const BYTE: Numeric<'_> = Numeric::whole(0.0, 255.0, 0.0);
const MASK: Numeric<'_> = Numeric::whole(0.0, 65535.0, 0.0);
const SLOT: Numeric<'_> = Numeric::whole(0.0, 99.0, 0.0);

pub const COMMON: &[Entry] = &[
    Entry::new("*IDN", "", "Maker, model, serial number and version")
        .query(|_| reply(IDENTITY.join(","))),
    Entry::new("*OPT", "", "0: there are no options").query(|_| reply(0)),
    Entry::new("*RST", "", "bars-75 with the output on and no overlays, in the format that the instrument started with, and the coding and sound of its command line; it ends a measurement, and clears every verdict")
        .set(|_| Ok(Effect::Reset)),
    Entry::new("*TST", "", "Plays built-in patterns aside and checks their codes; 0 is a pass").query(self_test),
    Entry::new("*OPC", "", "Sets bit 0 of the event register once every change is on the output and :INITiate or :TEST:RUN has ended; the query answers 1 then")
        .set(|call| {
            let revision = call.instrument.revision();
            change_status(move |status| status.completes_at = Some(revision))
        })
        .query(|_| Ok(Effect::Settled(Some("1")))),
    Entry::new("*WAI", "", "Holds this connection until then").set(|_| Ok(Effect::Settled(None))),
    Entry::new("*TRG", "", "Moves on from a sequence step that waits for a trigger").set(|call| {
        if !call.state().waits_for_trigger() {
            return Err(TRIGGER_IGNORED.because("no step is waiting"));
        }
        command(Command::Sequence(SequenceCommand::Trigger))
    }),
    Entry::new("*SAV", "<0 to 99>", "Saves the preset of that name")
        .set(|call| command(Command::Preset(Filing::Save, call.number(SLOT)?.to_string()))),
    Entry::new("*RCL", "<0 to 99>", "Recalls it").set(|call| command(Command::Preset(Filing::Load, call.number(SLOT)?.to_string()))),
    Entry::new("*CLS", "", "Empties the error queue and the event registers").set(|_| change_status(|status| status.clear())),
    Entry::new("*ESR", "", "Reads and clears the event register").query(|_| read_status(|status| mem::take(&mut status.events))),
    Entry::new("*ESE", "<mask>", "Which events set bit 5 of the status byte")
        .set(|call| {
            let mask = call.number(BYTE)? as u8;
            change_status(move |status| status.event_enable = mask)
        })
        .query(|_| read_status(|status| status.event_enable)),
    Entry::new("*STB", "", "The status byte").query(|call| {
        let has_reply = call.has_reply;
        read_status(move |status| status.byte(has_reply))
    }),
    Entry::new("*SRE", "<mask>", "Which bits of the status byte set its bit 6")
        .set(|call| {
            let mask = call.number(BYTE)? as u8 & !MASTER_SUMMARY;
            change_status(move |status| status.service_enable = mask)
        })
        .query(|_| read_status(|status| status.service_enable)),
    Entry::new(":STATus:PRESet", "", "Resets the masks of the operation and questionable registers").set(|_| {
        change_status(|status| {
            status.operation.preset();
            status.questionable.preset();
        })
    }),
];

/// The patterns of users are left out: one of theirs may have the name of a built-in.
fn self_test(_: &mut Call<'_>) -> Outcome<Effect> {
    Ok(Effect::OnAir(Box::new(|_| {
        let failure = self_test::run(&Library::built_in())
            .err()
            .map(|error| SELF_TEST.because(error));
        Ok((u8::from(failure.is_some()).to_string(), failure))
    })))
}

macro_rules! mask {
    ($header:expr, $about:literal, $register:ident.$mask:ident) => {
        Entry::new($header, "<mask>", $about)
            .set(|call| {
                let mask = call.number(MASK)? as u16 & ALL_BITS;
                change_status(move |status| status.$register.$mask = mask)
            })
            .query(|_| read_status(|status| status.$register.$mask))
    };
}

macro_rules! register {
    ($node:literal, $register:ident) => {
        &[
            Entry::new(
                concat!($node, "[:EVENt]"),
                "",
                "Reads and clears the events",
            )
            .query(|_| read_status(|status| mem::take(&mut status.$register.event))),
            Entry::new(concat!($node, ":CONDition"), "", "The conditions now")
                .query(|_| read_status(|status| status.$register.condition)),
            mask!(
                concat!($node, ":ENABle"),
                "Which events reach the status byte",
                $register.enable
            ),
            mask!(
                concat!($node, ":PTRansition"),
                "Which conditions make an event as they begin",
                $register.rises
            ),
            mask!(
                concat!($node, ":NTRansition"),
                "Which make one as they end",
                $register.falls
            ),
        ]
    };
}

pub const OPERATION: &[Entry] = register!(":STATus:OPERation", operation);
pub const QUESTIONABLE: &[Entry] = register!(":STATus:QUEStionable", questionable);
