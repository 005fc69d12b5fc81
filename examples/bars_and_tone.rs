//! Writes a second of bars with tone, and a still of them, into the current folder:
//! `cargo run --example bars_and_tone`.

use testcard::{Library, Playback, Result, Settings, Writer};

fn main() -> Result<()> {
    let bars = Library::built_in().get("bars-75")?;
    let settings = Settings::new().format("625i50".parse()?);
    let playback = Playback::new(&bars, &settings)?.tone(2, 1000.0, -18.0)?;

    let mut video = Writer::new("bars.y4m")?;
    let mut sound = Writer::new("tone.wav")?;
    for frame in playback.take(25) {
        video.write(&frame)?;
        sound.write(&frame)?;
    }
    video.finish()?;
    sound.finish()?;

    // The pattern is compiled again for RGB, so that no code is rounded twice.
    let rgb = settings.pixel("rgb48be".parse()?);
    let mut still = Writer::new("bars.png")?;
    for frame in Playback::new(&bars, &rgb)?.take(1) {
        still.write(&frame)?;
    }
    still.finish()
}
