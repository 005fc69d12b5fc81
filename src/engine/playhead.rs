//! The place in a playlist. Live and offline playout both count frames with [`Playhead::tick`], so
//! they cannot differ.

use super::playlist::Playlist;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Motion {
    #[default]
    Stopped,
    Running,
    Paused,
}

/// What a command does to the playhead. It is applied to where the playhead is at that moment,
/// which may be further on than when the command was worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Start,
    Pause,
    Resume,
    Next,
    /// Stays on the step's pattern.
    Stop,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Playhead {
    pub step: usize,
    /// Frames of this step's dwell that have gone out.
    pub shown: u64,
    pub motion: Motion,
}

impl Playhead {
    pub const START: Self = Self {
        step: 0,
        shown: 0,
        motion: Motion::Running,
    };

    /// Moves to the next frame, and gives the step that it shows.
    pub fn tick(&mut self, playlist: &Playlist) -> usize {
        if self.motion == Motion::Running {
            if playlist.entries[self.step]
                .frames
                .is_some_and(|frames| self.shown >= frames)
            {
                self.advance(playlist);
            }
            self.shown += 1;
        }
        self.step
    }

    /// Where a playhead is once `frames` have gone out from the start.
    pub fn after(frames: u64, playlist: &Playlist) -> Self {
        let left = playlist
            .frames()
            .filter(|_| playlist.loops)
            .map_or(frames, |pass| frames % pass);
        let mut playhead = Self {
            shown: left,
            ..Self::START
        };
        while let Some(dwell) = playlist.entries[playhead.step]
            .frames
            .filter(|&dwell| dwell < playhead.shown)
            && playhead.step + 1 < playlist.entries.len()
        {
            playhead.step += 1;
            playhead.shown -= dwell;
        }
        playhead
    }

    pub fn apply(&mut self, transport: Transport, playlist: &Playlist) {
        match transport {
            Transport::Start => *self = Self::START,
            _ if self.motion == Motion::Stopped => {}
            Transport::Pause => self.motion = Motion::Paused,
            Transport::Resume => self.motion = Motion::Running,
            Transport::Next => self.advance(playlist),
            Transport::Stop => self.motion = Motion::Stopped,
        }
    }

    fn advance(&mut self, playlist: &Playlist) {
        self.shown = 0;
        match playlist.step_after(self.step) {
            Some(step) => self.step = step,
            None => self.motion = Motion::Stopped,
        }
    }
}
