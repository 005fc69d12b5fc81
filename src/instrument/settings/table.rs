//! Every plain setting. An entry is its help, its name, type and default, and its declaration.

use std::{ops::Deref, sync::LazyLock};

use serde_json::Value;

use super::{
    declaration::{AUTOMATIC, Declaration, Flag, FlagSet, Form, Group, Limits, Section},
    field::{Field, Zoom},
};
use crate::{
    audio::{MAX_CHANNELS, Waveform},
    engine::place::{self, Place},
    pattern::schema::Font,
    playout::timebase::Reference,
    support::{error::Result, ratio::Ratio},
    video::{
        color::{Matrix, Range},
        format::{Format, MAX_SIDE_PX},
        pixel::PixelFormat,
    },
};

/// The rate knob's far end. At its near end, 0, everything lasts one frame.
const MAX_RATE_SECONDS: f64 = 8.5;

const SIDE_PX: f64 = MAX_SIDE_PX as f64;

/// An entry of the table, with the way to its field of [`Values`].
pub struct Setting {
    pub name: &'static str,
    pub help: &'static str,
    declaration: Declaration,
    pub get: fn(&Values) -> Value,
    /// This trusts that a number is within the limits.
    pub(super) set: fn(&mut Values, &Value) -> Result<()>,
}

impl Deref for Setting {
    type Target = Declaration;

    fn deref(&self) -> &Declaration {
        &self.declaration
    }
}

macro_rules! settings {
    ($(#[doc = $help:literal] $name:ident: $type:ty = $default:expr, $declaration:expr;)*) => {
        /// A value for every setting.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Values {
            $(#[doc = $help] pub $name: $type,)*
        }

        impl Default for Values {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        pub static SETTINGS: LazyLock<Vec<Setting>> = LazyLock::new(|| vec![$(Setting {
            name: stringify!($name),
            help: $help.trim_ascii(),
            declaration: $declaration,
            get: |values| values.$name.to_json(),
            set: |values, value| {
                values.$name = Field::from_json(value)?;
                Ok(())
            },
        },)*]);
    };
}

fn names<T: ToString>(all: impl IntoIterator<Item = T>) -> Vec<String> {
    all.into_iter().map(|one| one.to_string()).collect()
}

fn places() -> Vec<String> {
    names([AUTOMATIC].iter().chain(&place::NAMES))
}

settings! {
    /// The size, rate and scan, such as 1080i50, 2160p59.94 or 640x480p60
    format: Format = Format::default(),
        Declaration::new(Form::Name(|| names(Format::all())), Group::Signal, ":OUTPut:STANdard")
            .flag(Flag::new(FlagSet::Signal, "format", "FORMAT").short('f')
                .help("Such as 1080i50, 2160p59.94 or 640x480p60; see `testcard list formats`")
                .default("1080i59.94"));

    /// The depth, sampling and byte layout, by FFmpeg's name
    pixel: Option<PixelFormat> = None,
        Declaration::new(Form::Name(|| names(PixelFormat::all())), Group::Signal, ":OUTPut:PIXel")
            .automatic(|signal| signal.pixel.to_string())
            .flag(Flag::new(FlagSet::Signal, "pixel", "NAME").default("yuv422p10le"))
            .control(Section::Signal, "Pixel format");

    /// The matrix from R'G'B' to Y'CbCr
    matrix: Option<Matrix> = None,
        Declaration::new(
            Form::Keyword(&[("601", "BT.601"), ("709", "BT.709"), ("2020", "BT.2020")]),
            Group::Signal,
            ":OUTPut:MATRix",
        )
            .automatic(|signal| signal.matrix.to_string())
            .flag(Flag::new(FlagSet::Signal, "matrix", "MATRIX").default("the format's own"))
            .control(Section::Signal, "Matrix");

    /// Which codes black and white get
    range: Option<Range> = None,
        Declaration::new(
            Form::Keyword(&[("NARRow", "Narrow"), ("FULL", "Full")]),
            Group::Signal,
            ":OUTPut:RANGe",
        )
            .automatic(|signal| signal.range.to_string())
            .flag(Flag::new(FlagSet::Signal, "range", "RANGE")
                .default("narrow for Y'CbCr, full for RGB and PNG"))
            .control(Section::Signal, "Range");

    /// The shape of the screen, such as 16:9
    aspect: Option<Ratio> = None,
        Declaration::new(Form::Name(|| names(["4:3", "5:3", "16:9"])), Group::Signal, ":OUTPut:ASPect")
            .automatic(|signal| signal.format.aspect().to_string())
            .flag(Flag::new(FlagSet::Signal, "aspect", "ASPECT").default("the format's own"))
            .control(Section::Signal, "Aspect");

    /// What frames are timed by
    reference: Reference = Reference::Free,
        Declaration::new(
            Form::Keyword(&[("FREE", "Free-running"), ("CLOCk", "System clock"), ("INPut", "Input"), ("TAI", "TAI")]),
            Group::Controls,
            "[:SOURce]:REFerence",
        )
            .outside_presets()
            .flag(Flag::new(FlagSet::Timing, "reference", "REFERENCE")
                .default("tai with st2110:, else input if there is one, else as last time"))
            .control(Section::Signal, "Reference");

    /// Off is black with sync
    output: bool = true,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut[:STATe]")
            .control(Section::Signal, "Output on");

    /// The red channel's picture
    red: bool = true,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut:RED[:STATe]");

    /// The green channel's picture
    green: bool = true,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut:GREen[:STATe]");

    /// The blue channel's picture
    blue: bool = true,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut:BLUE[:STATe]");

    /// Off is sync delete, on the analogue output
    sync: bool = true,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut:SYNC[:STATe]")
            .flag(Flag::switch(FlagSet::Analog, "sync-delete")
                .help("Black where sync and burst would be, on red, green and blue"));

    /// The rate knob; 0 is one frame
    rate: f64 = 1.0,
        Declaration::new(
            Form::Number(Limits::between(0.0, MAX_RATE_SECONDS, "s")),
            Group::Controls,
            "[:SOURce]:RATE",
        );

    /// The ident's text, in UTF-8
    text: String = String::new(),
        Declaration::new(Form::Text, Group::Controls, ":OUTPut:OVERlay:TEXT:DATA")
            .flag(Flag::new(FlagSet::Overlays, "text", "TEXT").turns_on("ident").help("Shows an ident"))
            .control(Section::Overlays, "Ident text");

    /// Shows the ident
    ident: bool = false,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut:OVERlay:TEXT[:STATe]")
            .control(Section::Overlays, "Ident");

    /// Shows timecode, drop-frame at 29.97 and its multiples
    timecode: bool = false,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut:OVERlay:TIMecode[:STATe]")
            .flag(Flag::switch(FlagSet::Overlays, "timecode"))
            .control(Section::Overlays, "Timecode");

    /// Shows a moving box, and the frame number for `measure`
    motion: bool = false,
        Declaration::new(Form::Switch, Group::Controls, ":OUTPut:OVERlay:MOTion[:STATe]")
            .flag(Flag::switch(FlagSet::Overlays, "motion"))
            .control(Section::Overlays, "Moving box");

    /// The letters of the ident and the timecode
    font: Font = Font::Block,
        Declaration::new(
            Form::Keyword(&[("BLOCk", "Block"), ("SMOoth", "Smooth")]),
            Group::Marks,
            ":OUTPut:OVERlay:FONT",
        )
            .flag(Flag::new(FlagSet::Overlays, "font", "FONT").default("block"))
            .control(Section::Overlays, "Font");

    /// Where the ident goes, such as top-left, bottom, or 50,20 for its middle in percent
    text_at: Option<Place> = None,
        Declaration::new(Form::Name(places), Group::Marks, ":OUTPut:OVERlay:TEXT:POSition")
            .flag(Flag::new(FlagSet::Overlays, "text-at", "PLACE").default("the pattern's own"))
            .control(Section::Overlays, "Ident place");

    /// Where the timecode goes, such as top-left, bottom, or 50,20 for its middle in percent
    timecode_at: Option<Place> = None,
        Declaration::new(Form::Name(places), Group::Marks, ":OUTPut:OVERlay:TIMecode:POSition")
            .flag(Flag::new(FlagSet::Overlays, "timecode-at", "PLACE").default("the pattern's own"))
            .control(Section::Overlays, "Timecode place");

    /// Shows the image of --logo, if there is one
    logo: bool = true,
        Declaration::new(Form::Switch, Group::Marks, ":OUTPut:OVERlay:LOGO[:STATe]")
            .control(Section::Overlays, "Logo");

    /// Where the logo goes, such as top-left, bottom, or 50,20 for its middle in percent
    logo_at: Option<Place> = None,
        Declaration::new(Form::Name(places), Group::Marks, ":OUTPut:OVERlay:LOGO:POSition")
            .flag(Flag::new(FlagSet::Overlays, "logo-at", "PLACE").default("the pattern's own"))
            .control(Section::Overlays, "Logo place");

    /// The logo's share of the picture's height; 0 is its own size, up to a quarter of the picture
    logo_size: u32 = 0,
        Declaration::new(
            Form::Number(Limits::between(0.0, 100.0, "%").whole()),
            Group::Marks,
            ":OUTPut:OVERlay:LOGO:SIZE",
        )
            .flag(Flag::new(FlagSet::Overlays, "logo-size", "PERCENT").default("0"))
            .control(Section::Overlays, "Logo height, %");

    /// Lays the training signal on one row
    training: bool = false,
        Declaration::new(Form::Switch, Group::Marks, ":OUTPut:OVERlay:TRAining[:STATe]")
            .control(Section::Overlays, "Training line");

    /// The row of the training signal, from 0
    training_row: u32 = 0,
        Declaration::new(
            Form::Number(Limits::between(0.0, SIDE_PX - 1.0, "").row()),
            Group::Marks,
            ":OUTPut:OVERlay:TRAining:ROW",
        )
            .flag(Flag::new(FlagSet::Overlays, "training", "ROW").turns_on("training")
                .help("Lays the training signal on this row"))
            .control(Section::Overlays, "On row");

    /// Shows the seam markers of quad link, and their crossing enlarged
    seams: bool = false,
        Declaration::new(Form::Switch, Group::Marks, ":OUTPut:OVERlay:SEAM[:STATe]")
            .flag(Flag::switch(FlagSet::Overlays, "seams"))
            .control(Section::Overlays, "Seam markers");

    /// The quadrant for the enlarged crossing
    seam_zoom: Zoom = Zoom(Some(0)),
        Declaration::new(
            Form::Keyword(&[
                ("A", "Top left"), ("B", "Top right"), ("C", "Bottom left"), ("D", "Bottom right"),
                ("OFF", "Off"),
            ]),
            Group::Marks,
            ":OUTPut:OVERlay:SEAM:ZOOM",
        )
            .flag(Flag::new(FlagSet::Seams, "zoom", "QUADRANT").turns_on("seams").default("a"))
            .control(Section::Overlays, "Enlarged crossing");

    /// Whether the seam markers have their coloured bands
    seam_bands: bool = true,
        Declaration::new(Form::Switch, Group::Marks, ":OUTPut:OVERlay:SEAM:BANDs")
            .flag(Flag::switch(FlagSet::Seams, "no-bands").turns_on("seams")
                .help("Leaves out the coloured bands, and only enlarges the crossing"))
            .control(Section::Overlays, "Seam bands");

    /// Moves the pattern left by this much in each frame; right if negative
    scroll: i32 = 0,
        Declaration::new(
            Form::Number(Limits::between(-SIDE_PX, SIDE_PX, "px").whole()),
            Group::Controls,
            ":OUTPut:OVERlay:SCRoll",
        )
            .flag(Flag::new(FlagSet::Overlays, "scroll", "PIXELS"))
            .control(Section::Overlays, "Scroll, pixels a frame");

    /// Channels of test tone, up to 16
    audio_channels: usize = 2,
        Declaration::new(
            Form::Number(Limits::between(0.0, MAX_CHANNELS as f64, "").whole()),
            Group::Audio,
            ":AUDio:CHANnels",
        )
            .flag(Flag::new(FlagSet::Audio, "audio", "CHANNELS").turns_on("audio_on")
                .default("2; in SDI 4, but none in SD SDI or lanes"))
            .control(Section::Sound, "Channels");

    /// The tone's frequency, or a list with one for each channel
    audio_frequency: Vec<f64> = vec![1000.0],
        Declaration::new(
            Form::Numbers(Limits::between(0.001, 23_999.0, "Hz")),
            Group::Audio,
            ":AUDio:FREQuency",
        )
            .flag(Flag::new(FlagSet::Audio, "tone", "HZ").turns_on("audio_on").default("1000"))
            .control(Section::Sound, "Frequency, Hz");

    /// The tone's peak level
    audio_level: f64 = -20.0,
        Declaration::new(
            Form::Number(Limits::between(-140.0, 0.0, "dBFS")),
            Group::Audio,
            ":AUDio:LEVel",
        )
            .flag(Flag::new(FlagSet::Audio, "tone-level", "DBFS").turns_on("audio_on").default("-20"))
            .control(Section::Sound, "Level, dBFS");

    /// Breaks the tone of channel N off N times in every five seconds
    audio_ident: bool = false,
        Declaration::new(Form::Switch, Group::Audio, ":AUDio:IDENt[:STATe]")
            .flag(Flag::switch(FlagSet::Audio, "channel-ident").turns_on("audio_on"))
            .control(Section::Sound, "Channel ident");

    /// The test sound
    audio_signal: Waveform = Waveform::Tone,
        Declaration::new(
            Form::Keyword(&[
                ("TONE", "Tone"), ("EBU", "EBU ident"), ("GLITs", "GLITS"), ("BLITs", "BLITS"),
                ("SWEep", "Sweep"), ("PINK", "Pink noise"),
            ]),
            Group::Audio,
            ":AUDio:SIGNal",
        )
            .flag(Flag::new(FlagSet::Audio, "sound", "NAME").turns_on("audio_on").default("tone"))
            .control(Section::Sound, "Signal");

    /// The channel that carries the picture's timecode as LTC; 0 is none
    audio_ltc: usize = 0,
        Declaration::new(
            Form::Number(Limits::between(0.0, MAX_CHANNELS as f64, "").whole()),
            Group::Audio,
            ":AUDio:LTC",
        )
            .flag(Flag::new(FlagSet::Audio, "ltc", "CHANNEL").turns_on("audio_on"))
            .control(Section::Sound, "LTC on channel");

    /// Off is silence on every channel
    audio_on: bool = true,
        Declaration::new(Form::Switch, Group::Audio, ":AUDio[:STATe]")
            .control(Section::Sound, "Sound on");
}

impl Setting {
    /// Its name within its group in JSON.
    pub fn key(&self) -> &'static str {
        self.name.trim_start_matches("audio_")
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        SETTINGS.iter().find(|setting| setting.name == name)
    }
}
