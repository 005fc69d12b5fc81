//! Which sources go to FFmpeg, and how each is opened.

use std::{
    io::{BufRead, BufReader},
    path::Path,
};

use super::{
    decoder::Decoder,
    origin::{Origin, Stream},
};
use crate::{
    ffmpeg::{
        device::{self, SrtAddress},
        program::{self, Arguments, Run},
    },
    input::{candidate::Candidate, interface::Input},
    support::{
        error::{Error, Result},
        numbered::NumberedName,
    },
};

const PREFIXES: [&str; 3] = ["decklink", "v4l2", "srt"];

/// FFmpeg may use only these readers. None of them opens a second file or an address, as those of
/// playlists and scripts do.
const READERS: &str = "mov,matroska,mxf,mpegts,mpeg,avi,nut,flv,ogg,asf,dv,gxf,ivf,obu,av1,rm,wtv,\
    mpegvideo,h264,hevc,vvc,vc1,m4v,dnxhd,dirac,mjpeg,gif,tiff_pipe,dpx_pipe,jpeg_pipe,bmp_pipe,\
    webp_pipe,ppm_pipe,pgm_pipe,j2k_pipe,sgi_pipe";

/// How the files that can come through a pipe begin: each with the place and the bytes.
const SIGNATURES: [(usize, &[u8]); 14] = [
    (0, b"\x1A\x45\xDF\xA3"),
    (4, b"ftyp"),
    (0, b"\x06\x0E\x2B\x34"),
    (8, b"AVI LIST"),
    (0, b"nut/"),
    (0, b"FLV\x01"),
    (0, b"OggS"),
    (0, b"\0\0\x01"),
    (0, b"\0\0\0\x01"),
    (0, b"II*\0"),
    (0, b"MM\0*"),
    (0, b"SDPX"),
    (0, b"XPDS"),
    (0, b"\xFF\xD8\xFF"),
];

/// Each packet of a transport stream has this length, and begins with this byte.
const TS_PACKET_BYTES: usize = 188;
const TS_SYNC: u8 = 0x47;

fn prefixed(path: &Path) -> Option<(&str, &str)> {
    let parts = path.to_str()?.split_once(':');
    parts.filter(|(prefix, _)| PREFIXES.contains(prefix))
}

pub fn is_live_source(path: &Path) -> bool {
    prefixed(path).is_some()
}

pub fn is_capture_device(path: &Path) -> bool {
    prefixed(path).is_some_and(|(prefix, _)| prefix != "srt")
}

fn numbered_run(path: &Path) -> Option<(NumberedName, u64)> {
    let names = NumberedName::parse(path).filter(|_| !path.exists())?;
    let first = names.first_number()?;
    Some((names, first))
}

pub fn claims_by_name(candidate: &mut Candidate) -> Result<bool> {
    Ok(is_live_source(candidate.path()) || numbered_run(candidate.path()).is_some())
}

pub fn open_by_name(candidate: Candidate) -> Result<Box<dyn Input>> {
    let name = candidate.name();
    let origin = program::check_version().and_then(|()| origin_named(candidate.path()));
    let decoder = origin.and_then(|origin| Decoder::start(&name, origin));
    Ok(Box::new(decoder.map_err(|error| error.about(&name))?))
}

fn origin_named(path: &Path) -> Result<Origin> {
    let (arguments, stream) = match prefixed(path) {
        Some(("decklink", rest)) => {
            let help = device::decklink_help("demuxer")?;
            (device::decklink_input(rest, &help)?, Stream::DeckLink)
        }
        Some(("v4l2", rest)) => (device::v4l2_input(rest)?, Stream::V4l2),
        Some((_, rest)) => return receive(&SrtAddress::parse(rest)?),
        None => {
            let (names, first) =
                numbered_run(path).ok_or_else(|| Error::invalid("its files are gone"))?;
            let mut arguments = Arguments::default();
            arguments.words(format!(
                "-protocol_whitelist file -f image2 -start_number {first} -i"
            ));
            arguments.one(format!("file:{}", names.escaped()));
            (arguments, Stream::Stills)
        }
    };
    Ok(Origin::new(arguments, stream))
}

/// A connection can be made only once, and must serve for both the probe and the decoder. So one
/// FFmpeg only passes on its bytes.
fn receive(address: &SrtAddress) -> Result<Origin> {
    let mut run = Run::ffmpeg();
    run.arguments
        .words("-probesize 32 -analyzeduration 0 -f data -i")
        .one(&address.0);
    run.arguments
        .words("-map 0 -c copy -flush_packets 1 -f data pipe:1");
    let mut receiver = run.start()?;
    let mut bytes = BufReader::new(receiver.stdout.take().ok_or_else(|| receiver.failure())?);
    let mut wait = || bytes.fill_buf().is_ok_and(|first| !first.is_empty());
    let has_bytes = if address.is_listener() {
        wait()
    } else {
        receiver.awaiting(wait)
    };
    if !has_bytes {
        return Err(receiver.failure());
    }
    let mut arguments = Arguments::default();
    arguments.words("-protocol_whitelist pipe -f mpegts -scan_all_pmts 0 -i pipe:0");
    Ok(Origin::new(arguments, Stream::Bytes(Some(Box::new(bytes)))).fed_by(receiver))
}

/// A pipe must begin as a video file does, since a wrong guess would wait for ever on its writer.
pub fn claims_bytes(candidate: &mut Candidate) -> Result<bool> {
    let is_any_file = candidate.is_plain_file() && !candidate.has_extension("y4m");
    let first = candidate.first_bytes()?;
    let has = |(at, signature): &(usize, &[u8])| {
        first
            .get(*at..)
            .is_some_and(|rest| rest.starts_with(signature))
    };
    let is_transport_stream = [0, TS_PACKET_BYTES]
        .iter()
        .all(|&at| first.get(at) == Some(&TS_SYNC));
    Ok(is_any_file && !first.is_empty() || is_transport_stream || SIGNATURES.iter().any(has))
}

/// FFmpeg gets a file as its standard input, and so never sees its name.
pub fn open_bytes(candidate: Candidate) -> Result<Box<dyn Input>> {
    let name = candidate.name();
    let is_file = candidate.is_plain_file();
    let mut arguments = Arguments::default();
    arguments.words("-format_whitelist").one(READERS);
    arguments.words(match is_file && cfg!(unix) {
        true => "-protocol_whitelist file -i file:/dev/stdin",
        false => "-protocol_whitelist pipe -i pipe:0",
    });
    let stream = match is_file {
        true => Stream::File(candidate.path().to_owned()),
        false => Stream::Bytes(Some(Box::new(candidate.into_stream()?))),
    };
    let decoder = program::check_version()
        .and_then(|()| Decoder::start(&name, Origin::new(arguments, stream)));
    match decoder {
        Ok(decoder) => Ok(Box::new(decoder)),
        Err(error) if error.message().contains("not on whitelist") => {
            let fault =
                "this is not a Y4M stream or a video file; a playlist or a script is not followed";
            Err(Error::invalid(fault).about(name))
        }
        Err(error) => {
            let fault =
                format!("this is not a Y4M stream, and cannot be read as other video: {error}");
            Err(Error::new(error.kind(), fault).about(name))
        }
    }
}
