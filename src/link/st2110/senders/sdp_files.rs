//! The folder of `--sdp`.

use std::{fs, path::Path};

use crate::{
    link::st2110::{sdp, stream::Essence},
    support::{
        error::{Error, Result},
        sink,
    },
};

/// Writes the SDP of each essence that has changed. One of ours that is left from a stream that is
/// gone is removed.
pub fn write_sdp_files(folder: &Path, texts: [Option<&str>; 3]) -> Result<()> {
    fs::create_dir_all(folder)
        .map_err(|cause| Error::io(format_args!("make {}", folder.display()), &cause))?;
    // Whoever waits for the video's file then finds the others too.
    for (essence, text) in Essence::ALL.into_iter().zip(texts).rev() {
        let path = folder.join(essence.sdp_file());
        let old = path
            .is_file()
            .then(|| fs::read_to_string(&path).ok())
            .flatten();
        match text {
            Some(text) if old.as_deref() != Some(text) => sink::write(&path, text.as_bytes())?,
            None if old.as_deref().is_some_and(sdp::is_ours) => fs::remove_file(&path)
                .map_err(|cause| Error::io(format_args!("remove {}", path.display()), &cause))?,
            _ => {}
        }
    }
    Ok(())
}
