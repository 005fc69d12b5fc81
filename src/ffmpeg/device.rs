//! DeckLink cards, V4L2 devices and SRT addresses, as FFmpeg is to be told of them.
//!
//! The options are those of `libavdevice/decklink_dec_c.c` and `v4l2.c`.

use super::program::{self, Arguments};
use crate::{
    support::{
        error::{Error, Result},
        suggest,
    },
    video::format::Format,
};

/// FFmpeg's DeckLink input says this when the cable loses its signal, and goes on giving frames.
pub const NO_SIGNAL: &str = "No input signal detected";

/// Blackmagic's codes for its modes, from `DeckLinkAPIModes.h`.
const DECKLINK_MODES: [(&str, &str); 24] = [
    ("525i59.94", "ntsc"),
    ("625i50", "pal"),
    ("720p50", "hp50"),
    ("720p59.94", "hp59"),
    ("720p60", "hp60"),
    ("1080i50", "Hi50"),
    ("1080i59.94", "Hi59"),
    ("1080i60", "Hi60"),
    ("1080p23.98", "23ps"),
    ("1080p24", "24ps"),
    ("1080p25", "Hp25"),
    ("1080p29.97", "Hp29"),
    ("1080p30", "Hp30"),
    ("1080p50", "Hp50"),
    ("1080p59.94", "Hp59"),
    ("1080p60", "Hp60"),
    ("2160p23.98", "4k23"),
    ("2160p24", "4k24"),
    ("2160p25", "4k25"),
    ("2160p29.97", "4k29"),
    ("2160p30", "4k30"),
    ("2160p50", "4k50"),
    ("2160p59.94", "4k59"),
    ("2160p60", "4k60"),
];

/// Gives FFmpeg's help on its DeckLink `muxer` or `demuxer`, or refuses a build without it.
pub fn decklink_help(role: &str) -> Result<String> {
    let advice = "this FFmpeg was built without DeckLink; it must be configured with \
                  --enable-decklink and Blackmagic's SDK, and come first in PATH";
    program::device_help(role, "decklink", advice)
}

/// FFmpeg would take a name that begins with a dash for an option.
pub fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name.starts_with('-') {
        return Err(Error::usage(format!(
            "{name:?} is not the name of a device"
        )));
    }
    Ok(())
}

/// A capture device as it is spelt after its prefix: `NAME?option=value&option=value`.
struct Spelling<'a> {
    name: &'a str,
    options: Vec<(&'a str, &'a str)>,
}

impl<'a> Spelling<'a> {
    fn parse(text: &'a str, known: &[&str]) -> Result<Self> {
        let (name, query) = text.split_once('?').unwrap_or((text, ""));
        check_name(name)?;
        let mut options = Vec::new();
        for option in query.split('&').filter(|option| !option.is_empty()) {
            let (key, value) = option.split_once('=').unwrap_or((option, ""));
            if !known.contains(&key) {
                return Err(suggest::unknown("option", key, known));
            }
            options.push((key, value));
        }
        Ok(Self { name, options })
    }

    fn get(&self, key: &str) -> Option<&'a str> {
        let found = self.options.iter().rfind(|(own, _)| *own == key);
        found.map(|(_, value)| *value)
    }

    fn format(&self) -> Result<Option<Format>> {
        self.get("format").map(str::parse).transpose()
    }
}

/// Gives the arguments that open a card at 10 bits, with no bars of FFmpeg's own on loss of signal.
/// `help` is [`decklink_help`].
pub fn decklink_input(text: &str, help: &str) -> Result<Arguments> {
    let spelling = Spelling::parse(text, &["format", "channels", "connection"])?;
    let mut arguments = Arguments::default();
    arguments.words("-f decklink -raw_format yuv422p10 -audio_depth 32");
    // The newer option took the older one's place in FFmpeg 7.1.
    arguments.words(match help.contains("-signal_loss_action") {
        true => "-signal_loss_action none",
        false => "-draw_bars 0",
    });
    if let Some(format) = spelling.format()? {
        let code = suggest::choose("DeckLink format", &format.to_string(), &DECKLINK_MODES)?;
        arguments.words("-format_code").one(code);
    }
    for (key, option) in [("channels", "-channels"), ("connection", "-video_input")] {
        if let Some(value) = spelling.get(key) {
            arguments.words(option).one(value);
        }
    }
    arguments.words("-i").one(spelling.name);
    Ok(arguments)
}

/// Gives the arguments that open a device for uncompressed 4:2:2, unless another form is named.
pub fn v4l2_input(text: &str) -> Result<Arguments> {
    let spelling = Spelling::parse(text, &["format", "pixel"])?;
    let mut arguments = Arguments::default();
    arguments.words("-f v4l2 -input_format");
    arguments.one(spelling.get("pixel").unwrap_or("yuyv422"));
    if let Some(format) = spelling.format()? {
        let rate = format.frame_rate();
        arguments.words(format!(
            "-video_size {}x{} -framerate {}/{}",
            format.width(),
            format.height(),
            rate.numerator(),
            rate.denominator()
        ));
    }
    arguments.words("-i").one(spelling.name);
    Ok(arguments)
}

/// An SRT address, whose options are FFmpeg's.
#[derive(Clone)]
pub struct SrtAddress(pub String);

impl SrtAddress {
    /// Takes what follows `srt:`.
    pub fn parse(text: &str) -> Result<Self> {
        let place = text.split('?').next().unwrap_or_default();
        let port = place
            .strip_prefix("//")
            .and_then(|place| place.rsplit_once(':'));
        match port.map(|(_, port)| port.trim_end_matches('/').parse::<u16>()) {
            Some(Ok(1..)) => Ok(Self(format!("srt:{text}"))),
            _ => Err(Error::usage(
                "write srt://HOST:PORT, and add ?mode=listener to wait for the other end",
            )),
        }
    }

    /// Tells whether it waits to be called, which may take any time.
    pub fn is_listener(&self) -> bool {
        self.0
            .split(['?', '&'])
            .any(|option| option == "mode=listener")
    }
}
