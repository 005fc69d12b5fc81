//! Samples of NTSC or PAL, with their description beside them.

use super::{
    file::OutputFile,
    kind::{Kind, Output, Request},
};
use crate::{
    composite::{encode::CompositeEncoder, file, system::System, yuv},
    support::error::{Error, Result},
    video::{frame::Frame, picture::Picture},
};

pub const KIND: Kind = Kind {
    extensions: &[("cvbs", None)],
    can_be_live: false,
    ..Kind::plain("composite", "Samples of NTSC or PAL", open)
};

struct CompositeOutput {
    file: OutputFile,
    system: &'static System,
    encoder: CompositeEncoder,
    unpacked: Option<Picture>,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    let signal = request.signal;
    let Some(system) = System::of(signal.format).filter(|_| !signal.pixel.is_rgb()) else {
        return Err(Error::conflict(format!(
            "NTSC needs -f 525i59.94 and PAL -f 625i50, in Y'CbCr, not {signal}"
        )));
    };
    Ok(Box::new(CompositeOutput {
        file: OutputFile::open(request)?,
        system,
        encoder: CompositeEncoder::new(system),
        unpacked: None,
    }))
}

impl Output for CompositeOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let picture = yuv::from_picture(frame.picture.unpacked(&mut self.unpacked));
        let bytes = file::bytes(self.encoder.frame(frame.number, &picture));
        self.file
            .write_frame(&[], |outlet| outlet.sink.write(&bytes))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        file::describe(self.file.path(), self.system, 1)?;
        self.file.finish(&[], &[])
    }
}
