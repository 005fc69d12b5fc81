//! `testcard test`.

use std::fs;

use super::*;
use crate::common::*;

/// The bytes of one frame of `SMALL`, with its mark.
const FRAME_BYTES: usize = 320 * 180 * 4 + 6;

#[test]
fn a_wire_passes_both_built_in_plans_and_the_sample() {
    let folder = Folder::new();
    folder.write(
        "sample.ron",
        fs::read(in_project("fixtures/v1/plan.ron")).unwrap(),
    );
    folder.run("check sample.ron");
    for (plan, first) in [
        ("broadcast", "bars-75"),
        ("LOSSLESS", "bars-100"),
        ("sample.ron", "bars-75"),
    ] {
        let record = through(&folder, &format!("{plan} --unit SN1"), "cat");
        assert_eq!((&record["pass"], cause(&record)), (&true.into(), ""));
        assert_eq!(
            (&record["unit"], &record["steps"][0]["pattern"]),
            (&"SN1".into(), &first.into())
        );
    }
}

#[test]
fn one_changed_code_fails_lossless_and_not_broadcast() {
    let folder = Folder::new();
    // Only the low byte of some codes of the ramp and the edges is 0xFD.
    let device = r"LC_ALL=C tr '\375' '\374'";
    assert!(cause(&through(&folder, "lossless", device)).starts_with("not exact"));
    assert_eq!(cause(&through(&folder, "broadcast", device)), "");
}

#[test]
fn each_pattern_is_awaited_however_late_and_whatever_came_before() {
    let folder = Folder::new();
    write_plan(
        &folder,
        "plan.ron",
        r#"frames: 3, steps: [
        (pattern: "flat", parameters: {"level": 40}),
        (pattern: "flat", parameters: {"level": 50}),
        (pattern: "flat", parameters: {"level": 60}, settings: {"motion": false}),
        (pattern: "ramp", settings: {"format": "160x90p50"}, expect: "sent"),
    ]"#,
    );
    // It holds 20 MB, which is 90 frames, and gives them back all at once.
    let record = through(&folder, "plan.ron", "dd obs=20000000 2>/dev/null");
    assert_eq!((&record["pass"], cause(&record)), (&true.into(), ""));
}

#[test]
fn a_device_that_is_dead_hangs_or_ends_early_fails_and_is_gone_afterwards() {
    let folder = Folder::new();
    write_plan(
        &folder,
        "plan.ron",
        r#"patience: 1, steps: [(pattern: "bars-75"), (pattern: "ramp")]"#,
    );
    let own = program().get_program().display().to_string();
    for (device, words) in [
        ("true".to_owned(), "ended early"),
        ("echo no signal >&2; exit 7".to_owned(), "no signal"),
        ("sleep 600 & echo $! >pid; wait".to_owned(), "dead or hangs"),
        ("cat >/dev/null".to_owned(), "dead or hangs"),
        (format!("head -c {}", 10 * FRAME_BYTES), "ended early"),
        (
            format!("head -c {}; sleep 600", 25 * FRAME_BYTES),
            "dead or hangs",
        ),
        (
            format!("'{own}' render bars-75 -f 320x180p25 -o -"),
            "frame number",
        ),
        (
            format!("'{own}' render flat --set level=0 -f 320x180p25 -o -"),
            "black",
        ),
    ] {
        let record = through(&folder, "plan.ron", &device);
        assert!(
            record["pass"] == false && cause(&record).contains(words),
            "{device}: {}",
            cause(&record)
        );
    }
    let sleeper = String::from_utf8(folder.read("pid")).unwrap();
    let state = fs::read_to_string(format!("/proc/{}/stat", sleeper.trim())).unwrap_or_default();
    assert!(!state.contains(") S "), "{state}");
}

#[test]
fn formats_and_limits_of_a_plan_are_held() {
    let folder = Folder::new();
    for (body, words) in [
        (
            r#"expect: "720p50", steps: [(pattern: "flat")]"#,
            "320x180p25 came, and 720p50 is expected",
        ),
        (
            r#"limits: {"gain": (min: -1)}, steps: [(pattern: "flat"), (pattern: "ramp")]"#,
            "gain has a limit, but could not",
        ),
        (
            r#"limits: {"ramp": (max: 1)}, steps: [(pattern: "flat"), (pattern: "ramp")]"#,
            "",
        ),
        (
            r#"steps: [(pattern: "flat", limits: {"ramp": (max: 1)}), (pattern: "ramp")]"#,
            "ramp has a limit, but could not",
        ),
    ] {
        write_plan(&folder, "plan.ron", &format!("frames: 2, {body}"));
        let record = through(&folder, "plan.ron", "cat");
        assert!(
            record["pass"] == words.is_empty() && cause(&record).contains(words),
            "{body}: {}",
            cause(&record)
        );
    }
}

#[test]
fn a_mistake_in_a_plan_has_a_place_and_no_unit_is_tested() {
    let folder = Folder::new();
    for (body, words) in [
        ("steps: []", "1:15: a plan has 1 to"),
        (r#"steps: [(pattern: "rmp")]"#, r#"did you mean "ramp""#),
        (
            r#"steps: [(pattern: "flat", settings: {"pixl": 1})]"#,
            r#"did you mean "pixel""#,
        ),
        (
            r#"steps: [(pattern: "flat", settings: {"scroll": 4})]"#,
            "cannot be measured",
        ),
        (r#"steps: [(pattern: "flat", frames: 0)]"#, "plan.ron:1:52"),
        (r#"through: "sh", steps: [(pattern: "flat")]"#, "through"),
    ] {
        write_plan(&folder, "plan.ron", body);
        let said = folder.fail(1, "test plan.ron --state state --through cat");
        assert!(said.contains(words), "{said}");
    }
    assert!(
        folder
            .fail(1, "test brodcast --state state --through cat")
            .contains("broadcast")
    );
    assert_eq!(folder.names(), ["plan.ron"]);
}

#[test]
fn a_plan_runs_in_real_time_through_named_pipes() {
    let folder = Folder::new();
    write_plan(
        &folder,
        "plan.ron",
        r#"patience: 2, exact: true, frames: 4, steps: [(pattern: "bars-75"), (pattern: "ramp")]"#,
    );
    let arguments = format!("test plan.ron {SMALL} --output to --input from");
    let run = |device: &str| {
        let shell = format!("rm -f to from; mkfifo to from; {device}");
        folder.command_after(&shell, &arguments).output().unwrap()
    };
    assert!(
        run("(cat <to >from 2>/dev/null &)")
            .stdout
            .ends_with(b"PASS\n")
    );
    let dead = run("true");
    assert!(dead.status.code() == Some(3) && dead.stdout.ends_with(b"FAIL\n"));
}

#[test]
fn a_plan_with_the_name_of_a_built_in_one_is_refused() {
    let folder = Folder::new();
    write_plan(
        &folder,
        "state/plans/Lossless.ron",
        r#"steps: [(pattern: "ramp")]"#,
    );
    let said = folder.fail(1, "test lossless -f 320x180p25 --state state --through cat");
    assert!(
        said.contains("Lossless.ron has the name of a built-in plan"),
        "{said}"
    );
}
