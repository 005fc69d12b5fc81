//! Links as Y4M streams.
//!
//! Their pictures pass a few rows at a time, as bytes. That keeps any pixel format and every tag,
//! and takes a few megabytes where whole frames would take hundreds.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use super::{
    files::LinkForm,
    mapping::{self, QuadMapping},
};
use crate::{
    support::{
        error::{Error, Result},
        sink::{Folder, Sink},
        source::{self, Source},
    },
    video::{
        signal::Signal,
        y4m::{FRAME_MARK, Header, Reader},
    },
};

/// This tag marks links with two-sample interleave, so that `join` need not be told.
const INTERLEAVE_TAG: &str = "XQUAD=2si";
/// Each link's rows pass in batches of about this size, which stay in the cache.
const BATCH_BYTES: usize = 1 << 18;

/// Some rows of one plane of the whole picture, which pass together.
struct RowBatch {
    rows: Range<usize>,
    plane_height: usize,
    row_bytes: usize,
    /// A pair of pixels takes this many bytes.
    pair_bytes: usize,
}

/// Cuts a picture into batches, each of which has an even number of rows or lies in one half.
fn batches(mapping: QuadMapping, signal: &Signal) -> Vec<RowBatch> {
    let sample_bytes = signal.pixel.sample_bytes();
    let mut batches = Vec::new();
    for plane in 0..signal.pixel.components.count() {
        // Alpha is laid out as luma is.
        let component = plane % 3;
        let (width, plane_height) = signal.size_of(component);
        let row_bytes = width * sample_bytes;
        let most_rows = 2 * (BATCH_BYTES / row_bytes).max(1);
        let part_rows = match mapping {
            QuadMapping::Square => plane_height / 2,
            QuadMapping::Interleave => plane_height,
        };
        for part in (0..plane_height).step_by(part_rows) {
            let end = part + part_rows;
            batches.extend((part..end).step_by(most_rows).map(|top| RowBatch {
                rows: top..end.min(top + most_rows),
                plane_height,
                row_bytes,
                pair_bytes: sample_bytes * mapping::samples_in_a_pair(signal, component),
            }));
        }
    }
    batches
}

/// Writes the four links of pictures that come as the bytes of Y4M.
pub struct Y4mSplitter {
    mapping: QuadMapping,
    sinks: Vec<Sink>,
    batches: Vec<RowBatch>,
    rows: Vec<u8>,
    parts: [Vec<u8>; 4],
}

impl Y4mSplitter {
    /// Begins the files in `folder`, each with the tags of `whole`.
    pub fn new(whole: &Header, mapping: QuadMapping, folder: &Folder) -> Result<Self> {
        let signal = whole.signal;
        mapping.check(&signal)?;
        let tag = (mapping == QuadMapping::Interleave).then_some(INTERLEAVE_TAG);
        let header = whole.line_for(signal.width() / 2, signal.height() / 2, |_| true, tag);
        let mut sinks = Vec::new();
        for link in 0..4 {
            let mut sink = Sink::create(&LinkForm::Y4m.path(folder.path(), link))?;
            sink.write(header.as_bytes())?;
            sinks.push(sink);
        }
        Ok(Self {
            mapping,
            sinks,
            batches: batches(mapping, &signal),
            rows: Vec::new(),
            parts: Default::default(),
        })
    }

    /// Adds a frame. `read` fills each slice that it is given with the picture's next bytes.
    pub fn frame(&mut self, mut read: impl FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
        for sink in &mut self.sinks {
            sink.write(FRAME_MARK)?;
        }
        for batch in &self.batches {
            self.rows.resize(batch.rows.len() * batch.row_bytes, 0);
            read(&mut self.rows)?;
            let parts = split_batch(self.mapping, batch, &self.rows, &mut self.parts);
            for (sink, part) in self.sinks.iter_mut().zip(parts) {
                sink.write(part)?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.sinks.into_iter().try_for_each(Sink::finish)
    }
}

/// Writes the four links of `stream` into `folder`, and never holds a whole picture.
pub fn split(stream: &mut Reader<Source>, mapping: QuadMapping, folder: &Path) -> Result<()> {
    let folder = Folder::create(folder)?;
    let mut splitter = Y4mSplitter::new(stream.header(), mapping, &folder)?;
    let mut has_frames = false;
    while stream.begin_frame()? {
        has_frames = true;
        splitter.frame(|rows| stream.read_bytes(rows))?;
    }
    if !has_frames {
        return Err(Error::invalid("the Y4M stream has no frames"));
    }
    splitter.finish()
}

/// Returns each link's part of a batch, which it makes in `links`.
fn split_batch<'a>(
    mapping: QuadMapping,
    batch: &RowBatch,
    rows: &[u8],
    links: &'a mut [Vec<u8>; 4],
) -> [&'a [u8]; 4] {
    for link in &mut *links {
        link.resize(link.len().max(rows.len() / 2), 0);
    }
    // The upper two links fill up together, and so do the lower two.
    let mut used = [0; 2];
    for (y, row) in batch.rows.clone().zip(rows.chunks(batch.row_bytes)) {
        let (first, _) = mapping.place(y, batch.plane_height);
        let span = used[first / 2]..used[first / 2] + batch.row_bytes / 2;
        used[first / 2] = span.end;
        let [left, right] = &mut links.as_chunks_mut().0[first / 2];
        mapping.split_row(
            row,
            batch.pair_bytes,
            &mut left[span.clone()],
            &mut right[span],
        );
    }
    std::array::from_fn(|link| &links[link][..used[link / 2]])
}

fn open(path: &Path) -> Result<Reader<Source>> {
    Reader::new(source::open(path)?).map_err(|error| error.about(source::name(path)))
}

pub struct Y4mJoiner {
    mapping: QuadMapping,
    /// This describes the joined picture.
    pub signal: Signal,
    /// The joined stream has the tags of the first link, and begins with `header_line`.
    pub header: Header,
    header_line: String,
    links: Vec<Reader<Source>>,
    paths: [PathBuf; 4],
    frames: u64,
}

impl Y4mJoiner {
    pub fn new(folder: &Path, asked: Option<QuadMapping>) -> Result<Self> {
        let paths = [0, 1, 2, 3].map(|link| LinkForm::Y4m.path(folder, link));
        let links: Vec<_> = paths.iter().map(|path| open(path)).collect::<Result<_>>()?;
        let headers = Vec::from_iter(links.iter().map(Reader::header));
        check_alike(&headers)?;
        let stated = Vec::from_iter(headers.iter().map(|header| {
            Some(if header.has_tag(INTERLEAVE_TAG) {
                QuadMapping::Interleave
            } else {
                QuadMapping::Square
            })
        }));
        let mapping = QuadMapping::settle(asked, &stated)?;
        let quarter = headers[0].signal;
        let (width, height) =
            mapping::resized(&quarter, 2 * quarter.width(), 2 * quarter.height())?.size_of(0);
        let header_line = headers[0].line_for(width, height, |tag| tag != INTERLEAVE_TAG, None);
        let header = Header::parse(&header_line)?;
        let signal = header.signal;
        mapping.check(&signal)?;
        Ok(Self {
            header,
            header_line,
            mapping,
            signal,
            links,
            paths,
            frames: 0,
        })
    }

    /// Writes the whole joined stream.
    pub fn write_to(mut self, mut sink: Sink) -> Result<()> {
        sink.write(self.header_line.as_bytes())?;
        while self.begin_frame()? {
            sink.write(FRAME_MARK)?;
            self.join_picture(|rows| sink.write(rows))?;
        }
        sink.finish()
    }

    /// Begins a frame in every link, and returns false if they have all ended.
    pub fn begin_frame(&mut self) -> Result<bool> {
        let mut ended = Vec::new();
        for (link, (reader, path)) in self.links.iter_mut().zip(&self.paths).enumerate() {
            if !reader
                .begin_frame()
                .map_err(|error| error.about(path.display()))?
            {
                ended.push(link);
            }
        }
        match ended[..] {
            [] => {
                self.frames += 1;
                Ok(true)
            }
            [_, _, _, _] if self.frames == 0 => Err(Error::invalid("the links have no frames")),
            [_, _, _, _] => Ok(false),
            [link, ..] => Err(Error::invalid(format!(
                "link {} is cut off: it ends after {} frames, and others go on",
                link + 1,
                self.frames
            ))),
        }
    }

    /// Gives the bytes of the frame that has begun to `take`, some rows at a time.
    pub fn join_picture(&mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut rows = Vec::new();
        let mut halves = Vec::new();
        for batch in batches(self.mapping, &self.signal) {
            rows.resize(batch.rows.len() * batch.row_bytes, 0);
            halves.resize(batch.row_bytes, 0);
            let (left, right) = halves.split_at_mut(batch.row_bytes / 2);
            for (y, row) in batch.rows.zip(rows.chunks_mut(batch.row_bytes)) {
                let (first, _) = self.mapping.place(y, batch.plane_height);
                self.read(first, left)?;
                self.read(first + 1, right)?;
                self.mapping.join_row(left, right, batch.pair_bytes, row);
            }
            take(&rows)?;
        }
        Ok(())
    }

    fn read(&mut self, link: usize, bytes: &mut [u8]) -> Result<()> {
        let read = self.links[link].read_bytes(bytes);
        read.map_err(|error| error.about(self.paths[link].display()))
    }
}

fn check_alike(headers: &[&Header]) -> Result<()> {
    let essentials = |header: &Header| {
        let Signal {
            format,
            pixel,
            range,
            ..
        } = header.signal;
        (
            format,
            pixel,
            range,
            header.assumed.rate,
            header.assumed.range,
        )
    };
    let differs = |header: &&Header| essentials(header) != essentials(headers[0]);
    match headers.iter().position(differs) {
        None => Ok(()),
        Some(link) => Err(Error::conflict(format!(
            "the links do not match: link 1 is {} and link {} is {}",
            headers[0].signal.summary(),
            link + 1,
            headers[link].signal.summary()
        ))),
    }
}
