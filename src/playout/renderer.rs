//! Draws frames into pictures that are used again and again.

use std::sync::Arc;

use crate::{
    engine::{overlay::Overlays, player::Player, playlist::Playlist, program::Program},
    video::picture::Picture,
};

/// Plays one coding of whatever it is given.
#[derive(Default)]
pub struct Renderer {
    playing: Option<Playing>,
    pool: PicturePool,
}

struct Playing {
    program: Program,
    overlays: Overlays,
    player: Player,
    /// The one picture, if every frame is the same.
    still: Option<Arc<Picture>>,
}

impl Renderer {
    /// Draws `frame` of a step. No more than `spares` unused pictures are kept.
    pub fn draw(
        &mut self,
        playlist: &Playlist,
        step: usize,
        frame: u64,
        spares: usize,
    ) -> Arc<Picture> {
        let program = &playlist.entries[step].program;
        // Most commands leave the picture as it is, and a player that stays knows what it has drawn.
        let is_same = |playing: &Playing| {
            playing.program.is(program) && playing.overlays == playlist.overlays
        };
        let playing = self
            .playing
            .take()
            .filter(is_same)
            .unwrap_or_else(|| Playing {
                program: program.clone(),
                overlays: playlist.overlays.clone(),
                player: Player::with_overlays(program.clone(), &playlist.overlays),
                still: None,
            });
        let playing = self.playing.insert(playing);
        if let Some(still) = &playing.still {
            return still.clone();
        }
        let picture = self.pool.play(&mut playing.player, frame);
        self.pool.trim(spares);
        if playing.player.is_still() {
            playing.still = Some(picture.clone());
        }
        picture
    }

    /// Whether every frame of the last step drawn is the same.
    pub fn is_still(&self) -> bool {
        self.playing
            .as_ref()
            .is_some_and(|playing| playing.still.is_some())
    }
}

/// Pictures in the order in which they were last drawn. One that somebody still holds is never
/// touched.
#[derive(Default)]
struct PicturePool(Vec<Arc<Picture>>);

impl PicturePool {
    /// The newest free picture has the most rows that are right already.
    fn play(&mut self, player: &mut Player, frame: u64) -> Arc<Picture> {
        let newest_free = self.0.iter().rposition(is_free);
        let mut picture = newest_free.map(|index| self.0.remove(index));
        if let Some(free) = picture.as_mut().and_then(Arc::get_mut) {
            player.play_into(frame, free);
        }
        let picture = picture.unwrap_or_else(|| Arc::new(player.play(frame)));
        self.0.push(picture.clone());
        picture
    }

    fn trim(&mut self, spares: usize) {
        while self.0.iter().filter(|picture| is_free(picture)).count() > spares
            && let Some(oldest) = self.0.iter().position(is_free)
        {
            self.0.remove(oldest);
        }
    }
}

/// Only the pool makes new handles to its pictures, so one that is free stays free.
fn is_free(picture: &Arc<Picture>) -> bool {
    Arc::strong_count(picture) == 1
}
