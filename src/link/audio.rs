//! Test tones at 48 kHz, how samples fall into frames, and WAV files.

use std::{
    f64::consts::TAU,
    fs::File,
    io::{BufReader, BufWriter, Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
};

use hound::{SampleFormat, WavIntoSamples, WavReader, WavSpec, WavWriter};

use crate::{
    Ratio,
    support::{
        error::{Error, Result},
        sink::Sink,
    },
};

pub const RATE_HZ: u64 = 48_000;
pub const MAX_CHANNELS: usize = 16;
const FULL_SCALE: f64 = ((1 << 23) - 1) as f64;
/// In each of these, channel N of an ident breaks off N times.
const IDENT_CYCLE: u64 = 5 * RATE_HZ;
const IDENT_GAP: u64 = RATE_HZ / 8;

/// One 24-bit sample of every channel; those not in use are 0.
pub type Sample = [i32; MAX_CHANNELS];

/// The samples of a frame. Each frame begins at the nearest one, which at 29.97 gives 1602, 1601,
/// 1602, 1601, 1602.
pub fn samples_of(frame: u64, rate: Ratio) -> Range<u64> {
    let (frames, seconds) = (u128::from(rate.numerator()), u128::from(rate.denominator()));
    let first = |frame: u64| {
        ((2 * u128::from(frame) * seconds * u128::from(RATE_HZ) + frames) / (2 * frames)) as u64
    };
    first(frame)..first(frame + 1)
}

#[derive(Clone, Debug)]
pub struct Tones {
    pub channels: usize,
    /// Of each channel in turn, and then again from the first.
    pub frequencies_hz: Vec<f64>,
    pub level_dbfs: f64,
    pub has_ident: bool,
}

/// What a frame sounds like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    Steady,
    Silent,
    /// A beep that began with this frame.
    Beep(u64),
}

impl Gate {
    /// From the frames of each picture in a loop, and whether it beeps.
    pub fn of(frame: u64, pictures: &[(u64, bool)]) -> Self {
        if pictures.iter().all(|(_, beeps)| !beeps) {
            return Self::Steady;
        }
        let (mut start, mut began) = (
            frame - frame % pictures.iter().map(|(frames, _)| frames).sum::<u64>(),
            None,
        );
        for &(frames, beeps) in pictures {
            began = began.or(Some(start)).filter(|_| beeps);
            start += frames;
            if start > frame {
                break;
            }
        }
        began.map_or(Self::Silent, Self::Beep)
    }
}

impl Tones {
    /// It depends only on its number, so there is no step between frames or between runs.
    fn sample(&self, number: u64, beep_began: Option<u64>) -> Sample {
        std::array::from_fn(|channel| {
            let gap = number % IDENT_CYCLE / IDENT_GAP;
            if channel >= self.channels
                || self.has_ident
                    && beep_began.is_none()
                    && gap % 2 == 1
                    && gap / 2 <= channel as u64
            {
                return 0;
            }
            let millihertz =
                (self.frequencies_hz[channel % self.frequencies_hz.len()] * 1e3).round() as u128;
            let period = u128::from(RATE_HZ) * 1000;
            let turns = (u128::from(number - beep_began.unwrap_or(0)) * millihertz % period) as f64
                / period as f64;
            // A beep begins at its peak, so that its very first sample shows.
            let wave = if beep_began.is_some() {
                (TAU * turns).cos()
            } else {
                (TAU * turns).sin()
            };
            (wave * FULL_SCALE * 10f64.powf(self.level_dbfs / 20.0)).round() as i32
        })
    }
}

pub enum Sound {
    Tones(Tones),
    /// Silence follows its end.
    File(WavIntoSamples<BufReader<File>, i32>, WavSpec),
}

impl Sound {
    pub fn open(path: &Path) -> Result<Self> {
        let reader = WavReader::open(path).map_err(|cause| {
            Error::invalid(format!("cannot read {} as WAV: {cause}", path.display()))
        })?;
        let spec = reader.spec();
        let is_fit =
            spec.sample_format == SampleFormat::Int && u64::from(spec.sample_rate) == RATE_HZ;
        if !is_fit
            || !(8..=24).contains(&spec.bits_per_sample)
            || usize::from(spec.channels) > MAX_CHANNELS
        {
            return Err(Error::conflict(format!(
                "{} must have up to {MAX_CHANNELS} channels of 16 or 24 bits at 48 kHz; FFmpeg makes that with -ar 48000 -c:a pcm_s24le",
                path.display()
            )));
        }
        Ok(Self::File(reader.into_samples(), spec))
    }

    pub fn channels(&self) -> usize {
        match self {
            Self::Tones(tones) => tones.channels,
            Self::File(_, spec) => spec.channels.into(),
        }
    }

    /// A file gives its frames in turn, whatever their numbers.
    pub fn frame(&mut self, frame: u64, rate: Ratio, gate: Gate) -> Result<Vec<Sample>> {
        let sample = |number: u64| match (&mut *self, gate) {
            (Self::File(samples, spec), _) => {
                let mut sample = Sample::default();
                for (value, read) in sample[..spec.channels.into()].iter_mut().zip(samples) {
                    *value = read.map_err(|cause| {
                        Error::invalid(format!("the WAV file is damaged: {cause}"))
                    })? << (24 - spec.bits_per_sample);
                }
                Ok(sample)
            }
            (Self::Tones(_), Gate::Silent) => Ok(Sample::default()),
            (Self::Tones(tones), Gate::Steady) => Ok(tones.sample(number, None)),
            (Self::Tones(tones), Gate::Beep(began)) => {
                Ok(tones.sample(number, Some(samples_of(began, rate).start)))
            }
        };
        samples_of(frame, rate).map(sample).collect()
    }
}

/// 24-bit samples on their way to a file, which learns its length only at the end.
pub struct Wav {
    sink: Sink,
    draft: Option<(WavWriter<BufWriter<File>>, File, usize)>,
}

impl Wav {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self {
            sink: Sink::create(path)?.for_binary()?,
            draft: None,
        })
    }

    /// The first call fixes the channels.
    pub fn write(&mut self, channels: usize, samples: &[Sample]) -> Result<()> {
        let draft = self
            .draft
            .take()
            .map_or_else(|| begin(channels), Ok)
            .map_err(failed)?;
        let (writer, _, channels) = self.draft.insert(draft);
        if (u64::from(writer.len()) + (samples.len() * *channels) as u64) * 3
            > u64::from(u32::MAX - 100)
        {
            return Err(Error::out_of_range(
                "the audio is beyond the 4 GiB that a WAV file holds",
            ));
        }
        samples
            .iter()
            .flat_map(|sample| &sample[..*channels])
            .try_for_each(|&value| writer.write_sample(value))
            .map_err(failed)
    }

    pub fn finish(mut self) -> Result<()> {
        let (writer, mut file, _) = self
            .draft
            .take()
            .ok_or_else(|| Error::conflict("there is no audio to write as WAV"))?;
        writer
            .finalize()
            .and_then(|()| Ok(file.seek(SeekFrom::Start(0))?))
            .map_err(failed)?;
        let mut buffer = vec![0; 1 << 16];
        loop {
            match file
                .read(&mut buffer)
                .map_err(|cause| failed(cause.into()))?
            {
                0 => return self.sink.finish(),
                length => self.sink.write(&buffer[..length])?,
            }
        }
    }
}

fn begin(channels: usize) -> hound::Result<(WavWriter<BufWriter<File>>, File, usize)> {
    let spec = WavSpec {
        channels: channels as u16,
        sample_rate: RATE_HZ as u32,
        bits_per_sample: 24,
        sample_format: SampleFormat::Int,
    };
    let file = tempfile::tempfile()?;
    Ok((
        WavWriter::new(BufWriter::new(file.try_clone()?), spec)?,
        file,
        channels,
    ))
}

fn failed(cause: hound::Error) -> Error {
    Error::new(
        crate::support::error::Kind::Io,
        format!("cannot write the WAV file: {cause}"),
    )
}
