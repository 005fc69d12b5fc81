//! Joins four or sixteen SDI links, which may begin at different times.

use std::path::Path;

use super::{
    files::{LinkForm, MAX_LINKS},
    mapping::{self, QuadMapping},
};
use crate::{
    audio::Audio,
    link::sdi::{
        decode::{self, FrameData, SdiDecoder},
        payload_id::PayloadId,
        timecode::TimeAddress,
    },
    support::{
        error::{Error, Result},
        report::Report,
        source::{self, Source},
    },
    video::{picture::Picture, signal::Signal},
};

/// Links that are further apart than this are not of the same moment.
const MAX_DELAY_FRAMES: u64 = 600;

pub struct SdiJoiner {
    mapping: QuadMapping,
    /// This describes the joined picture.
    pub signal: Signal,
    links: Vec<SdiDecoder<Source>>,
    /// Each link is decoded into one of these.
    pictures: Vec<Picture>,
    /// In 8K, each four links are first joined into one of these.
    quarters: Option<[Picture; 4]>,
    /// Each link came this many words after the earliest. It is empty until they are lined up.
    delays: Vec<u64>,
}

impl SdiJoiner {
    pub fn new(folder: &Path, asked: Option<QuadMapping>) -> Result<Self> {
        let links = open_links(folder)?;
        let ids = Vec::from_iter(links.iter().map(|link| link.payload_id));
        if asked.is_none() {
            check_order(&ids)?;
        }
        let stated = Vec::from_iter((0..ids.len()).map(|link| stated_mapping(&ids, link)));
        let mapping = QuadMapping::settle(asked, &stated)?;
        let part = links[0].signal();
        let scale = links.len().isqrt();
        let signal = mapping::resized(&part, scale * part.width(), scale * part.height())?;
        let quarters = match links.len() {
            4 => None,
            _ => Some(mapping::quarters_of(&signal)?),
        };
        Ok(Self {
            mapping,
            signal,
            pictures: vec![decode::blank_picture(part); links.len()],
            links,
            quarters,
            delays: Vec::new(),
        })
    }

    pub fn first_link(&self) -> &SdiDecoder<Source> {
        &self.links[0]
    }

    /// Reads the next frame that all links have, into `picture` if there is one, and returns the
    /// sound of link 1.
    pub fn next_frame(&mut self, picture: Option<&mut Picture>) -> Result<Option<Audio>> {
        let mut frames = Vec::new();
        for link in 0..self.links.len() {
            frames.push(self.next_of(link)?);
        }
        if self.delays.is_empty() {
            self.line_up(&mut frames)?;
        }
        if let Some(link) = frames.iter().position(Option::is_none) {
            self.check_end(link, frames.iter().any(Option::is_some))?;
            return Ok(None);
        }
        check_timecodes(&frames)?;
        if let Some(picture) = picture {
            self.join_into(picture);
        }
        Ok(frames.swap_remove(0).map(|frame| frame.audio))
    }

    fn next_of(&mut self, link: usize) -> Result<Option<FrameData>> {
        self.links[link].next_frame(Some(&mut self.pictures[link]))
    }

    /// Reads on in the links that are behind, until `frames` are all of the same moment.
    fn line_up(&mut self, frames: &mut [Option<FrameData>]) -> Result<()> {
        for (link, behind) in self.frames_behind(frames).into_iter().enumerate() {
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
        if let Some(link) = frames.iter().position(Option::is_none) {
            return Err(Error::invalid(format!(
                "link {} has no whole frame in common with the others",
                link + 1
            )));
        }
        let starts = frames.iter().flatten().map(|frame| frame.start);
        let earliest = starts.clone().min().unwrap_or(0);
        self.delays = starts.map(|start| start - earliest).collect();
        Ok(())
    }

    /// Goes by timecode if every link has it. Otherwise the files are taken to begin within half a
    /// frame of each other.
    fn frames_behind(&self, frames: &[Option<FrameData>]) -> Vec<u64> {
        if let Some(addresses) = addresses_of(frames) {
            let numbers = addresses.iter().map(|address| address.frame);
            let latest = numbers.clone().max().unwrap_or(0);
            return numbers.map(|number| latest - number).collect();
        }
        let length = self.links[0].standard.frame_words() as u64;
        let starts = frames.iter().flatten().map(|frame| frame.start);
        let latest = starts.max().unwrap_or(0);
        let behind = |frame: &Option<FrameData>| match frame {
            Some(frame) => (latest - frame.start + length / 2) / length,
            None => 0,
        };
        frames.iter().map(behind).collect()
    }

    /// Fails if `link`, which has ended, was cut off.
    fn check_end(&self, link: usize, others_go_on: bool) -> Result<()> {
        // Links that came at different times also end at different places.
        if self.delays.iter().any(|&delay| delay > 0) {
            return Ok(());
        }
        let number = link + 1;
        let ending = self.links[link].check_end();
        ending.map_err(|error| error.about(format_args!("link {number}")))?;
        if others_go_on {
            return Err(Error::invalid(format!(
                "link {number} is cut off: it ends while others go on"
            )));
        }
        Ok(())
    }

    fn join_into(&mut self, picture: &mut Picture) {
        let fours = self.pictures.as_chunks().0;
        let Some(quarters) = &mut self.quarters else {
            return self.mapping.join(&fours[0], picture);
        };
        for (links, quarter) in fours.iter().zip(&mut *quarters) {
            self.mapping.join(links, quarter);
        }
        self.mapping.join(quarters, picture);
    }

    /// Reports the errors of all links, and their delays.
    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for (number, (link, &delay)) in (1..).zip(self.links.iter().zip(&self.delays)) {
            let own = link.report();
            report.pass &= own.pass;
            for fault in own.diagnosis {
                report.diagnosis.push(format!("link {number}, {fault}"));
            }
            if delay > 0 {
                let lines = delay as f64 / link.standard.line_words() as f64;
                let note = format!("link {number} came {lines:.2} lines after the earliest");
                report.notes.push(note);
            }
        }
        report
    }
}

/// Opens four links, or sixteen if there is any beyond the fourth. They must have one format.
fn open_links(folder: &Path) -> Result<Vec<SdiDecoder<Source>>> {
    let is_8k = (4..MAX_LINKS).any(|link| LinkForm::Sdi.path(folder, link).exists());
    let mut links = Vec::new();
    for link in 0..if is_8k { MAX_LINKS } else { 4 } {
        let path = LinkForm::Sdi.path(folder, link);
        let decoder = source::open(&path).and_then(|input| SdiDecoder::new(input, None));
        links.push(decoder.map_err(|error| error.about(path.display()))?);
    }
    let format = |link: usize| links[link].standard.format;
    match (1..links.len()).find(|&link| format(link) != format(0)) {
        None => Ok(links),
        Some(link) => Err(Error::conflict(format!(
            "the links do not match: link 1 is {} and link {} is {}",
            format(0),
            link + 1,
            format(link)
        ))),
    }
}

/// Refuses a link whose payload ID gives it another place among its four.
fn check_order(ids: &[Option<PayloadId>]) -> Result<()> {
    for (link, id) in ids.iter().enumerate() {
        if let Some(number) = id.and_then(PayloadId::link)
            && usize::from(number) != link % 4
        {
            return Err(Error::conflict(format!(
                "the links are swapped: link {} says that it is link {}; --mapping joins them as they are",
                link + 1,
                number + 1
            )));
        }
    }
    Ok(())
}

/// Returns the mapping that a link's payload ID implies. Only interleaved links have numbers.
fn stated_mapping(ids: &[Option<PayloadId>], link: usize) -> Option<QuadMapping> {
    let id = ids[link]?;
    if id.link().is_some() {
        return Some(QuadMapping::Interleave);
    }
    // Below 3G, the first link's number cannot be told from none.
    let may_be_first =
        link.is_multiple_of(4) && ids[link + 1].map(PayloadId::payload) == Some(id.payload());
    (!may_be_first).then_some(QuadMapping::Square)
}

/// Returns each link's timecode, if every link has a frame with one.
fn addresses_of(frames: &[Option<FrameData>]) -> Option<Vec<TimeAddress>> {
    frames.iter().map(|frame| frame.as_ref()?.address).collect()
}

/// Links that have been lined up by timecode must stay so.
fn check_timecodes(frames: &[Option<FrameData>]) -> Result<()> {
    let Some(addresses) = addresses_of(frames) else {
        return Ok(());
    };
    let first = addresses[0];
    match addresses.iter().position(|own| own.frame != first.frame) {
        None => Ok(()),
        Some(link) => Err(Error::invalid(format!(
            "a link has lost or repeated a frame: link 1 is at {first} and link {} at another frame, in {}",
            link + 1,
            addresses[link]
        ))),
    }
}
