//! The bits of 26.73 Gb/s lanes, in a folder.

use super::kind::{Kind, Output, Request};
use crate::{
    link::lanes::{encode::LanesEncoder, plan::LanePlan},
    support::{error::Result, log::say, sink::Folder},
    video::{frame::Frame, picture::Picture},
};

pub const KIND: Kind = Kind {
    can_be_live: false,
    usual_channels: Some(|_| Ok(0)),
    ..Kind::plain("lanes", "A folder of lanes, for 8K or 16-bit 4K", open)
};

struct LanesOutput {
    encoder: LanesEncoder,
    /// This is dropped after the files, so that a new folder goes when they do.
    _folder: Folder,
    plan: LanePlan,
    unpacked: Option<Picture>,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    let options = request.options.lanes;
    let plan = LanePlan {
        inverts: !options.skips_inversion,
        channels: request.audio_channels,
        ..LanePlan::new(request.signal, options.mode, options.border)?
    };
    let folder = Folder::create(request.path)?;
    Ok(Box::new(LanesOutput {
        encoder: LanesEncoder::new(plan, &folder)?,
        _folder: folder,
        plan,
        unpacked: None,
    }))
}

impl Output for LanesOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let picture = frame.picture.unpacked(&mut self.unpacked);
        self.encoder
            .frame(frame.number, picture, &frame.audio.samples)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.encoder.finish()?;
        say(format_args!("{} lanes of {}", self.plan.lanes(), self.plan));
        Ok(())
    }
}
