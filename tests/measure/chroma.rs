//! Chroma against luma, from the patterns that exist for that.

use std::f64::consts::PI;

use crate::common::capture::*;

/// Delays one component by so many of its samples, with a windowed sinc.
fn delayed(capture: Capture, delayed: usize, samples: f64) -> Capture {
    let taps = Vec::from_iter((-8..=8).map(|tap| {
        let x = PI * (f64::from(tap) - samples);
        x.sin() / x * (x / 9.0).cos().mul_add(0.5, 0.5)
    }));
    let sum: f64 = taps.iter().sum();
    let taps = Vec::from_iter(taps.iter().map(|tap| tap / sum));
    capture.rows(|component, row| {
        if component == delayed {
            filtered(row, &taps)
        } else {
            row.to_vec()
        }
    })
}

fn with_chroma_gain(capture: Capture, gain: f64) -> Capture {
    capture.codes(|component, code| {
        if component == 0 {
            code
        } else {
            512.0 + gain * (code - 512.0)
        }
    })
}

#[test]
fn the_bowtie_gives_each_channels_delay_from_luma() {
    for (format, ns_per_px) in [("625i50", 1e3 / 13.5), ("1080i50", 1e3 / 74.25)] {
        let sent = Capture::render(&format!("bowtie -f {format} --frames 1"));
        delayed(sent.clone(), 1, 20.0 / ns_per_px / 2.0)
            .measure("bowtie")
            .assert_near("delay.cb", 20.0, 0.3)
            .assert_near("delay.cr", 0.0, 0.2)
            .assert_blames(&["Cb is"]);
        delayed(sent, 0, 3.0 / ns_per_px)
            .measure("bowtie")
            .assert_near("delay.cr", -3.0, 0.2)
            .assert_passes("within the limit");
    }
}

#[test]
fn a_coloured_pulse_gives_the_gain_and_the_delay_of_chroma() {
    for (pattern, format, ns_per_px) in [
        ("pulse-modulated", "1080i50", 1e3 / 74.25),
        ("pulse-modulated", "525i59.94", 1e3 / 13.5),
        ("its", "625i50", 1e3 / 13.5),
        ("co-siting", "1080i50", 1e3 / 74.25),
    ] {
        let sent = Capture::render(&format!("{pattern} -f {format} --frames 1"));
        with_chroma_gain(sent.clone(), 0.9)
            .measure(pattern)
            .assert_near("chroma.gain", -10.0, 0.3)
            .assert_blames(&["chroma gain"]);
        let report = delayed(sent, 2, -0.3).measure(pattern);
        report.assert_near("chroma.delay", -0.6 * ns_per_px, 0.1 * ns_per_px);
        assert!(
            report
                .diagnosis()
                .iter()
                .any(|words| words.contains("ns early")),
            "{report}"
        );
    }
}

#[test]
fn the_chroma_multiburst_gives_the_response_of_each_channel() {
    let sent = Capture::render("multiburst-chroma -f 1080i50 --frames 1");
    let softened = sent.rows(|component, row| {
        if component == 2 {
            filtered(row, &[0.1, 0.8, 0.1])
        } else {
            row.to_vec()
        }
    });
    let report = softened.measure("multiburst-chroma");
    for (number, mhz) in (1..).zip([1.0, 3.0, 6.0, 9.0, 12.0, 15.0]) {
        let gain: f64 = 0.8 + 0.2 * (2.0 * PI * mhz / 37.125).cos();
        report
            .assert_near(&format!("gain.cr.{number}"), 20.0 * gain.log10(), 0.02)
            .assert_near(&format!("gain.cb.{number}"), 0.0, 0.0)
            .assert_near(&format!("gain.{number}"), 0.0, 0.0);
    }
    report.assert_blames(&["response of Cr"]);
}

#[test]
fn chroma_is_read_where_its_tag_says_that_it_is_sited() {
    let folder = crate::common::Folder::new();
    let sent = folder.run("render bowtie -f 1080p25 --pixel yuv420p --frames 1 -o -");
    let at = sent.windows(9).position(|tag| tag == b"C420mpeg2").unwrap();
    folder.write(
        "in.y4m",
        [&sent[..at], b"C420jpeg", &sent[at + 9..]].concat(),
    );
    Report::of(&folder, "in.y4m --pattern bowtie").assert_near("delay.cb", 0.5e3 / 74.25, 0.05);
}
