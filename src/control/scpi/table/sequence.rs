//! The sequence.

use super::{entry::Entry, pattern};
use crate::{
    control::scpi::{
        call::{Call, Effect, command, flag, list, quoted, reply},
        error::Outcome,
        header::is_keyword,
        number::Numeric,
        syntax::Datum,
    },
    instrument::{
        choice::Choice,
        command::{Command, Filing, SequenceCommand},
        dwell::{Dwell, MAX_DWELL_FRAMES, MAX_DWELL_SECONDS},
        sequence::Step,
        state::Activity,
    },
    pattern::syntax::WholeNumber,
};

pub const ENTRIES: &[Entry] = &[
    Entry::new(":SEQuence:CLEar", "", "Removes every step").set(|_| edit(Vec::new())),
    Entry::new(
        ":SEQuence:APPend",
        "<pattern>,<dwell>{,<name>,<value>}",
        "Adds a step, with any parameters. The dwell is seconds, or as in 50 FRAMES, or TRIGger",
    )
    .set(|call| act(SequenceCommand::Append(step(call)?))),
    Entry::new(
        ":SEQuence:DATA",
        "<step>,<pattern>,<dwell>{,<name>,<value>}",
        "Replaces a step; the query takes its number",
    )
    .set(|call| {
        let mut steps = call.state().shown_steps().to_vec();
        let index = index(call, &steps)?;
        steps[index] = step(call)?;
        edit(steps)
    })
    .query(describe),
    Entry::new(
        ":SEQuence:MOVE",
        "<step>,<to>",
        "Moves a step to another place",
    )
    .set(|call| {
        let mut steps = call.state().shown_steps().to_vec();
        let from = index(call, &steps)?;
        let to = index(call, &steps)?;
        let moved = steps.remove(from);
        steps.insert(to, moved);
        edit(steps)
    }),
    Entry::new(":SEQuence:REMove", "<step>", "Removes a step").set(|call| {
        let mut steps = call.state().shown_steps().to_vec();
        steps.remove(index(call, &steps)?);
        edit(steps)
    }),
    Entry::new(":SEQuence:COUNt", "", "How many steps there are")
        .query(|call| reply(call.state().shown_steps().len())),
    Entry::new(
        ":SEQuence:LOOP",
        "ON|OFF",
        "Off runs once, and stays on the last pattern",
    )
    .set(|call| {
        act(SequenceCommand::Edit {
            steps: None,
            loops: Some(call.boolean()?),
        })
    })
    .query(|call| flag(call.state().sequence.loops)),
    Entry::new(
        ":SEQuence:STARt",
        "",
        "Runs from the first step, or goes on after a pause",
    )
    .set(|_| act(SequenceCommand::Start)),
    Entry::new(":SEQuence:PAUSe", "", "Holds the step").set(|_| act(SequenceCommand::Pause)),
    Entry::new(":SEQuence:NEXT", "", "Moves to the next step now")
        .set(|_| act(SequenceCommand::Next)),
    Entry::new(
        ":SEQuence:STOP",
        "",
        "Stops, and stays on the step's pattern",
    )
    .set(|_| act(SequenceCommand::Stop)),
    Entry::new(
        ":SEQuence:STEP",
        "",
        "The step now playing, from 1; 0 when stopped",
    )
    .query(|call| reply(call.state().step_number())),
    Entry::new(
        ":SEQuence:STATe",
        "",
        "STOP, RUN, WAIT, PAUS, or REC while the panel records",
    )
    .query(|call| {
        let state = call.state();
        reply(match state.activity() {
            Activity::Recording => "REC",
            Activity::Waiting => "WAIT",
            Activity::Stopped => "STOP",
            Activity::Running => "RUN",
            Activity::Paused => "PAUS",
        })
    }),
    Entry::new(":SEQuence:SAVE", "<name>", "Saves the sequence")
        .set(|call| act(SequenceCommand::File(Filing::Save, call.text()?))),
    Entry::new(":SEQuence:LOAD", "<name>", "Loads one")
        .set(|call| act(SequenceCommand::File(Filing::Load, call.text()?))),
    Entry::new(":SEQuence:DELete", "<name>", "Deletes a saved one")
        .set(|call| act(SequenceCommand::File(Filing::Delete, call.text()?))),
    Entry::new(
        ":SEQuence:CATalog",
        "",
        "The names of those that can be loaded",
    )
    .query(|call| list(call.state().catalog.sequences().map(|(name, _)| name))),
];

fn act(action: SequenceCommand) -> Outcome<Effect> {
    command(Command::Sequence(action))
}

fn edit(steps: Vec<Step>) -> Outcome<Effect> {
    act(SequenceCommand::Edit {
        steps: Some(steps),
        loops: None,
    })
}

/// Reads a step's number, and gives its index.
fn index(call: &mut Call<'_>, steps: &[Step]) -> Outcome<usize> {
    let numbers = Numeric::whole(1.0, steps.len() as f64, 1.0);
    // With no steps, not even MIN is one.
    let number = call.number(numbers)?;
    Ok(numbers.read(&Datum::Number {
        value: number,
        suffix: "",
        text: "",
    })? as usize
        - 1)
}

fn step(call: &mut Call<'_>) -> Outcome<Step> {
    let pattern = call.state().library().get(&call.text()?)?;
    let dwell = match call.datum()? {
        Datum::Word(word) if is_keyword("TRIGger", word) => Dwell::Trigger,
        Datum::Number {
            value,
            suffix,
            text,
        } if ["FR", "FRAME", "FRAMES"]
            .iter()
            .any(|unit| unit.eq_ignore_ascii_case(suffix)) =>
        {
            let frames =
                Numeric::whole(1.0, MAX_DWELL_FRAMES.into(), 1.0).read(&Datum::Number {
                    value,
                    suffix: "",
                    text,
                })?;
            Dwell::Frames(WholeNumber(frames as u32))
        }
        seconds => Dwell::Seconds(Numeric::seconds(MAX_DWELL_SECONDS, 1.0).read(&seconds)?),
    };
    let mut choice = Choice::new(pattern.name());
    while !call.data.is_empty() {
        choice.parameters.0.push(pattern::setting(call, &pattern)?);
    }
    Ok(Step::new(choice, dwell))
}

/// A step in the form that sets it.
fn describe(call: &mut Call<'_>) -> Outcome<Effect> {
    let state = call.state();
    let step = &state.shown_steps()[index(call, state.shown_steps())?];
    let dwell = match step.dwell {
        Dwell::Seconds(seconds) => seconds.to_string(),
        Dwell::Frames(WholeNumber(frames)) => format!("{frames} FRAMES"),
        Dwell::Trigger => "TRIG".to_owned(),
    };
    let pattern = state.library().get(&step.pattern.text)?;
    let parameters = pattern
        .declared_parameters()
        .iter()
        .zip(pattern.arguments(&step.parameters.0)?);
    let parameters = parameters
        .map(|((name, _), value)| format!(",{},{}", quoted(&name.text), pattern::shown(&value)));
    reply(format_args!(
        "{},{dwell}{}",
        quoted(pattern.name()),
        String::from_iter(parameters)
    ))
}
