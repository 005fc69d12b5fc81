//! The DAC board of `serve --board`.

use super::entry::Entry;
use crate::{
    control::scpi::{
        call::{Call, flag, list, quoted, reply},
        error::{HARDWARE_MISSING, Outcome},
    },
    output::board::BoardState,
};

pub const ENTRIES: &[Entry] = &[
    Entry::new(
        ":BOARd[:STATe]",
        "",
        "NONE, PLAYING, DIFFERS (something is not on the analogue output) or LOST",
    )
    .query(|call| {
        reply(
            call.instrument
                .board()
                .map_or("none", |board| board.name())
                .to_uppercase(),
        )
    }),
    Entry::new(":BOARd:TARGet", "", "Where the board is")
        .query(|call| reply(quoted(board(call)?.target))),
    Entry::new(
        ":BOARd:SIGNal",
        "",
        "The pattern and format that it was last seen to play",
    )
    .query(|call| {
        let (pattern, format) = board(call)?.playing.unwrap_or_default();
        list([pattern, format])
    }),
    Entry::new(
        ":BOARd:MISSing",
        "",
        "What was asked for and is not on the analogue output",
    )
    .query(|call| list(board(call)?.missing)),
    Entry::new(
        ":BOARd:FRAMe",
        "",
        "Its own frame counter, read five times a second",
    )
    .query(|call| reply(board(call)?.frame)),
    Entry::new(":BOARd:LOCKed", "", "Whether its clock is locked")
        .query(|call| flag(board(call)?.is_locked)),
];

fn board(call: &Call<'_>) -> Outcome<BoardState> {
    call.instrument
        .board()
        .ok_or_else(|| HARDWARE_MISSING.because("start the instrument with --board"))
}
