//! The one table from a target's spelling to its output.

use std::{
    ffi::OsStr,
    fmt,
    net::SocketAddrV4,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    analog, composite, display, edtv, ffmpeg,
    kind::{Coding, Fixed, Kind, Options, Output, Prefix, Request},
    lanes, pipe, quad, raw, sdi, st2110, still, wav, window, y4m,
};
use crate::{
    ffmpeg::codec::Codec,
    link::st2110::{senders::SendOptions, stream},
    support::{
        error::{Error, Result},
        log::say,
        secret, sink,
    },
    video::{pixel::PixelFormat, signal::Signal},
};

const KINDS: &[&Kind] = &[
    &y4m::KIND,
    &raw::KIND,
    &still::PNG,
    &still::TIFF,
    &still::DPX,
    &analog::DAC,
    &analog::FL2K,
    &analog::HEX,
    &sdi::KIND,
    &quad::Y4M_LINKS,
    &quad::SDI_LINKS,
    &lanes::KIND,
    &composite::KIND,
    &edtv::KIND,
    &wav::KIND,
    &pipe::KIND,
    &display::KIND,
    &window::KIND,
    &ffmpeg::MOV,
    &ffmpeg::MKV,
    &ffmpeg::MP4,
    &ffmpeg::MXF,
    &ffmpeg::TS,
    &ffmpeg::DECKLINK,
    &ffmpeg::V4L2,
    &ffmpeg::SRT,
    &st2110::LIVE,
    &st2110::PCAP,
];

/// Names that say nothing of the bytes. People also give them to Y4M.
const VAGUE_EXTENSIONS: [&str; 2] = ["raw", "yuv"];

/// Names that promise a kind of picture or video file.
const FOREIGN_EXTENSIONS: [&str; 19] = [
    "png", "jpg", "jpeg", "bmp", "tif", "tiff", "dpx", "exr", "gif", "mp4", "m4v", "mov", "mkv",
    "webm", "avi", "mxf", "ts", "mpg", "flv",
];

/// Every kind of output.
pub fn kinds() -> impl Iterator<Item = &'static Kind> {
    KINDS.iter().copied()
}

/// Where frames are to go, and as what.
#[derive(Clone)]
pub struct Target {
    pub kind: &'static Kind,
    /// The spelling without its prefix.
    pub path: PathBuf,
    spelling: PathBuf,
    implied_pixel: Option<PixelFormat>,
    deepest_pixel: Option<PixelFormat>,
    codec: Option<&'static Codec>,
    st2110: Arc<SendOptions>,
}

impl Target {
    /// Reads the target of `render`: a prefix, else an extension, else Y4M.
    pub fn parse(spelling: &Path) -> Result<Self> {
        if let Some(prefixed) = Self::prefixed(spelling)? {
            return Ok(prefixed);
        }
        let extension = extension_of(spelling);
        for kind in kinds() {
            let mut rows = kind.extensions.iter();
            if let Some((_, pixel)) = rows.find(|(known, _)| extension == *known) {
                return Ok(Self {
                    implied_pixel: pixel.map(str::parse).transpose()?,
                    ..Self::of_kind(kind, spelling)
                });
            }
        }
        Ok(Self::of_kind(&y4m::KIND, spelling))
    }

    /// Reads the target of a command whose usual output is a stream of Y4M. There a vague name
    /// stays Y4M, and so does that of a kind which only `render` can write.
    pub fn parse_stream(spelling: &Path) -> Result<Self> {
        let target = Self::parse(spelling)?;
        let is_usable = target.kind.can_be_live;
        Ok(target.or_y4m(is_usable))
    }

    /// Reads the target of a command whose pictures come from an input. They are Y'CbCr, so a name
    /// that asks for R'G'B' stays Y4M, and so does a vague one.
    pub fn parse_relayed(spelling: &Path) -> Result<Self> {
        let target = Self::parse(spelling)?;
        let pixel = target.demand(Coding::default())?.pixel;
        let is_usable = !pixel.is_some_and(PixelFormat::is_rgb);
        if !is_usable && !target.kind.is_file {
            return Err(Error::usage(format!(
                "{target} shows only patterns; use `render` or `serve`"
            )));
        }
        Ok(target.or_y4m(is_usable))
    }

    /// Falls back on Y4M, unless a prefix or a clear extension has chosen a kind that is usable.
    fn or_y4m(self, is_usable: bool) -> Self {
        let extension = extension_of(&self.spelling);
        let is_vague = VAGUE_EXTENSIONS.iter().any(|vague| extension == *vague);
        let has_prefix = self.path != self.spelling;
        if has_prefix || is_usable && !is_vague {
            return self;
        }
        Self::of_kind(&y4m::KIND, &self.spelling)
    }

    /// A target of this kind, whatever its name says.
    pub fn of_kind(kind: &'static Kind, path: &Path) -> Self {
        Self {
            kind,
            path: path.to_owned(),
            spelling: path.to_owned(),
            implied_pixel: None,
            deepest_pixel: None,
            codec: None,
            st2110: Arc::default(),
        }
    }

    /// Gives `codec` to each of `targets` that has a choice. It is an error if none has.
    pub fn choose_codec(targets: &mut [Self], codec: Option<&'static Codec>) -> Result<()> {
        let Some(codec) = codec else {
            return Ok(());
        };
        if targets.iter().all(|target| target.kind.codecs.is_empty()) {
            return Err(Error::usage(
                "--codec is for .mov, .mkv, .mp4, .mxf, .ts and srt://",
            ));
        }
        for target in targets
            .iter_mut()
            .filter(|target| !target.kind.codecs.is_empty())
        {
            if !target.kind.codecs.contains(&codec) {
                let names = Vec::from_iter(target.kind.codecs.iter().map(|codec| codec.name));
                let names = names.join(", ");
                let asked = codec.name;
                return Err(Error::usage(format!(
                    "{target} cannot hold {asked}; it takes {names}"
                )));
            }
            target.codec = Some(codec);
        }
        Ok(())
    }

    /// Gives `options` to each of `targets` that has ST 2110. The SDP files of the second go into a
    /// folder `2` within that of the first, and so on.
    pub fn choose_st2110(targets: &mut [Self], options: &SendOptions) -> Result<()> {
        let has = |kind: &Kind| targets.iter().any(|target| target.kind.name == kind.name);
        let is_for_sending =
            !options.interfaces.is_empty() || options.ptp.is_some() || options.sends_single_packets;
        let complaint = if is_for_sending && !has(&st2110::LIVE) {
            "--interface, --ptp-domain and --single-packets are for st2110:"
        } else if !options.capture_legs.is_empty() && !has(&st2110::PCAP) {
            "--to is for a .pcap"
        } else if *options != SendOptions::default()
            && !targets.iter().any(|target| target.kind.is_st2110)
        {
            "--sdp, --ttl, --dscp and the faults are for st2110: and .pcap"
        } else {
            let own = targets.iter_mut().filter(|target| target.kind.is_st2110);
            for (number, target) in (1..).zip(own) {
                let mut options = options.clone();
                if let Some(folder) = options.sdp_folder.as_mut().filter(|_| number > 1) {
                    folder.push(number.to_string());
                }
                target.st2110 = options.into();
            }
            return Ok(());
        };
        Err(Error::usage(complaint))
    }

    /// Gives where an `st2110:` target sends its video.
    fn destinations(&self) -> Vec<SocketAddrV4> {
        let is_sent = self.kind.name == st2110::LIVE.name;
        let parsed = is_sent.then(|| stream::parse_destinations(&self.path.to_string_lossy()));
        parsed.and_then(Result::ok).unwrap_or_default()
    }

    /// Tells whether two outputs would get in each other's way.
    pub fn is_same_place(&self, other: &Self) -> bool {
        let others = other.destinations();
        let is_shared =
            |&own: &SocketAddrV4| others.iter().any(|&theirs| stream::overlap(own, theirs));
        if self.destinations().iter().any(is_shared) {
            return true;
        }
        match self.kind.is_file && other.kind.is_file {
            true => sink::is_same_place(&self.path, &other.path),
            false => self.spelling == other.spelling,
        }
    }

    /// A target for sound alone, whatever its name says.
    pub fn wav(path: &Path) -> Self {
        Self::of_kind(&wav::KIND, path)
    }

    pub fn needs_tai(&self) -> bool {
        self.kind.fixed.contains(&Fixed::Reference)
    }

    pub fn is_only_sound(&self) -> bool {
        self.kind.name == wav::KIND.name
    }

    /// Tells whether it is one Y4M stream, into a file or a plain pipe.
    pub fn is_y4m(&self) -> bool {
        self.kind.name == y4m::KIND.name
    }

    /// Reads the target of `render --as`, whose kind is given and whose prefix must agree.
    pub fn parse_as(kind: &'static Kind, spelling: &Path) -> Result<Self> {
        match Self::prefixed(spelling)? {
            None => Ok(Self::of_kind(kind, spelling)),
            Some(target) if target.kind.name == kind.name => Ok(target),
            Some(target) => Err(Error::usage(format!(
                "{target} cannot be written --as {}; a file of that name is written ./{target}",
                kind.name
            ))),
        }
    }

    fn prefixed(spelling: &Path) -> Result<Option<Self>> {
        let Some((prefix, rest)) = spelling.to_str().and_then(|text| text.split_once(':')) else {
            return Ok(None);
        };
        let is_named = |kind: &&Kind| kind.prefix != Prefix::Never && kind.name == prefix;
        let Some(kind) = kinds().find(is_named) else {
            return Ok(None);
        };
        if let (Prefix::Before(what), "") = (kind.prefix, rest) {
            return Err(Error::usage(format!("write {prefix}:{what}")));
        }
        Ok(Some(Self {
            path: rest.into(),
            deepest_pixel: kind.deepest_pixel.map(|ask| ask(Path::new(rest))),
            ..Self::of_kind(kind, spelling)
        }))
    }

    /// The coding in which `render` plays into this target.
    pub fn demand(&self, asked: Coding) -> Result<Coding> {
        let pixel = asked.pixel.or(self.implied_pixel).or(self.deepest_pixel);
        let asked = Coding { pixel, ..asked };
        match self.codec {
            Some(codec) => Ok(ffmpeg::demand(codec, asked)),
            None => (self.kind.demand)(asked),
        }
    }

    /// The coding that this target gets when the live instrument is set to `asked`.
    pub fn nearest(&self, asked: Coding) -> Coding {
        let pixel = self.implied_pixel.or(asked.pixel);
        let asked = Coding { pixel, ..asked };
        let mut nearest = match self.codec {
            Some(codec) => ffmpeg::nearest(codec, asked),
            None => (self.kind.nearest)(asked),
        };
        if let Some(deepest) = self.deepest_pixel {
            let is_within = |pixel: &PixelFormat| pixel.depth() <= deepest.depth();
            nearest.pixel = nearest.pixel.filter(is_within).or(Some(deepest));
        }
        nearest.completed()
    }

    /// Gives `signal` in the layout that this target's name asks for, if that changes no code.
    pub fn laid_out(&self, signal: Signal) -> Result<Signal> {
        match self.implied_pixel {
            None => Ok(signal),
            Some(pixel) if pixel.same_samples(signal.pixel) => Signal { pixel, ..signal }.checked(),
            Some(pixel) => Err(Error::conflict(format!(
                "{self} would be {pixel}, which cannot hold {}; `testcard convert` makes that",
                signal.summary()
            ))),
        }
    }

    /// Opens the output, and warns if its name will mislead.
    pub fn open(
        &self,
        signal: &Signal,
        audio_channels: usize,
        options: &Options,
    ) -> Result<Box<dyn Output>> {
        self.warn_of_a_misleading_name();
        (self.kind.open)(&Request {
            name: &self.to_string(),
            codec: self.codec,
            st2110: &self.st2110,
            path: &self.path,
            signal,
            audio_channels,
            options,
        })
    }

    pub fn warn_of_a_misleading_name(&self) {
        let extension = extension_of(&self.path);
        let is_its_own = self
            .kind
            .extensions
            .iter()
            .any(|(own, _)| extension == *own);
        if self.kind.is_file
            && !is_its_own
            && FOREIGN_EXTENSIONS.iter().any(|other| extension == *other)
        {
            say(format_args!(
                "warning: {} will not be the kind of file that its name says; FFmpeg makes those from Y4M",
                self.path.display()
            ));
        }
    }
}

fn extension_of(path: &Path) -> std::ffi::OsString {
    path.extension()
        .unwrap_or(OsStr::new(""))
        .to_ascii_lowercase()
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        secret::hide_in_address(&self.spelling.to_string_lossy()).fmt(f)
    }
}
