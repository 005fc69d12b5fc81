//! Reading and changing the state.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::{
    reply::{self, Answer},
    request::Request,
    view,
};
use crate::{
    Pattern,
    instrument::{
        choice::{Choice, Parameters},
        command::{Command, Filing, Origin, SequenceCommand},
        sequence::{Dwell, Step},
    },
    pattern::syntax::Whole,
    support::{suggest, task::off_the_runtime},
};

const TEXT: &str = "text/plain; charset=utf-8";
const FILINGS: [(&str, Filing); 3] = [
    ("save", Filing::Save),
    ("load", Filing::Load),
    ("delete", Filing::Delete),
];

pub async fn state(request: Request) -> Answer {
    let instrument = &request.server.instrument;
    Ok(reply::json(&view::state(
        instrument,
        &*instrument.settled().await,
    )))
}

async fn execute(command: Command, request: Request) -> Answer {
    request
        .server
        .instrument
        .execute(command, Origin::Panel)
        .await?;
    request.server.instrument.completed().await;
    state(request).await
}

pub async fn press(request: Request) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        switch: String,
    }
    execute(Command::Press(request.json::<Body>()?.switch), request).await
}

fn parameters(given: Map<String, Value>) -> Parameters {
    let as_text = |(name, value): (String, Value)| {
        (
            name,
            value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned),
        )
    };
    Parameters(given.into_iter().map(as_text).collect())
}

pub async fn signal(request: Request) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        pattern: Option<String>,
        #[serde(default)]
        parameters: Map<String, Value>,
        format: Option<String>,
    }
    let body: Body = request.json()?;
    let format = body.format.map(|name| name.parse()).transpose()?;
    execute(
        Command::Signal {
            pattern: body.pattern,
            parameters: parameters(body.parameters),
            format,
        },
        request,
    )
    .await
}

pub async fn controls(request: Request) -> Answer {
    execute(Command::Controls(request.json()?), request).await
}

pub async fn library(request: Request) -> Answer {
    Ok(reply::json(&view::library(
        &request.server.instrument.state(),
    )))
}

pub async fn sequence(request: Request) -> Answer {
    Ok(reply::json(&view::sequence(
        &request.server.instrument.state(),
    )))
}

pub async fn sequence_file(request: Request) -> Answer {
    Ok(reply::bytes(
        TEXT,
        request.server.instrument.state().sequence.to_ron(),
    ))
}

pub async fn edit_sequence(request: Request) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        steps: Option<Vec<GivenStep>>,
        #[serde(rename = "loop")]
        loops: Option<bool>,
    }
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct GivenStep {
        pattern: String,
        #[serde(default)]
        parameters: Map<String, Value>,
        dwell: GivenDwell,
    }
    #[derive(Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum GivenDwell {
        Seconds(f64),
        Frames(Whole<u32>),
        Trigger,
    }
    let step = |given: GivenStep| {
        let dwell = match given.dwell {
            GivenDwell::Seconds(seconds) => Dwell::Seconds(seconds),
            GivenDwell::Frames(frames) => Dwell::Frames(frames),
            GivenDwell::Trigger => Dwell::Trigger,
        };
        Step::new(
            Choice {
                parameters: parameters(given.parameters),
                ..Choice::new(&given.pattern)
            },
            dwell,
        )
    };
    let Body { steps, loops } = request.json()?;
    let steps = steps.map(|steps| steps.into_iter().map(step).collect());
    execute(
        Command::Sequence(SequenceCommand::Edit { steps, loops }),
        request,
    )
    .await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Action {
    action: String,
    #[serde(default)]
    name: String,
}

pub async fn run_sequence(request: Request) -> Answer {
    let Action { action, name } = request.json()?;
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

pub async fn preset(request: Request) -> Answer {
    let Action { action, name } = request.json()?;
    execute(
        Command::Preset(suggest::choose("action", &action, &FILINGS)?, name),
        request,
    )
    .await
}

pub async fn pattern_source(request: Request) -> Answer {
    let pattern = request
        .server
        .instrument
        .state()
        .library()
        .get(request.text("name")?)?;
    Ok(reply::bytes(TEXT, pattern.source().text().to_owned()))
}

pub async fn define(request: Request) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        name: String,
        ron: String,
    }
    let Body { name, ron } = request.json()?;
    let pattern = off_the_runtime(move || Pattern::parse_as(&name, &ron));
    execute(Command::Define(pattern.await?), request).await
}

pub async fn undefine(request: Request) -> Answer {
    execute(Command::Undefine(request.text("name")?.to_owned()), request).await
}
