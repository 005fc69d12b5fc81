//! Reading and changing the state.

use super::{
    bodies::{Definition, PresetAction, Press, SequenceAction, SequenceEdit, SignalChange},
    reply::{Answer, Json, Text},
    request::Request,
    settings::{ControlsAndMarks, Fields},
    view::{LibraryView, SequenceView, StateView},
};
use crate::{
    instrument::{
        command::{Command, Filing, Origin, SequenceCommand},
        sequence::Step,
        settings::Changes,
    },
    pattern::Pattern,
    support::{
        logbook::{self, Line},
        suggest,
        task::off_the_runtime,
    },
};

type NewState = Answer<Json<StateView>>;

const FILINGS: [(&str, Filing); 3] = [
    ("save", Filing::Save),
    ("load", Filing::Load),
    ("delete", Filing::Delete),
];

pub async fn state(request: Request) -> NewState {
    let instrument = &request.server.instrument;
    let on_air = instrument.settled().await?;
    Ok(Json(StateView::of(instrument, &on_air)))
}

async fn execute(command: Command, request: Request) -> NewState {
    let instrument = &request.server.instrument;
    instrument.execute(command, Origin::Panel).await?;
    instrument.completed().await?;
    state(request).await
}

pub async fn log(request: Request) -> Answer<Json<Vec<Line>>> {
    let most = logbook::MAX_LINES as i64;
    let count = request.whole("count", 1, most)?.unwrap_or(most);
    Ok(Json(logbook::newest(count as usize)))
}

pub async fn press(request: Request, body: Press) -> NewState {
    execute(Command::Press(body.switch), request).await
}

pub async fn signal(request: Request, body: SignalChange) -> NewState {
    let mut changes = Changes::default();
    body.settings.add_to(&mut changes)?;
    if let Some(audio) = body.audio {
        audio.add_to(&mut changes)?;
    }
    let command = Command::Change {
        pattern: body.pattern,
        parameters: body.parameters.into(),
        changes,
    };
    execute(command, request).await
}

pub async fn controls(request: Request, body: Fields<ControlsAndMarks>) -> NewState {
    let mut changes = Changes::default();
    body.add_to(&mut changes)?;
    execute(Command::settings(changes), request).await
}

pub async fn library(request: Request) -> Answer<Json<LibraryView>> {
    Ok(Json(LibraryView::of(&request.server.instrument.state())))
}

pub async fn sequence(request: Request) -> Answer<Json<SequenceView>> {
    Ok(Json(SequenceView::of(&request.server.instrument.state())))
}

pub async fn sequence_file(request: Request) -> Answer<Text> {
    Ok(Text(request.server.instrument.state().sequence.to_ron()))
}

pub async fn edit_sequence(request: Request, body: SequenceEdit) -> NewState {
    let to_steps = |given: Vec<_>| given.into_iter().map(Step::from).collect();
    let edit = SequenceCommand::Edit {
        steps: body.steps.map(to_steps),
        loops: body.loops,
    };
    execute(Command::Sequence(edit), request).await
}

pub async fn run_sequence(request: Request, body: SequenceAction) -> NewState {
    let SequenceAction { action, name } = body;
    let command = match action.as_str() {
        "start" => SequenceCommand::Start,
        "pause" => SequenceCommand::Pause,
        "next" => SequenceCommand::Next,
        "stop" => SequenceCommand::Stop,
        "trigger" => SequenceCommand::Trigger,
        _ => {
            let known = ["start", "pause", "next", "stop", "trigger"]
                .into_iter()
                .chain(FILINGS.map(|(name, _)| name));
            let filing = suggest::choose("action", &action, &FILINGS)
                .map_err(|_| suggest::unknown("action", &action, known))?;
            SequenceCommand::File(filing, name)
        }
    };
    execute(Command::Sequence(command), request).await
}

pub async fn preset(request: Request, body: PresetAction) -> NewState {
    let filing = suggest::choose("action", &body.action, &FILINGS)?;
    execute(Command::Preset(filing, body.name), request).await
}

pub async fn pattern_source(request: Request) -> Answer<Text> {
    let state = request.server.instrument.state();
    let pattern = state.library().get(request.text("name")?)?;
    Ok(Text(pattern.source().text().to_owned()))
}

pub async fn define(request: Request, body: Definition) -> NewState {
    let pattern = off_the_runtime(move || Pattern::parse_as(&body.name, &body.ron)).await?;
    execute(Command::Define(pattern), request).await
}

pub async fn undefine(request: Request) -> NewState {
    let name = request.text("name")?.to_owned();
    execute(Command::Undefine(name), request).await
}
