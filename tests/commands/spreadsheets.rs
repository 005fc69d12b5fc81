//! Sequences as spreadsheets save them.

use crate::common::*;

/// The luma code of each run of frames, with its length, at 10 frames a second.
fn played(folder: &Folder, file: &str) -> Vec<(u8, usize)> {
    let frames = folder.run(&format!(
        "render {file} -f 2x2p10 --pixel yuv444p --as raw -o -"
    ));
    runs(&Vec::from_iter(frames.into_iter().step_by(12)))
}

#[test]
fn every_dialect_gives_the_same_steps() {
    // 12.5 % and 100 % are codes 43 and 235.
    let expected = [(43, 25), (235, 3)];
    let folder = Folder::new();
    folder.write(
        "sample.csv",
        std::fs::read(in_project("fixtures/v1/sequence.csv")).unwrap(),
    );
    assert_eq!(played(&folder, "sample.csv"), expected);
    let utf16 =
        "\u{FEFF}pattern\tdwell\tlevel\tloop\r\nflat\t2.5\t12.5\tFALSE\r\nflat\t0.3\t100\r\n"
            .encode_utf16();
    for bytes in [
        &b"\xEF\xBB\xBFLine 3, day shift;;;\r\n;;;\r\nPattern;Dwell (s);Level;Loop\r\nflat;2,5;12,5;no\r\n;;;\r\nFLAT;0,3;100%;\r\n"[..],
        b"sep=;\nNote;pattern;dwell;parameters;loop\nd\xE9but;flat;2500 ms;\"level=12,5; color=rgb(1,1,1)\";0\nonly a note;;;;\n;flat;3 frames;level=100;\n",
        b",pattern,seconds,frames,level,loop\r,flat,\"2,5\",,12.5,off\r,flat,,3,100,\r",
        b"Step,Pattern,Duration,Level,Loop\n1, flat ,00:00:02.5,12.5,no\n2,flat,0.3 s,100",
        b"pattern;dwell;level;loop;note\nflat;2,500;1,25E+01;no;\"two\nlines; \"\"quoted\"\"\"\nflat;0,3;100;no;a 19\" rack",
        b"pattern\tdwell\tlevel\tloop\nflat\t2,500\t12,5\tno\nflat\t0,3\t100",
        &Vec::from_iter(utf16.flat_map(u16::to_le_bytes)),
    ] {
        folder.write("one.CSV", bytes);
        assert_eq!(played(&folder, "one.CSV"), expected, "{}", String::from_utf8_lossy(bytes));
    }
}

#[test]
fn what_could_be_misread_is_refused_at_its_line() {
    let folder = Folder::new();
    for (text, words) in [
        (
            "pattern;dwell\n\nflat;1.500",
            ":3:1: 1.500 may have a mark of thousands",
        ),
        (
            "pattern,dwell\nflat,\"1,500\"",
            ":2:1: 1,500 may have a mark of thousands",
        ),
        ("pattern\tdwell (ms)\nflat\t1.500", "thousands"),
        ("pattern\tdwell\tlevel\nflat\t2,5\t1.000", "thousands"),
        ("pattern;dwell\nflat;1,000\nflat;2.5", ":2:1: 1,000 may"),
        (
            "pattern;dwell;note\nflat;1;\"open\nramp;2;",
            ":2:8: this quote is not closed",
        ),
        (
            "pattern;dwell;note\nflat;1;\"a\nramp;2;\"b\nramp;2;",
            ":2:8: this quote is not closed",
        ),
        ("pattern;dwell;level;Level\nflat;1;10;20", "\"level\" twice"),
        (
            "pattern;dwell;loop\nflat;1;yes\nflat;1;no",
            ":3:1: an earlier row",
        ),
        ("pattern,dwell\nflat,2,5", ":2:1: \"5\" is under no heading"),
        ("pattern,dwell,level\nflat,2,5,", "if 2,5 is one number"),
        ("pattern,dwell\nflat,0:02", ":2:1: \"0:02\" is no dwell"),
        (
            "pattern,dwell\nflat,2\nramp,",
            ":3:1: \"ramp\" has no dwell",
        ),
        ("pattern,dwell\nflat,2\n,2", ":3:1: this row has no pattern"),
        (
            "pattern,dwell,levle\nflat,2,\nflat,2,50",
            ":3:1: step 2: flat has no parameter \"levle\"",
        ),
        ("pattern,dwell\nflat,-1", ":2:1: step 1: a dwell is 0 to"),
        ("flat,2\nramp,3", "no row has the headings"),
    ] {
        folder.write("bad.csv", text);
        let said = folder.fail(1, "check bad.csv");
        assert!(said.contains(words), "{text}: {said}");
    }
}
