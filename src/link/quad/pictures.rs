//! Links as Y4M streams. They pass a few rows at a time, as bytes, whatever their pixel format.

use std::{io::BufRead, path::Path};

use super::{Mapping, link_path};
use crate::{
    support::{
        error::{Error, Result},
        sink::{Folder, Sink},
        source,
    },
    video::y4m::{FRAME_MARK, Reader},
};

/// Marks links with two-sample interleave, so that `join` need not be told.
const INTERLEAVE_TAG: &str = "XQUAD=2si";
/// Rows are passed in batches of about this size, which stay in the cache.
const BATCH_BYTES: usize = 1 << 18;

/// For each plane: the bytes of a row, its rows, and the bytes of a pair of pixels.
fn planes<R: BufRead>(stream: &Reader<R>, scale: usize) -> Vec<(usize, usize, usize)> {
    let (shape, bytes) = (stream.shape, stream.shape.depth.div_ceil(8) as usize);
    let plane = |plane: usize| {
        (
            scale * shape.size_of(plane % 3).0 * bytes,
            scale * shape.size_of(plane % 3).1,
            2 * bytes / shape.spacing(plane % 3).0.min(2),
        )
    };
    (0..stream.planes).map(plane).collect()
}

/// Runs of rows that are even in number, or lie in one half.
fn batches(
    mapping: Mapping,
    row_bytes: usize,
    height: usize,
) -> impl Iterator<Item = std::ops::Range<usize>> {
    let (most, part) = (
        (BATCH_BYTES / row_bytes).max(1) * 2,
        if mapping == Mapping::Square {
            height / 2
        } else {
            height
        },
    );
    (0..height).step_by(part).flat_map(move |top| {
        (top..top + part)
            .step_by(most)
            .map(move |y| y..(y + most).min(top + part))
    })
}

pub fn split<R: BufRead>(mut stream: Reader<R>, mapping: Mapping, folder: &Folder) -> Result<()> {
    mapping.check(&stream.shape)?;
    let header = stream.header_for(
        stream.shape.width / 2,
        stream.shape.height / 2,
        |_| true,
        (mapping == Mapping::Interleave).then_some(INTERLEAVE_TAG),
    );
    let mut sinks = (0..4)
        .map(|link| Sink::create(&link_path(folder.path(), link, "y4m")))
        .collect::<Result<Vec<_>>>()?;
    sinks
        .iter_mut()
        .try_for_each(|sink| sink.write(header.as_bytes()))?;
    let (mut rows, mut links) = (Vec::new(), [(); 4].map(|()| Vec::new()));
    while stream.begin_frame()? {
        sinks
            .iter_mut()
            .try_for_each(|sink| sink.write(FRAME_MARK))?;
        for (row_bytes, height, unit) in planes(&stream, 1) {
            for batch in batches(mapping, row_bytes, height) {
                rows.resize(batch.len() * row_bytes, 0);
                stream.read_bytes(&mut rows)?;
                links
                    .iter_mut()
                    .for_each(|link| link.resize(link.len().max(rows.len() / 2), 0));
                let mut used = [0; 4];
                for (y, row) in batch.zip(rows.chunks(row_bytes)) {
                    let first = mapping.place(y, height).0;
                    let ((left, right), span) = (
                        links[first..].split_at_mut(1),
                        used[first]..used[first] + row_bytes / 2,
                    );
                    mapping.split(
                        row,
                        unit,
                        [&mut left[0][span.clone()], &mut right[0][span.clone()]],
                    );
                    used[first..first + 2].fill(span.end);
                }
                (0..4).try_for_each(|link| sinks[link].write(&links[link][..used[link]]))?;
            }
        }
    }
    if rows.is_empty() {
        return Err(Error::invalid("the Y4M stream has no frames"));
    }
    sinks.into_iter().try_for_each(Sink::finish)
}

pub fn join(folder: &Path, asked: Option<Mapping>, sink: &mut Sink) -> Result<()> {
    let paths = [0, 1, 2, 3].map(|link| link_path(folder, link, "y4m"));
    let about = |link: usize| {
        let name = paths[link].display().to_string();
        move |error: Error| error.about(&name)
    };
    let mut links = (0..4)
        .map(|link| {
            source::open(&paths[link])
                .and_then(Reader::new)
                .map_err(about(link))
        })
        .collect::<Result<Vec<_>>>()?;
    if let Some(link) = (1..4)
        .find(|&link| (links[link].shape, links[link].planes) != (links[0].shape, links[0].planes))
    {
        return Err(Error::conflict(format!(
            "the links do not match: link 1 is {} and link {} is {}",
            links[0].shape,
            link + 1,
            links[link].shape
        )));
    }
    let is_tagged = links.iter().any(|link| link.has_tag(INTERLEAVE_TAG));
    let untagged = links.iter().position(|link| !link.has_tag(INTERLEAVE_TAG));
    if let Some(link) = untagged.filter(|_| is_tagged && asked.is_none()) {
        return Err(super::mixed_mappings(link));
    }
    let mapping = asked.unwrap_or(if is_tagged {
        Mapping::Interleave
    } else {
        Mapping::Square
    });
    let whole = links[0].shape.doubled()?;
    mapping.check(&whole)?;
    sink.write(
        links[0]
            .header_for(whole.width, whole.height, |tag| tag != INTERLEAVE_TAG, None)
            .as_bytes(),
    )?;
    let (mut rows, mut halves) = (Vec::new(), [Vec::new(), Vec::new()]);
    for frames in 0u64.. {
        let have_more = (0..4)
            .map(|link| links[link].begin_frame().map_err(about(link)))
            .collect::<Result<Vec<_>>>()?;
        match have_more.iter().position(|has_more| !has_more) {
            Some(_) if !have_more.contains(&true) && frames == 0 => {
                return Err(Error::invalid("the links have no frames"));
            }
            Some(_) if !have_more.contains(&true) => break,
            Some(link) => {
                return Err(Error::invalid(format!(
                    "link {} is cut off: it ends after {frames} frames, and others go on",
                    link + 1
                )));
            }
            None => sink.write(FRAME_MARK)?,
        }
        for (row_bytes, height, unit) in planes(&links[0], 2) {
            halves
                .iter_mut()
                .for_each(|half| half.resize(row_bytes / 2, 0));
            for batch in batches(mapping, row_bytes, height) {
                rows.resize(batch.len() * row_bytes, 0);
                for (y, row) in batch.zip(rows.chunks_mut(row_bytes)) {
                    for (link, half) in (mapping.place(y, height).0..).zip(&mut halves) {
                        links[link]
                            .read_bytes(half)
                            .map_err(|error| about(link)(error))?;
                    }
                    mapping.join([&halves[0], &halves[1]], unit, row);
                }
                sink.write(&rows)?;
            }
        }
    }
    Ok(())
}
