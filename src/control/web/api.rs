//! Reading and changing the state.

use super::{
    bodies::{
        Browsing, Definition, PresetAction, Press, SequenceAction, SequenceEdit, SignalChange,
    },
    library::{LibraryView, SequenceView},
    reply::{Answer, Json, Text},
    request::Request,
    settings::{ControlsAndMarks, Fields},
    view::StateView,
};
use crate::{
    instrument::{
        catalog::Collection,
        command::{Command, Filing, Origin, SequenceCommand},
        keys,
        sequence::Step,
        settings::Changes,
    },
    output::Key,
    pattern::Pattern,
    support::{
        logbook::{self, Line},
        suggest,
        task::off_the_runtime,
    },
};

pub type NewState = Answer<Json<StateView>>;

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

pub async fn execute(command: Command, request: Request) -> NewState {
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
    let SequenceAction {
        action,
        name,
        replaces,
    } = body;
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
            SequenceCommand::File(filing, name.clone())
        }
    };
    let command = Command::Sequence(command).replacing(Collection::Sequences, &name, replaces);
    execute(command, request).await
}

pub async fn preset(request: Request, body: PresetAction) -> NewState {
    let filing = suggest::choose("action", &body.action, &FILINGS)?;
    let command = Command::Preset(filing, body.name.clone());
    execute(
        command.replacing(Collection::Presets, &body.name, body.replaces),
        request,
    )
    .await
}

pub async fn pattern_source(request: Request) -> Answer<Text> {
    let state = request.server.instrument.state();
    let pattern = state.library().get(request.text("name")?)?;
    Ok(Text(pattern.source().text().to_owned()))
}

pub async fn define(request: Request, body: Definition) -> NewState {
    let pattern = off_the_runtime(move || Pattern::parse_as(&body.name, &body.ron)).await?;
    let name = pattern.name().to_owned();
    let command = Command::Define(pattern).replacing(Collection::Patterns, &name, body.replaces);
    execute(command, request).await
}

pub async fn undefine(request: Request) -> NewState {
    let name = request.text("name")?.to_owned();
    execute(Command::Undefine(name), request).await
}

pub async fn browse(request: Request, body: Browsing) -> NewState {
    let ways = [
        ("next", Key::NextPattern),
        ("previous", Key::PreviousPattern),
    ];
    let key = suggest::choose("direction", &body.to, &ways)?;
    let instrument = request.server.instrument.clone();
    off_the_runtime(move || keys::step(&instrument, key)).await?;
    request.server.instrument.completed().await?;
    state(request).await
}

pub async fn take_back(request: Request) -> NewState {
    if let Some(lock_out) = request.server.instrument.state().lock_out {
        tracing::warn!(from = %request.source(), "took the panel back from {}", lock_out.holder);
    }
    execute(Command::TakeBack, request).await
}
