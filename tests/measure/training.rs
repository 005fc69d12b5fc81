//! The training signal, and the delays read from it.

use std::f64::consts::{PI, TAU};

use testcard::{Overlays, Player};

use crate::{common::capture::*, common::*};

const BITS: &str = "0000100101100111110001101110101";

/// A component's samples on a row, in 4:2:2.
fn samples(picture: &testcard::Picture, y: u32, component: usize) -> Vec<f64> {
    row(picture, y)
        .iter()
        .step_by(if component == 0 { 1 } else { 2 })
        .map(|codes| f64::from(codes[component]))
        .collect()
}

/// The bits on a row, from the two full samples in the middle of each.
fn bits(samples: &[f64], [low, middle, high]: [f64; 3]) -> String {
    let start = samples.iter().position(|&code| code != middle).unwrap() + 1;
    let bits = samples[start..].chunks_exact(4).map_while(|bit| {
        [low, high]
            .iter()
            .position(|&level| bit[1..3] == [level; 2])
    });
    bits.map(|bit| bit.to_string()).collect()
}

#[test]
fn the_sequence_has_four_samples_of_its_channel_to_a_bit_and_one_field_in_four_inverted() {
    let inverse = BITS.replace('0', "x").replace('1', "0").replace('x', "1");
    // The rows of each field in turn, counted from a band's top.
    for (format, fields, repeats) in [
        ("1080i50", &[0, 1][..], [6, 6]),
        ("525i59.94", &[1, 0], [5, 2]),
        ("720p50", &[0], [6, 5]),
    ] {
        let mut player = Player::new(compile("training", format));
        let mut marked =
            Player::with_overlays(compile("flat", format), &Overlays::new().training(Some(22)));
        let band = format.parse::<testcard::Format>().unwrap().height() / 24 * 4;
        for field in 0..8 {
            let frame = (field / fields.len()) as u64;
            let y = fields[field % fields.len()];
            for component in 0..3 {
                let expected =
                    if field % 4 == 3 { &inverse } else { BITS }.repeat(repeats[component.min(1)]);
                let (whole, line) = [
                    ([64.0, 502.0, 940.0], [283.0, 502.0, 721.0]),
                    ([288.0, 512.0, 736.0], [400.0, 512.0, 624.0]),
                ][component.min(1)];
                assert_eq!(
                    bits(
                        &samples(
                            &player.play(frame),
                            2 * component as u32 * band + y,
                            component
                        ),
                        whole
                    ),
                    expected,
                    "{format} {field}"
                );
                assert_eq!(
                    bits(&samples(&marked.play(frame), 22 + y, component), line),
                    expected,
                    "{format} {field}"
                );
            }
        }
    }
}

#[test]
fn the_all_pass_turns_the_second_form_back_into_a_2t_pulse() {
    let picture = play("training", "1080p25");
    for (component, middle, gain) in [
        (0, 502.0, 0.7 * 876.0),
        (1, 512.0, 0.35 * 896.0),
        (2, 512.0, 0.35 * 896.0),
    ] {
        let input = Vec::from_iter(
            samples(&picture, 180 + 360 * component as u32, component)
                .iter()
                .map(|code| (code - middle) / gain),
        );
        let mut output = vec![0.0; input.len()];
        for n in 2..input.len() {
            output[n] = 0.774 * input[n] - 1.2 * input[n - 1] + input[n - 2] + 1.2 * output[n - 1]
                - 0.774 * output[n - 2];
        }
        for (n, level) in output[(input.len() - 240) / 2..][..240].iter().enumerate() {
            let n = 39 - n % 40;
            let pulse = if (4..=9).contains(&n) {
                (1.0 - (TAU * (n as f64 - 3.0) / 7.0).cos()) / 2.0
            } else {
                0.0
            };
            assert!(
                (level - pulse).abs() < 0.025,
                "component {component}, sample {n}: {level}"
            );
        }
    }
}

/// A delay by a Hann-windowed sinc of 65 taps, and a ghost `late` samples after it.
fn channel(row: &[f64], delay: f64, ghost: f64, late: f64) -> Vec<f64> {
    let tap = |offset: f64| {
        if offset == 0.0 {
            1.0
        } else if offset.abs() < 32.0 {
            (PI * offset).sin() / (PI * offset) * (PI * offset / 64.0).cos().powi(2)
        } else {
            0.0
        }
    };
    let taps = Vec::from_iter(
        (-70..=70).map(|at| tap(f64::from(at) - delay) + ghost * tap(f64::from(at) - delay - late)),
    );
    filtered(&Vec::from_iter(row.iter().map(|code| code - row[0])), &taps)
        .iter()
        .map(|level| level + row[0])
        .collect()
}

fn assert_delays(pattern: &str, format: &str, clock_mhz: f64, within_ns: f64) {
    let sent = Capture::render(&format!("{pattern} -f {format} --frames 2 --start-frame 2"));
    for (seed, (delays, ghost, late)) in (0..).zip([
        ([0.37, -1.21, 2.5], 0.251, 8.0),
        ([-3.5, 0.1, -0.25], -0.251, 8.6),
        ([11.08, 5.75, 0.0], 0.251, 23.0),
        ([0.0, 0.49, -0.03], 0.0, 0.0),
    ]) {
        let mut random = noise(seed);
        let mut known = Vec::<(usize, Vec<f64>, Vec<f64>)>::new();
        let capture = sent.clone().rows(|component, row| {
            if !known
                .iter()
                .any(|(own, sent, _)| *own == component && sent == row)
            {
                known.push((
                    component,
                    row.to_vec(),
                    channel(row, delays[component], ghost, late),
                ));
            }
            let (.., through) = known
                .iter()
                .find(|(own, sent, _)| *own == component && sent == row)
                .unwrap();
            // 30 dB below white.
            through.iter().map(|code| code + 27.7 * random()).collect()
        });
        let report = capture.measure(pattern);
        for (name, samples) in ["delay.y", "delay.cb", "delay.cr"].into_iter().zip([
            delays[0],
            2.0 * delays[1],
            2.0 * delays[2],
        ]) {
            report.assert_near(name, samples * 1e3 / clock_mhz, within_ns);
        }
        match ghost {
            0.0 => assert!(report.readings().all(|(name, _)| name != "training.ghost")),
            _ => _ = report.assert_near("training.ghost", -12.0, 1.0),
        }
    }
}

#[test]
fn delays_are_read_within_5_ns_at_sd_under_noise_and_a_ghost() {
    assert_delays("training", "525i59.94", 13.5, 5.0);
}

#[test]
fn delays_are_read_within_half_a_nanosecond_at_hd_under_noise_and_a_ghost() {
    assert_delays("training", "1080i50", 74.25, 0.5);
}

#[test]
fn a_soft_channel_has_no_ghost_and_its_own_delay() {
    let sent = Capture::render("training -f 625i50 --frames 1");
    for (taps, samples) in [
        (&[0.25, 0.5, 0.25][..], 0.0),
        (
            &[1.0, 6.0, 15.0, 20.0, 15.0, 6.0, 1.0].map(|tap| tap / 64.0),
            0.0,
        ),
        (&[0.0, 0.5, 0.5], 0.5),
        (&[0.0, 0.75, 0.25], 0.25),
    ] {
        let report = sent
            .clone()
            .rows(|_, row| filtered(row, taps))
            .measure("training");
        report
            .assert_near("delay.y", samples * 1e3 / 13.5, 1.5)
            .assert_near("training.gain", 0.0, 0.5);
        assert!(report.readings().all(|(name, _)| name != "training.ghost"));
    }
    sent.codes(|_, code| 256.0 + code / 2.0)
        .measure("training")
        .assert_blames(&["luma gain is off by -50"]);
}

#[test]
fn one_line_on_another_pattern_gives_the_delays_too() {
    let capture = Capture::render("bars-75 --training 20 -f 625i50 --frames 1")
        .rows(|component, row| channel(row, [0.3, 0.4, 0.0][component], 0.0, 0.0));
    let report = capture.measure("bars-75 --training 20");
    report
        .assert_near("delay.y", 22.22, 0.3)
        .assert_near("delay.cb", 59.26, 0.6)
        .assert_near("patch.2", 0.0, 0.1)
        .assert_blames(&["Y is 22.2 ns late, Cb is"]);
}
