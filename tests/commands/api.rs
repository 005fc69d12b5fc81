//! The library gives what the program gives.

use testcard::{
    Analyzer, ErrorKind, Frame, Library, Overlays, Playback, Reader, Result, Settings, Writer,
};

use crate::common::*;

fn playback(pattern: &str, options: &str) -> Playback {
    let pattern = Library::built_in().get(pattern).unwrap();
    Playback::new(&pattern, &settings(options)).unwrap()
}

fn write(folder: &Folder, name: &str, frames: impl Iterator<Item = Frame>) -> Result<Vec<u8>> {
    let mut writer = Writer::new(folder.path(name))?;
    for frame in frames {
        writer.write(&frame)?;
    }
    writer.finish()?;
    Ok(folder.read(name))
}

#[test]
fn written_frames_are_the_bytes_that_render_writes() {
    let folder = Folder::new();
    let lipsync = || {
        let playback = playback("lipsync", "64x36p29.97");
        let playback = playback.overlays(&Overlays::new().motion(true)).unwrap();
        playback.tone(3, 997.0, -18.0).unwrap().skip(20).take(50)
    };
    folder.run(
        "render lipsync -f 64x36p29.97 --motion --audio 3 --tone 997 --tone-level -18 \
         --start-frame 20 --frames 50 -o theirs.y4m --wav theirs.wav",
    );
    folder.run("render ramp -f 64x36p25 -o theirs.png");
    assert!(write(&folder, "a.y4m", lipsync()).unwrap() == folder.read("theirs.y4m"));
    assert!(write(&folder, "a.wav", lipsync()).unwrap() == folder.read("theirs.wav"));
    let ramp = playback("ramp", "64x36p25 rgb48be").take(1);
    assert!(write(&folder, "a.png", ramp).unwrap() == folder.read("theirs.png"));
}

#[test]
fn a_writer_refuses_what_its_file_cannot_hold_and_leaves_the_old_one() {
    let folder = Folder::new();
    let one = |options| playback("ramp", options).take(1);
    for (name, frames) in [
        ("old.png", Vec::from_iter(one("64x36p25"))),
        ("old.y4m", one("64x36p25 rgb24").collect()),
        ("old.y4m", one("64x36p25").chain(one("32x18p25")).collect()),
        ("old.y4m", Vec::new()),
        ("old.wav", one("64x36p25").collect()),
        ("old.dac", one("1125i60").collect()),
    ] {
        folder.write(name, "old");
        assert!(write(&folder, name, frames.into_iter()).is_err(), "{name}");
        assert_eq!(folder.read(name), b"old", "{name}");
    }
}

#[test]
fn a_capture_is_read_and_judged_as_measure_does() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 320x180p25 --matrix 2020 --frames 3 -o capture.y4m");
    let bars = Library::built_in().get("bars-75").unwrap();
    let judge = |sent: Settings| {
        let mut analyzer = Analyzer::new(&bars, &sent);
        for frame in Reader::open(folder.path("capture.y4m")).unwrap() {
            analyzer.push(&frame.unwrap()).unwrap();
        }
        analyzer.finish()
    };
    let right = judge(settings("2020"));
    assert!(right.passes());
    assert_eq!(right.reading("frames.measured"), Some(3.0));
    let printed = folder.run("measure capture.y4m --pattern bars-75 --matrix 2020 --json");
    assert_eq!(
        right.to_json(),
        String::from_utf8(printed).unwrap().trim_end()
    );
    let wrong = judge(settings("709"));
    assert!(!wrong.passes() && wrong.diagnosis()[0].contains("matrix"));
    assert!(!Analyzer::new(&bars, &Settings::new()).finish().passes());
}

#[test]
fn errors_have_kinds() {
    let tone = |channels, hz, dbfs| playback("flat", "64x36p25").tone(channels, hz, dbfs);
    for wrong in [
        tone(17, 1e3, -20.0),
        tone(2, 24e3, -20.0),
        tone(2, 1e3, 1.0),
    ] {
        assert_eq!(wrong.unwrap_err().kind(), ErrorKind::OutOfRange);
    }
    assert_eq!(
        tone(2, f64::NAN, 0.0).unwrap_err().kind(),
        ErrorKind::Invalid
    );
    let missing = Reader::open(Folder::new().path("missing.y4m"));
    assert_eq!(missing.unwrap_err().kind(), ErrorKind::Io);

    let cut_short: &[u8] = b"YUV4MPEG2 W2 H2 F25:1 C444\nFRAME\n123";
    let read = Vec::from_iter(Reader::new(cut_short).unwrap());
    assert_eq!(read.len(), 1);
    assert_eq!(read[0].as_ref().unwrap_err().kind(), ErrorKind::Invalid);
}
