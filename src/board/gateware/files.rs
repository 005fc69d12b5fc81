//! Holds the bitstreams' clocks and their bars to what the program needs and makes.

use std::{collections::BTreeSet, env, fmt::Write, fs};

use super::bench::gateware;
use crate::{
    board::{
        image::{Image, bitstream_name},
        registers::*,
        tests::compiled_for,
    },
    engine::analog::BoardTiming,
    video::format::Format,
};

/// Each bitstream starts with bars in one of these, which is progressive where its clock allows.
const FIRST_FORMATS: [&str; 8] = [
    "625i50",
    "625p50",
    "525p59.94",
    "1080i59.94",
    "720p50",
    "1125i60",
    "1080p59.94",
    "1080p60",
];

/// `ecp5/starter.v` has room for this many actions.
const MOST_ACTIONS: usize = 256;

fn clocks_of_all_formats() -> BTreeSet<u32> {
    let timings = Format::all().filter_map(|format| BoardTiming::of(format).ok());
    timings.map(BoardTiming::whole_clock_hz).collect()
}

/// The writes that show `image` after a reset, when bank 1 is idle, as `ecp5/starter.v` reads them.
fn script(format: &str, image: &Image) -> String {
    let request = image.request(SWAP);
    let writes: [(u32, &[u32]); 4] = [
        (6 << 29, &image.memory),
        (7 << 29, &image.table),
        (NEXT_H_SYNC, &image.separate_sync),
        (MEMORY_WORDS, &request),
    ];
    let mut text =
        format!("// bars-75 in {format}, written by `TESTCARD_UPDATE_DOCS=1 cargo test`.\n");
    let mut actions = 1;
    for (place, words) in writes {
        writeln!(text, "1{place:08x}").unwrap();
        for row in words.chunks(10) {
            let row = Vec::from_iter(row.iter().map(|word| format!("2{word:08x}")));
            writeln!(text, "{}", row.join(" ")).unwrap();
        }
        actions += 1 + words.len();
    }
    assert!(actions <= MOST_ACTIONS, "{format}");
    text + "000000000\n"
}

#[test]
fn every_clock_has_a_script_that_loads_todays_bars() {
    let mut clocks = BTreeSet::new();
    for format in FIRST_FORMATS {
        let image = compiled_for("bars-75", format, Capacity::USUAL).unwrap();
        clocks.insert(image.clock_hz);
        let path = gateware().join(format!("ecp5/bars/{}.hex", bitstream_name(image.clock_hz)));
        let made = script(format, &image);
        if env::var_os("TESTCARD_UPDATE_DOCS").is_some() {
            fs::write(&path, &made).unwrap();
        }
        let kept = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        assert!(kept == made, "run `TESTCARD_UPDATE_DOCS=1 cargo test`");
    }
    assert_eq!(clocks, clocks_of_all_formats());
}

#[test]
fn every_clock_is_built_under_the_name_that_the_host_gives_it() {
    let build = fs::read_to_string(gateware().join("build.py"))
        .unwrap()
        .replace('_', "");
    for hz in clocks_of_all_formats() {
        assert!(
            build.contains(&format!("\"{}\": {hz},", bitstream_name(hz))),
            "{hz}"
        );
    }
}

/// The limits are those of Lattice's data sheet FPGA-DS-02012.
#[test]
fn the_dividers_keep_both_plls_within_their_limits_and_each_clock_within_12_ppm() {
    let verilog = fs::read_to_string(gateware().join("ecp5/ecp5_board.v")).unwrap();
    let mut clocks = BTreeSet::new();
    for row in verilog.lines().filter(|line| line.contains("CLOCK_HZ ==")) {
        let row = row.replace('_', "").replace("8'd", "");
        let numbers = row
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|word| word.parse().ok());
        let [hz, before, times, after, second_times, second_after, ..] =
            numbers.collect::<Vec<f64>>()[..]
        else {
            panic!("{row}");
        };
        let mut frequency = 25e6 / before;
        for (times, after) in [(times, after), (second_times, second_after)] {
            assert!(
                frequency >= 10e6 && (400e6..=800e6).contains(&(frequency * times)),
                "{row}"
            );
            frequency *= times / after;
        }
        assert!((frequency / hz - 1.0).abs() < 12e-6, "{row}");
        clocks.insert(hz as u32);
    }
    assert_eq!(clocks, clocks_of_all_formats());
}
