//! The ways to real equipment: video files, devices, SRT and calibration programs. Displays and
//! windows are in `tests/clients`.
//!
//! `.ci/run` runs the ignored tests here twice, with Debian's FFmpeg and with a current one.

mod calibration;
mod files;
mod reading;
mod srt;
mod stand_ins;
mod stills;

use std::process::Command;

use serde_json::Value;

use crate::common::Folder;

/// Runs `ffmpeg` or `ffprobe`, which must succeed.
fn run(folder: &Folder, program: &str, arguments: &str) -> Vec<u8> {
    let mut command = Command::new(program);
    command
        .args(["-v", "error"])
        .args(arguments.split_whitespace());
    let output = command.current_dir(folder.path("")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{arguments}: {said}");
    output.stdout
}

/// What ffprobe finds of a file's first picture and its stream, of its sound, and its timecode.
struct Found {
    picture: Value,
    sound: Value,
    timecode: Option<String>,
}

fn probe(folder: &Folder, name: &str) -> Found {
    let ask = |question: &str| -> Value {
        serde_json::from_slice(&run(
            folder,
            "ffprobe",
            &format!("{question} -of json {name}"),
        ))
        .unwrap()
    };
    let video =
        ask("-select_streams v:0 -read_intervals %+#1 -show_streams -show_frames -show_format");
    let mut picture = video["streams"][0].clone();
    let frame = video["frames"][0].as_object().unwrap().clone();
    picture.as_object_mut().unwrap().extend(frame);
    let tags = [&video["streams"][0]["tags"], &video["format"]["tags"]];
    let mut timecodes = tags
        .into_iter()
        .flat_map(|tags| [&tags["timecode"], &tags["TIMECODE"]]);
    Found {
        picture,
        sound: ask("-select_streams a:0 -show_streams")["streams"][0].clone(),
        timecode: timecodes.find_map(Value::as_str).map(str::to_owned),
    }
}

/// Standard error of a run that must succeed.
fn said_by(folder: &Folder, arguments: &str) -> String {
    folder.fail(0, arguments)
}

/// The ids of a process's children.
fn children_of(parent: u32) -> Vec<u32> {
    let tasks = std::fs::read_dir(format!("/proc/{parent}/task"))
        .unwrap()
        .flatten();
    let lists = tasks.flat_map(|task| std::fs::read_to_string(task.path().join("children")));
    String::from_iter(lists)
        .split_whitespace()
        .map(|id| id.parse().unwrap())
        .collect()
}

fn is_running(id: u32) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{id}/stat"));
    status.is_ok_and(|status| !status.contains(") Z "))
}
