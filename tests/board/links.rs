//! `testcard board`, with the model in a second process.

use std::{
    io::{BufRead, BufReader, Read, Write},
    process::{Child, ChildStderr, Stdio},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use serde_json::Value;
use serialport::{SerialPort, TTYPort};

use crate::common::{
    server::{terminate, wait_until},
    *,
};

pub struct Board {
    pub child: Child,
    folder: Folder,
    _messages: BufReader<ChildStderr>,
}

impl Board {
    pub fn start(folder: &Folder, options: &str) -> Self {
        let mut child = folder
            .command(&format!("board simulate --capture now.dac {options}"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut messages = BufReader::new(child.stderr.take().unwrap());
        let mut line = String::new();
        messages.read_line(&mut line).unwrap();
        assert!(line.contains("Ctrl-C"), "{line}");
        Self {
            child,
            folder: folder.clone(),
            _messages: messages,
        }
    }

    fn wait_to_play(&self, arguments: &str) {
        wait_until(arguments, || self.plays(arguments));
    }

    pub fn plays(&self, arguments: &str) -> bool {
        std::fs::read(self.folder.path("now.dac")).ok()
            == Some(
                self.folder
                    .run(&format!("render {arguments} --as dac --frames 1 -o -")),
            )
    }
}

impl Drop for Board {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Between `cable`, where hosts connect, and `board`. It counts bytes, and can go dead.
#[derive(Default)]
pub struct Cable {
    pub bytes: AtomicUsize,
    /// Nothing passes once `bytes` has reached this; 0 is never.
    pub pulled_at: AtomicUsize,
    pub is_noisy: AtomicBool,
    pub longest_frame: AtomicUsize,
    frame_began: AtomicUsize,
}

impl Cable {
    pub fn lay(folder: &Folder) -> Arc<Self> {
        let (host, end) = TTYPort::pair().unwrap();
        std::os::unix::fs::symlink(end.name().unwrap(), folder.path("cable")).unwrap();
        let board = serialport::new(folder.path("board").to_string_lossy(), 115_200)
            .timeout(Duration::from_millis(50))
            .open_native()
            .unwrap();
        let cable = Arc::new(Self::default());
        let end = Arc::new(end);
        let ways = [
            (
                host.try_clone_native().unwrap(),
                board.try_clone_native().unwrap(),
            ),
            (board, host),
        ];
        for (mut from, mut to) in ways {
            let cable = Arc::downgrade(&cable);
            let _end = end.clone();
            thread::spawn(move || {
                let _end = _end;
                let mut buffer = [0; 512];
                while let Some(cable) = cable.upgrade() {
                    let length = from.read(&mut buffer).unwrap_or(0);
                    let _ = to.write_all(&Vec::from_iter(
                        buffer[..length].iter().flat_map(|&byte| cable.carry(byte)),
                    ));
                }
            });
        }
        cable
    }

    fn carry(&self, byte: u8) -> Vec<u8> {
        let count = self.bytes.fetch_add(1, Relaxed);
        if byte == 0xC0 {
            self.longest_frame.fetch_max(
                count.saturating_sub(self.frame_began.swap(count, Relaxed)),
                Relaxed,
            );
        }
        match count % 2100 {
            _ if (1..=count).contains(&self.pulled_at.load(Relaxed)) => vec![],
            300 if self.is_noisy.load(Relaxed) => vec![],
            1000 if self.is_noisy.load(Relaxed) => vec![byte ^ 0x10],
            1700 if self.is_noisy.load(Relaxed) => vec![byte, byte],
            _ => vec![byte],
        }
    }
}

fn info(folder: &Folder, target: &str) -> Value {
    serde_json::from_slice(&folder.run(&format!("board info {target} --json"))).unwrap()
}

#[test]
fn every_pattern_of_the_panel_fits_4_kib_and_uploads_within_a_second() {
    let mut patterns = Vec::from(
        [
            "diamond",
            "bars-100",
            "bars-75",
            "flat",
            "flat --set level=100",
            "bounce --set dwell=8.5",
        ]
        .map(str::to_owned),
    );
    for one in ["high", "low"] {
        patterns.extend(
            ["high", "low"].map(|band| format!("multiburst --set level={one} --set band={band}")),
        );
        patterns.push(format!("sweep --set apl={one}"));
    }
    patterns.extend(["1T", "2T", "4T"].map(|width| format!("pulse-bar --set width={width}")));
    for name in ["ramp", "steps-5", "steps-10"] {
        patterns.extend([true, false].map(|on| format!("{name} --set subcarrier={on}")));
    }
    for name in ["crosshatch", "dots", "crosshatch-dots"] {
        for aspect in ["5:3", "4:3"] {
            patterns.extend(
                ["positive", "negative"].map(|polarity| {
                    format!("{name} --set aspect={aspect} --set polarity={polarity}")
                }),
            );
        }
    }
    let folder = Folder::new();
    let _board = Board::start(&folder, "--virtual-serial board");
    let cable = Cable::lay(&folder);
    assert_eq!(info(&folder, "serial:cable")["memory_bytes"], 4096);
    for pattern in patterns {
        cable.bytes.store(0, Relaxed);
        let report = String::from_utf8(
            folder.run(&format!("board upload {pattern} serial:cable -f 1125i60")),
        )
        .unwrap();
        // Both directions count, as they take turns.
        let bytes = cable.bytes.load(Relaxed);
        println!(
            "{pattern}: {bytes} bytes; {}",
            report.lines().nth(1).unwrap()
        );
        assert!(bytes < 11_520, "{pattern} took {bytes} bytes");
    }
}

#[test]
fn a_pattern_too_big_is_refused_with_both_sizes_and_the_board_plays_on() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--virtual-serial board --memory 1024");
    folder.run("board upload bars-75 serial:board -f 625i50");
    let before = info(&folder, "serial:board");
    let said = folder.fail(1, "board upload sweep serial:board -f 1125i60");
    let needs: usize = said
        .split_once("needs ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!(
        (2400..4096).contains(&needs) && said.contains("the board has 1024"),
        "{said}"
    );
    assert!(board.plays("bars-75 -f 625i50"));
    server::wait_until("a frame passed", || {
        info(&folder, "serial:board")["frame"] != before["frame"]
    });
    assert_eq!(
        info(&folder, "serial:board")["swap_frame"],
        before["swap_frame"]
    );
    folder.run("render bars-75 -f 625i50 --frames 1 -o same.dac");
    assert_eq!(folder.read("now.dac.json"), folder.read("same.dac.json"));
}

#[test]
fn an_upload_gets_through_noise_and_says_so() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--virtual-serial board");
    let cable = Cable::lay(&folder);
    cable.is_noisy.store(true, Relaxed);
    let report =
        String::from_utf8(folder.run("board upload sweep serial:cable -f 1125i60")).unwrap();
    assert!(
        report.contains("sent again") && !report.contains(" 0 frames"),
        "{report}"
    );
    assert!(board.plays("sweep -f 1125i60"));
}

#[test]
fn a_slow_capture_fails_no_upload_and_leaves_no_old_frames() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--virtual-serial board");
    folder.run("board upload bars-75 serial:board -f 625i50");
    board.wait_to_play("bars-75 -f 625i50");
    // The capture cannot be finished until its description has been read.
    let description = folder.path("now.dac.json");
    std::fs::remove_file(&description).unwrap();
    let made = std::process::Command::new("mkfifo")
        .arg(&description)
        .status();
    assert!(made.unwrap().success());
    folder.run("board upload ramp serial:board -f 625i50");
    assert!(!folder.path("now.dac").exists());
    std::fs::read(&description).unwrap();
    board.wait_to_play("ramp -f 625i50");
}

#[test]
fn a_shared_mapping_stands_for_pcie_until_its_link_dies() {
    let folder = Folder::new();
    let mut board = Board::start(&folder, "--pcie bar");
    assert_eq!(info(&folder, "pcie:bar")["playing"], false);
    for (pattern, bank) in [
        ("multiburst -f 625i50", 1),
        ("bars-100 -f 525i59.94 --off green", 0),
    ] {
        folder.run(&format!(
            "board upload {}",
            pattern.replacen(' ', " pcie:bar ", 1)
        ));
        assert!(board.plays(pattern));
        assert_eq!(info(&folder, "pcie:bar")["bank"], bank);
    }
    assert!(
        folder
            .fail(1, "board simulate --pcie bar")
            .contains("in use")
    );
    terminate(&board.child);
    assert!(board.child.wait().unwrap().success());
    assert!(
        folder
            .fail(1, "board upload ramp pcie:bar")
            .contains("link is dead")
    );
}

#[test]
fn a_wrong_device_is_never_written_to() {
    let folder = Folder::new();
    for (bytes, words) in [
        (vec![0x5A; 1 << 16], "not a testcard board"),
        (vec![0xFF; 1 << 16], "link is dead"),
        (b"TCRD".to_vec(), "has 4 bytes"),
    ] {
        folder.write("other", &bytes);
        assert!(
            folder
                .fail(1, "board upload bars-75 pcie:other")
                .contains(words)
        );
        assert!(folder.read("other") == bytes);
    }
    folder.write("other", "notes");
    folder.fail(1, "board simulate --pcie other");
    assert_eq!(folder.read("other"), b"notes");

    // A serial device that stays silent hears only the question for its identity.
    let (mut device, end) = TTYPort::pair().unwrap();
    assert!(
        folder
            .fail(
                1,
                &format!("board upload bars-75 serial:{}", end.name().unwrap())
            )
            .contains("no board answered")
    );
    let mut heard = Vec::new();
    let _timed_out = device.read_to_end(&mut heard);
    assert!(
        !heard.is_empty()
            && heard
                .chunks(14)
                .all(|frame| frame[..9] == *b"\xC0\x01\x01\x01\0\0\0\0\0")
    );
}

#[test]
fn a_format_for_another_clock_is_refused_with_the_name_of_its_bitstream() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--pcie bar --clock-of 1080i50");
    assert_eq!(info(&folder, "pcie:bar")["real_clock_hz"], 74_250_000);
    folder.run("board upload bars-75 pcie:bar -f 720p50");
    for (format, name) in [
        ("1080i59.94", "74.18"),
        ("625i50", "13.5"),
        ("1080p60", "148.5"),
    ] {
        let said = folder.fail(1, &format!("board upload ramp pcie:bar -f {format}"));
        assert!(
            said.contains("has only 74.25 MHz") && said.contains(&format!("-{name}.bit")),
            "{said}"
        );
    }
    assert!(board.plays("bars-75 -f 720p50"));
}
