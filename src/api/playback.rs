//! A pattern as frames with sound.

use std::fmt;

use super::frame::Frame;
use crate::{
    audio::{Gate, Sound},
    engine::{overlay::Overlays, playlist::Playlist, settings::Settings},
    instrument::{playable::Playable, settings::Changes},
    pattern::Pattern,
    playout::Renderer,
    support::error::Result,
    video::{assumed::Assumed, frame, signal::Signal},
};

/// The pictures that are kept to be drawn into again.
const SPARE_PICTURES: usize = 2;

/// The frames of a pattern, without end, as `testcard render` plays them.
///
/// ```
/// use testcard::{Library, Playback, Settings};
///
/// let bars = Library::built_in().get("bars-75")?;
/// let settings = Settings::new().format("525i59.94".parse()?);
/// let playback = Playback::new(&bars, &settings)?.tone(2, 1000.0, -20.0)?;
/// let samples: Vec<usize> = playback.take(5).map(|frame| frame.audio().len()).collect();
/// assert_eq!(samples, [1602, 1601, 1602, 1601, 1602]);
/// # Ok::<(), testcard::Error>(())
/// ```
pub struct Playback {
    playlist: Playlist,
    renderer: Renderer,
    sound: Sound,
    next_number: u64,
}

impl Playback {
    /// Compiles the pattern. It has no sound and no overlays until they are asked for.
    pub fn new(pattern: &Pattern, settings: &Settings) -> Result<Self> {
        Ok(Self {
            playlist: Playable::Pattern(pattern.clone()).compile(settings.clone())?,
            renderer: Renderer::default(),
            sound: Sound::silence(0),
            next_number: 0,
        })
    }

    /// Draws `overlays` on the pattern.
    pub fn overlays(mut self, overlays: &Overlays) -> Result<Self> {
        overlays.check(self.signal().format)?;
        self.playlist.overlays = overlays.clone();
        Ok(self)
    }

    /// Adds a sine wave of this peak level on up to 16 channels. A pattern that beeps, such as
    /// `lipsync`, has it only during its beeps.
    pub fn tone(mut self, channels: usize, frequency_hz: f64, level_dbfs: f64) -> Result<Self> {
        let mut changes = Changes::default();
        changes.push_named("audio_channels", channels)?;
        changes.push_named("audio_frequency", frequency_hz)?;
        changes.push_named("audio_level", level_dbfs)?;
        self.sound = Sound::Tones(changes.values().tones());
        Ok(self)
    }

    /// What the bytes of its pictures mean.
    pub fn signal(&self) -> &Signal {
        self.playlist.signal(0)
    }
}

impl Iterator for Playback {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        let number = self.next_number;
        self.next_number = number.checked_add(1)?;
        let rate = self.signal().format.frame_rate();
        let gate = Gate::of(number, &self.playlist.entries[0].beeps);
        // Only sound from a file can fail.
        let audio = self.sound.audio(number, rate, gate).ok()?;
        let picture = self
            .renderer
            .draw(&self.playlist, 0, number, SPARE_PICTURES);
        Some(Frame {
            frame: frame::Frame::new(number, picture, audio),
            assumed: Assumed::default(),
        })
    }

    /// Frames that are passed over are not drawn.
    fn nth(&mut self, count: usize) -> Option<Frame> {
        self.next_number = self.next_number.checked_add(count as u64)?;
        self.next()
    }
}

impl fmt::Debug for Playback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Playback({})", self.signal())
    }
}
