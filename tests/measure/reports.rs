//! Reading streams, limits files, and each form of the report.

use crate::{common::capture::*, common::*};

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

#[test]
fn every_chroma_tag_is_read_with_unknown_tags_and_frame_parameters() {
    let folder = Folder::new();
    // Samples of chroma and alpha in a picture of 33 by 17.
    let tags = [
        ("", 306, 8),
        ("C420jpeg", 306, 8),
        ("C420paldv", 306, 8),
        ("C411", 306, 8),
        ("C422", 578, 8),
        ("C444alpha", 1683, 8),
        ("Cmono", 0, 8),
        ("Cmono12", 0, 12),
        ("C420p9", 306, 9),
        ("C444p14", 1122, 14),
    ];
    for (tag, others, depth) in tags {
        let sample = |code: u16| {
            (code << (depth - 8)).to_le_bytes()[..if depth > 8 { 2 } else { 1 }].to_vec()
        };
        let frame = [
            b"FRAME Ip Xnote=1\n".to_vec(),
            sample(235).repeat(33 * 17),
            sample(128).repeat(others),
        ]
        .concat();
        folder.write(
            "in.y4m",
            [
                format!("YUV4MPEG2 Xfirst H17 W33 F10000000:333667 I? A0:0 {tag} Zlast\n")
                    .as_bytes(),
                &frame.repeat(2),
            ]
            .concat(),
        );
        Report::of(&folder, "in.y4m --pattern flat --set level=100")
            .assert_passes(tag)
            .assert_near("patch.1", 0.0, 0.0)
            .assert_near("frames.measured", 2.0, 0.0);
    }
}

#[test]
fn a_cut_off_file_or_an_absurd_header_is_an_error_and_no_verdict() {
    let folder = Folder::new();
    let whole = Capture::render("flat -f 16x8p25 --frames 2").bytes();
    let header = |tags: &str| format!("YUV4MPEG2 {tags}\nFRAME\nabc").into_bytes();
    for (bytes, words) in [
        (whole[..whole.len() - 1].to_vec(), "ends inside frame 2"),
        ([&whole[..], b"FRA"].concat(), "ends inside frame 3"),
        (
            [&whole[..], b"junk\n"].concat(),
            "no FRAME where frame 3 is due",
        ),
        (whole[..30].to_vec(), "header is cut off"),
        (b"YUV4MPEG2 W8 H8 F25:1\n".to_vec(), "has no frames"),
        (Vec::new(), "the input is empty"),
        (b"RIFF....AVI ".to_vec(), "not a Y4M stream"),
        (b"\x89PNG\r\n".to_vec(), "not a readable PNG"),
        (header("W999999999 H8 F25:1"), "a side is 1 to 16384"),
        (header("W0 H8 F25:1"), "has W0"),
        (header("W8 F25:1"), "no usable H tag"),
        (header("W8 H8 F25:0"), "has F25:0"),
        (header("W8 H8 F4000000000:1"), "a rate is from"),
        (header("W8 H8 F25:1 C444p99"), "has C444p99"),
        (
            header("W16384 H16384 F25:1 C444p16 A4000000000:1"),
            "ends inside frame 1",
        ),
    ] {
        folder.write("in.y4m", bytes);
        let said = folder.fail(1, "measure in.y4m --pattern flat --junit report.xml");
        assert!(said.contains(words) && said.contains("in.y4m"), "{said}");
    }
    assert_eq!(folder.names(), ["in.y4m"]);
    assert!(
        folder
            .fail(2, "measure in.y4m --pattern flat --plot in.y4m")
            .contains("is the input")
    );
}

#[test]
fn the_tiniest_pictures_get_a_verdict_and_no_panic() {
    let folder = Folder::new();
    for pattern in testcard::Library::built_in()
        .patterns()
        .map(testcard::Pattern::name)
    {
        for (size, sent) in [
            ("1x1p25", "64x36p25"),
            ("3x2i50", "3x2i50"),
            ("100x50p25", "2x2p25"),
            ("24x24p25", "24x24p25"),
        ] {
            folder.run(&format!(
                "render ramp -f {size} --pixel yuv444p --frames 1 -o in.y4m"
            ));
            let rendered = folder
                .command(&format!(
                    "render {pattern} -f {size} --pixel yuv444p --frames 2 -o in.y4m"
                ))
                .output()
                .unwrap();
            // A pattern may be refused at this size, and then the ramp is measured in its place.
            assert!(
                matches!(rendered.status.code(), Some(0 | 1)),
                "{pattern} {size}"
            );
            let output = folder.command(&format!("measure in.y4m --pattern {pattern} -f {sent} --motion --training 0 --plot plot.png")).output().unwrap();
            assert!(
                matches!(output.status.code(), Some(0 | 1 | 3)),
                "{pattern} {size}: {}",
                text(output.stderr)
            );
        }
    }
}

#[test]
fn a_limits_file_changes_the_verdict_and_its_mistakes_have_a_place() {
    let folder = Folder::new();
    folder.write(
        "in.y4m",
        Capture::render("multiburst -f 720p50 --frames 1")
            .rows(|_, row| filtered(row, &[0.03, 0.94, 0.03]))
            .bytes(),
    );
    Report::of(&folder, "in.y4m --pattern multiburst").assert_blames(&["-0.6 dB at 19.6 MHz"]);
    let limits = std::fs::read_to_string(in_project("fixtures/v1/limits.ron")).unwrap();
    for variant in [
        limits.clone(),
        format!("\u{FEFF}{}", limits.to_uppercase().replace('\n', "\r\n")),
    ] {
        folder.write("limits.ron", variant);
        folder.run("check limits.ron");
        Report::of(&folder, "in.y4m --pattern multiburst --limits limits.ron")
            .assert_passes("lenient")
            .assert_near("gain.6", -1.0, 0.02);
    }
    for (wrong, words) in [
        (
            ("\"noise\"", "\"nois\""),
            "limits.ron:7:10: no reading \"nois\"; did you mean \"noise\"?",
        ),
        (("min: -6", "min: 6"), "limits.ron:6:25: min is above max"),
    ] {
        folder.write("limits.ron", limits.replace(wrong.0, wrong.1));
        assert!(
            folder
                .fail(1, "measure in.y4m --pattern multiburst --limits limits.ron")
                .contains(words)
        );
    }
}

#[test]
fn the_table_junit_and_plot_tell_the_same_failure() {
    let folder = Folder::new();
    folder.write(
        "a.ron",
        std::fs::read_to_string(in_project("patterns/bars-75.ron"))
            .unwrap()
            .replace("version: 1,", "version: 1, name: \"<a&b>\","),
    );
    folder.write(
        "in.y4m",
        Capture::render("bars-75 -f 480x270p25 --frames 1")
            .pixels(|[y, cb, cr]| [y, cr, cb])
            .bytes(),
    );
    let output = folder
        .command("measure - --pattern a.ron --junit report.xml --plot plot.png")
        .stdin(std::fs::File::open(folder.path("in.y4m")).unwrap())
        .output()
        .unwrap();
    let table = text(output.stdout);
    let xml = text(folder.read("report.xml"));
    assert_eq!(output.status.code(), Some(3));
    assert!(
        table.ends_with("channels swapped: Cb and Cr\nFAIL\n")
            && table.contains("674/176/543 came as 674/543/176"),
        "{table}"
    );
    assert!(
        xml.contains("<testsuite name=\"&#60;a&#38;b&#62;\"")
            && xml.contains("<failure message=\"channels swapped: Cb and Cr\"/>"),
        "{xml}"
    );
    assert_eq!(
        xml.matches("<failure").count(),
        table.matches("FAIL").count()
    );
    assert_eq!(
        png::Decoder::new(std::io::Cursor::new(folder.read("plot.png")))
            .read_info()
            .unwrap()
            .info()
            .size(),
        (960, 540)
    );
}
