//! Bad input gets a clear error, a non-zero exit, and no half-written output.

use crate::common::*;

/// Each file in `fixtures/bad` has a comment with `^` under the fault, and then the words
/// that its message must hold.
#[test]
fn a_bad_file_is_refused_at_its_line_and_column() {
    let folder = Folder::new();
    folder.write("out.y4m", "old");
    let files = Vec::from_iter(
        std::fs::read_dir(in_project("fixtures/bad"))
            .unwrap()
            .map(|entry| entry.unwrap().path()),
    );
    assert!(files.len() > 20);
    for path in files {
        let text = std::fs::read_to_string(&path).unwrap();
        let (line, mark) = text
            .lines()
            .enumerate()
            .find(|(_, line)| line.starts_with("//") && line.contains('^'))
            .unwrap();
        let (indent, words) = mark.split_once("^ ").unwrap();
        folder.write("bad.ron", &text);
        for command in [
            "check bad.ron",
            "render bad.ron -o out.y4m",
            "compile bad.ron -o out.y4m",
        ] {
            let message = folder.fail(1, command);
            let place = format!("error: bad.ron:{line}:{}: ", indent.len() + 1);
            assert!(
                message.starts_with(&place) && message.contains(words),
                "{}: wanted {place}{words}, got {message}",
                path.display()
            );
        }
        assert_eq!(
            (folder.names().join(" "), folder.read("out.y4m")),
            ("bad.ron out.y4m".into(), b"old".into())
        );
    }
}

#[test]
fn a_bad_option_is_refused_with_what_would_be_right() {
    let folder = Folder::new();
    for (exit_code, arguments, words) in [
        (
            1,
            "bar-75",
            r#"no pattern "bar-75"; did you mean "bars-75"?"#,
        ),
        (1, "missing.ron", "cannot read missing.ron"),
        (
            1,
            "flat --set levl=5",
            r#"flat has no parameter "levl"; did you mean "level"?"#,
        ),
        (1, "flat --set level=500", "level is -7 to 109 %, not 500"),
        (1, "flat --set level=NaN", "not a finite number"),
        (1, "flat --set color=purple", "color: "),
        (1, "bars-75 --set white=80", "white is one of 75, 100"),
        (1, "crosshatch --set cells=2.5", "a whole number"),
        (1, "flat -f 641x480p25", "yuv422p10le needs an even width"),
        (
            1,
            "flat -f 640x481p25 --pixel yuv420p",
            "yuv420p needs an even height",
        ),
        (1, "flat --text 東", "the font has no '東'"),
        (1, "flat --aspect 100:1", "from 1:10 to 10:1"),
        (1, "flat --patterns nowhere", "cannot read nowhere"),
        (2, "flat -f 16386x16p25", "1 to 16384 on a side"),
        (2, "flat -f 1080i59", "did you mean"),
        (
            2,
            "flat --pixel yuv422p10",
            r#"did you mean "yuv422p10le"?"#,
        ),
        (2, "flat --pixel v210", "use --as raw"),
        (2, "flat --as png --pixel yuv420p", "a PNG holds"),
        (2, "flat --frames 0", "from 1 to"),
        (2, "flat --duration NaN", "such as 10s"),
        (2, "flat --set level", "NAME=VALUE"),
    ] {
        let message = folder.fail(exit_code, &format!("render {arguments} -o out.y4m"));
        assert!(message.contains(words), "{arguments}: {message}");
        assert_eq!(folder.names(), [""; 0]);
    }
}

#[test]
fn check_tries_every_option_and_every_file() {
    let folder = Folder::new();
    let choice = r#"parameters: {"size": Choice(options: ["small", "big"])},"#;
    folder.write(
        "a.ron",
        one_line(choice, r#"Flat(1, "pick(size, 0.5, 2)")"#),
    );
    folder.write("b.ron", "");
    let message = folder.fail(1, "check a.ron b.ron");
    assert!(
        message.contains("(with size=big)") && message.contains("b.ron:1:1: the file is empty"),
        "{message}"
    );
}
