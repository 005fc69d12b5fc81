//! Writes WAV files, of 24 bits at 48 kHz.

use std::{
    fs::File,
    io::{self, BufWriter, Read, Seek, Write},
    path::Path,
};

use super::samples::{RATE_HZ, Sample};
use crate::support::{
    error::{Error, Result},
    sink::Sink,
};

/// The sizes in a header have 32 bits, and one of them counts the header too.
const MAX_DATA_BYTES: u64 = u32::MAX as u64 - 100;

const EXTENSIBLE: u16 = 0xFFFE;
const PCM_GUID: [u8; 16] = *b"\x01\0\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71";
/// The mask of speakers names left, right and centre, and then the subwoofer, whose channel a player
/// would filter. More channels than this therefore name no speakers.
const MOST_SPEAKERS: usize = 3;

/// The header of a file with this many bytes of samples. A stream, whose length is not known,
/// states the largest sizes that there are, which readers take to mean "until it ends".
pub fn header(channels: usize, data_bytes: Option<u64>) -> Result<Vec<u8>> {
    if data_bytes.is_some_and(|bytes| bytes > MAX_DATA_BYTES) {
        return Err(Error::out_of_range(
            "the audio is beyond the 4 GiB that a WAV file holds",
        ));
    }
    let sample_bytes = 3 * channels as u16;
    let speakers: u32 = if channels > MOST_SPEAKERS {
        0
    } else {
        (1 << channels) - 1
    };
    let bits = 24u16.to_le_bytes();
    let extension = [&bits[..], &speakers.to_le_bytes(), &PCM_GUID].concat();
    let format = [
        &EXTENSIBLE.to_le_bytes()[..],
        &(channels as u16).to_le_bytes(),
        &(RATE_HZ as u32).to_le_bytes(),
        &(RATE_HZ as u32 * u32::from(sample_bytes)).to_le_bytes(),
        &sample_bytes.to_le_bytes(),
        &bits,
        &(extension.len() as u16).to_le_bytes(),
        &extension,
    ]
    .concat();
    let data_size = data_bytes.map_or(u32::MAX, |bytes| bytes as u32);
    let format_size = (format.len() as u32).to_le_bytes();
    let chunks = [
        b"WAVEfmt ",
        &format_size[..],
        &format,
        b"data",
        &data_size.to_le_bytes(),
    ]
    .concat();
    let riff_size = data_size.saturating_add(chunks.len() as u32);
    Ok([b"RIFF", &riff_size.to_le_bytes()[..], &chunks].concat())
}

/// Samples as they follow the header.
pub fn data(channels: usize, samples: &[Sample]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(3 * channels * samples.len());
    for value in samples.iter().flat_map(|sample| &sample[..channels]) {
        bytes.extend(&value.to_le_bytes()[..3]);
    }
    bytes
}

/// A finished piece of sound on its way to a file or a pipe. The header states the length, so the
/// samples wait in a temporary file until the end.
pub struct Wav {
    sink: Sink,
    spool: BufWriter<File>,
    spooled_bytes: u64,
    channels: Option<usize>,
}

impl Wav {
    pub fn create(path: &Path) -> Result<Self> {
        Self::new(Sink::create(path)?.for_binary()?)
    }

    pub fn new(sink: Sink) -> Result<Self> {
        Ok(Self {
            sink,
            spool: BufWriter::new(tempfile::tempfile().map_err(failed)?),
            spooled_bytes: 0,
            channels: None,
        })
    }

    /// The first call fixes the number of channels.
    pub fn write(&mut self, channels: usize, samples: &[Sample]) -> Result<()> {
        let channels = *self.channels.get_or_insert(channels);
        let bytes = data(channels, samples);
        self.spooled_bytes += bytes.len() as u64;
        // This finds a file that has grown too long now, and not at the end.
        header(channels, Some(self.spooled_bytes))?;
        self.spool.write_all(&bytes).map_err(failed)
    }

    pub fn finish(mut self) -> Result<()> {
        let Some(channels) = self.channels else {
            return Err(Error::conflict("there is no audio to write as WAV"));
        };
        self.sink
            .write(&header(channels, Some(self.spooled_bytes))?)?;
        self.spool.rewind().map_err(failed)?;
        let mut buffer = vec![0; 1 << 16];
        loop {
            match self.spool.get_mut().read(&mut buffer).map_err(failed)? {
                0 => return self.sink.finish(),
                length => self.sink.write(&buffer[..length])?,
            }
        }
    }
}

fn failed(cause: io::Error) -> Error {
    Error::io("write the WAV file", &cause)
}
