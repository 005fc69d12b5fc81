//! Samples of the compatible wide-screen system, with their description beside them.

use super::{
    file::OutputFile,
    kind::{Kind, Output, Request},
};
use crate::{
    composite::{
        edtv::{
            encode::WideScreenEncoder,
            layout::{CHANNELS, is_wide},
            transmission::Transmission,
        },
        file,
        system::NTSC,
        yuv,
    },
    support::error::{Error, Result},
    video::{frame::Frame, picture::Picture},
};

pub const KIND: Kind = Kind {
    extensions: &[("edtv", None)],
    can_be_live: false,
    ..Kind::plain("edtv", "Samples of wide-screen NTSC and its helper", open)
};

struct WideScreenOutput {
    file: OutputFile,
    encoder: WideScreenEncoder,
    transmission: Transmission,
    unpacked: Option<Picture>,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    let signal = request.signal;
    if !is_wide(signal.format) || signal.pixel.is_rgb() {
        return Err(Error::conflict(format!(
            "the wide-screen system needs -f 525p59.94 --aspect 5:3, in Y'CbCr, not {signal}"
        )));
    }
    Ok(Box::new(WideScreenOutput {
        file: OutputFile::open(request)?,
        encoder: WideScreenEncoder::new(),
        transmission: Transmission::new(request.options.impairments),
        unpacked: None,
    }))
}

impl WideScreenOutput {
    fn send(&mut self, channels: [Vec<f32>; CHANNELS]) -> Result<()> {
        let bytes = file::bytes(self.transmission.carry(channels));
        self.file
            .write_frame(&[], |outlet| outlet.sink.write(&bytes))
    }
}

impl Output for WideScreenOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let picture = yuv::from_picture(frame.picture.unpacked(&mut self.unpacked));
        match self.encoder.push(picture) {
            Some(channels) => self.send(channels),
            None => Ok(()),
        }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        while let Some(channels) = self.encoder.flush() {
            self.send(channels)?;
        }
        file::describe(self.file.path(), &NTSC, CHANNELS)?;
        self.file.finish(&[], &[])
    }
}
