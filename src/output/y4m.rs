//! Y4M into a file or a pipe.

use std::fs::File;

use super::{
    file::OutputFile,
    kind::{Coding, Fixed, Kind, Output, OutputState, Request},
    outlet::Outlet,
};
use crate::{
    support::{error::Result, log::say, sink::Sink},
    video::{
        frame::Frame,
        picture::Picture,
        pixel::{PixelFormat, Sampling},
        signal::Signal,
        y4m,
    },
};

pub const KIND: Kind = Kind {
    extensions: &[("y4m", None)],
    nearest,
    fixed: &[Fixed::Format, Fixed::Aspect, Fixed::Pixel, Fixed::Range],
    ..Kind::plain("y4m", "Planar Y'CbCr with a header", open)
};

/// Y4M holds only planar Y'CbCr. RGB becomes 4:4:4 of the same depth.
pub fn nearest(asked: Coding) -> Coding {
    let planar = |pixel: PixelFormat| match pixel.sampling {
        Sampling::Rgb => PixelFormat::planar(Sampling::Yuv444, pixel.depth()),
        sampling => PixelFormat::planar(sampling, pixel.depth()),
    };
    Coding {
        pixel: asked.pixel.map(planar),
        ..asked
    }
}

/// Writes what follows the header for one picture.
pub fn write_frame(outlet: &mut Outlet, picture: &Picture) -> Result<()> {
    outlet.sink.write(y4m::FRAME_MARK)?;
    outlet.write(picture)
}

/// Y4M into a pipe that is already open, such as a child's.
pub struct Y4mPipe(Outlet);

impl Y4mPipe {
    pub fn open(pipe: File, name: &str, signal: &Signal) -> Result<Self> {
        let mut outlet = Outlet::new(Sink::of_file(pipe, name.to_owned()));
        outlet.sink.write(y4m::header(signal)?.as_bytes())?;
        Ok(Self(outlet))
    }

    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        write_frame(&mut self.0, picture)
    }
}

struct Y4mOutput {
    file: OutputFile,
    header: String,
    /// The signal that the header names, unless the frames are an input's.
    announced: Option<Signal>,
    /// This is set while the pattern has other colours than the header says.
    mismatch: Option<String>,
    has_warned: bool,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    let header = match &request.options.y4m_header {
        Some(header) => header.clone(),
        None => y4m::header(request.signal)?,
    };
    let file = OutputFile::open(request)?;
    Ok(Box::new(Y4mOutput {
        file,
        header,
        announced: (!request.options.is_relayed).then_some(*request.signal),
        mismatch: None,
        // The live instrument shows an output's cause by itself.
        has_warned: request.options.is_live,
    }))
}

impl Output for Y4mOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let signal = frame.picture.signal();
        let stale = self
            .announced
            .filter(|announced| !y4m::has_same_colors(announced, signal));
        self.mismatch = stale.map(|announced| {
            format!(
                "the Y4M header says {}, and the pattern is {}",
                announced.colors(),
                signal.colors()
            )
        });
        if let Some(mismatch) = self.mismatch.as_ref().filter(|_| !self.has_warned) {
            say(format_args!("warning: {mismatch}"));
            self.has_warned = true;
        }
        self.file.write_frame(self.header.as_bytes(), |outlet| {
            write_frame(outlet, &frame.picture)
        })
    }

    fn state(&self) -> OutputState {
        self.file.state()
    }

    fn cause(&self) -> Option<String> {
        self.mismatch.clone()
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.file.finish(self.header.as_bytes(), &[])
    }
}
