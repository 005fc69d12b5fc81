use super::*;
use crate::{
    engine::playhead::Motion,
    instrument::{
        catalog::Catalog,
        choice::Choice,
        command::{Command, Origin, SequenceCommand},
        dwell::Dwell,
        panel::PANEL,
        sequence::Step,
        settings::Changes,
    },
    support::error::Result,
};

fn knob(seconds: f64) -> Result<Command> {
    let mut changes = Changes::default();
    changes.push_named("rate", seconds)?;
    Ok(Command::settings(changes))
}

impl State {
    fn after(&self, command: Command) -> Self {
        self.applied(command, Origin::Panel).unwrap().0
    }

    fn pressed(&self, ids: &str) -> Self {
        ids.split(' ').fold(self.clone(), |state, id| {
            state.after(Command::Press(id.to_owned()))
        })
    }

    fn turned(&self, seconds: f64) -> Self {
        self.after(knob(seconds).unwrap())
    }

    fn shows(&self, parameter: &str) -> (&str, &str) {
        (
            &self.setup.signal.pattern.text,
            self.setup.signal.get(parameter).unwrap(),
        )
    }

    fn steps(&self, parameter: &str) -> Vec<String> {
        let step = |step: &Step| {
            format!(
                "{} {}",
                step.pattern.text,
                step.choice().get(parameter).unwrap_or("-")
            )
        };
        self.sequence.steps.iter().map(step).collect()
    }
}

fn panel() -> State {
    State::new(Catalog::default())
}

#[test]
fn presses_of_a_convergence_switch_go_round_three_patterns() {
    let mut state = panel();
    for pattern in ["crosshatch", "dots", "crosshatch-dots", "crosshatch"] {
        state = state.pressed("convergence-3x5-positive");
        assert_eq!(state.shows("aspect"), (pattern, "5:3"));
    }
    assert_eq!(
        state
            .pressed("convergence-3x5-positive convergence-3x4-negative")
            .shows("polarity"),
        ("crosshatch", "negative")
    );
}

#[test]
fn apl_steps_by_ten_and_wraps_from_100_to_30() {
    let mut state = panel().pressed("flat");
    for level in ["40", "50", "60", "70", "80", "90", "100", "30"] {
        state = state.pressed("apl");
        assert_eq!(state.shows("level"), ("flat", level));
    }
    assert_eq!(panel().pressed("apl").shows("level"), ("flat", "30"));
    assert_eq!(
        panel().pressed("flat apl flat").shows("level"),
        ("flat", "30")
    );
}

#[test]
fn the_knob_sets_bounce_before_and_after_it_is_pressed() {
    assert_eq!(
        panel().turned(8.5).pressed("bounce").shows("dwell"),
        ("bounce", "8.5")
    );
    assert_eq!(
        panel().pressed("bounce").turned(0.0).shows("dwell"),
        ("bounce", "0")
    );
    assert!(
        knob(8.6)
            .and_then(|command| panel().applied(command, Origin::Panel))
            .is_err()
    );
}

#[test]
fn subcarrier_stays_on_from_one_ramp_to_another() {
    assert_eq!(
        panel()
            .pressed("ramp subcarrier bars-75 steps-5")
            .shows("subcarrier"),
        ("steps-5", "true")
    );
    assert_eq!(
        panel()
            .pressed("subcarrier ramp subcarrier")
            .shows("subcarrier"),
        ("ramp", "false")
    );
}

#[test]
fn each_pattern_switch_lights_itself_and_no_other() {
    for switch in PANEL
        .patterns
        .iter()
        .flat_map(|group| &group.switches)
        .filter(|switch| switch.id != "subcarrier")
    {
        let state = panel().pressed("flat").pressed(&switch.id);
        assert_eq!(
            Vec::from_iter(state.lit()),
            [&switch.id, "remote", "red", "green", "blue"]
        );
    }
}

#[test]
fn a_recording_takes_each_press_and_refines_where_the_original_does() {
    let hatch = "convergence-3x4-positive";
    let state = panel().pressed(&format!(
        "{hatch} sequence {hatch} {hatch} ramp ramp flat apl apl bars-100 flat bounce sequence"
    ));
    assert_eq!(
        state.steps("level"),
        [
            "dots -",
            "ramp -",
            "ramp -",
            "flat 50",
            "bars-100 -",
            "bounce -"
        ]
    );
    assert_eq!(state.motion, Motion::Running);
}

#[test]
fn the_knob_times_a_recorded_sequence_until_it_is_edited() {
    let recorded = panel().pressed("sequence ramp flat sequence").turned(3.0);
    assert!(
        recorded.motion == Motion::Running
            && recorded
                .sequence
                .steps
                .iter()
                .all(|step| step.dwell == Dwell::Seconds(3.0))
    );
    let edited = recorded.after(Command::Sequence(SequenceCommand::Append(Step::new(
        Choice::new("dots"),
        Dwell::Trigger,
    ))));
    assert_eq!(
        (edited.motion, edited.turned(5.0).sequence.steps[0].dwell),
        (Motion::Stopped, Dwell::Seconds(3.0))
    );
}

#[test]
fn an_empty_recording_keeps_the_old_sequence_and_a_pattern_switch_ends_a_run() {
    let state = panel().pressed("sequence ramp sequence bars-100");
    assert_eq!(state.motion, Motion::Stopped);
    assert_eq!(
        state.pressed("sequence sequence").steps("subcarrier"),
        ["ramp false"]
    );
}

#[test]
fn remote_and_lock_out_shut_out_only_the_other_side() {
    let admits = |state: &State, command: Command, origin| state.applied(command, origin).is_ok();
    let local = panel().pressed("remote");
    assert!(
        !admits(&local, Command::Reset, Origin::Remote)
            && admits(&local, Command::Reset, Origin::Panel)
    );
    let locked = panel()
        .applied(
            Command::LockOut(Some(crate::instrument::command::LockOut::by("a script"))),
            Origin::Remote,
        )
        .unwrap()
        .0;
    assert!(
        admits(&locked, Command::Reset, Origin::Remote)
            && !admits(&locked, Command::Press("remote".into()), Origin::Panel)
    );
    assert!(!admits(
        &panel(),
        Command::Press("remote".into()),
        Origin::Remote
    ));
}
