//! Everything that is to play, compiled and ready.

use std::sync::Arc;

use super::{pacer::Timing, timebase::Reference};
use crate::{
    audio::Tones,
    engine::playlist::Playlist,
    output::Coding,
    support::error::{Error, Result},
};

/// `State` is whatever the cue was made from. Playout only hands it back with each frame.
pub struct Cue<State> {
    /// This counts accepted commands.
    pub revision: u64,
    pub state: State,
    /// The coding as it was asked for, from which each output finds the nearest that it can carry.
    pub coding: Coding,
    /// The patterns in that coding.
    pub playlist: Arc<Playlist>,
    /// The same patterns for the outputs that cannot carry it.
    pub renditions: Vec<Rendition>,
    pub tones: Tones,
    /// A muted sound keeps its channels, and they are silent.
    pub is_muted: bool,
    pub reference: Reference,
}

/// A playlist compiled anew in another coding, so that no code is rounded twice.
pub struct Rendition {
    pub coding: Coding,
    /// A pattern that cannot be had in this coding costs only the outputs that need it.
    pub playlist: Result<Arc<Playlist>>,
}

impl<State> Cue<State> {
    pub(super) fn timing(&self) -> Timing {
        Timing {
            rate: self.playlist.signal(0).format.frame_rate(),
            reference: self.reference,
        }
    }

    /// Every playlist that could be compiled.
    pub fn playlists(&self) -> impl Iterator<Item = &Playlist> {
        let others = self.renditions.iter().flat_map(|other| &other.playlist);
        [&self.playlist].into_iter().chain(others).map(Arc::as_ref)
    }

    /// The playlist in a completed coding.
    pub fn playlist_in(&self, coding: Coding) -> Result<&Arc<Playlist>> {
        if coding == self.coding.completed() {
            return Ok(&self.playlist);
        }
        match self.renditions.iter().find(|other| other.coding == coding) {
            Some(rendition) => rendition.playlist.as_ref().map_err(Error::clone),
            None => Err(Error::conflict(
                "the signal has not been compiled for this output",
            )),
        }
    }
}
