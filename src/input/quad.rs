//! A folder of quad links, Y4M or SDI, as an input of whole pictures.

use std::path::Path;

use super::{
    candidate::Candidate,
    interface::Input,
    link::{LinkDecoder, LinkInput},
};
use crate::{
    audio::Audio,
    link::quad::{files::LinkForm, mapping::QuadMapping, sdi_join::SdiJoiner, y4m::Y4mJoiner},
    support::{error::Result, memory, report::Report},
    video::{pack, picture::Picture},
};

pub(super) fn claims(candidate: &mut Candidate) -> Result<bool> {
    Ok(LinkForm::ALL
        .iter()
        .any(|form| form.is_in(candidate.path())))
}

pub(super) fn open(candidate: Candidate) -> Result<Box<dyn Input>> {
    let folder = candidate.path();
    let form = LinkForm::found_in(folder)?;
    Ok(Box::new(open_folder(folder, form, None)?))
}

/// Without a `mapping`, the links are joined as they say.
pub fn open_folder(
    folder: &Path,
    form: LinkForm,
    mapping: Option<QuadMapping>,
) -> Result<LinkInput> {
    let name = folder.display().to_string();
    match form {
        LinkForm::Sdi => {
            let joiner = SdiJoiner::new(folder, mapping)?;
            let assumed = joiner.first_link().assumed();
            Ok(LinkInput::new(name, joiner.signal, assumed, joiner))
        }
        LinkForm::Y4m => {
            let joiner = Y4mJoiner::new(folder, mapping)?;
            // The headers may promise a picture of any size.
            memory::check(&name, pack::picture_bytes(&joiner.signal))?;
            let assumed = joiner.header.assumed;
            Ok(LinkInput::new(name, joiner.signal, assumed, joiner))
        }
    }
}

impl LinkDecoder for SdiJoiner {
    fn decode(&mut self, picture: Option<&mut Picture>) -> Result<Option<Audio>> {
        self.next_frame(picture)
    }

    fn report(&self) -> Report {
        SdiJoiner::report(self)
    }
}

impl LinkDecoder for Y4mJoiner {
    fn decode(&mut self, picture: Option<&mut Picture>) -> Result<Option<Audio>> {
        if !self.begin_frame()? {
            return Ok(None);
        }
        let mut bytes = picture.map(Picture::bytes_mut);
        let mut filled = 0;
        self.join_picture(|rows| {
            if let Some(bytes) = &mut bytes {
                bytes[filled..][..rows.len()].copy_from_slice(rows);
            }
            filled += rows.len();
            Ok(())
        })?;
        Ok(Some(Audio::default()))
    }

    /// Y4M has nothing by which an error could be seen.
    fn report(&self) -> Report {
        Report::default()
    }
}
