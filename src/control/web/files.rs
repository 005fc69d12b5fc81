//! Whole files, up and down: patterns, images, the logo, sequences and backups.

use std::mem;

use super::{
    api::{NewState, execute},
    reply::{Answer, Csv, JsonFile},
    request::Request,
};
use crate::{
    engine::overlay::Logo,
    instrument::{
        backup,
        catalog::{self, Collection},
        command::{Command, SequenceCommand},
        sequence::Sequence,
        sequence_csv,
    },
    pattern::{Pattern, import, syntax::Spelled},
    support::{
        error::{Error, Result},
        suggest,
        task::at_low_priority,
        text,
    },
    video::{
        format::Format,
        image::{Colors, Image, ImageFit},
    },
};

pub const FIT_NAMES: [&str; 4] = ["none", "letterbox", "crop", "stretch"];
const FITS: [Option<ImageFit>; 4] = [
    None,
    Some(ImageFit::Letterbox),
    Some(ImageFit::Crop),
    Some(ImageFit::Stretch),
];

/// Makes a command of the body, without holding up the signal, and carries it out.
async fn take_in(
    mut request: Request,
    read: impl FnOnce(Vec<u8>) -> Result<Command> + Send + 'static,
) -> NewState {
    let body = mem::take(&mut request.body);
    let command = at_low_priority(move || read(body)).await?;
    execute(command, request).await
}

fn name_and_edition(request: &Request) -> Result<(String, Option<String>)> {
    let name = catalog::checked_name(request.text("name")?)?;
    Ok((name.to_owned(), request.query.get("replaces").cloned()))
}

pub async fn pattern(request: Request) -> NewState {
    let (name, edition) = name_and_edition(&request)?;
    take_in(request, move |body| {
        let pattern = Pattern::parse_as(&name, &text::decode(&name, body)?)?;
        Ok(Command::Define(pattern).replacing(Collection::Patterns, &name, edition))
    })
    .await
}

pub async fn image(request: Request) -> NewState {
    let (name, edition) = name_and_edition(&request)?;
    let fits = Vec::from_iter(FIT_NAMES.into_iter().zip(FITS));
    let fit = request
        .query
        .get("fit")
        .map(|fit| suggest::choose("fit", fit, &fits))
        .transpose()?;
    let format = request.server.instrument.state().setup.values.format;
    take_in(request, move |body| {
        let image = Image::decode(&name, body, Colors::Converted)?;
        let fit = fit.unwrap_or_else(|| usual_fit(&image, format));
        let pattern = pattern_of(&name, image, fit, format)?;
        Ok(Command::Import(pattern).replacing(Collection::Patterns, &name, edition))
    })
    .await
}

/// An image keeps every code if the format has room for it.
fn usual_fit(image: &Image, format: Format) -> Option<ImageFit> {
    let [width, height] = image.size();
    let is_too_large = width > format.width() as usize || height > format.height() as usize;
    is_too_large.then_some(ImageFit::Letterbox)
}

fn pattern_of(
    name: &str,
    mut image: Image,
    fit: Option<ImageFit>,
    format: Format,
) -> Result<Pattern> {
    for remark in &image.remarks {
        tracing::warn!("{remark}");
    }
    image.flatten();
    if let Some(fit) = fit {
        image = image.fitted(format, fit)?;
    }
    Pattern::parse_as(name, &import::to_ron(&image, name, Some(format))?)
}

pub async fn logo(request: Request) -> NewState {
    take_in(request, |body| {
        Ok(Command::Logo(Some(Logo::decode("the logo", body)?)))
    })
    .await
}

pub async fn forget_logo(request: Request) -> NewState {
    execute(Command::Logo(None), request).await
}

fn in_place_of_the_steps(sequence: Sequence) -> Command {
    Command::Sequence(SequenceCommand::Edit {
        steps: Some(sequence.steps),
        loops: Some(sequence.loops),
    })
}

pub async fn sequence_from_ron(request: Request) -> NewState {
    take_in(request, |body| {
        let spelled = Spelled::new("sequence", text::decode("sequence", body)?);
        Ok(in_place_of_the_steps(Sequence::parse(spelled)?.0))
    })
    .await
}

pub async fn sequence_from_csv(request: Request) -> NewState {
    take_in(request, |body| {
        Ok(in_place_of_the_steps(
            sequence_csv::read("sequence", body)?.0,
        ))
    })
    .await
}

pub async fn sequence_as_csv(request: Request) -> Answer<Csv> {
    Ok(Csv(sequence_csv::write(
        &request.server.instrument.state().sequence,
    )?))
}

pub async fn backup(request: Request) -> Answer<JsonFile> {
    Ok(JsonFile(
        at_low_priority(move || request.server.instrument.backup()).await?,
    ))
}

pub async fn restore(request: Request) -> NewState {
    if request.server.instrument.state_folder().is_none() {
        return Err(Error::conflict("there is no state folder to restore into").into());
    }
    take_in(request, |body| {
        Ok(Command::Restore(backup::read(&body)?.into()))
    })
    .await
}
