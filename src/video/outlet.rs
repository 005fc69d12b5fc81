//! Writes one picture after another. Into a pipe, only what is new in each is copied.

use std::{ops::Range, sync::Arc};

use super::picture::{Picture, Stamp};
use crate::support::{
    error::{Error, Result},
    pages::Pages,
    sink::Sink,
};

/// Pictures are cut into bands of whole rows, of about this size.
const BAND_BYTES: usize = 1 << 18;

pub struct Outlet {
    pub sink: Sink,
    can_lend: bool,
    /// The rows of the picture before, and where the bytes of each of its bands are.
    stamps: Vec<Stamp>,
    lent: Vec<Option<(Arc<Pages>, usize)>>,
}

struct Band {
    /// Among the picture's stamps, and among its bytes.
    rows: Range<usize>,
    bytes: Range<usize>,
    /// Whether the band before it begins with the same rows.
    repeats: bool,
}

impl Outlet {
    pub fn new(sink: Sink) -> Self {
        Self {
            can_lend: sink.takes_pages(),
            sink,
            stamps: Vec::new(),
            lent: Vec::new(),
        }
    }

    /// `picture` must be as a player left it.
    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        if !self.can_lend || picture.bytes.len() < BAND_BYTES {
            return self.sink.write(&picture.bytes);
        }
        let bands = bands(picture);
        self.lent.resize(bands.len(), None);
        for (band, lent) in bands.iter().zip(&mut self.lent) {
            let rows = band.rows.clone();
            lent.take_if(|_| self.stamps.get(rows.clone()) != picture.stamps.get(rows));
        }
        self.stamps.clone_from(&picture.stamps);

        let new = bands
            .iter()
            .zip(&self.lent)
            .filter(|(band, lent)| lent.is_none() && !band.repeats);
        let new = Vec::from_iter(new.map(|(band, _)| &picture.bytes[band.bytes.clone()]));
        let pages = (!new.is_empty())
            .then(|| Pages::of(&new).map(Arc::new))
            .transpose();
        let (pages, mut used) = (pages.map_err(|cause| Error::io("hold a frame", &cause))?, 0);
        for (index, band) in bands.iter().enumerate() {
            if band.repeats {
                self.lent[index] = self.lent[index - 1].clone();
            } else if self.lent[index].is_none() {
                self.lent[index] = pages.clone().map(|pages| (pages, used));
                used += band.bytes.len();
            }
            let (pages, start) = self.lent[index]
                .as_ref()
                .expect("each band has just been given pages");
            self.sink.lend(pages, *start..start + band.bytes.len())?;
        }
        Ok(())
    }
}

fn bands(picture: &Picture) -> Vec<Band> {
    let (mut bands, mut first) = (Vec::new(), 0);
    for plane in &picture.planes {
        // An even count keeps the two fields in step from band to band.
        let height = (BAND_BYTES / plane.row_bytes).max(1).next_multiple_of(2);
        let stamps = &picture.stamps[first..][..plane.rows];
        for top in (0..plane.rows).step_by(height) {
            let end = plane.rows.min(top + height);
            bands.push(Band {
                rows: first + top..first + end,
                bytes: plane.row(top).start..plane.row(end).start,
                repeats: top > 0 && stamps[top - height..end - height] == stamps[top..end],
            });
        }
        first += plane.rows;
    }
    bands
}
