//! The analogue signal, as `render --as dac` writes it.

use super::separator::*;
use crate::common::*;

const GREEN: usize = 1;
const BLACK_BURST: usize = 3;

fn assert_near(what: &str, value: f64, expected: f64, within: f64) {
    assert!(
        (value - expected).abs() <= within,
        "{what} is {value}, not {expected}"
    );
}

/// Times are in microseconds: the line, then line, equalising and broad pulses.
fn assert_interlaced_bi_level(
    format: &str,
    lines: f64,
    [line, sync, equalizing, broad]: [f64; 4],
    group: usize,
    first_broad: f64,
) {
    let analog = Analog::render(&format!("bars-100 -f {format} --frames 2"));
    let dips = analog.dips(GREEN);
    let kind = |dip: &Dip| {
        [sync, equalizing, broad]
            .iter()
            .position(|width| (dip.width - width).abs() < 0.01)
            .unwrap_or_else(|| panic!("{format}: {dip:?}"))
    };
    for dip in &dips {
        let halves = 2.0 * dip.start / line;
        assert_near(
            "a pulse's place in half lines",
            halves,
            halves.round(),
            1e-3,
        );
        assert!(kind(dip) > 0 || halves.round() % 2.0 == 0.0);
    }
    let whole = &dips[dips.iter().position(|dip| kind(dip) == 0).unwrap()..];
    let groups = runs(&Vec::from_iter(whole.iter().map(kind)));
    assert_eq!(
        groups[1..4],
        [(1, group), (2, group), (1, group)],
        "{format}"
    );
    assert_eq!(groups[5..8], groups[1..4]);
    // The fields begin half a frame apart, so one of them begins in mid-line.
    let fields = Vec::from_iter(
        whole
            .windows(2)
            .filter(|pair| kind(&pair[0]) == 1 && kind(&pair[1]) == 2)
            .map(|pair| pair[1].start / line),
    );
    assert_near("field 2", fields[0], first_broad - 1.0 + lines / 2.0, 1e-3);
    assert_near("field 1", fields[1], first_broad - 1.0 + lines, 1e-3);
    for channel in [0, 2, BLACK_BURST] {
        assert_eq!(format!("{:?}", analog.dips(channel)), format!("{dips:?}"));
    }
}

#[test]
fn bi_level_sync_has_the_timing_of_its_standard() {
    let line_525 = 1001.0 / 15.75;
    assert_interlaced_bi_level("525i59.94", 525.0, [line_525, 4.7, 2.3, 27.1], 6, 4.0);
    assert_interlaced_bi_level("625i50", 625.0, [64.0, 4.7, 2.35, 27.3], 5, 1.0);
    let line = 1e6 / 30.0 / 1125.0;
    assert_interlaced_bi_level(
        "1125i60",
        1125.0,
        [line_525, 4.7, 2.3, 27.1].map(|time| time * line / line_525),
        10,
        1.0,
    );
}

#[test]
fn progressive_standard_definition_has_one_broad_pulse_to_a_line() {
    for (format, broad) in [("525p59.94", 6), ("625p50", 5)] {
        let widths = Vec::from_iter(
            Analog::render(&format!("bars-75 -f {format} --frames 2"))
                .dips(GREEN)
                .iter()
                .map(|dip| dip.width > 20.0),
        );
        assert_eq!(
            runs(&widths).iter().rfind(|(is_broad, _)| *is_broad),
            Some(&(true, broad))
        );
    }
}

#[test]
fn tri_level_sync_has_the_timing_of_its_standard() {
    // In samples of the format: the line, half of the pulse, and the broad pulse.
    for (format, clock_hz, line, half, broad) in [
        ("1080i60", 74.25e6, 2200.0, 44.0, (132.0, 1012.0)),
        ("1080i50", 74.25e6, 2640.0, 44.0, (132.0, 1012.0)),
        ("1080p60", 148.5e6, 2200.0, 44.0, (132.0, 2112.0)),
        ("1080p24", 74.25e6, 2750.0, 44.0, (132.0, 2112.0)),
        ("720p59.94", 74.25e6 / 1.001, 1650.0, 40.0, (260.0, 1540.0)),
    ] {
        let analog = Analog::render(&format!("bars-75 -f {format} --frames 1"));
        let mut broad_at = Vec::new();
        let mut in_mid_line = Vec::new();
        let pitch = if format.contains('i') {
            line / 2.0
        } else {
            line
        };
        for dip in analog.dips(GREEN) {
            let [start, width] = [dip.start, dip.width].map(|time| time * clock_hz / 1e6);
            let lines = |px: f64| 1.0 + (px / pitch).round() * pitch / line;
            if width > 100.0 {
                assert_near("a broad pulse's start", start % pitch, broad.0, 0.05);
                assert_near("its end", start % pitch + width, broad.1, 0.05);
                broad_at.push(lines(start - broad.0));
            } else {
                assert_near("a pulse's start", start % pitch, pitch - half, 0.05);
                in_mid_line.extend(
                    Some(lines(start))
                        .filter(|line| line.fract() > 0.0)
                        .map(f64::floor),
                );
            }
        }
        if format.contains('i') {
            assert_eq!(
                broad_at,
                Vec::from_iter((2..12).chain(1127..1137).map(|half| f64::from(half) / 2.0))
            );
            assert_eq!(
                in_mid_line,
                Vec::from_iter((1..=6).chain(563..=568).map(f64::from))
            );
        } else {
            assert_eq!(
                (broad_at, in_mid_line),
                (vec![1.0, 2.0, 3.0, 4.0, 5.0], vec![])
            );
        }
        // 0H is the crossing of blanking, between -300 and +300 mV.
        let codes = analog.line(100, GREEN);
        let clocks = (analog.clock_hz / clock_hz).round() as usize;
        assert_eq!(
            [
                codes[codes.len() - 20 * clocks],
                codes[0],
                codes[20 * clocks]
            ],
            [0, 72, 144]
        );
        assert_eq!(codes.len() as f64, line * clocks as f64);
    }
}

#[test]
fn the_original_raster_has_its_picture_lines_and_its_burst() {
    let top = r#"Pattern(version: 1, lines: {"a": [Flat("white")], "b": [Flat("50%")]}, picture: [Rows("a", "1 px"), Rows("b")])"#;
    let folder = Folder::new();
    folder.write("top.ron", top);
    let analog = Analog::render(&format!(
        "{} -f 1125i60 --frames 1",
        folder.path("top.ron").display()
    ));
    assert_eq!(
        ["clock_hz", "samples_per_line", "lines"].map(|name| analog.figure(name)),
        [98_010_000, 2904, 1125]
    );
    let levels = Vec::from_iter((1..=1125).map(|line| analog.line(line, GREEN)[1300]));
    assert_eq!(
        runs(&levels),
        [
            (72, 37),
            (156, 521),
            (72, 41),
            (240, 1),
            (156, 520),
            (72, 5)
        ]
    );

    for line in [11, 100, 580] {
        let codes = analog.line(line, BLACK_BURST);
        let (cycles, swing) = strongest_sine(&codes[262..338], 0.25);
        assert_near("the burst's frequency", cycles, 0.25, 1e-4);
        assert_near("its swing", swing, 72.0, 0.5);
        assert_eq!(codes[..400], analog.line(line, GREEN)[..400]);
        assert!(codes[380..2880].iter().all(|&code| code == 72));
    }
    assert!(
        analog.line(7, BLACK_BURST)[200..1400]
            .iter()
            .all(|&code| code == 72)
    );
}

#[test]
fn every_burst_up_to_38_8_mhz_has_its_frequency_and_height() {
    let analog = Analog::render("multiburst -f 1125i60 --frames 1");
    let codes = analog.line(200, GREEN);
    for (index, megahertz) in [2.0, 10.9, 14.0, 19.6, 24.6, 38.8].into_iter().enumerate() {
        // The flags take 240 samples, and seven equal gaps part six bursts of 320.
        let start = 432 + 240 + (index + 1) * 240 / 7 + index * 320;
        let (cycles, swing) = strongest_sine(&codes[start + 16..start + 304], megahertz / 98.01);
        assert_near("a frequency", cycles * 98.01, megahertz, megahertz * 1e-3);
        assert_near("a swing", swing, 0.7 * 168.0, 0.6);
    }
    assert!(codes == analog.line(200, 0) && codes == analog.line(200, 2));
}

#[test]
fn a_doubled_clock_samples_the_pattern_twice_as_often() {
    let analog = Analog::render("multiburst -f 625i50 --frames 1");
    let analog_525 = Analog::render("multiburst -f 525i59.94 --frames 1");
    assert_eq!([analog.clock_hz, analog_525.clock_hz], [13.5e6, 27e6]);
    // The sixth burst is on pixels 614 to 710. Repeated samples would lose a fifth of its height.
    let (cycles, swing) = strongest_sine(
        &analog_525.line(100, GREEN)[2 * (122 + 622)..2 * (122 + 702)],
        5.75 / 27.0,
    );
    assert_near("the frequency", cycles * 27.0, 5.75, 0.005);
    assert_near("the swing", swing, 0.7 * 168.0, 0.6);
}

#[test]
fn latched_bars_have_their_level_on_each_channel_and_their_edges_together() {
    for (format, line, first, width) in [
        ("1125i60", 300, 432, 2400),
        ("1080i50", 300, 192, 1920),
        ("720p60", 300, 520, 2560),
        ("625i50", 100, 132, 720),
    ] {
        for (pattern, high) in [("bars-100", 240), ("bars-75", 198)] {
            let analog = Analog::render(&format!("{pattern} -f {format} --frames 1"));
            let channels = [0, 1, 2].map(|channel| analog.line(line, channel));
            for (bar, colour) in ["rgb", "rg", "gb", "g", "rb", "r", "b", ""]
                .into_iter()
                .enumerate()
            {
                for (codes, letter) in channels.iter().zip(['r', 'g', 'b']) {
                    let level = if colour.contains(letter) { high } else { 72 };
                    assert!(
                        codes[first + bar * width / 8..][24..width / 8 - 24]
                            .iter()
                            .all(|&code| code == level),
                        "{format} {colour}"
                    );
                }
            }
            // All three change between green and magenta. The area under an edge gives its place.
            for codes in &channels {
                let around = &codes[first + width / 2 - 20..][..40];
                let after: f64 = around
                    .iter()
                    .map(|&code| {
                        (f64::from(code) - f64::from(around[0]))
                            / (f64::from(around[39]) - f64::from(around[0]))
                    })
                    .sum();
                assert_near(
                    "an edge",
                    after,
                    if format == "720p60" { 20.5 } else { 20.0 },
                    0.05,
                );
                let steepest = around
                    .windows(2)
                    .map(|pair| pair[0].abs_diff(pair[1]))
                    .max()
                    .unwrap();
                assert!(
                    u32::from(steepest) * 4 <= u32::from(high - 72) + 4,
                    "the staircase is not filtered"
                );
            }
            assert!(
                analog.line(line, BLACK_BURST)[first - 4..first + width]
                    .iter()
                    .all(|&code| code == 72)
            );
        }
    }
}

#[test]
fn channel_switches_and_sync_delete_change_only_their_own_part() {
    let [usual, no_red, no_sync] = ["", "--off red", "--sync-delete"]
        .map(|option| Analog::render(&format!("multiburst -f 1125i60 --frames 1 {option}")));
    assert_eq!(no_red.line(100, 0), usual.line(100, BLACK_BURST));
    assert_eq!(no_red.line(100, GREEN), usual.line(100, GREEN));
    assert!((0..3).all(|channel| no_sync.dips(channel).is_empty()));
    assert!(
        no_sync.line(100, GREEN)[..420]
            .iter()
            .all(|&code| code == 72)
    );
    assert_eq!(
        no_sync.line(100, GREEN)[420..2850],
        usual.line(100, GREEN)[420..2850]
    );
    assert_eq!(no_sync.line(100, BLACK_BURST), usual.line(100, BLACK_BURST));
}

#[test]
fn frames_loop_on_the_board() {
    let levels = |arguments: &str| {
        let analog = Analog::render(&format!("bounce -f 625i50 {arguments}"));
        Vec::from_iter(
            analog
                .samples
                .chunks(864 * 625)
                .map(|frame| frame[864 * 100 + 400][GREEN]),
        )
    };
    assert_eq!(
        levels("--set dwell=0.08 --frames 6"),
        [139, 139, 223, 223, 139, 139]
    );
    // More frames than one entry of the table can count.
    assert_eq!(
        levels("--set dwell=100 --start-frame 2499 --frames 2"),
        [139, 223]
    );
    let analog = Analog::render("crosshatch-dots -f 625i50 --frames 3");
    let frames = Vec::from_iter(analog.samples.chunks(864 * 625));
    assert!(
        frames[0] == Analog::render("crosshatch -f 625i50 --frames 1").samples
            && frames[2] == frames[0]
    );
    assert!(frames[1] == Analog::render("dots -f 625i50 --frames 1").samples);
}

#[test]
fn the_signed_and_hex_forms_hold_the_same_samples() {
    let folder = Folder::new();
    let analog = Analog::render("bars-75 -f 625i50 --frames 1");
    folder.run("render bars-75 -f 625i50 --frames 1 --channel blue -o blue.s8");
    assert!(
        folder
            .read("blue.s8")
            .into_iter()
            .map(|byte| i32::from(byte as i8) + 128)
            .eq(analog.samples.iter().map(|sample| i32::from(sample[2])))
    );
    assert!(
        String::from_utf8(folder.read("blue.s8.json"))
            .unwrap()
            .contains("\"blank_code\": -56")
    );
    let hex = String::from_utf8(folder.run("render bars-75 -f 625i50 --as hex -o -")).unwrap();
    assert!(
        hex.lines()
            .map(|line| u32::from_str_radix(line, 16).unwrap().to_be_bytes())
            .eq(analog.samples)
    );
}

#[test]
fn what_the_board_cannot_play_is_refused_and_leaves_no_file() {
    let folder = Folder::new();
    folder.write(
        "red.ron",
        one_line(
            r#"segments: {"b": Burst(level: "50%", amplitude: "red * 50%", frequency: "12 MHz")},"#,
            r#"Play("b")"#,
        ),
    );
    for (code, arguments, words) in [
        (1, "bars-75 -f 2160p60", "no analogue raster"),
        (1, "bars-75 -f 720p24", "297 MHz, and the limit is 148.5"),
        (1, "zone-plate --set speed=1", "never repeats"),
        (1, "red.ron -f 1080i50", "12 MHz in colour would alias"),
        (2, "bars-75 --timecode", "cannot have timecode"),
        (2, "bars-75 --pixel v210", "do not apply"),
    ] {
        let said = folder.fail(code, &format!("render {arguments} -o out.dac"));
        assert!(said.contains(words), "{said}");
    }
    assert_eq!(folder.names(), ["red.ron"]);
}

#[test]
fn colour_at_the_edges_of_the_picture_leaves_sync_alone_where_the_porch_is_short() {
    for format in ["525i59.94", "625i50", "525p59.94", "625p50", "1125i60"] {
        let [black, red] = ["black", "red"].map(|color| {
            Analog::render(&format!("flat --set color={color} -f {format} --frames 1"))
        });
        for channel in 0..3 {
            let [plain, coloured] =
                [&black, &red].map(|analog| format!("{:?}", analog.dips(channel)));
            assert!(plain == coloured, "{format}, channel {channel}");
        }
    }
}
