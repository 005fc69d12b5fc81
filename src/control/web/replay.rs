//! The frame on the output, played again in RGB so that its codes are rounded only once.

use crate::{
    engine::{player::Player, program::Program, settings::Settings},
    instrument::OnAir,
    support::error::Result,
    video::{color::Range, picture::Picture, pixel::PixelFormat},
};

/// Keeps the player that was last used, since a browser asks for frame after frame of one signal.
#[derive(Default)]
pub struct RgbReplay(Option<(Wanted, Player)>);

#[derive(PartialEq)]
struct Wanted {
    revision: u64,
    step: usize,
    pixel: PixelFormat,
    range: Range,
}

impl RgbReplay {
    pub fn play(&mut self, on_air: &OnAir, pixel: PixelFormat, range: Range) -> Result<Picture> {
        let playlist = &on_air.cue.playlist;
        let step = on_air.playhead.step;
        let pattern = &playlist.entries[step].pattern;
        if pattern.is_compiled() {
            return Ok(on_air.picture.recoded(pixel, range));
        }
        let wanted = Wanted {
            revision: on_air.cue.revision,
            step,
            pixel,
            range,
        };
        let mut player = match self.0.take() {
            Some((playing, player)) if playing == wanted => player,
            _ => {
                let settings: Settings = playlist.settings(step).pixel(pixel).range(range);
                Player::with_overlays(Program::compile(pattern, &settings)?, &playlist.overlays)
            }
        };
        let picture = player.play(on_air.frame);
        self.0 = Some((wanted, player));
        Ok(picture)
    }
}
