//! The test sounds, and WAV files as other programs write them.

use std::{
    f64::consts::TAU,
    io::{Cursor, Write},
    ops::Range,
    process::Stdio,
};

use crate::common::*;

fn channels_of(wav: &[u8]) -> Vec<Vec<i32>> {
    let mut reader = hound::WavReader::new(Cursor::new(wav)).unwrap();
    let count = usize::from(reader.spec().channels);
    let values = Vec::from_iter(reader.samples::<i32>().map(Result::unwrap));
    (0..count)
        .map(|channel| values[channel..].iter().step_by(count).copied().collect())
        .collect()
}

fn rendered(options: &str) -> Vec<Vec<i32>> {
    channels_of(&Folder::new().run(&format!("render flat -f 64x36p25 {options} --as wav -o -")))
}

/// Holds a channel to silence but for these tones, each with its times in ms, its Hz and its dBFS.
#[track_caller]
fn assert_tones(channel: &[i32], tones: &[(Range<usize>, f64, f64)]) {
    let mut due = vec![0; channel.len()];
    for (times, hz, dbfs) in tones {
        for (at, sample) in due[48 * times.start..48 * times.end].iter_mut().enumerate() {
            *sample =
                (8_388_607.0 * 10f64.powf(dbfs / 20.0) * (TAU * hz * at as f64 / 48_000.0).sin())
                    .round() as i32;
        }
    }
    assert_eq!(
        channel
            .iter()
            .zip(due)
            .position(|(own, due)| own.abs_diff(due) > 1),
        None
    );
}

#[test]
fn the_idents_have_their_standard_times_pitches_and_levels() {
    let line_up = |times| (times, 1000.0, -18.0);
    let ebu = rendered("--sound ebu --duration 4s");
    assert_tones(&ebu[0], &[250..3000, 3250..4000].map(line_up));
    assert_tones(&ebu[1], &[line_up(0..4000)]);
    assert_eq!(ebu[1].iter().max(), Some(&1_056_063));
    assert_eq!(
        rendered("--sound ebu --tone-level -20")[1].iter().max(),
        Some(&838_861)
    );

    let glits = rendered("--sound glits --duration 5s");
    assert_tones(&glits[0], &[250..4000, 4250..5000].map(line_up));
    assert_tones(
        &glits[1],
        &[0..500, 750..1000, 1250..4500, 4750..5000].map(line_up),
    );

    let blits = rendered("--sound blits --duration 13.4s");
    assert_eq!(blits.len(), 6);
    for (index, hz) in [880.0, 880.0, 1320.0, 82.5, 660.0, 660.0]
        .into_iter()
        .enumerate()
    {
        let mut tones = vec![
            (800 * index..800 * index + 600, hz, -18.0),
            (10_200..13_200, 2000.0, -24.0),
        ];
        match index {
            0 => tones
                .extend([4800..5800, 6100..6400, 6700..7000, 7300..7600, 7900..9900].map(line_up)),
            1 => tones.push(line_up(4800..9900)),
            _ => {}
        }
        assert_tones(&blits[index], &tones);
    }
    assert!(rendered("--sound blits --start-frame 335")[2] == blits[2][..48_000]);
}

#[test]
fn the_sweep_rises_a_decade_in_each_third_of_ten_seconds() {
    let sweep = &rendered("--sound sweep --duration 10s")[0];
    for (seconds, hz) in [(10.0 / 3.0, 200.0), (20.0 / 3.0, 2000.0), (9.9, 18_665.0)] {
        let near = &sweep[(48_000.0 * seconds) as usize - 2400..][..4800];
        let crossings = near
            .windows(2)
            .filter(|pair| (pair[0] < 0) != (pair[1] < 0))
            .count();
        assert!(
            (crossings as f64 * 5.0 - hz).abs() <= 6.0,
            "{crossings} at {seconds} s"
        );
    }
    assert_eq!(sweep.iter().max(), Some(&838_861));
}

#[test]
fn pink_noise_has_equal_power_in_each_octave_and_channels_that_are_unlike() {
    const LOOP: usize = 1 << 18;
    let noise = rendered("--sound pink --duration 5.5s");
    let [left, right] = [0, 1].map(|channel| {
        Vec::from_iter(
            noise[channel][..LOOP]
                .iter()
                .map(|&value| f64::from(value) / 8_388_607.0),
        )
    });
    let product =
        |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / LOOP as f64;
    assert!((10.0 * (2.0 * product(&left, &left)).log10() + 20.0).abs() < 0.01);
    assert!(product(&left, &right).abs() < 0.05 * product(&left, &left));
    let densities = [128, 1024, 8192, 65_536].map(|bin| {
        let wave = |phase: f64| {
            Vec::from_iter(
                (0..LOOP).map(|at| (TAU * (bin * at % LOOP) as f64 / LOOP as f64 + phase).sin()),
            )
        };
        product(&left, &wave(0.0))
            .hypot(product(&left, &wave(TAU / 4.0)))
            .powi(2)
            * bin as f64
    });
    assert!(
        densities
            .iter()
            .all(|density| (density / densities[0] - 1.0).abs() < 0.001),
        "{densities:?}"
    );
}

#[test]
fn ltc_takes_its_own_channel_and_goes_on_between_beeps() {
    let folder = Folder::new();
    let sound =
        channels_of(&folder.run("render lipsync -f 64x36p25 --ltc 3 --frames 3 --as wav -o -"));
    assert_eq!(sound.len(), 3);
    // Frame 2 has a bit every 24 samples, and a 1 differs between its halves.
    let halves = Vec::from_iter(sound[2][2 * 1920 + 6..].iter().step_by(12));
    let bits = String::from_iter(
        halves
            .chunks(2)
            .map(|pair| if pair[0] == pair[1] { '0' } else { '1' }),
    );
    assert_eq!(bits, format!("01{}0011111111111101", "0".repeat(62)));
    assert!(halves.iter().all(|level| level.abs() == 838_861));
    assert!(
        folder
            .fail(2, "render flat --audio 2 --ltc 3 -o x.wav")
            .contains("--audio 3")
    );

    folder.run("render flat -f 720p50 --frames 6 --audio 4 --ltc 4 -o x.sdi");
    folder.run("measure x.sdi --pattern flat --audio 4 --ltc 4");
    folder.fail(3, "measure x.sdi --pattern flat --sound pink");
}

fn chunk(name: &[u8], body: &[u8], length: Option<u32>) -> Vec<u8> {
    let length = length.unwrap_or(body.len() as u32);
    [name, &length.to_le_bytes(), body, &vec![0; body.len() % 2]].concat()
}

/// Makes the format chunk of one channel. With `valid_bits` it is the extensible one.
fn format(coding: u16, bytes: u16, valid_bits: Option<u16>) -> Vec<u8> {
    let mut words = vec![
        valid_bits.map_or(coding, |_| 0xFFFE),
        1,
        48_000,
        0,
        0,
        0,
        bytes,
        8 * bytes,
    ];
    if let Some(bits) = valid_bits {
        words.extend([
            22, bits, 0, 0, coding, 0, 0, 0x10, 0x80, 0xAA00, 0x3800, 0x719B,
        ]);
    }
    chunk(
        b"fmt ",
        &Vec::from_iter(words.into_iter().flat_map(u16::to_le_bytes)),
        None,
    )
}

fn riff(name: &[u8], length: Option<u32>, chunks: &[&[u8]]) -> Vec<u8> {
    chunk(name, &[b"WAVE", &chunks.concat()[..]].concat(), length)
}

#[test]
fn every_ordinary_wav_gives_its_samples_from_a_file_or_a_pipe() {
    let values = [-8_388_608, -16, 0, 4_194_320, 8_388_592];
    let coded = |code: fn(i32) -> Vec<u8>| Vec::from_iter(values.into_iter().flat_map(code));
    let data = |bytes: &[u8]| chunk(b"data", bytes, None);
    let packed = coded(|value| value.to_le_bytes()[..3].to_vec());
    let words = coded(|value| (value << 8).to_le_bytes().to_vec());
    let plain = format(1, 3, None);
    let sizes = |length: u64| {
        chunk(
            b"ds64",
            &[[0, length, 0].map(u64::to_le_bytes).as_flattened(), &[0; 4]].concat(),
            None,
        )
    };
    let open = |length| chunk(b"data", &packed, Some(length))[..8 + packed.len()].to_vec();
    let list = chunk(b"LIST", b"INFO", None);
    let files = [
        riff(
            b"RIFF",
            None,
            &[
                &chunk(b"bext", &[1; 6003], None),
                &plain,
                &data(&packed),
                &list,
            ],
        ),
        riff(b"RIFF", None, &[&format(1, 3, Some(20)), &data(&packed)]),
        riff(b"RIFF", None, &[&format(1, 4, Some(24)), &data(&words)]),
        riff(b"RIFF", None, &[&format(1, 4, None), &data(&words)]),
        riff(
            b"RIFF",
            None,
            &[
                &format(3, 4, None),
                &data(&coded(|value| {
                    (value as f32 / 8_388_608.0).to_le_bytes().to_vec()
                })),
            ],
        ),
        riff(
            b"RIFF",
            None,
            &[
                &format(3, 8, Some(64)),
                &data(&coded(|value| {
                    (f64::from(value) / 8_388_608.0).to_le_bytes().to_vec()
                })),
            ],
        ),
        riff(
            b"RF64",
            Some(u32::MAX),
            &[
                &sizes(15),
                &plain,
                &chunk(b"data", &packed, Some(u32::MAX)),
                &list,
            ],
        ),
        riff(
            b"RF64",
            Some(u32::MAX),
            &[&sizes(0), &plain, &open(u32::MAX)],
        ),
        riff(b"RIFF", Some(u32::MAX), &[&plain, &open(u32::MAX)]),
        riff(b"RIFF", Some(0x7FFF_F024), &[&plain, &open(0x7FFF_F000)]),
        riff(b"RIFF", Some(36), &[&plain, &open(0)]),
    ];
    let folder = Folder::new();
    let play = |name: &str| {
        format!("render flat -f 64x36p25 --frames 1 --audio-from {name} --as wav -o -")
    };
    for (index, file) in files.iter().enumerate() {
        folder.write("in.wav", file);
        let played = folder.run(&play("in.wav"));
        assert_eq!(
            channels_of(&played)[0][..7],
            [&values[..], &[0, 0]].concat(),
            "file {index}"
        );
        if cfg!(unix) {
            let mut child = folder
                .command(&play("/dev/stdin"))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            child.stdin.take().unwrap().write_all(file).unwrap();
            assert!(
                child.wait_with_output().unwrap().stdout == played,
                "file {index}"
            );
        }
    }
    for (file, words) in [
        (riff(b"RIFF", None, &[&plain, &open(300)]), "ends before"),
        (
            riff(b"RIFF", None, &[&format(7, 1, None), &data(&packed)]),
            "compressed",
        ),
        (
            riff(b"RIFF", None, &[&format(1, 0, None), &data(&packed)]),
            "misstates",
        ),
        (riff(b"RIFF", None, &[&data(&packed)]), "cannot read"),
    ] {
        folder.write("in.wav", file);
        assert!(folder.fail(1, &play("in.wav")).contains(words), "{words}");
    }
}

#[test]
fn no_test_channel_is_tagged_as_the_subwoofers() {
    for (channels, mask) in [(2, 3), (4, 0), (6, 0), (16, 0)] {
        let wav = Folder::new().run(&format!(
            "render flat -f 64x36p25 --frames 1 --audio {channels} --as wav -o -"
        ));
        assert_eq!(wav[40..44], [mask, 0, 0, 0]);
    }
}

#[test]
fn sound_that_is_not_used_is_spoken_of() {
    let folder = Folder::new();
    folder.run("render flat -f 720p50 --frames 2 -o hd.sdi");
    for (exit_code, command, words) in [
        (
            0,
            "render flat --sound ebu --tone 440 --frames 1 -o a.wav",
            "--tone changes nothing",
        ),
        (
            0,
            "convert hd.sdi -f 625i50 -o sd.sdi",
            "the input's sound is left out",
        ),
        (
            2,
            "render flat --audio 2 --frames 1 -o a.y4m",
            "no room for audio",
        ),
    ] {
        let said = folder.fail(exit_code, command);
        assert!(said.contains(words), "{command}: {said}");
    }
}
