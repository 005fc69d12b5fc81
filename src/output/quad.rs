//! Quad links in a folder, as Y4M or as SDI.

use super::{
    kind::{Kind, Output, Request},
    sdi,
};
use crate::{
    link::quad::{sdi_split::SdiSplitter, y4m::Y4mSplitter},
    support::{error::Result, sink::Folder},
    video::{
        frame::Frame,
        picture::Picture,
        y4m::{self, Header},
    },
};

pub const Y4M_LINKS: Kind = Kind {
    can_be_live: false,
    ..Kind::plain("quad", "A folder of four Y4M links", open_y4m)
};

pub const SDI_LINKS: Kind = Kind {
    demand: sdi::demand,
    can_be_live: false,
    usual_channels: Some(|_| Ok(USUAL_CHANNELS)),
    ..Kind::plain(
        "quad-sdi",
        "A folder of SDI links: four for 4K, sixteen for 8K",
        open_sdi,
    )
};

/// Link 1 carries one group of audio channels unless it is told otherwise.
const USUAL_CHANNELS: usize = 4;

struct Y4mLinks {
    splitter: Y4mSplitter,
    /// This is dropped after the files, so that a new folder goes when they do.
    _folder: Folder,
}

fn open_y4m(request: &Request<'_>) -> Result<Box<dyn Output>> {
    let header = Header::parse(&y4m::header(request.signal)?)?;
    let folder = Folder::create(request.path)?;
    Ok(Box::new(Y4mLinks {
        splitter: Y4mSplitter::new(&header, request.options.quad_mapping, &folder)?,
        _folder: folder,
    }))
}

impl Output for Y4mLinks {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let bytes = y4m::frame_bytes(&frame.picture);
        let mut taken = 0;
        self.splitter.frame(|rows| {
            rows.copy_from_slice(&bytes[taken..][..rows.len()]);
            taken += rows.len();
            Ok(())
        })
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.splitter.finish()
    }
}

struct SdiLinks {
    splitter: SdiSplitter,
    /// This is dropped after the files, so that a new folder goes when they do.
    _folder: Folder,
    is_relayed: bool,
    unpacked: Option<Picture>,
}

fn open_sdi(request: &Request<'_>) -> Result<Box<dyn Output>> {
    let options = request.options;
    options.quad_mapping.check(request.signal)?;
    let folder = Folder::create(request.path)?;
    let splitter = SdiSplitter::new(
        request.signal,
        options.quad_mapping,
        request.audio_channels,
        options.is_serial,
        &folder,
    )?;
    Ok(Box::new(SdiLinks {
        splitter,
        _folder: folder,
        is_relayed: options.is_relayed,
        unpacked: None,
    }))
}

impl Output for SdiLinks {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let picture = frame.picture.unpacked(&mut self.unpacked);
        self.splitter
            .frame(frame.number, picture, &frame.audio.samples)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        let clipped_lines = self.splitter.finish()?;
        if self.is_relayed {
            sdi::warn_of_clipping(clipped_lines);
        }
        Ok(())
    }
}
