//! Input past a limit is refused before the work begins: here, within a cap on memory and on
//! processor time that doing the work would break.

use crate::common::*;

const CAPS: &str = "ulimit -d 600000 && ulimit -t 20";

fn refused(folder: &Folder, arguments: &str, words: &str) {
    let message = fail(1, &mut folder.command_after(CAPS, arguments));
    assert!(
        message.contains(words) && message.len() < 2000,
        "{arguments}: wanted {words}, got {message}"
    );
}

#[test]
fn small_patterns_that_ask_for_huge_work() {
    let folder = Folder::new();
    let flat = |level: &str| one_line("", &format!(r#"Flat("{level}")"#));
    let fixture = |name: &str| {
        std::fs::read_to_string(in_project(&format!("fixtures/bad/{name}.ron"))).unwrap()
    };
    let deep_lists = format!(
        "Pattern(version: 1, picture: {}",
        "[Repeat(2, ".repeat(100_000)
    );
    for (pattern, words) in [
        (flat(&("1+".repeat(500) + "1")), "1000 characters"),
        (
            flat(&format!("{}1{}", "(".repeat(40), ")".repeat(40))),
            "nested too deeply",
        ),
        (flat(&("-".repeat(900) + "1")), "nested too deeply"),
        (deep_lists.clone(), "p.ron:1:"),
        (deep_lists, "nested too deeply"),
        (fixture("endless-loops"), "limit"),
        (fixture("huge-work"), "limit"),
        (
            one_line(
                r#"rise: "2000 px","#,
                r#"For("i", 3e5, [Flat("mod(i, 2)")])"#,
            ),
            "limit of 4e9",
        ),
        (fixture("size-beyond-limit"), "16384"),
    ] {
        folder.write("p.ron", pattern);
        refused(&folder, "render p.ron -o out.y4m", words);
    }
}

#[test]
fn files_that_are_too_long() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("big.ron"))
        .unwrap()
        .set_len((256 << 20) + 1)
        .unwrap();
    refused(&folder, "check big.ron", "limit of 256 MiB");
    refused(&folder, "check /dev/zero", "limit of 256 MiB");
    let steps = r#"(pattern: "card", dwell: Trigger),"#.repeat(10_001);
    folder.write("s.ron", format!("Sequence(version: 1, steps: [{steps}])"));
    refused(&folder, "check s.ron", "10000");
}

#[test]
fn headers_that_promise_huge_pictures() {
    let folder = Folder::new();
    for (side, words) in [(16386, "1 to 16384"), (16384, "cut off")] {
        folder.write(
            "in.y4m",
            format!("YUV4MPEG2 W{side} H{side} F60:1 C444p16\nFRAME\nabcd"),
        );
        for command in [
            "measure in.y4m --pattern bars-75",
            "convert in.y4m -f 625i50 -o out",
            "quad split in.y4m -o out",
            "quad mark in.y4m -o out",
            "quad check in.y4m",
        ] {
            refused(&folder, command, words);
        }
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, side, side);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_depth(png::BitDepth::Sixteen);
        encoder
            .write_header()
            .unwrap()
            .write_chunk(png::chunk::IDAT, b"x\x01")
            .unwrap();
        folder.write("in.png", png);
        refused(&folder, "import in.png -o out.ron", "in.png");
        refused(&folder, "measure in.png --pattern bars-75", "in.png");
    }
    assert_eq!(folder.names(), ["in.png", "in.y4m"]);
}

#[test]
fn a_reference_that_there_is_no_memory_for() {
    let folder = Folder::new();
    folder.run("render flat -f 64x36p25 -o in.png");
    refused(
        &folder,
        "measure in.png --pattern flat -f 8192x8192p25",
        "no memory for",
    );
}
