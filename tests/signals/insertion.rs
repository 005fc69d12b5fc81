//! The insertion test lines, read in microseconds from 0H and in shares of white.

use std::f64::consts::TAU;

use crate::common::*;

/// NTC-7 counts in 128ths of a line.
const TICK_US: f64 = 858.0 / 13.5 / 128.0;

struct Line {
    codes: Vec<[u16; 3]>,
    /// The picture begins this many samples after 0H.
    start: f64,
}

impl Line {
    fn of(name: &str) -> Self {
        let (format, start) = if name.starts_with("ntc7") {
            ("525i59.94", 122.0)
        } else {
            ("625i50", 132.0)
        };
        let codes = row(
            &play("its", &format!("{format} yuv444p16le line={name}")),
            0,
        );
        Self { codes, start }
    }

    /// Gives luma, and the subcarrier from peak to peak with its angle from B-Y.
    fn at(&self, us: f64) -> [f64; 3] {
        let place = us * 13.5 - self.start;
        let [luma, cb, cr] = [0, 1, 2].map(|component| {
            let [before, after] =
                [0, 1].map(|next| f64::from(self.codes[place as usize + next][component]));
            (before + place.fract() * (after - before)) / 256.0
        });
        let u = (cb - 128.0) / 224.0 * 1.772 * 0.4921;
        let v = (cr - 128.0) / 224.0 * 1.402 * 0.8773;
        [
            (luma - 16.0) / 219.0,
            2.0 * u.hypot(v),
            v.atan2(u).to_degrees().abs(),
        ]
    }

    /// Holds luma (0) or chroma (1) to a level from each time on, and to half way at the time itself.
    #[track_caller]
    fn assert_steps(&self, part: usize, unit_us: f64, steps: &[(f64, f64)]) {
        let mut before = 0.0;
        for &(time, level) in steps {
            let us = time * unit_us;
            let settling_us = [0.35, 1.2][part];
            for (at, due, within) in [
                (us - settling_us, before, 1e-3),
                (us, (before + level) / 2.0, 0.02),
                (us + settling_us, level, 1e-3),
            ] {
                if at * 13.5 - self.start < 719.0 {
                    assert!(
                        (self.at(at)[part] - due).abs() < within,
                        "at {at} us: {:?}, not {due}",
                        self.at(at)
                    );
                }
            }
            before = level;
        }
    }

    #[track_caller]
    fn assert_pulse(&self, us: f64, half_width_us: f64, [luma, chroma]: [f64; 2]) {
        let peak = (us * 13.5).round();
        for sample in -(half_width_us * 13.5) as i32..=(half_width_us * 13.5) as i32 {
            let share = (TAU / 4.0 * f64::from(sample) / 13.5 / half_width_us)
                .cos()
                .powi(2);
            let found = self.at((peak + f64::from(sample)) / 13.5);
            assert!(
                (found[0] - luma * share).abs() < 1e-3 && (found[1] - chroma * share).abs() < 1e-3,
                "{us} us, {sample}: {found:?}"
            );
        }
    }

    #[track_caller]
    fn assert_burst(&self, start_us: f64, length_us: f64, mhz: f64, height: f64) {
        for sample in (start_us * 13.5) as usize + 8..((start_us + length_us) * 13.5) as usize - 8 {
            let us = sample as f64 / 13.5;
            let due = 0.5 + height / 2.0 * (TAU * mhz * (us - start_us - 0.5 / 13.5)).sin();
            assert!((self.at(us)[0] - due).abs() < 1e-3, "{mhz} MHz at {us} us");
        }
    }
}

#[test]
fn the_lines_of_j63_have_their_times_and_levels() {
    for name in ["17", "330"] {
        let line = Line::of(name);
        line.assert_steps(
            0,
            1.0,
            &[
                (12.0, 1.0),
                (22.0, 0.0),
                (40.0, 0.2),
                (44.0, 0.4),
                (48.0, 0.6),
                (52.0, 0.8),
                (56.0, 1.0),
                (62.0, 0.0),
            ],
        );
        line.assert_pulse(26.0, 0.2, [1.0, 0.0]);
    }
    Line::of("17").assert_pulse(32.0, 2.0, [0.5, 1.0]);
    Line::of("330").assert_steps(1, 1.0, &[(30.0, 0.4), (60.0, 0.0)]);
    assert_eq!(Line::of("330").at(32.0)[0], 0.0);

    let line = Line::of("18");
    line.assert_steps(
        0,
        1.0,
        &[(12.0, 0.8), (16.0, 0.2), (20.0, 0.5), (62.0, 0.0)],
    );
    for (index, mhz) in [0.5, 1.0, 2.0, 4.0, 4.8, 5.8].into_iter().enumerate() {
        line.assert_burst(24.0 + 6.0 * index as f64, 4.0, mhz, 0.6);
    }
    let line = Line::of("331");
    line.assert_steps(0, 1.0, &[(12.0, 0.5), (62.0, 0.0)]);
    line.assert_steps(
        1,
        1.0,
        &[(14.0, 1.0), (28.0, 0.0), (34.0, 0.6), (60.0, 0.0)],
    );
    assert_eq!(line.at(20.0)[2].round(), 60.0);
}

#[test]
fn the_lines_of_ntc_7_have_their_times_and_levels() {
    let line = Line::of("ntc7-composite");
    line.assert_steps(
        0,
        TICK_US,
        &[
            (24.0, 1.0),
            (60.0, 0.0),
            (92.0, 0.18),
            (98.0, 0.36),
            (104.0, 0.54),
            (110.0, 0.72),
            (116.0, 0.9),
            (124.0, 0.0),
        ],
    );
    line.assert_steps(1, TICK_US, &[(84.0, 0.4), (122.0, 0.0)]);
    line.assert_pulse(68.0 * TICK_US, 0.25, [1.0, 0.0]);
    line.assert_pulse(75.0 * TICK_US, 1.5625, [0.5, 1.0]);
    assert_eq!(line.at(50.0)[2].round(), 180.0);

    let line = Line::of("ntc7-combination");
    line.assert_steps(0, TICK_US, &[(24.0, 1.0), (32.0, 0.5), (124.0, 0.0)]);
    line.assert_steps(
        1,
        TICK_US,
        &[(92.0, 0.2), (100.0, 0.4), (108.0, 0.8), (120.0, 0.0)],
    );
    line.assert_burst(36.0 * TICK_US, 12.0 * TICK_US, 0.5, 0.5);
    for (index, mhz) in [1.0, 2.0, 3.0, 3.579_545, 4.2].into_iter().enumerate() {
        line.assert_burst(
            (48.0 + 8.0 * index as f64) * TICK_US,
            8.0 * TICK_US,
            mhz,
            0.5,
        );
    }
}
