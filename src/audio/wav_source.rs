//! Reads WAV, broadcast WAV and RF64 files of integers or floats at 48 kHz.

use std::{
    fs::File,
    io::{self, BufReader, Cursor, Read, Seek, SeekFrom},
    path::Path,
};

use waveadapter::{WavError, WavParams, header::read_wav_header};

use super::samples::{FULL_SCALE, MAX_CHANNELS, PEAK, RATE_HZ, Sample};
use crate::support::error::{Error, Result};

const INTEGERS: u16 = 1;
const FLOATS: u16 = 3;
/// A writer that cannot go back states no length, or one of this or more.
const LEAST_MADE_UP_LENGTH: u64 = 0x7FFF_0000;
/// A pipe's header is looked for in pieces of this size, and in no more than so many.
const PIECE_BYTES: u64 = 4096;
const MOST_PIECES: usize = 256;

/// A WAV file that is being played. Silence follows its end.
pub struct WavSource {
    name: String,
    data: io::Take<BufReader<Box<dyn Read + Send + Sync>>>,
    /// Whether the header's length is real, so that an earlier end is damage.
    has_length: bool,
    channels: usize,
    value_bytes: usize,
    has_floats: bool,
}

type Opened = (WavParams, Box<dyn Read + Send + Sync>);

/// Reads the header, and gives the bytes from the first sample on.
fn open_file(mut file: File) -> waveadapter::Result<Opened> {
    let header = read_wav_header(&mut file)?;
    file.seek(SeekFrom::Start(header.data_offset))?;
    Ok((header, Box::new(file)))
}

fn open_pipe(mut pipe: File) -> waveadapter::Result<Opened> {
    let mut start = Cursor::new(Vec::new());
    for _ in 0..MOST_PIECES {
        let count = pipe
            .by_ref()
            .take(PIECE_BYTES)
            .read_to_end(start.get_mut())?;
        if count == 0 || read_wav_header(&mut start).is_ok() {
            break;
        }
    }
    let header = read_wav_header(&mut start)?;
    start.set_position(header.data_offset);
    Ok((header, Box::new(start.chain(pipe))))
}

impl WavSource {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let open = if path.is_file() { open_file } else { open_pipe };
        let opened = File::open(path).map_err(WavError::from).and_then(open);
        let (header, data) = opened
            .map_err(|cause| Error::invalid(format!("cannot read {name} as WAV: {cause}")))?;
        let format = &header.fmt;
        let channels = header.channels();
        let value_bytes = usize::from(format.block_align) / channels;
        let coding = format.sub_format().map_or(format.format_code, |guid| {
            u16::from_le_bytes([guid[0], guid[1]])
        });
        let has_known_values = matches!((coding, value_bytes), (INTEGERS, 1..=4) | (FLOATS, 4 | 8))
            && value_bytes * channels == usize::from(format.block_align)
            && usize::from(format.bits_per_sample) <= 8 * value_bytes;
        let fault = if format.sample_rate != RATE_HZ as u32 {
            format!("is at {} Hz", format.sample_rate)
        } else if channels > MAX_CHANNELS {
            format!("has {channels} channels")
        } else if !has_known_values {
            "is compressed, or misstates the size of its samples".to_owned()
        } else {
            let is_made_up = match header.data_length {
                0 => header.chunks_after.is_empty(),
                length => length >= LEAST_MADE_UP_LENGTH && header.ds64_sample_count.is_none(),
            };
            return Ok(Self {
                name,
                data: BufReader::new(data).take(if is_made_up {
                    u64::MAX
                } else {
                    header.data_length
                }),
                has_length: !is_made_up,
                channels,
                value_bytes,
                has_floats: coding == FLOATS,
            });
        };
        Err(Error::conflict(format!(
            "{name} {fault}, and must have up to {MAX_CHANNELS} channels of integers or floats at 48 kHz; \
             FFmpeg makes that with -ar 48000 -c:a pcm_s24le"
        )))
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Gives the next sample. What is finer than 24 bits is rounded, and what is beyond full scale clipped.
    pub fn sample(&mut self) -> Result<Sample> {
        let mut sample = Sample::default();
        let mut bytes = [0; 8 * MAX_CHANNELS];
        let bytes = &mut bytes[..self.value_bytes * self.channels];
        if self.data.limit() < bytes.len() as u64 {
            return Ok(sample);
        }
        match self.data.read_exact(bytes) {
            Ok(()) => {}
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => {
                return Err(Error::io(format_args!("read {}", self.name), &cause));
            }
            Err(_) if self.has_length => {
                return Err(Error::invalid(format!(
                    "{}: the WAV file is damaged: it ends before its header says",
                    self.name
                )));
            }
            Err(_) => return Ok(sample),
        }
        for (value, bytes) in sample.iter_mut().zip(bytes.chunks(self.value_bytes)) {
            *value = (self.level_of(bytes) * FULL_SCALE)
                .clamp(-FULL_SCALE, PEAK)
                .round() as i32;
        }
        Ok(sample)
    }

    /// Gives a value as a share of full scale. An integer stands in the top bits of its bytes.
    fn level_of(&self, bytes: &[u8]) -> f64 {
        let mut word = [0; 8];
        word[8 - bytes.len()..].copy_from_slice(bytes);
        let top = i64::from_le_bytes(word);
        match (self.has_floats, bytes.len()) {
            (true, 4) => f32::from_bits((top >> 32) as u32).into(),
            (true, _) => f64::from_le_bytes(word),
            // Only 8 bits are unsigned.
            (false, 1) => f64::from(bytes[0]) / 128.0 - 1.0,
            (false, _) => -(top as f64) / i64::MIN as f64,
        }
    }
}
