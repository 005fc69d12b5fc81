//! Options and value parsers that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::{
    Format, Library, Matrix, Overlays, Pattern, PixelFormat, Range, Ratio, Settings,
    board::file::CHANNELS,
    engine::seams::{self, Seams},
    pattern::library::names_a_file,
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
        library
            .errors()
            .for_each(|error| log::say(format_args!("warning: {error}")));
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

#[derive(Args, Clone)]
#[command(next_help_heading = "Signal")]
pub struct SignalOptions {
    /// Such as 1080i50, 2160p59.94 or 640x480p60; see `testcard list formats` [default: 1080i59.94]
    #[arg(short, long)]
    format: Option<Format>,
    /// Sets a parameter of the pattern; see `testcard list patterns` (may be repeated)
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    parameters: Vec<(String, String)>,
    #[arg(long, value_name = "NAME", help = pixel_help())]
    pixel: Option<PixelFormat>,
    /// 601, 709 or 2020 [default: the format's own]
    #[arg(long)]
    matrix: Option<Matrix>,
    /// narrow or full [default: narrow for Y'CbCr, full for RGB and PNG]
    #[arg(long)]
    range: Option<Range>,
    /// The shape of the screen, such as 16:9 [default: the format's own]
    #[arg(long)]
    aspect: Option<Ratio>,
}

impl SignalOptions {
    pub fn settings(&self) -> Settings {
        let Self {
            format,
            parameters,
            pixel,
            matrix,
            range,
            aspect,
        } = self.clone();
        Settings {
            format,
            pixel,
            matrix,
            range,
            aspect,
            parameters,
            channels: None,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Analogue output")]
pub struct AnalogOptions {
    /// Black where sync and burst would be, on red, green and blue
    #[arg(long)]
    pub sync_delete: bool,
    /// Turns off the picture of red, green or blue (may be repeated)
    #[arg(long, value_name = "CHANNEL", value_delimiter = ',', value_parser = |name: &str| suggest::choose("channel", name, &CHANNELS[..3]))]
    pub off: Vec<usize>,
}

impl AnalogOptions {
    pub fn apply(&self, settings: &mut Settings) -> Result<()> {
        if settings.pixel.is_some() || settings.range.is_some() {
            return Err(Error::usage(
                "the analogue output has its own 8-bit levels, so --pixel and --range do not apply",
            ));
        }
        (settings.pixel, settings.range) = (Some(PixelFormat::RGB24), Some(Range::Narrow));
        settings.channels = Some([0, 1, 2].map(|channel| !self.off.contains(&channel)));
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Overlays")]
pub struct OverlayOptions {
    /// Shows an ident
    #[arg(long, allow_hyphen_values = true)]
    text: Option<String>,
    /// Shows timecode, drop-frame at 29.97 and its multiples
    #[arg(long)]
    timecode: bool,
    /// Shows a moving box, and the frame number for `measure`
    #[arg(long)]
    motion: bool,
    /// Moves the pattern left by this much in each frame; right if negative
    #[arg(long, value_name = "PIXELS", allow_hyphen_values = true, value_parser = whole::<i32>(-16384, 16384))]
    scroll: Option<i32>,
    /// Lays the training signal on this row
    #[arg(long, value_name = "ROW", value_parser = whole::<u32>(0, 16383))]
    training: Option<u32>,
    /// Shows the seam markers of quad link, and their crossing enlarged
    #[arg(long)]
    seams: bool,
    #[command(flatten)]
    seam_options: SeamOptions,
}

#[derive(Args)]
pub struct SeamOptions {
    /// The quadrant for the enlarged crossing: a, b, c, d or off [default: a]
    #[arg(long, value_name = "QUADRANT", value_parser = |name: &str| seams::zoom_by_name(name).map(Zoom))]
    zoom: Option<Zoom>,
    /// Leaves out the coloured bands, and only enlarges the crossing
    #[arg(long)]
    no_bands: bool,
}

#[derive(Clone, Copy)]
struct Zoom(Option<usize>);

impl SeamOptions {
    pub fn seams(&self) -> Seams {
        Seams {
            has_bands: !self.no_bands,
            zoom: self.zoom.map_or(Some(0), |zoom| zoom.0),
        }
    }
}

impl OverlayOptions {
    pub fn overlays(&self) -> Result<Overlays> {
        let SeamOptions { zoom, no_bands } = self.seam_options;
        let mut overlays = Overlays::new()
            .timecode(self.timecode)
            .motion(self.motion)
            .training(self.training);
        overlays.seams =
            (self.seams || zoom.is_some() || no_bands).then(|| self.seam_options.seams());
        overlays
            .scroll(self.scroll.unwrap_or(0))
            .text(self.text.as_deref().unwrap_or(""))
    }
}

/// Refuses an output that would replace the file that it is made from.
pub fn keep_input(input: &Path, output: &Path) -> Result<()> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(input), Ok(same)) if input == same && same.is_file() => Err(Error::usage(format!(
            "{} is the input; choose another name for the output",
            output.display()
        ))),
        _ => Ok(()),
    }
}

fn pixel_help() -> String {
    let names: Vec<String> = PixelFormat::all().map(|pixel| pixel.to_string()).collect();
    format!(
        "One of {} [default: {}]",
        names.join(", "),
        PixelFormat::default()
    )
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
    const UNITS: [(&str, f64); 6] = [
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
