//! The signals for component links: ramps, bowtie, pulses, bursts and bits.

use std::{collections::BTreeSet, f64::consts::TAU};

use testcard::{Picture, PixelFormat};

use crate::common::*;

fn channel(picture: &Picture, y: u32, component: usize) -> Vec<u16> {
    row(picture, y)
        .iter()
        .map(|codes| codes[component])
        .collect()
}

fn extremes(codes: &[u16]) -> [u16; 2] {
    [*codes.iter().min().unwrap(), *codes.iter().max().unwrap()]
}

#[test]
fn the_limit_ramp_spans_every_legal_code_between_its_flats() {
    for (pixel, lowest, highest) in [
        ("yuv444p", 1, 254),
        ("yuv444p10le", 4, 1019),
        ("yuv444p12le", 16, 4079),
        ("gbrp10le narrow", 4, 1019),
    ] {
        let picture = play("ramp-limit", &format!("4320p60 {pixel}"));
        for component in 0..3 {
            let codes = BTreeSet::from_iter(channel(&picture, 0, component));
            assert_eq!(codes, BTreeSet::from_iter(lowest..=highest), "{pixel}");
        }
    }
    let line = row(&play("ramp-limit", "1080i50"), 0);
    let flats = [30, 90, 150, 1770, 1830].map(|x| line[x]);
    assert_eq!(
        flats,
        [[64, 512, 512], [64; 3], [4; 3], [1019; 3], [940, 960, 960]]
    );
}

#[test]
fn the_valid_ramps_join_their_colours_and_stay_in_gamut() {
    let picture = play("ramp-valid", "1080i50");
    let ends = [100, 500, 900].map(|y| [0, 1919].map(|x| picture.codes(x, y).unwrap()));
    assert_eq!(
        ends,
        [
            [[64, 512, 512], [940, 512, 512]],
            [[877, 64, 553], [127, 960, 471]],
            [[754, 615, 64], [250, 409, 960]]
        ]
    );
    let rgb = play("ramp-valid", "1080i50 gbrp10le narrow");
    for y in [100, 500, 900] {
        assert_eq!(extremes(row(&rgb, y).as_flattened()), [64, 940]);
    }
}

#[test]
fn the_shallow_ramp_rises_80_mv_and_its_rows_give_16_samples_to_every_code() {
    let one = play("ramp-shallow", "1080i50 yuv444p10le pedestal=25");
    assert_eq!(
        [0, 1].map(|component| extremes(&channel(&one, 0, component))),
        [[233, 333], [461, 563]]
    );
    for format in ["1080i50", "625i50"] {
        let picture = play("ramp-shallow", &format!("{format} yuv444p10le rows=on"));
        let mut seen = BTreeSet::new();
        for y in (0..picture.signal().format.height()).step_by(8) {
            for (codes, length) in runs(&row(&picture, y)) {
                assert_eq!((codes, length), ([codes[0]; 3], 16));
                seen.insert(codes[0]);
            }
        }
        assert_eq!(seen, BTreeSet::from_iter(4..=1019));
    }
}

#[test]
fn the_bowtie_has_500_and_502_khz_in_phase_in_the_middle() {
    for (format, clock_hz) in [("625i50", 13.5e6), ("1080i50", 74.25e6)] {
        let line = row(&play("bowtie", &format!("{format} yuv444p10le")), 0);
        for (x, codes) in line.iter().enumerate().take(line.len() - 10).skip(10) {
            let wave = |hz: f64| (TAU * hz * (x as f64 - line.len() as f64 / 2.0) / clock_hz).sin();
            let chroma = 512.0 + 224.0 * wave(502e3);
            assert_eq!(
                *codes,
                [502.0 + 219.0 * wave(500e3), chroma, chroma].map(|code| code.round() as u16)
            );
        }
    }
    // 20 ns, which is four marks, moves the null by 5 us.
    let marks = channel(&play("bowtie", "1080i50"), 1000, 0);
    assert_eq!(
        [960, 960 + 92, 960 + 371].map(|x| marks[x]),
        [940, 502, 721]
    );
}

#[test]
fn the_co_siting_pulse_is_one_sample_of_each_channel_at_one_place() {
    for (format, middle) in [("525i59.94", 360), ("1080i50", 960)] {
        let picture = play("co-siting", format);
        assert_eq!(
            runs(&channel(&picture, 0, 0)),
            [(64, middle), (502, 1), (64, middle - 1)]
        );
        assert_eq!(
            runs(&channel(&picture, 0, 1)),
            [(512, middle), (646, 2), (512, middle - 2)]
        );
        assert_eq!(
            runs(&channel(&picture, 0, 2)),
            [(512, middle), (781, 2), (512, middle - 2)]
        );
    }
}

#[test]
fn the_chroma_multiburst_has_its_frequencies_in_every_channel() {
    for (format, clock_mhz, frequencies) in [
        ("625i50", 13.5, &[0.5, 1.0, 1.5, 2.0, 2.75][..]),
        ("1080i50", 74.25, &[1.0, 3.0, 6.0, 9.0, 12.0, 15.0]),
    ] {
        let line = row(&play("multiburst-chroma", format), 0);
        let width = line.len() as f64;
        assert_eq!(
            [0.025, 0.075].map(|share| line[(share * width) as usize]),
            [[765, 781, 781], [239, 243, 243]]
        );
        let count = frequencies.len() as f64;
        for (index, mhz) in frequencies.iter().enumerate() {
            let length = 0.8 / count * width;
            let start = 0.1 * width
                + (index + 1) as f64 * 0.1 * width / (count + 1.0)
                + index as f64 * length;
            for x in (start as usize + 20..(start + length) as usize - 20).filter(|x| x % 2 == 0) {
                let level = 0.3 * (TAU * mhz / clock_mhz * (x as f64 - start)).sin();
                let due = [
                    502.0 + 876.0 * level,
                    512.0 + 896.0 * level,
                    512.0 + 896.0 * level,
                ];
                assert_eq!(
                    line[x],
                    due.map(|code| code.round() as u16),
                    "{format} {mhz}"
                );
            }
        }
    }
}

#[test]
fn the_modulated_pulse_has_one_envelope_in_all_channels() {
    for (options, peak_at, half_width_px) in [
        ("525i59.94", 180, 1.5625 * 13.5),
        ("625i50 duration=20T", 180, 27.0),
        ("1080i50", 480, 1.5625 * 74.25),
    ] {
        let line = row(&play("pulse-modulated", options), 0);
        assert_eq!(line[peak_at], [502, 763, 830]);
        for offset in (0..half_width_px as usize).step_by(2) {
            let share = (TAU / 4.0 * offset as f64 / half_width_px).cos().powi(2) / 700.0;
            let due = [
                64.0 + 876.0 * 350.0 * share,
                512.0 + 896.0 * 196.3 * share,
                512.0 + 896.0 * 248.1 * share,
            ];
            assert_eq!(
                [line[peak_at - offset], line[peak_at + offset]],
                [due.map(|code| code.round() as u16); 2]
            );
        }
    }
}

#[test]
fn bits_has_every_bit_both_ways_everywhere_and_no_two_bits_alike() {
    for pixel in PixelFormat::all() {
        let top = u16::MAX >> (16 - pixel.depth());
        let [picture, inverse] =
            ["off", "on"].map(|invert| play("bits", &format!("525i59.94 {pixel} invert={invert}")));
        for y in [0, 5, 243, 485] {
            let line = row(&picture, y);
            let opposite = |codes: &[u16; 3]| codes.map(|code| top - code);
            assert_eq!(row(&inverse, y), Vec::from_iter(line.iter().map(opposite)));
            for cells in line.chunks(8) {
                assert_eq!(cells[4], opposite(&cells[0]), "{pixel}");
            }
            for component in 0..3 {
                let history =
                    |bit| Vec::from_iter(line.iter().map(|codes| codes[component] >> bit & 1));
                assert_eq!(
                    BTreeSet::from_iter((0..pixel.depth()).map(history)).len() as u32,
                    pixel.depth()
                );
            }
        }
    }
}
