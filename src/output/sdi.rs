//! The words of an SDI link, with embedded audio.

use super::{
    file::OutputFile,
    kind::{Coding, Fixed, Kind, Output, OutputState, Request},
};
use crate::{
    link::sdi::{encode::SdiEncoder, signal::check_field_order, standard::Standard, wire::Packer},
    support::{
        error::{Error, Result},
        log::say,
    },
    video::{color::Range, frame::Frame, picture::Picture, pixel::PixelFormat, signal::Signal},
};

pub const KIND: Kind = Kind {
    extensions: &[("sdi", None)],
    demand,
    nearest: |_| Coding::default().completed(),
    usual_channels: Some(usual_channels),
    fixed: &[Fixed::Format, Fixed::AudioChannels],
    ..Kind::plain("sdi", "The words of an SDI link", open)
};

pub fn demand(asked: Coding) -> Result<Coding> {
    let pixel = asked.pixel.unwrap_or_default();
    if !pixel.same_samples(PixelFormat::default()) || asked.range == Some(Range::Full) {
        return Err(Error::usage("SDI is 10-bit 4:2:2 in narrow range"));
    }
    Ok(Coding::default().completed())
}

fn usual_channels(signal: &Signal) -> Result<usize> {
    Ok(Standard::of(signal.format)?.usual_channels())
}

struct SdiOutput {
    file: OutputFile,
    encoder: SdiEncoder,
    packer: Packer,
    is_relayed: bool,
    unpacked: Option<Picture>,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    let is_relayed = request.options.is_relayed;
    if is_relayed {
        check_field_order(request.signal.format)?;
    }
    // SD has no room for sound. That is an error only if the sound has nowhere else to go.
    let may_drop_sound = request.options.is_live || request.options.may_drop_sound;
    let channels = match usual_channels(request.signal)? {
        0 if may_drop_sound => 0,
        _ => request.audio_channels,
    };
    Ok(Box::new(SdiOutput {
        encoder: SdiEncoder::new(request.signal, channels, None)?,
        file: OutputFile::open(request)?,
        packer: Packer::new(request.options.is_serial),
        is_relayed,
        unpacked: None,
    }))
}

impl Output for SdiOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        if !self.is_relayed {
            self.encoder.describe(frame.picture.signal());
        }
        let picture = frame.picture.unpacked(&mut self.unpacked);
        let words = self
            .encoder
            .frame(frame.number, picture, &frame.audio.samples);
        let bytes = self.packer.bytes(words);
        self.file
            .write_frame(&[], |outlet| outlet.sink.write(&bytes))
    }

    fn state(&self) -> OutputState {
        self.file.state()
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.is_relayed {
            warn_of_clipping(self.encoder.clipped_lines);
        }
        let tail = self.packer.finish();
        self.file.finish(&[], &tail)
    }
}

pub fn warn_of_clipping(lines: u64) {
    if lines > 0 {
        say(format_args!(
            "warning: {lines} lines had codes outside 4 to 1019, which SDI reserves; they were clipped"
        ));
    }
}
