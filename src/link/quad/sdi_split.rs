//! Makes SDI links of a picture: four for 4K, and for 8K four to each of its four 4K links.

use super::{
    files::LinkForm,
    mapping::{self, QuadMapping},
};
use crate::{
    audio::Sample,
    link::sdi::{encode::SdiEncoder, wire::Packer},
    support::{
        error::{Error, Result},
        sink::{Folder, Sink},
    },
    video::{picture::Picture, signal::Signal},
};

/// Every link carries pictures of this height.
const LINK_ROWS: usize = 1080;

pub struct SdiSplitter {
    mapping: QuadMapping,
    links: Vec<LinkWriter>,
    quarters: [Picture; 4],
    /// In 8K, each quarter in turn is parted again into these.
    sixteenths: Option<[Picture; 4]>,
}

struct LinkWriter {
    encoder: SdiEncoder,
    packer: Packer,
    sink: Sink,
}

impl SdiSplitter {
    /// Begins the files in `folder`. The sound goes on link 1.
    pub fn new(
        signal: &Signal,
        mapping: QuadMapping,
        channels: usize,
        is_serial: bool,
        folder: &Folder,
    ) -> Result<Self> {
        mapping.check(signal)?;
        let scale = signal.height() / LINK_ROWS;
        if ![2160, 4320].contains(&signal.height()) || !signal.width().is_multiple_of(scale) {
            return Err(Error::conflict(format!(
                "SDI links are made of 4K or 8K, not {}",
                signal.format
            )));
        }
        let link_signal = mapping::resized(signal, signal.width() / scale, LINK_ROWS)?;
        let mut links = Vec::new();
        for link in 0..scale * scale {
            let number = (mapping == QuadMapping::Interleave).then_some(link as u8 % 4);
            let channels = if link == 0 { channels } else { 0 };
            links.push(LinkWriter {
                encoder: SdiEncoder::new(&link_signal, channels, number)?,
                packer: Packer::new(is_serial),
                sink: Sink::create(&LinkForm::Sdi.path(folder.path(), link))?,
            });
        }
        let quarters = mapping::quarters_of(signal)?;
        let sixteenths = match links.len() {
            4 => None,
            _ => Some(mapping::quarters_of(quarters[0].signal())?),
        };
        Ok(Self {
            mapping,
            links,
            quarters,
            sixteenths,
        })
    }

    /// Adds a frame, whose picture is unpacked.
    pub fn frame(&mut self, frame: u64, picture: &Picture, sound: &[Sample]) -> Result<()> {
        self.mapping.split(picture, &mut self.quarters);
        let Some(sixteenths) = &mut self.sixteenths else {
            return write_four(&mut self.links, frame, &self.quarters, sound);
        };
        for (quarter, links) in self.quarters.iter().zip(self.links.chunks_mut(4)) {
            self.mapping.split(quarter, sixteenths);
            write_four(links, frame, sixteenths, sound)?;
        }
        Ok(())
    }

    /// Ends the files, and returns how many lines had a reserved code.
    pub fn finish(self) -> Result<u64> {
        let mut clipped_lines = 0;
        for mut link in self.links {
            link.sink.write(&link.packer.finish())?;
            link.sink.finish()?;
            clipped_lines += link.encoder.clipped_lines;
        }
        Ok(clipped_lines)
    }
}

/// A link that has no channels leaves the sound out.
fn write_four(
    links: &mut [LinkWriter],
    frame: u64,
    pictures: &[Picture; 4],
    sound: &[Sample],
) -> Result<()> {
    for (link, picture) in links.iter_mut().zip(pictures) {
        let words = link.encoder.frame(frame, picture, sound);
        link.sink.write(&link.packer.bytes(words))?;
    }
    Ok(())
}
