//! Frequencies, amplitudes, widths and rise times, measured from the samples.

use std::f64::consts::{PI, TAU};

use crate::common::*;

/// One component of a row, as levels; chroma of 4:2:2 has one for each pair of pixels.
fn levels(pattern: &str, options: &str, y: u32, component: usize) -> Vec<f64> {
    let picture = play(pattern, options);
    let scale = f64::from(1 << (picture.signal().pixel.depth() - 8));
    let (zero, gain, step) = match component {
        0 => (16.0, 219.0, 1),
        _ => (128.0, 224.0, if options.contains("444") { 1 } else { 2 }),
    };
    row(&picture, y)
        .iter()
        .step_by(step)
        .map(|codes| (f64::from(codes[component]) / scale - zero) / gain)
        .collect()
}

/// The cycles per sample and the peak-to-peak size of the sine that best fits `samples`.
fn fit_sine(samples: &[f64], pedestal: f64) -> (f64, f64) {
    let fit = |frequency: f64| {
        let [mut ss, mut cc, mut sc, mut ys, mut yc] = [0.0; 5];
        for (n, y) in samples.iter().map(|y| y - pedestal).enumerate() {
            let (s, c) = (TAU * frequency * n as f64).sin_cos();
            ss += s * s;
            cc += c * c;
            sc += s * c;
            ys += y * s;
            yc += y * c;
        }
        let a = (ys * cc - yc * sc) / (ss * cc - sc * sc);
        let b = (yc * ss - ys * sc) / (ss * cc - sc * sc);
        (a * ys + b * yc, 2.0 * a.hypot(b))
    };
    let mut best = 0.25;
    let mut span = 0.245;
    for steps in [1000, 50, 50] {
        let candidates =
            (-steps..=steps).map(|step| best + span * f64::from(step) / f64::from(steps));
        best = candidates
            .map(|f| (f, fit(f).0))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap()
            .0;
        span /= f64::from(steps);
    }
    (best, fit(best).1)
}

/// Where, between samples `from` and `to`, the band-limited curve through them crosses `level`.
fn crossing(samples: &[f64], level: f64, mut from: f64, mut to: f64) -> f64 {
    let curve = |x: f64| {
        let weigh = |(n, y): (usize, &f64)| match x - n as f64 {
            d if d.abs() >= 20.0 => 0.0,
            0.0 => *y,
            d => {
                y * (PI * d).sin() / (PI * d)
                    * (0.42 + 0.5 * (PI * d / 20.0).cos() + 0.08 * (PI * d / 10.0).cos())
            }
        };
        samples.iter().enumerate().map(weigh).sum::<f64>()
    };
    let starts_below = curve(from) < level;
    for _ in 0..30 {
        let middle = (from + to) / 2.0;
        *(if (curve(middle) < level) == starts_below {
            &mut from
        } else {
            &mut to
        }) = middle;
    }
    from
}

/// The 10-90 % rise and the middle of the edge near sample `at`.
fn edge(samples: &[f64], at: usize) -> (f64, f64) {
    let before = samples[at - 12];
    let after = samples[at + 12];
    let [low, middle, high] = [0.1, 0.5, 0.9].map(|share| {
        crossing(
            samples,
            before + share * (after - before),
            at as f64 - 12.0,
            at as f64 + 12.0,
        )
    });
    (high - low, middle)
}

#[track_caller]
fn assert_near(what: &str, measured: f64, expected: f64, share: f64) {
    println!(
        "{what}: {measured:.5} for {expected:.5}, {:+.3} %",
        (measured / expected - 1.0) * 100.0
    );
    assert!(
        (measured / expected - 1.0).abs() <= share,
        "{what}: {measured} is not {expected}"
    );
}

#[test]
fn multiburst_has_its_frequencies_and_amplitude() {
    let high = [2.0, 10.9, 14.0, 19.6, 24.6, 30.0];
    let sd = [0.5, 1.0, 2.0, 3.0, 4.0, 5.75];
    for (options, clock_mhz, frequencies, swing) in [
        ("1125i60", 98.01, [2.0, 10.9, 14.0, 19.6, 24.6, 38.8], 0.7),
        ("1080i50", 74.25, high, 0.7),
        ("1080i59.94 level=low", 74.25 / 1.001, high, 0.35),
        (
            "720p60 band=low",
            74.25,
            [1.0, 2.0, 4.0, 6.0, 8.0, 10.0],
            0.7,
        ),
        ("1080p60", 148.5, high.map(|mhz| 2.0 * mhz), 0.7),
        ("2160p60", 594.0, high.map(|mhz| 8.0 * mhz), 0.7),
        ("1600x8p10", 74.25, high, 0.7),
        ("625i50", 13.5, sd, 0.7),
        ("525i59.94", 13.5, sd, 0.7),
        ("525p59.94", 27.0, sd.map(|mhz| 2.0 * mhz), 0.7),
    ] {
        let line = levels("multiburst", options, 0, 0);
        let width = line.len() as f64;
        assert_near(
            "flags",
            line[line.len() / 40] - line[line.len() * 3 / 40],
            swing,
            0.003,
        );
        for (index, mhz) in frequencies.into_iter().enumerate() {
            let start = width * (0.1 + (index + 1) as f64 / 70.0 + index as f64 * 2.0 / 15.0);
            let (frequency, amplitude) = fit_sine(
                &line[start as usize + 13..(start + width * 2.0 / 15.0) as usize - 13],
                0.5,
            );
            assert_near(
                &format!("{options} burst frequency"),
                frequency * clock_mhz,
                mhz,
                0.002,
            );
            assert_near(
                &format!("{options} burst amplitude"),
                amplitude,
                swing,
                0.01,
            );
        }
    }
}

#[test]
fn the_sweep_passes_each_marker_at_its_frequency() {
    let markers = levels("sweep", "1080i50", 0, 0);
    let sweep = levels("sweep", "1080i50", 540, 0);
    let marked = Vec::from_iter((0..1920).filter(|&x| markers[x] < 0.4));
    let middles = Vec::from_iter(
        marked
            .chunk_by(|a, b| a + 1 == *b)
            .map(|run| run[run.len() / 2]),
    );
    assert_eq!(middles.len(), 6);
    for (middle, mhz) in middles.into_iter().zip([5.0, 10.0, 15.0, 20.0, 25.0, 30.0]) {
        let (frequency, amplitude) = fit_sine(&sweep[middle - 14..middle + 14], 0.65);
        assert_near("sweep frequency", frequency * 74.25, mhz, 0.01);
        assert_near("sweep amplitude", amplitude, 0.7, 0.02);
    }
}

#[test]
fn the_diamond_rises_and_falls_in_straight_lines() {
    let line = levels("diamond", "", 0, 0);
    for (x, swing) in [(480, 0.5), (720, 0.75), (1200, 0.75), (1680, 0.25)] {
        assert_near(
            "diamond",
            fit_sine(&line[x - 14..x + 14], 0.5).1,
            swing,
            0.02,
        );
    }
}

#[test]
fn pulses_reach_the_bar_and_have_their_half_amplitude_width() {
    for (options, clock_mhz, nanoseconds) in [
        ("525i59.94", 13.5, 250.0),
        ("625i50", 13.5, 200.0),
        ("720p50", 74.25, 33.333),
        ("1080i59.94", 74.25 / 1.001, 33.333),
        ("1080p60", 148.5, 16.667),
        ("1125i60", 98.01, 33.333),
        ("1080i50 width=4T", 74.25, 66.667),
    ] {
        let line = levels("pulse-bar", options, 300, 0);
        let peak = line.len() / 5;
        assert_eq!((line[peak], line[line.len() * 3 / 5]), (1.0, 1.0));
        let [left, right] =
            [-6.0, 6.0].map(|side| crossing(&line, 0.5, peak as f64, peak as f64 + side));
        assert_near(
            &format!("{options} pulse width"),
            (right - left) / clock_mhz * 1e3,
            nanoseconds,
            0.02,
        );
    }
}

#[test]
fn a_1t_pulse_is_true_points_of_its_curve() {
    // cos^2(pi / 2 / 1.2375) is 0.0881, which is 77 codes.
    assert_eq!(
        luma(&row(&play("pulse-bar", "1080i50 width=1t"), 0))[382..=386],
        [64, 141, 940, 141, 64]
    );
}

#[test]
fn edges_have_the_stated_rise_at_every_level() {
    for (format, rise_px, within) in [
        ("1080i50", 4.0, 0.005),
        ("2160p50", 4.0, 0.005),
        ("1125i60", 5.28, 0.005),
        ("625i50", 2.025, 0.03),
    ] {
        let rises = [2, 10, 30, 75, 100, 109].map(|level| {
            let line = levels(
                "window",
                &format!("{format} yuv444p16le area=25 level={level}"),
                format.parse::<testcard::Format>().unwrap().height() / 2,
                0,
            );
            edge(&line, line.len() / 4).0
        });
        for rise in rises {
            assert_near(&format!("{format} rise"), rise, rise_px, within);
            assert_near("rise against another level", rise, rises[4], 0.002);
        }
    }
    let stated = one_line(
        r#"segments: {"e": Edge(from: "100%", to: "20%", rise: "100 ns")},"#,
        r#"Play("e")"#,
    );
    assert_near(
        "stated rise",
        edge(&levels(&stated, "1080i50", 0, 0), 960).0,
        7.425,
        0.01,
    );
}

#[test]
fn chroma_is_co_sited_and_has_its_own_bandwidth() {
    for (pixel, spacing) in [("yuv422p12le", 2), ("yuv420p10le", 2), ("yuv444p12le", 1)] {
        // Green to magenta, where all three components jump.
        let (_, luma_middle) = edge(&levels("bars-100", pixel, 0, 0), 960);
        assert!((luma_middle - 959.5).abs() < 0.01);
        for component in [1, 2] {
            let (rise, middle) = edge(&levels("bars-100", pixel, 0, component), 960 / spacing);
            assert_near("chroma rise in its own samples", rise, 4.0, 0.01);
            assert!(
                (middle * spacing as f64 - luma_middle).abs() < 0.02,
                "{pixel}: {middle}"
            );
        }
    }
}

#[test]
fn a_bare_frequency_is_in_hertz_however_it_is_written() {
    let burst = |frequency: &str| {
        let segments = format!(
            r#"segments: {{"b": Burst(level: 0.5, amplitude: 1, frequency: {frequency})}},"#
        );
        compile(&one_line(&segments, r#"Play("b")"#), "")
    };
    for spelling in [
        "13500000",
        "13_500_000",
        "13500000.0",
        r#""13.5 MHz""#,
        r#""13500kHz""#,
        r#""13.5e6""#,
    ] {
        assert_eq!(burst(spelling), burst("13.5e6"), "{spelling}");
    }
}
