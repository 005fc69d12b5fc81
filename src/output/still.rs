//! Stills: one file, a numbered file for each frame, or one after another into a pipe.

use super::{
    file::OutputFile,
    kind::{Coding, Kind, Length, Output, Request},
};
use crate::{
    support::{
        error::{Error, Result},
        numbered::NumberedName,
        sink,
    },
    video::{
        dpx,
        frame::Frame,
        pixel::{PixelFormat, Sampling},
        png, tiff,
    },
};

/// Makes the whole file of one frame.
type Encode = fn(&Frame) -> Result<Vec<u8>>;

pub const PNG: Kind = Kind {
    extensions: &[("png", None)],
    demand: demand_of_png,
    can_be_live: false,
    length: Length::OneFrame,
    ..Kind::plain("png", "RGB stills of 16 or 8 bits", |request| {
        open(request, "png", |frame| png::encode(&frame.picture))
    })
};

pub const TIFF: Kind = Kind {
    name: "tif",
    about: "RGB stills of 16 or 8 bits, uncompressed",
    extensions: &[("tif", None), ("tiff", None)],
    demand: |asked| demand_rgb(asked, "TIFF", PixelFormat::RGB48),
    open: |request| open(request, "tif", |frame| tiff::encode(&frame.picture)),
    ..PNG
};

pub const DPX: Kind = Kind {
    name: "dpx",
    about: "RGB stills of 10, 8, 12 or 16 bits, with timecode",
    extensions: &[("dpx", None)],
    demand: |asked| demand_rgb(asked, "DPX", PixelFormat::planar(Sampling::Rgb, 10)),
    open: |request| {
        open(request, "dpx", |frame| {
            Ok(dpx::encode(&frame.picture, frame.number))
        })
    },
    ..PNG
};

fn demand_of_png(asked: Coding) -> Result<Coding> {
    let wanted = asked.pixel.unwrap_or(PixelFormat::RGB48);
    let held = [PixelFormat::RGB48, PixelFormat::RGB24];
    match held.into_iter().find(|held| held.same_samples(wanted)) {
        None => Err(Error::usage(format!(
            "a PNG holds 16-bit RGB, or 8-bit with --pixel rgb24, but not {wanted}"
        ))),
        pixel => Ok(Coding { pixel, ..asked }),
    }
}

fn demand_rgb(asked: Coding, name: &str, usual: PixelFormat) -> Result<Coding> {
    let pixel = asked.pixel.unwrap_or(usual);
    if !pixel.is_rgb() {
        return Err(Error::usage(format!(
            "a {name} holds RGB, such as --pixel gbrp10le or rgb48be, but not {pixel}"
        )));
    }
    Ok(Coding {
        pixel: Some(pixel),
        ..asked
    })
}

fn open(request: &Request<'_>, extension: &str, encode: Encode) -> Result<Box<dyn Output>> {
    if let Some(names) = NumberedName::parse(request.path) {
        return Ok(Box::new(NumberedStills { names, encode }));
    }
    let file = OutputFile::open(request)?;
    if request.options.frames.is_some_and(|frames| frames > 1) && !file.is_pipe() {
        return Err(Error::usage(format!(
            "a {} holds one frame; for several put %04d in the name, as in frame-%04d.{extension}",
            extension.to_uppercase()
        )));
    }
    Ok(Box::new(OneStill { file, encode }))
}

struct OneStill {
    file: OutputFile,
    encode: Encode,
}

impl Output for OneStill {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let bytes = (self.encode)(frame)?;
        self.file
            .write_frame(&[], |outlet| outlet.sink.write(&bytes))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.file.finish(&[], &[])
    }
}

struct NumberedStills {
    names: NumberedName,
    encode: Encode,
}

impl Output for NumberedStills {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        sink::write(&self.names.path_of(frame.number), &(self.encode)(frame)?)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
