//! A folder of lanes as an input.

use std::path::Path;

use super::{
    candidate::Candidate,
    interface::Input,
    link::{LinkDecoder, LinkInput},
};
use crate::{
    audio::Audio,
    link::lanes::{decode::LanesDecoder, files::lane_path},
    support::{error::Result, report::Report},
    video::{assumed::Assumed, picture::Picture},
};

pub(super) fn claims(candidate: &mut Candidate) -> Result<bool> {
    Ok(lane_path(candidate.path(), 0).exists())
}

pub(super) fn open(candidate: Candidate) -> Result<Box<dyn Input>> {
    Ok(Box::new(open_folder(candidate.path(), false)?))
}

/// With `wants_balance`, the report also has each lane's share of ones and longest run.
pub fn open_folder(folder: &Path, wants_balance: bool) -> Result<LinkInput> {
    let decoder = LanesDecoder::new(folder, wants_balance)?;
    let assumed = Assumed {
        matrix: true,
        ..Assumed::default()
    };
    let name = folder.display().to_string();
    Ok(LinkInput::new(
        name,
        decoder.plan.signal()?,
        assumed,
        decoder,
    ))
}

impl LinkDecoder for LanesDecoder {
    fn decode(&mut self, picture: Option<&mut Picture>) -> Result<Option<Audio>> {
        self.next_frame(picture)
    }

    fn report(&self) -> Report {
        LanesDecoder::report(self)
    }
}
