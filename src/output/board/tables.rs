//! The steps of a playlist as a board plays them.

use crate::{
    board::{image::Image, registers::Capacity},
    engine::{analog::BoardTiming, playlist::Playlist},
    support::error::Result,
};

/// Compiles one step. The board has levels of its own, whatever the coding of the other outputs.
pub fn compile(
    playlist: &Playlist,
    step: usize,
    capacity: Capacity,
) -> Result<(Image, BoardTiming)> {
    let settings = playlist.settings(step);
    Image::compile(
        &playlist.entries[step].pattern,
        &settings,
        playlist.has_sync,
        capacity,
    )
}
