//! A pipe is lent pages in place of a copy, and must carry what a file would hold.

use std::{io::Read, process::Stdio, thread, time::Duration};

use rustix::pipe::{SpliceFlags, splice};

use crate::common::*;

fn as_a_file(folder: &Folder, arguments: &str) -> Vec<u8> {
    folder.run(&format!("render {arguments} -o file"));
    folder.read("file")
}

#[test]
fn a_slow_reader_gets_each_frame_as_it_was() {
    let folder = Folder::new();
    folder.write("s.ron", r#"Sequence(version: 1, steps: [(pattern: "ramp", dwell: Frames(2)), (pattern: "card", dwell: Frames(1))])"#);
    for options in [
        "bars-75 -f 720p50",
        "bars-rp219 -f 1080i50 --scroll 6 --pixel v210 --as raw",
        "card -f 720p50 --timecode --motion --seams",
        "bounce -f 1280x720p1 --pixel yuv420p",
        "zone-plate --set speed=3 -f 702x574i50 --pixel rgb48be --as raw",
        "s.ron -f 625i50",
    ] {
        let arguments = format!("{options} --frames 6");
        let mut child = folder
            .command(&format!("render {arguments} -o -"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut pipe, mut bytes) = (child.stdout.take().unwrap(), Vec::new());
        // The writer fills the pipe, and draws its next frame, during each pause.
        while pipe.by_ref().take(300_000).read_to_end(&mut bytes).unwrap() > 0 {
            thread::sleep(Duration::from_millis(2));
        }
        assert!(child.wait().unwrap().success());
        assert!(bytes == as_a_file(&folder, &arguments), "{options}");
    }
}

/// The slowest reader that there can be: it moves the pages to pipes of its own, unread.
#[test]
fn pages_that_are_read_only_after_the_program_has_ended_are_unchanged() {
    let (folder, arguments) = (
        Folder::new(),
        "zone-plate --set speed=3 -f 480x270p50 --frames 8",
    );
    let mut child = folder
        .command(&format!("render {arguments} -o -"))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (pipe, mut held) = (child.stdout.take().unwrap(), Vec::new());
    loop {
        let (reader, writer) = std::io::pipe().unwrap();
        if splice(&pipe, None, &writer, None, 1 << 20, SpliceFlags::empty()).unwrap() == 0 {
            break;
        }
        held.push(reader);
    }
    assert!(child.wait().unwrap().success());
    let mut bytes = Vec::new();
    for mut reader in held {
        reader.read_to_end(&mut bytes).unwrap();
    }
    assert!(bytes == as_a_file(&folder, arguments));
}
