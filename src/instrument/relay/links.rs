//! The work of `sdi`, `quad` and `lanes`.

use std::{convert::identity, path::Path};

use super::destination::{Destination, keep_source, open_input, say_assumed, say_remarks};
use crate::{
    engine::seams::Seams,
    input::{self, Input, link::LinkInput},
    link::{
        lanes::files::lane_paths,
        quad::{
            self, check::SeamCheck, files::LinkForm, mapping::QuadMapping, mark::SeamMarker,
            y4m::Y4mJoiner,
        },
        sdi::signal::announced,
    },
    support::{
        error::{Error, Result},
        report::Report,
        sink::Sink,
    },
    video::{
        color::{Matrix, Transfer},
        format::Format,
        frame::Frame,
        pixel::Components,
        stated::StatedColors,
        y4m,
    },
};

/// `format` and `colors` say what the input cannot say of itself.
pub fn encode_sdi(
    source: &Path,
    format: Option<Format>,
    colors: StatedColors,
    destination: Destination,
) -> Result<()> {
    let mut input = open_input(source)?;
    let signal = colors.applied_to(announced(input.signal(), format)?);
    if colors.matrix.is_none() {
        say_assumed(&*input, &signal, "--matrix");
    }
    destination.keep(source)?;
    destination.encode(&mut *input, signal)?;
    say_remarks(&*input);
    Ok(())
}

pub fn encode_lanes(source: &Path, destination: Destination) -> Result<()> {
    let mut input = open_input(source)?;
    destination.keep(source)?;
    for lane in lane_paths(&destination.target.path) {
        keep_source(source, &lane)?;
    }
    let signal = input.signal();
    destination.encode(&mut *input, signal)?;
    say_remarks(&*input);
    Ok(())
}

/// Writes every frame of a link that was opened at `source`, and reports on the link. The files
/// are kept even if it had errors.
pub fn decode(source: &Path, mut input: LinkInput, mut destination: Destination) -> Result<Report> {
    destination.keep(source)?;
    let signal = input.signal();
    if input.assumed().matrix && signal.transfer == Transfer::Sdr {
        destination.options.y4m_header = Some(y4m::untagged_header(&signal)?);
    }
    destination.copy(&mut input, signal, identity)?;
    Ok(input.report())
}

pub fn split_into_sdi(source: &Path, colors: StatedColors, destination: Destination) -> Result<()> {
    keep_from_links(source, &LinkForm::ALL, &destination.target.path)?;
    encode_sdi(source, None, colors, destination)
}

pub fn split_into_y4m(source: &Path, destination: Destination) -> Result<()> {
    let mut input = open_input(source)?;
    let folder = &destination.target.path;
    keep_from_links(source, &[LinkForm::Y4m], folder)?;
    // From Y4M to Y4M the rows pass a few at a time, so no frame is ever made.
    if let Some(stream) = input.y4m_stream() {
        return quad::y4m::split(stream, destination.options.quad_mapping, folder);
    }
    let signal = input.signal();
    destination.copy(&mut *input, signal, identity)?;
    say_remarks(&*input);
    Ok(())
}

fn keep_from_links(source: &Path, forms: &[LinkForm], folder: &Path) -> Result<()> {
    for link in forms.iter().flat_map(|form| form.paths(folder)) {
        keep_source(source, &link)?;
    }
    Ok(())
}

/// What is not given of `form` and `mapping` is as the links in `folder` say.
pub fn join(
    folder: &Path,
    form: Option<LinkForm>,
    mapping: Option<QuadMapping>,
    destination: Destination,
) -> Result<Report> {
    destination.keep(folder)?;
    let form = match form {
        Some(form) => form,
        None => LinkForm::found_in(folder)?,
    };
    if form == LinkForm::Y4m && destination.sound.wav.is_some() {
        return Err(Error::usage("Y4M links have no audio for --wav"));
    }
    // From Y4M to Y4M the rows pass a few at a time, so no frame is ever made.
    if form == LinkForm::Y4m && destination.target.is_y4m() {
        destination.target.warn_of_a_misleading_name();
        let sink = Sink::create(&destination.target.path)?.for_binary()?;
        Y4mJoiner::new(folder, mapping)?.write_to(sink)?;
        return Ok(Report::default());
    }
    let input = input::quad::open_folder(folder, form, mapping)?;
    decode(folder, input, destination)
}

/// Draws the seam markers. The copy keeps the tags of a Y4M input, but not its alpha.
pub fn mark(
    source: &Path,
    seams: Seams,
    matrix: Option<Matrix>,
    mut destination: Destination,
) -> Result<()> {
    let mut input = open_input(source)?;
    destination.keep(source)?;
    let mut signal = input.signal();
    match matrix {
        Some(matrix) => signal.matrix = matrix,
        None => say_assumed(&*input, &signal, "--matrix"),
    }
    if signal.pixel.components == Components::WithAlpha {
        signal.pixel.components = Components::Three;
    }
    if let Some(stream) = input.y4m_stream() {
        destination.options.y4m_header = Some(stream.header().line_without_alpha());
    }
    let mut marker = SeamMarker::new(seams, &signal);
    destination.copy(&mut *input, signal, |frame| Frame {
        picture: marker.mark(&frame.picture),
        ..frame
    })?;
    say_remarks(&*input);
    Ok(())
}

pub fn check_seams(source: &Path) -> Result<Report> {
    let mut input = open_input(source)?;
    let mut check = SeamCheck::new(&input.signal())?;
    input.each_frame(|frame| check.push(&frame.picture))?;
    say_remarks(&*input);
    Ok(check.finish())
}
