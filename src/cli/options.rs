//! Options and value parsers that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;

use super::flags::{AnalogFlags, OverlayFlags, SeamFlags, SignalFlags};
pub use crate::support::sink::keep_input;
use crate::{
    board::file::CHANNELS,
    engine::{
        overlay::{Logo, Overlays},
        seams::Seams,
        settings::Settings,
    },
    ffmpeg::codec::Codec,
    instrument::settings::Changes,
    output::Target,
    pattern::{
        Pattern,
        library::{Library, names_a_file},
    },
    support::{
        error::{Error, Result},
        log, number, suggest,
    },
};

#[derive(Args)]
pub struct LibraryOptions {
    /// A folder of your own patterns, added to the built-in ones (may be repeated)
    #[arg(long = "patterns", value_name = "DIR")]
    pub folders: Vec<PathBuf>,
}

impl LibraryOptions {
    pub fn load_quietly(&self) -> Result<Library> {
        let mut library = Library::built_in();
        self.folders
            .iter()
            .try_for_each(|folder| library.add_folder(folder))?;
        Ok(library)
    }

    /// The library, with a warning for each file left out of it.
    pub fn load(&self) -> Result<Library> {
        let library = self.load_quietly()?;
        for error in library.errors_in_folders() {
            log::say(format_args!("warning: {error}"));
        }
        Ok(library)
    }

    /// The pattern that an argument means.
    pub fn find(&self, argument: &Path) -> Result<Pattern> {
        if names_a_file(argument) {
            return Pattern::open(argument);
        }
        self.load_quietly()?.get(&argument.to_string_lossy())
    }
}

#[derive(Args)]
pub struct CodecOptions {
    /// The codec of a video file or of SRT: v210, 2vuy, ffv1 or h264-lossless, which are exact, or prores, dnxhd, h264 or hevc [default: by the container]
    #[arg(long, value_name = "NAME", value_parser = Codec::named)]
    codec: Option<&'static Codec>,
}

impl CodecOptions {
    pub fn apply_to(&self, targets: &mut [Target]) -> Result<()> {
        Target::choose_codec(targets, self.codec)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Signal")]
pub struct SignalOptions {
    #[command(flatten)]
    pub flags: SignalFlags,
    /// Sets a parameter of the pattern; see `testcard list patterns` (may be repeated)
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub parameters: Vec<(String, String)>,
}

impl SignalOptions {
    pub fn settings(&self) -> Settings {
        Settings {
            parameters: self.parameters.clone(),
            ..self.flags.0.for_a_pattern()
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Analogue output")]
pub struct AnalogOptions {
    #[command(flatten)]
    flags: AnalogFlags,
    /// Turns off the picture of red, green or blue (may be repeated)
    #[arg(long, value_name = "CHANNEL", value_delimiter = ',', value_parser = |name: &str| suggest::choose("channel", name, &CHANNELS[..3]))]
    off: Vec<usize>,
}

impl AnalogOptions {
    pub fn is_given(&self) -> bool {
        !self.flags.0.is_empty() || !self.off.is_empty()
    }

    pub fn has_sync(&self) -> bool {
        self.flags.0.values().sync
    }

    /// Turns off the channels that are to be off.
    pub fn apply(&self, settings: Settings) -> Settings {
        Settings {
            channels: Some([0, 1, 2].map(|channel| !self.off.contains(&channel))),
            ..settings
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Overlays")]
pub struct OverlayOptions {
    #[command(flatten)]
    flags: OverlayFlags,
    /// Lays an image over the pattern: PNG, JPEG, TIFF, BMP, GIF or DPX
    #[arg(long, value_name = "IMAGE")]
    pub logo: Option<PathBuf>,
    #[command(flatten)]
    seams: SeamOptions,
}

impl OverlayOptions {
    pub fn changes(&self) -> Result<Changes> {
        let mut changes = self.flags.0.clone();
        changes.extend(&self.seams.flags.0);
        if self.logo.is_some() {
            changes.push_named("logo", true)?;
        }
        Ok(changes)
    }

    pub fn logo(&self) -> Result<Option<Logo>> {
        self.logo.as_deref().map(Logo::open).transpose()
    }

    pub fn overlays(&self) -> Result<Overlays> {
        self.changes()?.values().overlays(self.logo()?.as_ref())
    }
}

#[derive(Args)]
pub struct SeamOptions {
    #[command(flatten)]
    flags: SeamFlags,
}

impl SeamOptions {
    pub fn seams(&self) -> Seams {
        self.flags.0.values().seam_markers()
    }
}

fn assignment(text: &str) -> Result<(String, String)> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| Error::usage("write NAME=VALUE, as in level=50"))?;
    Ok((name.to_owned(), value.to_owned()))
}

/// A parser for whole numbers in any spelling, such as `1e3`.
pub fn whole<T: TryFrom<i64>>(min: i64, max: i64) -> impl Fn(&str) -> Result<T> + Clone {
    move |text| {
        let value = number::whole(number::parse(text)?, min, max)?;
        T::try_from(value).map_err(|_| Error::out_of_range(format!("{value} is too large")))
    }
}

/// A parser for any number from `min` to `max`.
pub fn within(min: f64, max: f64) -> impl Fn(&str) -> Result<f64> + Clone {
    move |text| {
        Some(number::parse(text)?)
            .filter(|value| (min..=max).contains(value))
            .ok_or_else(|| Error::out_of_range(format!("it is from {min} to {max}")))
    }
}

/// Reads `10`, `10s`, `500ms`, `2min` or `1h`.
pub fn seconds(text: &str) -> Result<f64> {
    const UNITS: [(&str, f64); 7] = [
        ("us", 1e-6),
        ("ms", 1e-3),
        ("s", 1.0),
        ("min", 60.0),
        ("m", 60.0),
        ("h", 3600.0),
        ("", 1.0),
    ];
    let lower = text.trim().to_lowercase();
    let (digits, scale) = UNITS
        .iter()
        .find_map(|&(unit, scale)| Some((lower.strip_suffix(unit)?, scale)))
        .unwrap_or_default();
    match number::parse(digits).map(|amount| amount * scale) {
        Ok(seconds) if seconds > 0.0 && seconds <= 1e9 => Ok(seconds),
        _ => Err(Error::usage(
            "write a time above zero and up to 1e9 s, such as 10s, 500ms, 2min or 1h",
        )),
    }
}
