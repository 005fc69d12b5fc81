//! Embedded audio, and the same as WAV.

use std::f64::consts::TAU;

use super::stream::*;
use crate::common::*;

/// The line, the packet, and its four samples, for each data packet of a group.
fn group(sdi: &Sdi, did: u16) -> Vec<(usize, Vec<u16>, [i32; 4])> {
    let packets = (1..=sdi.words.len() / sdi.line_words).flat_map(|line| {
        sdi.packets(line, 0)
            .into_iter()
            .map(move |packet| (line, packet))
    });
    let sample =
        |words: &[u16]| (i32::from_le_bytes([0, 1, 2, 3].map(|at| words[at] as u8)) << 4) >> 8;
    packets
        .filter(|(_, packet)| packet[3] == did)
        .map(|(line, packet)| {
            (
                line,
                packet.clone(),
                [8, 12, 16, 20].map(|at| sample(&packet[at..])),
            )
        })
        .collect()
}

fn wav(folder: &Folder, name: &str) -> Vec<Vec<i32>> {
    let bytes = folder.read(name);
    let data = bytes.windows(4).position(|tag| tag == b"data").unwrap() + 8;
    assert_eq!(
        (&bytes[..4], &bytes[24..28], bytes[34]),
        (&b"RIFF"[..], &48_000u32.to_le_bytes()[..], 24)
    );
    let samples = Vec::from_iter(
        bytes[data..]
            .as_chunks()
            .0
            .iter()
            .map(|&[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8),
    );
    samples
        .chunks(bytes[22].into())
        .map(<[i32]>::to_vec)
        .collect()
}

#[test]
fn five_frames_at_29_97_hold_8008_samples_of_one_unbroken_tone() {
    let sdi =
        Sdi::render("bars-75 -f 1080i59.94 --frames 5 --start-frame 5 --tone 997 --tone-level -18");
    let packets = group(&sdi, 0x2E7);
    let counts = runs(&Vec::from_iter(
        packets.iter().map(|(line, ..)| (line - 1) / 1125),
    ));
    assert_eq!(
        counts,
        [(0, 1602), (1, 1601), (2, 1602), (3, 1601), (4, 1602)]
    );
    let (mut clocks, mut status) = (Vec::new(), Vec::new());
    for (number, (line, packet, samples)) in (8008u32..).zip(&packets) {
        let exact = 8_388_607.0 * 10f64.powf(-0.9) * (TAU * 997.0 * f64::from(number) / 48e3).sin();
        assert!(
            samples
                .iter()
                .all(|&sample| (f64::from(sample) - exact).abs() <= 0.501),
            "sample {number}"
        );
        assert!(
            ![8, 570].contains(&(line % 1125)) && packet[4] & 0xFF == (number % 255 + 1) as u16
        );
        assert_eq!(packet[8] & 8 != 0, number.is_multiple_of(192));
        let phase = usize::from(packet[6] & 0xFF | (packet[7] & 0xF) << 8);
        clocks.push((line - usize::from(packet[7] >> 4 & 1)) * 2200 + phase);
        status.extend((number >= 42 * 192).then_some(packet[11] >> 6 & 1));
    }
    // 74.25 MHz over 1.001 is 1545.33 clocks to a sample.
    assert!(
        clocks
            .windows(2)
            .all(|pair| [1545, 1546].contains(&(pair[1] - pair[0])))
    );
    let status = Vec::from_iter(
        status[..192]
            .chunks(8)
            .map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)),
    );
    assert_eq!(
        status,
        [&[0x85, 0x08, 0x2C][..], &[0; 20], &[0x42]].concat()
    );
    let numbers = (0..5).flat_map(|frame| {
        [9, 571].map(|line| sdi.packets(1125 * frame + line, 1)[0][3..9].to_vec())
    });
    assert!(numbers.eq((1..=5).flat_map(|number| [0; 2].map(|_| vec![
        0x1E3,
        0x200,
        0x10B,
        0x200 + number,
        0x200,
        0x20F
    ]))));
}

#[test]
fn every_rate_has_its_samples_in_all_four_groups() {
    for (format, frames, samples) in [
        ("1080i50", 1, 1920),
        ("1080psf23.98", 1, 2002),
        ("720p24", 1, 2000),
        ("720p59.94", 5, 4004),
        ("1080p48", 1, 1000),
        ("1080p60", 1, 800),
        ("1080p30", 1, 1600),
    ] {
        let sdi = Sdi::render(&format!("flat -f {format} --frames {frames} --audio 16"));
        assert_eq!(
            [0x2E7, 0x1E6, 0x1E5, 0x2E4].map(|did| group(&sdi, did).len()),
            [samples; 4],
            "{format}"
        );
        assert_eq!(
            Vec::from_iter(sdi.packets(9, 1).iter().map(|packet| packet[3])),
            [0x1E3, 0x2E2, 0x2E1, 0x1E0, 0x260]
        );
    }
}

#[test]
fn the_wav_is_the_embedded_sound_and_can_be_embedded_again() {
    let folder = Folder::new();
    folder.run(
        "render flat -f 720p50 --frames 3 --audio 6 --tone 400,1000,3000 --wav sent.wav -o a.sdi",
    );
    let (sdi, sent) = (
        Sdi::of(&folder.read("a.sdi"), "720p50".parse().unwrap()),
        wav(&folder, "sent.wav"),
    );
    let embedded = group(&sdi, 0x2E7)
        .into_iter()
        .zip(group(&sdi, 0x1E6))
        .map(|(low, high)| [&low.2[..], &high.2[..2]].concat());
    assert!(embedded.eq(sent.clone()) && sent.len() == 2880);
    assert_eq!(
        [sent[30][0], sent[12][1], sent[4][2], sent[30][3]],
        [838_861; 4]
    );
    folder.run("sdi decode a.sdi -o a.y4m --wav back.wav");
    assert!(folder.read("back.wav") == folder.read("sent.wav"));
    assert!(folder.run("sdi encode a.y4m --audio-from back.wav -o -") == folder.read("a.sdi"));
}

#[test]
fn a_channel_ident_breaks_off_as_often_as_its_number() {
    let folder = Folder::new();
    folder.run("render flat -f 16x16p25 --duration 5s --audio 16 --channel-ident --wav ident.wav -o out.y4m");
    let samples = wav(&folder, "ident.wav");
    for channel in 0..16 {
        let silences = runs(&Vec::from_iter(
            samples.iter().map(|sample| sample[channel] == 0),
        ));
        assert_eq!(
            silences
                .iter()
                .filter(|(is_silent, length)| *is_silent && *length > 100)
                .count(),
            channel + 1
        );
    }
}

#[test]
fn the_beep_begins_on_the_first_sample_of_its_flash() {
    // Frames 30 and 24, of 1601.6 and 2002 samples.
    for (format, flash, first, length) in [
        ("1080i59.94", 30, 48_048, 1602),
        ("720p23.98", 24, 48_048, 2002),
        ("720p50", 50, 48_000, 960),
    ] {
        let sdi = Sdi::render(&format!(
            "lipsync -f {format} --frames 3 --start-frame {}",
            flash - 1
        ));
        assert_eq!(
            [0, 1, 2].map(|frame| sdi.active(frame * sdi.lines + 100, 1).1[0]),
            [64, 940, 64]
        );
        let packets = group(&sdi, 0x2E7);
        let onset = packets
            .iter()
            .position(|(.., samples)| samples[0] != 0)
            .unwrap();
        assert!(packets[onset - 1].0 <= sdi.lines && packets[onset].0 > sdi.lines);

        let folder = Folder::new();
        folder.run(&format!(
            "render lipsync -f 16x16p{} --frames {} --wav beep.wav -o out.y4m",
            format.parse::<testcard::Format>().unwrap().frame_rate(),
            flash + 2
        ));
        let sounding = Vec::from_iter(
            wav(&folder, "beep.wav")
                .iter()
                .enumerate()
                .skip(3000)
                .filter(|(_, sample)| sample[0] != 0)
                .map(|(at, _)| at),
        );
        assert_eq!(
            (sounding[0], sounding[sounding.len() - 1]),
            (first, first + length - 1),
            "{format}"
        );
    }
}
