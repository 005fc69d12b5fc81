//! Where overlays go, and the smooth font.

use std::ops::Range;

use crate::common::{capture::Capture, *};

/// Gives the columns and the rows in which `options` change the luma of a pattern.
pub fn changed_by(pattern: &str, options: &str) -> [Range<usize>; 2] {
    let [plain, marked] =
        ["", options].map(|options| Capture::render(&format!("{pattern} --frames 1 {options}")));
    let pairs = plain.frames[0][0]
        .iter()
        .zip(&marked.frames[0][0])
        .enumerate();
    let places = Vec::from_iter(
        pairs
            .filter(|(_, (a, b))| a != b)
            .map(|(at, _)| [at % plain.width, at / plain.width]),
    );
    [0, 1].map(|axis| {
        let along = || places.iter().map(|place| place[axis]);
        along().min().unwrap()..along().max().unwrap() + 1
    })
}

#[test]
fn on_the_card_lettering_lies_only_over_the_bars_and_never_meets() {
    for (format, height) in [
        ("525i59.94", 486.0),
        ("625i50", 576.0),
        ("720p50", 720.0),
        ("1080i50", 1080.0),
        ("2160p25", 2160.0),
    ] {
        for font in ["block", "smooth"] {
            let rows = |option: &str| {
                changed_by(&format!("card -f {format} --font {font}"), option)[1].clone()
            };
            let text = rows("--text CAM_1");
            let timecode = rows("--timecode");
            let bars = (0.25 * height) as usize..(0.45 * height) as usize;
            assert!(
                bars.start < text.start && text.end <= timecode.start && timecode.end < bars.end,
                "{format} {font}: {text:?} {timecode:?}"
            );
        }
    }
}

#[test]
fn users_place_overlays_by_name_or_in_percent_and_patterns_say_where_they_may_go() {
    let grey = "flat --set level=50 -f 1080p50 --text A";
    let place = |place: &str| {
        changed_by(
            "flat --set level=50 -f 1080p50",
            &format!("--text A --text-at {place}"),
        )
    };
    assert_eq!(place("top-left"), [96..150, 52..124]);
    assert_eq!(place("Bottom-Right"), [1770..1824, 952..1024]);
    assert_eq!(place("25,50"), [452..506, 504..576]);
    assert_eq!(place("100%,100%"), [1866..1920, 1008..1080]);
    let folder = Folder::new();
    assert!(
        folder
            .fail(2, &format!("render {grey} --text-at 120,5 -o x"))
            .contains("0 to 100")
    );
    assert!(
        folder
            .fail(2, &format!("render {grey} --text-at topleft -o x"))
            .contains("top-left")
    );

    let room = r#"overlays: (timecode: (x: "400 px", y: "1/2", height: "50 px")),"#;
    folder.write("own.ron", one_line(room, "Flat(0.5)"));
    folder.run("compile own.ron -f 1080p50 -o compiled.ron");
    for name in ["own.ron", "compiled.ron"] {
        let pattern = format!("{} -f 1080p50", folder.path(name).display());
        assert_eq!(changed_by(&pattern, "--timecode"), [282..518, 516..564]);
        assert_eq!(
            changed_by(&pattern, "--timecode --timecode-at top")[1],
            52..124
        );
    }
}

#[test]
fn smooth_letters_reach_white_and_have_no_edge_faster_than_the_formats() {
    // The steepest step of the usual edge, which rises in 4 pixels, is 0.24 of its height.
    let frames = Capture::render(
        "flat --set level=100 -f 1080p50 --frames 2 --font smooth --text HIÉ --timecode",
    );
    for y in 0..1080 {
        let steps = frames
            .luma(0, y)
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs());
        assert!(steps.fold(0.0, f64::max) <= 0.245 * 876.0, "row {y}");
    }
    let inside = &frames.luma(0, 220)[920..1000];
    assert!(inside.contains(&940.0) && inside.iter().any(|&code| code < 100.0));
    assert!(frames.frames[0][1].iter().all(|&code| code == 512.0));
    assert!(frames.luma(0, 864) != frames.luma(1, 864));
    let later = Capture::render(
        "flat --set level=100 -f 1080p50 --frames 1 --start-frame 1 --font smooth --text HIÉ --timecode",
    );
    assert!(later.frames[0] == frames.frames[1]);
}

#[test]
fn the_smooth_font_has_accents_wraps_long_text_and_refuses_what_it_lacks() {
    let size = |text: &str| {
        changed_by(
            "flat --set level=50 -f 625i50 --font smooth",
            &format!("--text {text}"),
        )
    };
    let [across, down] = size(&"W".repeat(200));
    assert!(across.len() > 600 && down.len() > size("W")[1].len());
    let render = |text: &str| {
        Capture::render(&format!(
            "flat -f 625i50 --frames 1 --font smooth --text {text}"
        ))
        .frames
    };
    assert!(render("Vie\u{323}\u{302}t") == render("Việt") && render("Việt") != render("Viet"));
    for text in ["東京", "שלום"] {
        assert!(
            Folder::new()
                .fail(
                    1,
                    &format!("render flat --font smooth --text {text} -o x.png")
                )
                .contains("has no")
        );
    }
    for format in ["1x1p25 --pixel yuv444p", "16x8i50 --pixel yuv420p"] {
        assert!(!Folder::new().run(&format!("render card -f {format} --set labels=on --font smooth --text A --timecode --frames 2 -o -")).is_empty());
    }
}

#[test]
fn a_signal_with_smooth_overlays_measures_exactly() {
    let sent = "card -f 625i50 --font smooth --text CAM --timecode --motion --set labels=on";
    Capture::render(&format!("{sent} --frames 3"))
        .measure(&format!("{sent} --exact"))
        .assert_passes("as sent");
    assert!(!changed_by("card -f 625i50", "--set labels=on")[0].is_empty());
}
