//! The sound of a capture. It travels in SDI, from a WAV file that the tests make by formula.

use std::f64::consts::TAU;

use crate::common::{capture::Report, *};

/// -20 dBFS.
const PEAK: f64 = 0.1;

fn sine(hz: f64, at: usize) -> f64 {
    PEAK * (TAU * hz * at as f64 / 48_000.0).sin()
}

/// Measures `frames` of a pattern whose sound is `sample(channel, number)`.
fn heard(
    pattern: &str,
    frames: usize,
    options: &str,
    sample: impl Fn(usize, usize) -> f64,
) -> Report {
    let folder = Folder::new();
    let format = hound::WavSpec {
        channels: 2,
        sample_rate: 48_000,
        bits_per_sample: 24,
        sample_format: hound::SampleFormat::Int,
    };
    let mut file = hound::WavWriter::create(folder.path("in.wav"), format).unwrap();
    for at in 0..2 * 2100 * frames {
        file.write_sample((sample(at % 2, at / 2) * 8_388_607.0).round() as i32)
            .unwrap();
    }
    file.finalize().unwrap();
    folder.run(&format!(
        "render {pattern} --frames {frames} --audio-from in.wav -o in.sdi"
    ));
    Report::of(&folder, &format!("in.sdi --pattern {pattern} {options}"))
}

#[test]
fn each_fault_of_a_channel_is_named() {
    let tones = |change: &dyn Fn(usize, usize, f64) -> f64| {
        let sample =
            |channel: usize, at: usize| change(channel, at, sine([1000.0, 440.0][channel], at));
        heard("flat -f 720p50", 10, "--tone 1000,440", sample)
    };
    let second = |change: &dyn Fn(usize, f64) -> f64| {
        tones(&|channel, at, own| if channel == 1 { change(at, own) } else { own })
    };
    second(&|_, own| own)
        .assert_passes("as sent")
        .assert_near("audio.level.2", -20.0, 0.01)
        .assert_near("audio.frequency.2", 440.0, 0.01)
        .assert_near("audio.channel.2", 2.0, 0.0);
    tones(&|channel, at, _| sine([440.0, 1000.0][channel], at))
        .assert_blames(&["channel 1 carries channel 2", "channel 2 carries channel 1"]);
    second(&|_, _| 0.0).assert_blames(&["channel 2 is silent"]);
    second(&|_, own| -own).assert_blames(&["channel 2 is inverted"]);
    second(&|_, own| own / 2.0).assert_blames(&["level of -26.0 dBFS"]);
    second(&|at, _| sine(440.44, at)).assert_blames(&["frequency of 440.4 Hz"]);
    second(&|at, own| if at == 4800 { own + 0.02 } else { own })
        .assert_blames(&["channel 2 has 1 click"]);
    second(&|at, own| if at < 5000 { own } else { sine(440.0, at + 3) })
        .assert_blames(&["channel 2 has 1 click"]);
    second(&|at, own| if (4000..5000).contains(&at) { 0.0 } else { own })
        .assert_blames(&["drop-outs"]);
}

#[test]
fn a_lossy_codec_may_settle_at_the_start_but_not_click() {
    let disturbed = |loss: f64, place: usize, size: f64| {
        heard("flat -f 720p50", 12, "--tone 1000", |_, at| {
            sine(1000.0, at) + loss * sine(7300.0, at) + if at == place { size * PEAK } else { 0.0 }
        })
    };
    let clicks = ["channel 1 has 1 click", "channel 2 has 1 click"];
    disturbed(0.002, 1400, 0.06).assert_passes("settling");
    disturbed(0.002, 1400, 0.3).assert_blames(&clicks);
    disturbed(0.002, 5000, 0.06).assert_blames(&clicks);
    disturbed(0.0, 1400, 0.06).assert_blames(&clicks);
}

#[test]
fn tones_that_nobody_described_must_still_be_alike() {
    let unknown = |gains: [f64; 2]| {
        heard("flat -f 720p50", 5, "", |channel, at| {
            gains[channel] * sine(997.0, at + 11)
        })
    };
    unknown([2.0, 2.0])
        .assert_passes("any level")
        .assert_near("audio.level.1", -13.98, 0.01);
    unknown([1.0, 0.0]).assert_blames(&["channel 2 is silent"]);
    unknown([1.0, -1.0]).assert_blames(&["channel 2 is inverted"]);
    unknown([0.0, 0.0]).assert_passes("no sound was asked for");

    let folder = Folder::new();
    folder.run("render flat -f 64x36p25 -o in.y4m");
    Report::of(&folder, "in.y4m --pattern flat --audio 2").assert_blames(&["no sound"]);
}

#[test]
fn idents_tell_channels_of_one_frequency_apart() {
    // Channel N breaks off N times, for an eighth of a second each.
    let ident = |breaks: usize, at: usize| {
        if at / 6000 % 2 == 1 && at / 12_000 < breaks {
            0.0
        } else {
            sine(1000.0, at)
        }
    };
    heard("flat -f 720p25", 20, "--channel-ident", |channel, at| {
        ident(channel + 1, at)
    })
    .assert_passes("in order");
    heard("flat -f 720p25", 20, "", |channel, at| {
        ident(2 - channel, at)
    })
    .assert_blames(&["channel 1 carries channel 2", "channel 2 carries channel 1"]);
}

#[test]
fn lip_sync_is_read_within_a_millisecond_at_every_rate() {
    for (format, rate) in [
        ("720p23.98", 24.0 / 1.001),
        ("720p25", 25.0),
        ("720p29.97", 30.0 / 1.001),
        ("720p50", 50.0),
        ("720p59.94", 60.0 / 1.001),
    ] {
        let period = (0.25f64 * rate).round();
        let pattern = format!("lipsync -f {format} --set period={:.4}", period / rate);
        for late_ms in [-30.0, 3.3, 41.0] {
            let report = heard(&pattern, period as usize + 4, "", |_, at| {
                let since = (at as f64 / 48_000.0 - late_ms / 1e3).rem_euclid(period / rate);
                if since < 1.0 / rate {
                    PEAK * (TAU * 1000.0 * since).cos()
                } else {
                    0.0
                }
            });
            report.assert_near("lipsync", late_ms, 1.0);
            assert_eq!(report.0["pass"], late_ms == 3.3, "{format}: {report}");
        }
    }
}
