//! Links as SDI streams: four for 4K, and for 8K four to each of its four 4K links.

use std::path::Path;

use super::{Mapping, link_path};
use crate::{
    Format, Signal,
    link::{
        audio::Sample,
        sdi::{
            decode::{Decoder, Frame},
            encode::Encoder,
            wire::Packer,
        },
    },
    support::{
        error::{Error, Result},
        report::Report,
        sink::{Folder, Sink},
        source::{self, Source},
    },
    video::planes::Planes,
};

/// Links further apart than this are not the same moment's.
const MAX_DELAY_FRAMES: u64 = 600;

pub struct Splitter {
    mapping: Mapping,
    links: Vec<(Encoder, Packer, Sink)>,
    /// The picture's quarters, and for 8K the quarters of one of those.
    quarters: [[Planes; 4]; 2],
}

impl Splitter {
    /// The sound goes on link 1.
    pub fn new(
        signal: &Signal,
        mapping: Mapping,
        channels: usize,
        is_serial: bool,
        folder: &Folder,
    ) -> Result<Self> {
        let whole = signal.format;
        let scale = whole.height() / 1080;
        let format = Format::nearest(
            whole.width() / scale.max(1),
            1080,
            whole.scan(),
            whole.frame_rate(),
        )?;
        if ![2160, 4320].contains(&whole.height()) || !whole.width().is_multiple_of(scale) {
            return Err(Error::conflict(format!(
                "SDI links are made of 4K or 8K, not {whole}"
            )));
        }
        let link = |link: usize| {
            let number = (mapping == Mapping::Interleave).then_some(link as u8 % 4);
            let encoder = Encoder::new(
                &Signal { format, ..*signal },
                if link == 0 { channels } else { 0 },
                number,
            )?;
            Ok((
                encoder,
                Packer::new(is_serial),
                Sink::create(&link_path(folder.path(), link, "sdi"))?,
            ))
        };
        Ok(Self {
            mapping,
            links: (0..(scale * scale) as usize)
                .map(link)
                .collect::<Result<_>>()?,
            quarters: Default::default(),
        })
    }

    pub fn frame(&mut self, frame: u64, planes: &Planes, mut sound: &[Sample]) -> Result<()> {
        let ([outer, inner], is_8k) = (&mut self.quarters, self.links.len() > 4);
        self.mapping.split_planes(planes, outer);
        for (quarter, links) in outer
            .iter()
            .zip(self.links.chunks_mut(if is_8k { 4 } else { 1 }))
        {
            if is_8k {
                self.mapping.split_planes(quarter, inner);
            }
            for ((encoder, packer, sink), part) in links.iter_mut().zip(&*inner) {
                sink.write(&packer.bytes(encoder.frame(
                    frame,
                    if is_8k { part } else { quarter },
                    std::mem::take(&mut sound),
                )))?;
            }
        }
        Ok(())
    }

    /// Gives the lines that had a reserved code.
    pub fn finish(self) -> Result<u64> {
        let finish = |(encoder, mut packer, mut sink): (Encoder, Packer, Sink)| {
            sink.write(&packer.finish())
                .and_then(|()| sink.finish())
                .map(|()| encoder.clipped_lines)
        };
        self.links.into_iter().map(finish).sum()
    }
}

pub struct Joiner {
    mapping: Mapping,
    links: Vec<Decoder<Source>>,
    pictures: Vec<Planes>,
    quarters: [Planes; 4],
    /// Once the links are lined up, how far behind the earliest each was, in words.
    delays: Option<Vec<i64>>,
}

impl Joiner {
    pub fn new(folder: &Path, asked: Option<Mapping>) -> Result<Self> {
        let count = if (4..16).any(|link| link_path(folder, link, "sdi").exists()) {
            16
        } else {
            4
        };
        let open = |path: std::path::PathBuf| {
            source::open(&path)
                .and_then(|input| Decoder::new(input, None))
                .map_err(|error| error.about(path.display()))
        };
        let links = (0..count)
            .map(|link| open(link_path(folder, link, "sdi")))
            .collect::<Result<Vec<_>>>()?;
        let format = |link: usize| links[link].standard.format;
        if let Some(link) = (1..count).find(|&link| format(link) != format(0)) {
            return Err(Error::conflict(format!(
                "the links do not match: link 1 is {} and link {} is {}",
                format(0),
                link + 1,
                format(link)
            )));
        }
        let numbers = Vec::from_iter(
            links
                .iter()
                .map(|link| link.payload_id.and_then(|id| id.link())),
        );
        if let Some(link) = (0..count).find(|&link| {
            asked.is_none() && numbers[link].is_some_and(|number| usize::from(number) != link % 4)
        }) {
            let told = numbers[link].unwrap_or(0) + 1;
            return Err(Error::conflict(format!(
                "the links are swapped: link {} says that it is link {told}; --mapping joins them as they are",
                link + 1
            )));
        }
        // Below 3G, the first link's number cannot be told from none.
        let is_unnumbered = |link: usize| {
            let kind = |link: usize| links[link].payload_id.map(|id| id.0[0]);
            numbers[link].is_none()
                && kind(link).is_some()
                && (!link.is_multiple_of(4) || kind(link) != kind(link + 1))
        };
        if let Some(link) = (0..count).find(|&link| {
            asked.is_none() && numbers.iter().any(Option::is_some) && is_unnumbered(link)
        }) {
            return Err(super::mixed_mappings(link));
        }
        let mapping = asked.unwrap_or(if numbers.iter().any(Option::is_some) {
            Mapping::Interleave
        } else {
            Mapping::Square
        });
        Ok(Self {
            mapping,
            pictures: vec![Planes::default(); count],
            links,
            quarters: Default::default(),
            delays: None,
        })
    }

    pub fn format(&self) -> Result<Format> {
        let (part, scale) = (
            self.links[0].standard.format,
            self.links.len().isqrt() as u32,
        );
        Format::nearest(
            scale * part.width(),
            scale * part.height(),
            part.scan(),
            part.frame_rate(),
        )
    }

    pub fn channels(&self) -> usize {
        self.links[0].channels()
    }

    fn next_of(&mut self, link: usize) -> Result<Option<Frame>> {
        self.links[link].next_frame(Some(&mut self.pictures[link]))
    }

    /// By timecode if every link has it; otherwise they are taken to be within half a frame.
    fn line_up(&mut self, frames: &mut [Option<Frame>]) -> Result<()> {
        let length = self.links[0].standard.frame_words() as u64;
        let latest = frames
            .iter()
            .flatten()
            .map(|frame| frame.start)
            .max()
            .unwrap_or(0);
        let addresses: Option<Vec<u64>> = frames
            .iter()
            .map(|frame| Some(frame.as_ref()?.address?.frame))
            .collect();
        for link in 0..frames.len() {
            let by_place = frames[link]
                .as_ref()
                .map_or(0, |frame| (latest - frame.start + length / 2) / length);
            let behind = addresses.as_ref().map_or(by_place, |addresses| {
                addresses.iter().max().unwrap_or(&0) - addresses[link]
            });
            if behind > MAX_DELAY_FRAMES {
                return Err(Error::conflict(format!(
                    "the links do not match: the timecode of link {} is {behind} frames behind another's",
                    link + 1
                )));
            }
            for _ in 0..behind {
                frames[link] = self.next_of(link)?;
            }
        }
        let starts = Vec::from_iter(
            frames
                .iter()
                .map(|frame| frame.as_ref().map_or(0, |frame| frame.start as i64)),
        );
        self.delays = Some(
            starts
                .iter()
                .map(|start| start - starts.iter().min().unwrap_or(&0))
                .collect(),
        );
        match frames.iter().position(Option::is_none) {
            Some(link) => Err(Error::invalid(format!(
                "link {} has no whole frame in common with the others",
                link + 1
            ))),
            None => Ok(()),
        }
    }

    /// Gives link 1's sound.
    pub fn next_frame(&mut self, planes: &mut Planes) -> Result<Option<Vec<Sample>>> {
        let mut frames = (0..self.links.len())
            .map(|link| self.next_of(link))
            .collect::<Result<Vec<_>>>()?;
        if self.delays.is_none() {
            self.line_up(&mut frames)?;
        }
        if let Some(link) = frames.iter().position(Option::is_none) {
            // Links that came at different times also end at different places.
            if self.delays.iter().flatten().all(|&delay| delay == 0) {
                self.links[link]
                    .check_end()
                    .map_err(|error| error.about(format_args!("link {}", link + 1)))?;
                if frames.iter().any(Option::is_some) {
                    return Err(Error::invalid(format!(
                        "link {} is cut off: it ends while others go on",
                        link + 1
                    )));
                }
            }
            return Ok(None);
        }
        check_timecodes(&frames)?;
        match self.pictures.as_chunks().0 {
            [links] => self.mapping.join_planes(links, planes),
            groups => {
                groups
                    .iter()
                    .zip(&mut self.quarters)
                    .for_each(|(links, quarter)| self.mapping.join_planes(links, quarter));
                self.mapping.join_planes(&self.quarters, planes);
            }
        }
        Ok(frames.swap_remove(0).map(|frame| frame.sound))
    }

    /// The errors of all links, and their delays.
    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for (number, (link, delay)) in
            (1..).zip(self.links.iter().zip(self.delays.iter().flatten()))
        {
            let own = link.report();
            report.pass &= own.pass;
            report.diagnosis.extend(
                own.diagnosis
                    .iter()
                    .map(|fault| format!("link {number}, {fault}")),
            );
            let lines = *delay as f64 / link.standard.line_words() as f64;
            report.notes.extend(
                (*delay > 0)
                    .then(|| format!("link {number} came {lines:.2} lines after the earliest")),
            );
        }
        report
    }
}

/// Links that have been lined up by timecode must stay so.
fn check_timecodes(frames: &[Option<Frame>]) -> Result<()> {
    let addresses = frames.iter().map(|frame| frame.as_ref()?.address);
    let Some(addresses) = addresses.collect::<Option<Vec<_>>>() else {
        return Ok(());
    };
    match addresses
        .iter()
        .position(|address| address.frame != addresses[0].frame)
    {
        None => Ok(()),
        Some(link) => Err(Error::invalid(format!(
            "a link has lost or repeated a frame: link 1 is at {} and link {} at another frame, in {}",
            addresses[0],
            link + 1,
            addresses[link]
        ))),
    }
}
