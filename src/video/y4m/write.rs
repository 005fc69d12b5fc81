//! Writes frames that are held as planes.

use std::io::BufRead;

use super::{FRAME_MARK, Reader};
use crate::{
    Range, Signal,
    support::{error::Result, sink::Sink},
    video::planes::{Planes, Shape, little_endian},
};

pub struct Writer {
    sink: Sink,
    depth: u32,
    /// 1 if monochrome.
    planes: usize,
}

impl Writer {
    pub fn new(mut sink: Sink, shape: &Shape) -> Result<Self> {
        let signal = Signal {
            format: shape.format,
            pixel: shape.pixel(),
            range: shape.range.unwrap_or(Range::Narrow),
            ..Signal::default()
        };
        sink.write(super::header(&signal)?.as_bytes())?;
        Ok(Self {
            sink,
            depth: shape.depth,
            planes: 3,
        })
    }

    /// With the tags of `other`; alpha is left out.
    pub fn like<R: BufRead>(mut sink: Sink, other: &Reader<R>) -> Result<Self> {
        sink.write(
            other
                .header_for(other.shape.width, other.shape.height, |_| true, None)
                .replace("C444alpha", "C444")
                .as_bytes(),
        )?;
        Ok(Self {
            sink,
            depth: other.shape.depth,
            planes: other.planes.min(3),
        })
    }

    pub fn write(&mut self, planes: &Planes) -> Result<()> {
        self.sink.write(FRAME_MARK)?;
        planes[..self.planes]
            .iter()
            .try_for_each(|plane| match self.depth {
                8 => self
                    .sink
                    .write(&Vec::from_iter(plane.codes.iter().map(|&code| code as u8))),
                _ => self.sink.write(&little_endian(&plane.codes)),
            })
    }

    pub fn finish(self) -> Result<()> {
        self.sink.finish()
    }
}
