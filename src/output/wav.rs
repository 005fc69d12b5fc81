//! The sound alone, as WAV.

use std::io::{Seek, Write};

use super::{
    file::OutputFile,
    kind::{Fixed, Kind, Length, Output, OutputState, Request},
    outlet::Outlet,
};
use crate::{
    audio::{Wav, wav},
    support::error::{Error, Result},
    video::frame::Frame,
};

pub const KIND: Kind = Kind {
    extensions: &[("wav", None)],
    usual_channels: Some(|_| Ok(2)),
    fixed: &[Fixed::AudioChannels],
    length: Length::Bounded,
    ..Kind::plain("wav", "The sound alone, 24 bits at 48 kHz", open)
};

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    if !request.options.is_live {
        return Ok(Box::new(FinishedWav(Wav::create(request.path)?)));
    }
    let channels = request.audio_channels;
    if channels == 0 {
        return Err(Error::usage("a WAV file needs at least one channel"));
    }
    let file = OutputFile::open(request)?;
    let header = wav::header(channels, file.is_recording().then_some(0))?;
    Ok(Box::new(LiveWav { file, header }))
}

struct FinishedWav(Wav);

impl Output for FinishedWav {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        match frame.audio.channels {
            0 => Ok(()),
            channels => self.0.write(channels, &frame.audio.samples),
        }
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.finish()
    }
}

/// The header of a live file is brought up to date after every frame, so the file opens however
/// the instrument ends.
struct LiveWav {
    file: OutputFile,
    header: Vec<u8>,
}

impl Output for LiveWav {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let channels = frame.audio.channels;
        let data = wav::data(channels, &frame.audio.samples);
        let is_recording = self.file.is_recording();
        let name = self.file.path().display().to_string();
        self.file.write_frame(&self.header, |outlet| {
            outlet.sink.write(&data)?;
            if is_recording {
                restate_length(outlet, channels, self.header.len(), &name)?;
            }
            Ok(())
        })
    }

    fn state(&self) -> OutputState {
        self.file.state()
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.file.finish(&self.header, &[])
    }
}

fn restate_length(outlet: &Outlet, channels: usize, header_bytes: usize, name: &str) -> Result<()> {
    let failed = |cause| Error::io(format_args!("write {name}"), &cause);
    let mut file = outlet.sink.file();
    let end = file.stream_position().map_err(failed)?;
    let header = wav::header(channels, Some(end.saturating_sub(header_bytes as u64)))?;
    file.rewind().map_err(failed)?;
    file.write_all(&header).map_err(failed)
}
