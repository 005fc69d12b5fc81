//! `render` and `check` on sequence files.

use crate::common::{server::*, *};

fn codes(folder: &Folder, arguments: &str) -> Vec<u16> {
    folder.run(&format!("render {arguments} -f 4x2p25 -o out.y4m"));
    Y4m::new(&folder.read("out.y4m")[..])
        .map(first_code)
        .collect()
}

#[test]
fn a_file_gets_one_pass_with_each_dwell_exact_and_any_start_continues_it() {
    let folder = Folder::new();
    folder.write(
        "s.ron",
        std::fs::read(in_project("fixtures/v1/state/sequences/greys.ron")).unwrap(),
    );
    let pass = codes(&folder, "s.ron");
    assert_eq!(runs(&pass), [(152, 3), (239, 5), (327, 25)]);
    for start in [1, 3, 4, 8, 32, 33, 34, 33 * 1_000_000 + 2] {
        let expected = Vec::from_iter(pass.iter().copied().cycle().skip(start % 33).take(40));
        assert_eq!(
            codes(&folder, &format!("s.ron --start-frame {start} --frames 40")),
            expected,
            "{start}"
        );
    }
}

#[test]
fn a_single_pass_ends_even_in_a_pipe_and_can_be_overrun() {
    let folder = Folder::new();
    assert_eq!(
        Y4m::new(&folder.run("render factory-pass -f 64x36p25 -o -")[..]).count(),
        500
    );
    folder.write(
        "s.ron",
        r#"Sequence(version: 1, loop: false, steps: [(pattern: "flat", dwell: Frames(2))])"#,
    );
    assert_eq!(codes(&folder, "s.ron --start-frame 9 --frames 3"), [327; 3]);
}

#[test]
fn the_built_in_sequences_play_in_each_family() {
    for format in ["525i59.94", "1080p50", "1125i60"] {
        let files = ["factory-pass", "monitor-line-up"]
            .map(|name| in_project(&format!("sequences/{name}.ron")));
        assert!(
            Folder::new()
                .command(&format!("check -f {format}"))
                .args(files)
                .output()
                .unwrap()
                .status
                .success()
        );
    }
}

#[test]
fn a_bad_step_is_refused_at_its_line() {
    let folder = Folder::new();
    for (step, message) in [
        (
            r#"(pattern: "rmap", dwell: Trigger)"#,
            r#"s.ron:2:12: step 1: no pattern "rmap"; did you mean "ramp"?"#,
        ),
        (
            r#"(pattern: "ramp", dwell: Seconds(-1))"#,
            "s.ron:2:12: step 1: a dwell is 0 to 86400 s",
        ),
        (
            r#"(pattern: "ramp", dwel: Trigger)"#,
            r#"s.ron:2:19: no field "dwel""#,
        ),
        ("", "the sequence has no steps"),
    ] {
        folder.write("s.ron", format!("Sequence(version: 1, steps: [\n{step}])"));
        assert!(folder.fail(1, "check s.ron").contains(message), "{step}");
        assert!(
            folder.fail(1, "render s.ron -o out.y4m").contains(message),
            "{step}"
        );
    }
    assert_eq!(folder.names(), ["s.ron"]);
}
