//! Composite video as the input and the output of other commands, and the outputs of `convert`.

use crate::common::*;

#[test]
fn render_writes_composite_video_as_the_encoder_does() {
    let folder = Folder::new();
    folder.run("render card -f 625i50 --scroll 4 --frames 2 -o in.y4m");
    folder.run("composite encode in.y4m -o encoded");
    folder.run("render card -f 625i50 --scroll 4 --frames 2 -o played.cvbs");
    assert!(folder.read("played.cvbs") == folder.read("encoded"));
    assert_eq!(folder.read("played.cvbs.json"), folder.read("encoded.json"));
    let refusal = folder.fail(1, "render card -f 720p50 -o hd.cvbs");
    assert!(refusal.contains("NTSC needs -f 525i59.94"), "{refusal}");
}

#[test]
fn render_writes_the_wide_screen_signal_as_the_encoder_does() {
    let folder = Folder::new();
    let wide = "render card -f 525p59.94 --aspect 5:3 --frames 2";
    folder.run(&format!("{wide} -o in.y4m"));
    folder.run(&format!("{wide} -o played.edtv"));
    assert!(folder.read("played.edtv") == folder.run("edtv encode in.y4m -o -"));
    let refusal = folder.fail(1, "render card -f 525p59.94 -o narrow.edtv");
    assert!(refusal.contains("--aspect 5:3"), "{refusal}");
}

#[test]
fn composite_video_is_an_input_to_other_commands() {
    let folder = Folder::new();
    folder.run("composite encode bars-75 -f 625i50 --frames 2 -o in.cvbs");
    folder.run("composite decode in.cvbs -o in.y4m");
    let sdi = folder.run("sdi encode in.y4m -o -");
    assert!(folder.run("sdi encode in.cvbs -o -") == sdi);
    folder.run("composite decode in.cvbs -o out.sdi");
    assert!(folder.read("out.sdi") == sdi);
}

#[test]
fn convert_makes_the_coding_that_its_target_needs() {
    let folder = Folder::new();
    folder.run("render flat --set level=100 -f 320x240p25 --pixel yuv420p --range full --frames 1 -o in.y4m");
    for name in ["out.sdi", "out.v210", "out.cvbs"] {
        folder.run(&format!("convert in.y4m -f 625i50 --fit stretch -o {name}"));
    }
    // Narrow-range white is 940, whatever the input's range was.
    let white = "render flat --set level=100 -f 625i50 --frames 1";
    assert!(folder.read("out.sdi") == folder.run(&format!("{white} --as sdi -o -")));
    // A row of v210 is 1920 bytes, and a frame of PAL is 709,379 samples.
    assert_eq!(folder.read("out.v210").len(), 1920 * 576);
    assert_eq!(folder.read("out.cvbs").len(), 2 * 709_379);
}

#[test]
fn convert_gives_y4m_to_names_that_are_vague_or_ask_for_rgb() {
    let folder = Folder::new();
    folder.run("render card -f 320x180p25 --frames 1 -o in.y4m");
    let y4m = folder.run("convert in.y4m -f 160x90p25 -o -");
    for name in ["out.yuv", "out.raw", "out.rgb", "out.dac", "out.png", "out"] {
        folder.run(&format!("convert in.y4m -f 160x90p25 -o {name}"));
        assert!(folder.read(name) == y4m, "{name}");
    }
    folder.run("convert in.y4m -f 160x90p25 -o raw:bare.yuv");
    let bare = folder.read("bare.yuv");
    assert!(bare.len() == 160 * 90 * 4 && y4m.ends_with(&bare));
}
