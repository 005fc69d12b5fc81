//! The one table that maps a source to its kind of input.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use super::{
    candidate::Candidate, composite, edtv, ffmpeg, interface::Input, lanes, png, quad, sdi, st2110,
    y4m,
};
use crate::{
    ffmpeg::program,
    link::{lanes::files::lane_paths, quad::files::LinkForm, st2110::source::is_sdp},
    support::{error::Result, sink},
};

/// One kind of input.
struct InputKind {
    /// This tells whether a source is of the kind, by its spelling or by its first bytes.
    claims: fn(&mut Candidate) -> Result<bool>,
    open: fn(Candidate) -> Result<Box<dyn Input>>,
}

/// The first row that claims a source opens it. Kinds that are not a stream of bytes come first,
/// since a look at the first bytes opens the source. Kinds that are known only by an extension
/// come later, since bytes say more than a name, and FFmpeg gets what is left.
const TABLE: &[InputKind] = &[
    InputKind {
        claims: ffmpeg::claims_by_name,
        open: ffmpeg::open_by_name,
    },
    InputKind {
        claims: st2110::claims_sdp,
        open: st2110::open_sdp,
    },
    InputKind {
        claims: lanes::claims,
        open: lanes::open,
    },
    InputKind {
        claims: quad::claims,
        open: quad::open,
    },
    InputKind {
        claims: png::claims,
        open: png::open,
    },
    InputKind {
        claims: y4m::claims,
        open: y4m::open,
    },
    InputKind {
        claims: st2110::claims_capture,
        open: st2110::open_capture,
    },
    InputKind {
        claims: composite::claims,
        open: composite::open,
    },
    InputKind {
        claims: edtv::claims,
        open: edtv::open,
    },
    InputKind {
        claims: sdi::claims,
        open: sdi::open,
    },
    InputKind {
        claims: ffmpeg::claims_bytes,
        open: ffmpeg::open_bytes,
    },
];

/// Opens the source at `path`, where `-` is standard input.
pub fn open(path: &Path) -> Result<Box<dyn Input>> {
    open_candidate(Candidate::at(path))
}

/// Reads frames from bytes that are already open. Errors call them `name`.
pub fn from_reader(
    name: &str,
    reader: impl Read + Send + Sync + 'static,
) -> Result<Box<dyn Input>> {
    open_candidate(Candidate::of_reader(name, reader))
}

/// Tells whether the source is a device or an address, which may come back after it has failed.
pub fn is_live_source(path: &Path) -> bool {
    ffmpeg::is_live_source(path) || is_sdp(path)
}

/// Refuses a live source that could never be opened here.
pub fn check_live_source(path: &Path) -> Result<()> {
    match ffmpeg::is_live_source(path) {
        true => program::check_version(),
        false => Ok(()),
    }
}

/// Tells whether the source gives frames for as long as it is read.
pub fn has_no_end(path: &Path) -> bool {
    ffmpeg::is_capture_device(path) || is_sdp(path)
}

/// Lists the files that may be read when `path` is opened, so that no output replaces one.
pub fn files_of(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.to_owned(), sink::beside(path)];
    }
    let links = LinkForm::ALL.into_iter().flat_map(|form| form.paths(path));
    links.chain(lane_paths(path)).collect()
}

fn open_candidate(mut candidate: Candidate) -> Result<Box<dyn Input>> {
    for row in TABLE {
        if (row.claims)(&mut candidate)? {
            return (row.open)(candidate);
        }
    }
    // The Y4M reader says what is wrong with anything else, and how FFmpeg can help.
    y4m::open(candidate)
}
