//! The instrument's sound.

use std::{f64::consts::TAU, io::Cursor};

use crate::common::{server::*, *};

/// The samples of each channel, as hound reads them.
fn channels(wav: Vec<u8>) -> Vec<Vec<i32>> {
    let mut reader = hound::WavReader::new(Cursor::new(wav)).unwrap();
    let spec = reader.spec();
    assert_eq!(
        [spec.sample_rate, spec.bits_per_sample.into()],
        [48_000, 24]
    );
    let samples = Vec::from_iter(reader.samples::<i32>().map(Result::unwrap));
    let count = usize::from(spec.channels);
    let channel = |first| samples.iter().copied().skip(first).step_by(count).collect();
    (0..count).map(channel).collect()
}

/// Whether the samples from number `first` on are those of a sine wave that began with sample 0.
fn is_sine(samples: &[i32], first: usize, frequency_hz: f64, level_dbfs: f64) -> bool {
    let peak = 8_388_607.0 * 10f64.powf(level_dbfs / 20.0);
    let is_right = |(number, &sample): (usize, &i32)| {
        let exact = peak * (TAU * frequency_hz * number as f64 / 48e3).sin();
        (f64::from(sample) - exact).abs() < 0.51
    };
    first < samples.len() && samples.iter().enumerate().skip(first).all(is_right)
}

#[cfg(unix)]
#[test]
fn the_tone_runs_through_changes_of_pattern_with_8008_samples_in_five_frames() {
    let folder = Folder::new();
    let mut server = Server::start(
        &folder,
        "-f 64x36p29.97 --tone 997,440 --output live.y4m --output tone.wav",
    );
    let mut scpi = server.connect();
    for pattern in ["ramp", "card", "zone-plate", "bounce", "bars-100"] {
        assert_eq!(scpi.ask(&format!(":PATT '{pattern}';*OPC?")), "1");
    }
    server.wait_for_frames("tone.wav", 6);
    terminate(&server.child);
    assert!(server.child.wait().unwrap().success());

    let frames = Y4m::new(&folder.read("live.y4m")[..]).count();
    let sound = channels(folder.read("tone.wav"));
    let of_the_rest: usize = [1602, 1601, 1602, 1601][..frames % 5].iter().sum();
    assert_eq!(sound[0].len(), frames / 5 * 8008 + of_the_rest);
    assert!(is_sine(&sound[0], 0, 997.0, -20.0));
    assert!(is_sine(&sound[1], 0, 440.0, -20.0));
}

#[test]
fn a_live_wav_holds_the_new_tone_and_opens_after_a_kill() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p25 --audio 3 --output tone.wav");
    let reply = server
        .connect()
        .ask(":AUD:FREQ 997;:AUD:LEV -18;:FETC:FRAM?");
    let changed: usize = reply.parse().unwrap();
    wait_until("more is written", || {
        server.output("tone.wav")["frames"].as_u64() > Some(changed as u64 + 3)
    });
    drop(server);
    let sound = channels(folder.read("tone.wav"));
    assert_eq!(sound.len(), 3);
    assert!(is_sine(&sound[2], changed * 1920, 997.0, -18.0));
}

#[test]
fn sound_that_is_off_is_silence_and_a_file_keeps_its_channels() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p25 --output tone.wav");
    let mut scpi = server.connect();
    let refusal = scpi.ask(":AUD:CHAN 8;:SYST:ERR?");
    assert!(
        refusal.starts_with("-221,") && refusal.contains("stays 2"),
        "{refusal}"
    );
    let changed: usize = scpi.ask(":AUD OFF;:FETC:FRAM?").parse().unwrap();
    wait_until("more is written", || {
        server.output("tone.wav")["frames"].as_u64() > Some(changed as u64 + 3)
    });
    drop(server);
    let sound = channels(folder.read("tone.wav"));
    assert!(is_sine(&sound[1][..1920], 0, 1000.0, -20.0));
    assert!(sound[1][changed * 1920..].iter().all(|&sample| sample == 0));
}
