//! `list`, `check`, `compile`, and the user's own patterns.

use serde_json::{Value, json};

use crate::common::*;

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

#[test]
fn every_built_in_pattern_is_listed_and_passes_the_check() {
    let folder = Folder::new();
    let listed: Vec<Value> = serde_json::from_slice(&folder.run("list patterns --json")).unwrap();
    let names = Vec::from_iter(
        listed
            .iter()
            .map(|pattern| pattern["name"].as_str().unwrap()),
    );
    assert_eq!(
        names.join(" "),
        "bars-100 bars-75 bars-eg1 bars-hlg bars-pq bars-rp219 bits bounce bowtie card checkerboard \
         checkfield co-siting color-checker crosshatch crosshatch-dots diamond dots ebu-3325 flat hdr-window \
         its lipsync multiburst multiburst-chroma pluge pulse-bar pulse-modulated ramp ramp-limit \
         ramp-shallow ramp-valid steps-10 steps-5 sweep training window zone-plate"
    );
    assert_eq!(listed[1]["parameters"][0]["options"], json!(["75", "100"]));
    let files = names
        .iter()
        .map(|name| in_project(&format!("patterns/{name}.ron")));
    assert!(
        folder
            .command("check")
            .args(files)
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
fn formats_are_listed_with_exact_rates() {
    let listed: Vec<Value> =
        serde_json::from_slice(&Folder::new().run("list formats --json")).unwrap();
    let format = listed
        .iter()
        .find(|format| format["name"] == "4096x2160p47.95")
        .unwrap();
    assert_eq!(
        (&format["frame_rate"], &format["total_width"]),
        (&json!([48000, 1001]), &json!(5500))
    );
}

#[test]
fn a_folder_adds_patterns_and_a_broken_one_stops_only_itself() {
    let folder = Folder::new();
    folder.write("mine/Grey.RON", one_line("", r#"Flat("50%")"#));
    folder.write("mine/ramp.ron", one_line("", r#"Flat("white")"#));
    folder.write("mine/flat.ron", "Pattern(");
    let render = |name: &str| {
        format!("render {name} --patterns mine -f 2x1p1 --pixel yuv422p --as raw --frames 1 -o -")
    };
    assert_eq!(folder.run(&render("grey")), [126, 126, 128, 128]);
    assert_eq!(folder.run(&render("ramp")), [235, 235, 128, 128]);
    assert!(folder.fail(1, &render("flat")).contains("flat.ron:1:"));
    let listing = folder
        .command("list patterns --patterns mine")
        .output()
        .unwrap();
    assert!(text(listing.stdout).contains("Grey") && text(listing.stderr).starts_with("warning: "));
}

#[test]
fn compile_reports_sizes_and_its_file_plays_as_a_pattern() {
    let folder = Folder::new();
    let report = text(folder.run("compile bars-75 -f 1080i50 --set white=100 -o saved.ron"));
    let ratio = report
        .lines()
        .last()
        .unwrap()
        .trim_start_matches("compression ratio")
        .trim()
        .trim_end_matches(":1");
    assert!(ratio.parse::<f64>().unwrap() > 1000.0, "{report}");
    assert_eq!(text(folder.run("check saved.ron")), "saved.ron: ok\n");
    assert!(
        folder.run("render saved.ron --frames 1 -o -")
            == folder.run("render bars-75 -f 1080i50 --set white=100 --frames 1 -o -")
    );
    assert!(
        folder
            .fail(1, "render saved.ron -f 720p50 -o out.y4m")
            .contains("cannot play as 720p50")
    );
}

#[test]
fn a_file_opens_the_same_however_it_was_saved() {
    let original = std::fs::read_to_string(in_project("fixtures/v1/pattern.ron"))
        .unwrap()
        .replace("{format}", "1");
    let windows = format!("\u{FEFF}{}", original.replace('\n', "\r\n"));
    let folder = Folder::new();
    let render = |bytes: Vec<u8>| {
        folder.write("p.ron", bytes);
        folder.run("render p.ron --frames 3 -o -")
    };
    let expected = render(original.clone().into());
    for variant in [
        windows.clone().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        original.replace('\n', "\r").replace("    ", "\t").into(),
        original.to_uppercase().into(),
        original.to_lowercase().into(),
        format!("#![enable(implicit_some)]\n{original}// no newline").into(),
    ] {
        assert!(render(variant) == expected);
    }
}

#[test]
fn sequences_and_limits_open_however_they_were_saved_and_wherever_they_are() {
    let folder = Folder::new();
    for name in ["pattern.ron", "limits.ron", "state/sequences/greys.ron"] {
        let original = std::fs::read_to_string(in_project("fixtures/v1").join(name)).unwrap();
        let windows = format!("\u{FEFF}// Réglé à Zürich\n{original}")
            .replace('\n', "\r\n")
            .replace("    ", "\t");
        let path = "Mes mires/Écran n° 1.RON";
        let check = |bytes: Vec<u8>| {
            folder.write(path, bytes);
            let done = folder.command("check").arg(path).output().unwrap();
            assert!(done.status.success(), "{name}: {done:?}");
            done.stdout
        };
        let expected = check(original.clone().into());
        for variant in [
            windows.clone().into(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            original.to_uppercase().replace("{FORMAT}", "1").into(),
        ] {
            assert_eq!(check(variant), expected, "{name}");
        }
    }
}
