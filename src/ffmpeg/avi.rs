//! As much of AVI as carries raw pictures and sound through a pipe. Stream 0 has the pictures.

use std::io::{self, Read};

use crate::{
    audio::RATE_HZ,
    support::source::fill,
    video::{
        pixel::{Components, Layout, PixelFormat, Sampling},
        signal::Signal,
    },
};

pub const PICTURE: [u8; 4] = *b"00dc";
pub const SOUND: [u8; 4] = *b"01wb";
/// Each stream has one such chunk, which says how its samples are stored.
pub const STREAM_FORMAT: [u8; 4] = *b"strf";

/// A pipe's length is not known when it begins.
const ENDLESS: [u8; 4] = [0xFF; 4];
const IS_INTERLEAVED: u32 = 0x100;
const WAVE_FORMAT_PCM: u32 = 1;
const SAMPLE_BYTES: u32 = 3;

/// Makes all that comes before the first chunk. The sound has 24 bits.
/// `tag` names the layout of the pictures if that is not the signal's own.
pub fn header(signal: &Signal, tag: Option<[u8; 4]>, channels: usize) -> Vec<u8> {
    let width = signal.format.width();
    let height = signal.format.height();
    let rate = signal.format.frame_rate();
    let streams = 1 + u32::from(channels > 0);
    let main = [
        0,
        0,
        0,
        IS_INTERLEAVED,
        0,
        0,
        streams,
        0,
        width,
        height,
        0,
        0,
        0,
        0,
    ];
    let mut headers = chunk(b"avih", &words(&main));

    let one_plane = 1;
    let tag = u32::from_le_bytes(tag.unwrap_or(four_letters(signal.pixel)));
    let bitmap = [40, width, height, one_plane, tag, 0, 0, 0, 0, 0];
    let period = [rate.denominator() as u32, rate.numerator() as u32];
    headers.extend(stream(b"vids", period, 0, &bitmap));
    if channels > 0 {
        let channels = channels as u32;
        let rate_hz = RATE_HZ as u32;
        let block = SAMPLE_BYTES * channels;
        let wave = [
            WAVE_FORMAT_PCM | channels << 16,
            rate_hz,
            rate_hz * block,
            block | (8 * SAMPLE_BYTES) << 16,
        ];
        headers.extend(stream(b"auds", [1, rate_hz], block, &wave));
    }
    let headers = list(b"hdrl", &headers);
    [
        b"RIFF",
        &ENDLESS,
        b"AVI ",
        &headers[..],
        b"LIST",
        &ENDLESS,
        b"movi",
    ]
    .concat()
}

fn stream(kind: &[u8; 4], [seconds, count]: [u32; 2], block: u32, format: &[u32]) -> Vec<u8> {
    let kind = u32::from_le_bytes(*kind);
    let header = [kind, 0, 0, 0, 0, seconds, count, 0, 0, 0, 0, block, 0, 0];
    let chunks = [
        chunk(b"strh", &words(&header)),
        chunk(&STREAM_FORMAT, &words(format)),
    ];
    list(b"strl", &chunks.concat())
}

/// Gives the format with the same samples in a layout that can be sent.
pub fn carried(pixel: PixelFormat) -> PixelFormat {
    match pixel.layout {
        Layout::Planar | Layout::Words | Layout::Rgb24 => pixel,
        _ => PixelFormat::planar(pixel.sampling, pixel.depth()),
    }
}

/// Gives the tag by which FFmpeg's `rawvideo` knows a pixel format.
fn four_letters(pixel: PixelFormat) -> [u8; 4] {
    let depth = pixel.depth() as u8;
    let planes = b'0' + pixel.components.count() as u8;
    match (pixel.components, pixel.sampling, depth) {
        (_, Sampling::Rgb, _) => [b'G', planes, 0, depth],
        (Components::LumaOnly, _, 8) => *b"Y800",
        (Components::Three, Sampling::Yuv411, 8) => *b"Y41B",
        (Components::Three, Sampling::Yuv420, 8) => *b"I420",
        (Components::Three, Sampling::Yuv422, 8) => *b"Y42B",
        (Components::Three, Sampling::Yuv444, 8) => *b"444P",
        (Components::LumaOnly, ..) | (_, Sampling::Yuv444, _) => [b'Y', planes, 0, depth],
        (_, Sampling::Yuv420, _) => [b'Y', planes, 11, depth],
        _ => [b'Y', planes, 10, depth],
    }
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers
        .iter()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

fn list(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    chunk(b"LIST", &[name, body].concat())
}

pub fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&chunk_head(name, body.len()), body, padding(body.len())].concat()
}

pub fn chunk_head(name: &[u8; 4], length: usize) -> Vec<u8> {
    [*name, (length as u32).to_le_bytes()].concat()
}

/// Gives what follows a body of `length`, so that every chunk begins at an even place.
pub fn padding(length: usize) -> &'static [u8] {
    &[0][..length % 2]
}

/// The head of a chunk whose body is next in the stream.
#[derive(Clone, Copy)]
pub struct Chunk {
    pub name: [u8; 4],
    pub length: usize,
}

impl Chunk {
    /// Reads on to the next chunk, into any list. It gives `None` at the end of the stream.
    pub fn next(stream: &mut impl Read) -> io::Result<Option<Self>> {
        loop {
            let mut name = [0; 4];
            if fill(stream, &mut name)? == 0 {
                return Ok(None);
            }
            let mut word = [0; 4];
            stream.read_exact(&mut word)?;
            if ![b"RIFF", b"LIST"].contains(&&name) {
                let length = u32::from_le_bytes(word) as usize;
                return Ok(Some(Self { name, length }));
            }
            let mut list_name = [0; 4];
            stream.read_exact(&mut list_name)?;
        }
    }

    /// Reads the body into `bytes`, which must have its length.
    pub fn read_into(self, stream: &mut impl Read, bytes: &mut [u8]) -> io::Result<()> {
        stream.read_exact(bytes)?;
        stream.read_exact(&mut [0][..self.length % 2])
    }

    pub fn read(self, stream: &mut impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.copy(stream, &mut bytes)?;
        bytes.truncate(self.length);
        Ok(bytes)
    }

    pub fn skip(self, stream: &mut impl Read) -> io::Result<()> {
        self.copy(stream, &mut io::sink())
    }

    fn copy(self, stream: &mut impl Read, to: &mut impl io::Write) -> io::Result<()> {
        let padded = self.length.next_multiple_of(2) as u64;
        match io::copy(&mut stream.take(padded), to)? == padded {
            true => Ok(()),
            false => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
}
