//! Writes one picture after another. Into a pipe, only what is new in each is copied.

use std::{ops::Range, sync::Arc};

use crate::{
    support::{
        error::{Error, Result},
        pages::{Pages, PipeWriter},
        sink::Sink,
    },
    video::{
        picture::{Picture, Stamp},
        y4m::frame_bytes,
    },
};

/// Pictures are cut into strips of whole rows, of about this size.
const STRIP_BYTES: usize = 1 << 18;

pub struct Outlet {
    pub sink: Sink,
    /// The sink again, if it is a pipe that takes pages.
    pipe: Option<PipeWriter>,
    /// The rows of the picture before.
    stamps: Vec<Stamp>,
    /// For each strip of that picture, the pages that hold it and where it begins in them.
    lent: Vec<Option<(Arc<Pages>, usize)>>,
}

struct Strip {
    /// Its place among the picture's stamps.
    rows: Range<usize>,
    /// Its place among the picture's bytes.
    bytes: Range<usize>,
    /// Whether the strip before it begins with the same rows.
    repeats: bool,
}

impl Outlet {
    pub fn new(sink: Sink) -> Self {
        Self {
            pipe: PipeWriter::of(sink.file()),
            sink,
            stamps: Vec::new(),
            lent: Vec::new(),
        }
    }

    /// Writes the picture as FFmpeg's `rawvideo` has it.
    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        // Only a player's stamps tell which rows have changed.
        let has_stamps = picture.stamps.iter().all(|stamp| stamp.player != 0);
        if self.pipe.is_none() || !has_stamps || picture.bytes().len() < STRIP_BYTES {
            return self.sink.write(&frame_bytes(picture));
        }
        let strips = strips(picture);
        self.forget_changed(picture, &strips);
        self.copy_new(picture, &strips)?;
        for (strip, lent) in strips.iter().zip(&self.lent) {
            if let (Some((pages, start)), Some(pipe)) = (lent, &self.pipe) {
                self.sink
                    .lend(pages, *start..start + strip.bytes.len(), pipe)?;
            }
        }
        Ok(())
    }

    fn forget_changed(&mut self, picture: &Picture, strips: &[Strip]) {
        self.lent.resize(strips.len(), None);
        for (strip, lent) in strips.iter().zip(&mut self.lent) {
            if self.stamps.get(strip.rows.clone()) != picture.stamps.get(strip.rows.clone()) {
                *lent = None;
            }
        }
        self.stamps.clone_from(&picture.stamps);
    }

    /// Gives pages to every strip that has none.
    fn copy_new(&mut self, picture: &Picture, strips: &[Strip]) -> Result<()> {
        let new = strips
            .iter()
            .zip(&self.lent)
            .filter(|(strip, lent)| lent.is_none() && !strip.repeats);
        let new = Vec::from_iter(new.map(|(strip, _)| &picture.bytes()[strip.bytes.clone()]));
        let pages = match new.is_empty() {
            true => None,
            false => Some(Arc::new(
                Pages::of(&new).map_err(|cause| Error::io("hold a frame", &cause))?,
            )),
        };
        let mut used = 0;
        for (index, strip) in strips.iter().enumerate() {
            if strip.repeats {
                self.lent[index] = self.lent[index - 1].clone();
            } else if self.lent[index].is_none() {
                self.lent[index] = pages.clone().map(|pages| (pages, used));
                used += strip.bytes.len();
            }
        }
        Ok(())
    }
}

fn strips(picture: &Picture) -> Vec<Strip> {
    let mut strips = Vec::new();
    let mut first = 0;
    for plane in &picture.planes {
        // An even count keeps the two fields in step from strip to strip.
        let height = (STRIP_BYTES / plane.row_bytes).max(1).next_multiple_of(2);
        let stamps = &picture.stamps[first..][..plane.rows];
        for top in (0..plane.rows).step_by(height) {
            let end = plane.rows.min(top + height);
            strips.push(Strip {
                rows: first + top..first + end,
                bytes: plane.row(top).start..plane.row(end).start,
                repeats: top > 0 && stamps[top - height..end - height] == stamps[top..end],
            });
        }
        first += plane.rows;
    }
    strips
}
