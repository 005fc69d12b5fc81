//! Links as the inputs and outputs of other commands.

use crate::common::*;

/// Returns a folder with the same two frames as `in.sdi` and as `in.y4m`.
fn with_a_clip(pattern: &str) -> Folder {
    let folder = Folder::new();
    for name in ["in.sdi", "in.y4m"] {
        folder.run(&format!("render {pattern} --frames 2 -o {name}"));
    }
    folder
}

#[test]
fn measure_reads_sdi_as_it_reads_y4m() {
    let folder = with_a_clip("bars-75 -f 720p50");
    let readings = |name: &str| {
        let json = folder.run(&format!(
            "measure {name} --pattern bars-75 --audio 0 --json"
        ));
        serde_json::from_slice::<serde_json::Value>(&json).unwrap()["results"].clone()
    };
    assert!(!readings("in.sdi").as_array().unwrap().is_empty());
    assert_eq!(readings("in.sdi"), readings("in.y4m"));
    folder.fail(3, "measure in.sdi --pattern bars-100");
}

#[test]
fn convert_reads_sdi_as_it_reads_y4m() {
    let folder = with_a_clip("card -f 625i50 --scroll 4");
    let converted = |name: &str| folder.run(&format!("convert {name} -f 525i59.94 -o -"));
    assert!(converted("in.sdi") == converted("in.y4m"));
}

#[test]
fn the_payload_id_gives_the_matrix() {
    let folder = with_a_clip("bars-75 -f 1080p25 --matrix 2020");
    let converted = |input: &str| folder.run(&format!("convert {input} -f 320x180p25 -o -"));
    assert!(converted("in.sdi") == converted("in.y4m --input-matrix 2020"));
    assert!(converted("in.sdi") != converted("in.y4m --input-matrix 709"));
    assert!(converted("in.sdi --input-matrix 709") == converted("in.y4m --input-matrix 709"));
}

#[test]
fn a_file_that_is_only_named_sdi_is_read_by_its_bytes_or_refused() {
    let folder = with_a_clip("bars-75 -f 625i50");
    folder.write("y4m.sdi", folder.read("in.y4m"));
    folder.run("measure y4m.sdi --pattern bars-75");
    folder.write("text.SDI", "no video");
    let refusal = folder.fail(1, "measure text.SDI --pattern bars-75");
    assert!(
        refusal.contains("text.SDI: this is not an SDI stream"),
        "{refusal}"
    );
    let whole = folder.read("in.sdi");
    folder.write("cut.sdi", &whole[..whole.len() * 3 / 4]);
    let refusal = folder.fail(1, "convert cut.sdi -f 525i59.94 -o out.y4m");
    assert!(
        refusal.contains("cut.sdi: the SDI stream is cut off"),
        "{refusal}"
    );
}

#[test]
fn sdi_keeps_its_own_sound_unless_an_option_asks_for_other_sound() {
    let folder = Folder::new();
    folder.run("render card -f 720p59.94 --frames 5 --audio 6 --tone 440 -o in.sdi");
    assert!(folder.run("sdi encode in.sdi -o -") == folder.read("in.sdi"));
    folder.run("sdi decode in.sdi -o again.sdi");
    assert!(folder.read("again.sdi") == folder.read("in.sdi"));
    let with_tones = folder.run("render card -f 720p59.94 --frames 5 --audio 2 --as sdi -o -");
    assert!(folder.run("sdi encode in.sdi --audio 2 -o -") == with_tones);
}

#[test]
fn a_decoder_writes_what_the_extension_names() {
    let folder = with_a_clip("card -f 720p50");
    folder.run("sdi decode in.sdi -o out.v210 --wav beside.wav");
    folder.run("render card -f 720p50 --frames 2 -o in.v210");
    assert!(folder.read("out.v210") == folder.read("in.v210"));
    folder.run("sdi decode in.sdi -o out.wav");
    assert!(folder.read("out.wav") == folder.read("beside.wav"));
    // These names are vague, or would need other codes.
    for name in ["out.yuv", "out.rgb", "out.png", "out"] {
        folder.run(&format!("sdi decode in.sdi -o {name}"));
        assert!(folder.read(name) == folder.read("in.y4m"), "{name}");
    }
}

#[test]
fn a_raw_layout_that_would_change_codes_is_refused() {
    let folder = with_a_clip("card -f 625i50");
    let refusal = folder.fail(1, "sdi decode in.sdi -o out.uyvy");
    assert!(
        refusal.contains("cannot hold 625i50 at 10-bit 4:2:2"),
        "{refusal}"
    );
    assert_eq!(folder.names(), ["in.sdi", "in.y4m"]);
}

#[test]
fn a_png_is_refused_and_not_read_as_luma_and_chroma() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 625i50 -o in.png");
    for command in [
        "sdi encode in.png -o out",
        "quad split in.png -o out",
        "quad mark in.png -o out",
        "quad check in.png",
        "lanes encode in.png -o out",
        "convert in.png -f 720p50 -o out",
        "composite encode in.png -o out",
        "edtv encode in.png -o out",
    ] {
        let refusal = folder.fail(1, command);
        assert!(refusal.contains("in.png: this needs Y'CbCr"), "{refusal}");
    }
    assert_eq!(folder.names(), ["in.png"]);
}

#[test]
fn y4m_links_are_the_same_from_frames_as_from_rows() {
    let folder = with_a_clip("card -f 720p50 --scroll 4");
    folder.run("quad split in.y4m -o rows");
    folder.run("quad split in.sdi -o frames");
    folder.run("render card -f 720p50 --scroll 4 --frames 2 --as quad -o played");
    for link in 1..=4 {
        let read = |name: &str| folder.read(&format!("{name}/link{link}.y4m"));
        assert!(read("frames") == read("rows"), "link {link}");
        assert!(read("played") == read("rows"), "link {link}");
    }
    assert!(folder.run("sdi encode rows -o -") == folder.read("in.sdi"));
}

#[test]
fn no_output_replaces_a_link_of_its_input() {
    let folder = Folder::new();
    folder.run("render card -f 640x360p25 --frames 1 --as quad -o links");
    let link = folder.read("links/link2.y4m");
    for command in [
        "quad mark links -o links/link2.y4m",
        "quad split links -o links",
        "convert links -f 320x180p25 -o links/link2.y4m",
        "measure links --pattern card --junit links/link2.y4m",
    ] {
        assert!(
            folder.fail(2, command).contains("is the input"),
            "{command}"
        );
    }
    assert!(folder.read("links/link2.y4m") == link);
}

#[test]
fn kept_sound_stays_continuous_when_the_frames_are_numbered_anew() {
    let folder = Folder::new();
    // Frames 0 to 4 and 1 to 5 each have 8008 samples, but share them out differently.
    folder.run("render flat -f 1080i59.94 --frames 5 --tone 997 --wav sent.wav -o in.sdi");
    folder.run("sdi encode in.sdi --start-frame 1 -o later.sdi");
    folder.run("sdi decode later.sdi -o got.wav");
    let sent = folder.read("sent.wav");
    let got = folder.read("got.wav");
    // A sample that still waits for room after the last frame is left out.
    const HEADER_BYTES: usize = 68;
    assert!(sent.len() - got.len() <= 4 * 3);
    assert!(sent[HEADER_BYTES..].starts_with(&got[HEADER_BYTES..]));
}

#[cfg(target_os = "linux")]
#[test]
fn decoders_write_into_a_named_pipe() {
    use rustix::fs::{CWD, Mode, mkfifoat};

    let folder = with_a_clip("card -f 625i50");
    folder.run("render card -f 640x360p25 --frames 2 -o whole.y4m");
    folder.run("quad split whole.y4m --mapping 2si -o links");
    for (decoder, expected) in [
        ("sdi decode in.sdi", "in.y4m"),
        ("quad join links", "whole.y4m"),
    ] {
        let pipe = folder.path(&format!("{expected}.pipe"));
        mkfifoat(CWD, &pipe, Mode::RWXU).unwrap();
        let reader = std::thread::spawn(move || std::fs::read(pipe).unwrap());
        folder.run(&format!("{decoder} -o pipe:{expected}.pipe"));
        assert!(reader.join().unwrap() == folder.read(expected), "{decoder}");
    }
}

#[test]
fn render_writes_sdi_links_and_a_folder_of_them_is_an_input() {
    let folder = Folder::new();
    folder.run("render card -f 2160p25 --seams --frames 1 --as quad-sdi -o links");
    folder.run("render card -f 2160p25 --seams --frames 1 -o whole.y4m");
    folder.run("quad split whole.y4m --as sdi -o split");
    for link in ["link1.sdi", "link4.sdi"] {
        assert!(folder.read(&format!("links/{link}")) == folder.read(&format!("split/{link}")));
    }
    assert_eq!(
        folder.run("quad check links"),
        folder.run("quad check whole.y4m")
    );
}

#[test]
fn render_writes_lanes_and_a_folder_of_them_is_an_input() {
    let folder = Folder::new();
    folder.run(
        "render card -f 2160p59.94 --pixel yuv444p16le --frames 2 --audio 3 --as lanes -o lanes",
    );
    folder.run("lanes encode lanes -o again");
    for lane in ["lane1.bin", "lane2.bin"] {
        assert!(folder.read(&format!("lanes/{lane}")) == folder.read(&format!("again/{lane}")));
    }
}

#[test]
fn a_marked_copy_keeps_the_tags_and_the_planes_of_its_input_but_no_alpha() {
    const PIXELS: usize = 256 * 256;
    for (given, given_bytes, kept, kept_bytes) in [
        ("mono", PIXELS, "mono", PIXELS),
        ("mono16", 2 * PIXELS, "mono16", 2 * PIXELS),
        ("411", PIXELS * 3 / 2, "411", PIXELS * 3 / 2),
        ("420paldv", PIXELS * 3 / 2, "420paldv", PIXELS * 3 / 2),
        ("444alpha", 4 * PIXELS, "444", 3 * PIXELS),
    ] {
        let head = |chroma: &str| format!("YUV4MPEG2 W256 H256 F25:1 C{chroma} XMINE=1\nFRAME\n");
        let folder = Folder::new();
        folder.write(
            "in.y4m",
            [head(given).into_bytes(), vec![77; given_bytes]].concat(),
        );
        let marked = folder.run("quad mark in.y4m -o -");
        let picture = marked.strip_prefix(head(kept).as_bytes()).expect(given);
        assert_eq!(picture.len(), kept_bytes, "{given}");
        // The corners lie far from the seams.
        assert_eq!([picture[0], picture[kept_bytes - 1]], [77, 77], "{given}");
        assert!(picture.iter().any(|&byte| byte != 77), "{given}");
    }
}
