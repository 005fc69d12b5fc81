//! 8K over lanes. Pictures here are hundreds of megabytes, so the tests take turns.

use std::{
    io::Write,
    process::Stdio,
    sync::{Mutex, MutexGuard},
};

use super::stream::*;
use crate::common::*;

fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// Gives what it said.
fn encode(folder: &Folder, y4m: &[u8], options: &str) -> String {
    let mut child = folder
        .command(&format!("lanes encode - -o lanes {options}"))
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _refused_early = child.stdin.take().unwrap().write_all(y4m);
    String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap()
}

fn lane(folder: &Folder, number: usize) -> Vec<u8> {
    folder.read(&format!("lanes/lane{number}.bin"))
}

fn bits(bytes: &[u8], at: usize, count: usize) -> String {
    (at..at + count)
        .map(|at| char::from(b'0' + (bytes[at / 8] >> (at % 8) & 1)))
        .collect()
}

#[test]
fn noise_comes_back_exactly_in_every_mode_and_a_lane_runs_at_26_73_gb_s() {
    let _turn = turn();
    for (width, rate, chroma, depth, frames, options, mode, lanes) in [
        (7680, [60, 1], 444, 12, 1, "", 1, 4),
        (8192, [48, 1], 422, 12, 1, "--mode 2", 2, 4),
        (7680, [60_000, 1001], 422, 10, 3, "", 3, 2),
        (7680, [120, 1], 422, 10, 3, "", 4, 4),
        (7680, [100, 1], 444, 10, 1, "", 4, 8),
        (7680, [120, 1], 422, 12, 1, "--mode 4.2", 4, 8),
        (4096, [50, 1], 444, 16, 2, "", 5, 2),
        (3840, [120, 1], 444, 16, 5, "", 6, 4),
        (7680, [60, 1], 444, 12, 1, "--mode 7", 7, 4),
        (7680, [100, 1], 422, 10, 1, "--mode 8", 8, 8),
    ] {
        let (folder, height) = (Folder::new(), if width < 5000 { 2160 } else { 4320 });
        let sent = noise(
            width,
            height,
            &format!("{}:{} Ip", rate[0], rate[1]),
            chroma,
            depth,
            frames,
        );
        let said = encode(&folder, &sent, options);
        assert!(
            said.starts_with(&format!("{lanes} lanes of mode {mode},")),
            "{said}"
        );
        // A slowed rate slows the lane too.
        let seconds = frames as f64 / (f64::from(rate[0]) / f64::from(rate[1])).round();
        for number in 1..=lanes {
            assert_eq!(
                8 * std::fs::metadata(folder.path(&format!("lanes/lane{number}.bin")))
                    .unwrap()
                    .len(),
                (26.73e9 * seconds).round() as u64,
                "mode {mode}"
            );
        }
        assert!(folder.run("lanes decode lanes -o -") == sent, "mode {mode}");
    }
}

#[test]
fn lines_begin_with_commas_and_8b_10b_keeps_its_running_disparity() {
    let (_turn, folder) = (turn(), Folder::new());
    let sent = noise(7680, 4320, "60:1 Ip", 444, 10, 1);
    let commas = |count: usize| {
        ["0011111010", "1100000101"].map(|first| {
            (0..count)
                .map(|at| {
                    if at % 2 == 0 {
                        first.to_owned()
                    } else {
                        first.replace('0', "x").replace('1', "0").replace('x', "1")
                    }
                })
                .collect::<String>()
        })
    };

    encode(&folder, &sent, "");
    let bytes = lane(&folder, 3);
    for start in [0, 100 * 792_000] {
        assert!(commas(6).contains(&bits(&bytes, start, 60)));
        // With the first 160 bits, 88,000 are not video.
        assert_eq!(
            bits(&bytes, start + 60, 100),
            format!("1010{}", "10".repeat(48))
        );
        assert_eq!(bits(&bytes, start + 704_160, 87_840), "10".repeat(43_920));
    }

    for (mode, line_bits) in [(2, 792_000), (7, 396_000)] {
        encode(&folder, &sent, &format!("--mode {mode}"));
        let (line, mut disparity) = (bits(&lane(&folder, 2), 0, 45 * line_bits), -1);
        assert!(
            (0..45).all(|number| commas(3).contains(&line[number * line_bits..][..30].to_owned()))
        );
        for symbol in line.as_bytes().chunks(10) {
            disparity += 2 * symbol.iter().filter(|&&bit| bit == b'1').count() as i32 - 10;
            assert_eq!(disparity.abs(), 1);
        }
        let checked = Checked::by(&folder, "lanes check lanes");
        assert_eq!(
            ["lane2.run", "lane2.ones", "lane2.errors"]
                .map(|name| checked.assert_passes().value(name)),
            [5.0, 50.0, 0.0]
        );
    }
}

#[test]
fn the_inversion_keeps_every_line_within_1_percent_on_the_checkfield() {
    let (_turn, folder) = (turn(), Folder::new());
    let sent = folder.run("render checkfield -f 4320p60 --frames 2 -o -");
    let [with, without] = ["", "--no-inversion"].map(|option| {
        encode(&folder, &sent, option);
        let share = |line: &[u8]| {
            f64::from(line.iter().map(|byte| byte.count_ones()).sum::<u32>()) / 7920.0
        };
        let worst = [1, 2].map(|number| {
            lane(&folder, number)
                .chunks(99_000)
                .map(|line| (share(line) - 50.0).abs())
                .fold(0.0, f64::max)
        });
        let checked = Checked::by(&folder, "lanes check lanes");
        assert!([1, 2].into_iter().all(|number| {
            ((checked.value(&format!("lane{number}.ones.line")) - 50.0).abs() - worst[number - 1])
                .abs()
                < 0.001
        }));
        assert_eq!(
            (checked.code, checked.value("crc.errors")),
            (if option.is_empty() { 0 } else { 3 }, 0.0)
        );
        worst[0].max(worst[1])
    });
    println!("the worst line is {with:.2} % from a half, and {without:.2} % with no inversion");
    assert!(with < 1.0 && without > 1.0, "{with} and {without}");
}

#[test]
fn sound_and_border_ride_in_the_blanking() {
    let _turn = turn();
    for (size, rate, chroma, depth, frames, options) in [
        (
            [7680 + 944, 4320 + 72],
            "60:1",
            422,
            10,
            1,
            "--border 472,36 --audio 16",
        ),
        (
            [7680 + 32, 4320 + 16],
            "50:1",
            422,
            12,
            1,
            "--border 16,8 --audio 3",
        ),
        (
            [7680 + 16, 4320 + 8],
            "60:1",
            422,
            10,
            1,
            "--border 8,4 --audio 16 --mode 7",
        ),
        (
            [3840 + 8, 2160 + 72],
            "120:1",
            444,
            16,
            3,
            "--border 4,36 --audio 8",
        ),
    ] {
        let (folder, sent) = (
            Folder::new(),
            noise(
                size[0],
                size[1],
                &format!("{rate} Ip"),
                chroma,
                depth,
                frames,
            ),
        );
        let said = encode(
            &folder,
            &sent,
            &format!("{options} --tone 997,440 --wav sent.wav"),
        );
        assert!(
            folder.run("lanes decode lanes -o - --wav back.wav") == sent,
            "{said}"
        );
        assert!(folder.read("back.wav") == folder.read("sent.wav"), "{said}");
    }
    assert!(
        encode(
            &Folder::new(),
            b"YUV4MPEG2 W8640 H4320 F60:1 C422p10\n",
            "--border 480,0"
        )
        .contains("up to 472 across")
    );
}

#[test]
fn skewed_and_damaged_lanes_are_decoded_and_broken_ones_refused() {
    let (_turn, folder) = (turn(), Folder::new());
    let sent = noise(7680, 4320, "60:1 Ip", 422, 10, 1);
    encode(&folder, &sent, "");
    let lanes = [1, 2].map(|number| lane(&folder, number));
    let put = |number: usize, bytes: &[u8]| folder.write(&format!("lanes/lane{number}.bin"), bytes);

    // They are also the wrong way round, and one has lost its start.
    put(2, &delayed(&lanes[0], 2_000_003));
    put(1, &delayed(&lanes[1][150_000..], 5));
    let checked = Checked::by(&folder, "lanes decode lanes -o out.y4m");
    assert!(
        checked.assert_passes().value("lane1.skew") == 3_199_998.0
            && folder.read("out.y4m") == sent
    );

    put(1, &lanes[0]);
    let mut damaged = lanes[1].clone();
    // Blocks of 50 and 40 bits take turns: a sync word, 8b/10b, scrambled picture, scrambled blanking.
    for (line, bit) in [
        (50, 4),
        (100, 90 * 800 + 7),
        (200, 90 * 800 + 60),
        (300, 90 * 8700 + 60),
    ] {
        let at = (line - 1) * 792_000 + bit;
        damaged[at / 8] ^= 1 << (at % 8);
    }
    put(2, &damaged);
    let checked = Checked::by(&folder, "lanes decode lanes -o out.y4m");
    let mut lines = Vec::from_iter(
        checked
            .words("diagnosis")
            .iter()
            .map(|words| words.split(':').next().unwrap().to_owned()),
    );
    lines.dedup();
    assert_eq!(
        (checked.code, lines),
        (
            3,
            [50, 100, 200, 300]
                .map(|line| format!("lane 2, frame 0, line {line}"))
                .to_vec()
        )
    );
    assert!(
        (1..20).contains(
            &folder
                .read("out.y4m")
                .iter()
                .zip(&sent)
                .filter(|(a, b)| a != b)
                .count()
        )
    );

    put(
        2,
        &[
            &lanes[1][..99_000 * 100 + 500],
            &delayed(&lanes[1][99_000 * 100 + 500..], 3),
        ]
        .concat(),
    );
    assert_eq!(
        ["sync.losses", "frames"].map(|name| Checked::by(&folder, "lanes check lanes").value(name)),
        [1.0, 1.0]
    );

    std::fs::remove_file(folder.path("out.y4m")).unwrap();
    for (bytes, words) in [
        (
            &lanes[1][..99_000 * 300],
            "lane 2 is cut off: it ends in line 301 of frame 0",
        ),
        (&lanes[0][..200_000], "lane 2 is missing"),
        (&sent[..300_000], "lane2.bin: this is no lane"),
    ] {
        put(2, bytes);
        let said = folder.fail(1, "lanes decode lanes -o out.y4m");
        assert!(said.contains(words), "{said}");
    }
    std::fs::remove_file(folder.path("lanes/lane2.bin")).unwrap();
    assert!(
        folder
            .fail(1, "lanes decode lanes -o out.y4m")
            .contains("lane2.bin is missing: mode 3 has 2 lanes")
    );
    let other = Folder::new();
    encode(&other, &noise(3840, 2160, "60:1 Ip", 444, 16, 1), "");
    put(2, &lane(&other, 2));
    assert!(
        folder
            .fail(1, "lanes check lanes")
            .contains("the lanes do not match")
    );
    assert_eq!(folder.names(), ["lanes"]);
}

#[test]
fn a_picture_that_no_mode_carries_is_refused() {
    let folder = Folder::new();
    for (header, options, words) in [
        ("W1920 H1080 F60:1 C422p10", "", "no mode carries 1080p60"),
        ("W7680 H4320 F30:1 C422p10", "", "no mode carries"),
        ("W7680 H4320 F55:1 C422p10", "", "no rate of 55"),
        ("W7680 H4320 F60:1 C422p10", "--mode 1", "takes mode 3 or 7"),
        ("W7680 H4320 F48:1 C444p10", "--mode 7", "takes mode 1 or 2"),
        ("W7680 H4320 F60:1 C422p10", "", "has no frames"),
    ] {
        let said = encode(&folder, format!("YUV4MPEG2 {header}\n").as_bytes(), options);
        assert!(said.contains(words) && folder.names().is_empty(), "{said}");
    }
}
