//! What a newcomer writes: it is taken if it has one meaning, and otherwise gets its right spelling.

use crate::common::*;

fn sequence(dwell: &str) -> String {
    format!(r#"Sequence(version: 1, loop: false, steps: [(pattern: "flat", dwell: {dwell})])"#)
}

#[test]
fn a_dwell_with_its_unit_is_taken_in_any_spelling() {
    let folder = Folder::new();
    for dwell in [
        r#""2 s""#,
        r#""2000ms""#,
        r#""20 frames""#,
        r#"Seconds("2")"#,
        "seconds( 2.0, )",
        "Frames(2e1)",
    ] {
        folder.write("one.ron", sequence(dwell));
        let frames = folder.run("render one.ron -f 2x2p10 --pixel yuv444p --as raw -o -");
        assert_eq!(frames.len(), 20 * 12, "{dwell}");
    }
}

#[test]
fn other_spellings_with_one_meaning_give_the_same_picture() {
    let folder = Folder::new();
    let picture = |ron: String| {
        folder.write("one.ron", ron);
        folder.run("render one.ron -f 64x36p25 --frames 1 --as raw -o -")
    };
    let boxed = |field| {
        format!(
            r#"Pattern(version: 1, picture: [Box(x: 0, y: 0, width: 1, height: 1, {field}: "red")])"#
        )
    };
    assert!(picture(boxed("colour")) == picture(boxed("color")));
    assert!(
        picture(one_line("", r#"Flat("50 percent", "9 pixels")"#))
            == picture(one_line("", r#"Flat("50%", "9 px")"#))
    );
    let bounce = |dwell| {
        folder.run(&format!(
            "render bounce -f 4x2p10 --set dwell={dwell} --frames 12 --as raw -o -"
        ))
    };
    assert!(bounce("500ms") == bounce("0.5") && bounce("0.5") != bounce("1"));
}

#[test]
fn what_has_no_one_meaning_is_refused_with_its_right_spelling() {
    let folder = Folder::new();
    for (ron, words) in [
        (sequence("2"), "write Seconds(2) or Frames(2)"),
        (sequence("Seconds(2,5)"), "the decimal mark is a point"),
        (sequence("2s"), "write Seconds(2)"),
        (one_line("", r#"Flat("grey")"#), r#"such as "50%""#),
        (one_line("", "Flat(mid_gray)"), r#"such as "50%""#),
        (one_line("", r#"Flat("orange")"#), "#ff8000"),
        (one_line("", r#"Flat("50 IRE")"#), "in percent"),
        (one_line("", "Flat(1,0,0)"), "rgb(1, 0, 0)"),
        (one_line("", "Flat(0,5)"), "Flat(0.5)"),
        (one_line("", "Flat('red')"), "double quotes"),
        (one_line("", r#"Flat("ff0000")"#), "#ff0000"),
        (one_line("", "Ramp(from: 0, to: 1)"), "in `segments`"),
        (format!("# mine\n{}", sequence("Trigger")), "begins with //"),
        (
            sequence("Trigger").replace("Sequence", ""),
            "the word Sequence",
        ),
    ] {
        folder.write("one.ron", &ron);
        let said = folder.fail(1, "check one.ron");
        assert!(said.contains(words), "{ron}: {said}");
    }
    for (asked, words) in [
        ("flat --set color=grey", r#""50%""#),
        ("colorbars", "did you mean \"bars-"),
        (
            "hdr-window --set nits=1000nits",
            "it takes no unit; write 1000",
        ),
        ("flat --set level=50px", "its unit is %, not px"),
        ("bars-75 --set white=100%", "one of 75, 100"),
    ] {
        let said = folder.fail(1, &format!("render {asked} -o a.png"));
        assert!(said.contains(words), "{asked}: {said}");
    }
}

/// The release plays these, so they must go on playing.
#[test]
fn what_is_valid_and_hardly_meant_plays_with_a_warning() {
    let folder = Folder::new();
    let burst = |frequency| {
        one_line(
            &format!(r#"segments: {{"b": Burst(amplitude: 1, frequency: {frequency})}},"#),
            r#"Play("b")"#,
        )
    };
    for (ron, words) in [
        (
            one_line("", "Repeat(2, [Flat(1,0)])"),
            "draws nothing; the decimal mark is a point, as in Flat(1.0)",
        ),
        (
            burst("4.43"),
            r#"this is 4.43 Hz; for megahertz write "4.43 MHz""#,
        ),
        (burst("4430000"), ""),
        (burst(r#""50 Hz""#), ""),
        (one_line("", "Flat(0, 1)"), ""),
    ] {
        folder.write("one.ron", &ron);
        for command in ["check one.ron", "render one.ron -o one.png"] {
            let said = folder.fail(0, command);
            assert!(
                said.contains(words) && said.contains("warning") != words.is_empty(),
                "{ron}: {said}"
            );
        }
    }
}
