//! A whole ULX3S from power-on, reached only through its pins.

use std::{path::PathBuf, sync::LazyLock};

use super::bench::{self, Bench, SyncTimes};
use crate::board::{image::Image, registers::*, tests::compiled_for};

static ULX3S: LazyLock<PathBuf> = LazyLock::new(|| bench::build("top", "top_bench", ""));

// The lamps, without the one that blinks.
const LOCKED_AND_PLAYING: u32 = 0b00011;
const HAS_HOST: u32 = 0b01000;
const FAILED: u32 = 0b10000;

/// These are CEA-861's times for 720p50 and 1080i50.
const SYNC_720P50: SyncTimes = SyncTimes {
    line: 1980,
    h_width: 40,
    v_lines: &[(0.0, 5.0)],
    is_negative: false,
};
const SYNC_1080I50: SyncTimes = SyncTimes {
    line: 2640,
    h_width: 44,
    v_lines: &[(0.0, 5.0), (562.5, 567.5)],
    is_negative: false,
};

const BITS_IN_A_MILLISECOND: u32 = 116;

fn lamps(bench: &Bench) -> u32 {
    bench.command('p', 0, 0)[1] & !0b100
}

fn bars() -> Image {
    compiled_for("bars-75", "720p50", Capacity::USUAL).unwrap()
}

#[test]
#[ignore = "needs Verilator"]
fn it_shows_bars_by_itself_and_then_what_a_host_loads() {
    let bench = Bench::start(&ULX3S, 0);
    bench.wait(BITS_IN_A_MILLISECOND);
    assert_eq!(lamps(&bench), LOCKED_AND_PLAYING);
    let period_fs = f64::from(bench.command('p', 0, 0)[0]);
    assert!((1e15 / period_fs - 74.25e6).abs() < 74.25, "{period_fs}");

    let mut host = bench.host_on_uart();
    assert_eq!(host.capacity.fixed_clock_hz, Some(74_250_000));
    assert_eq!(host.status.get(REAL_CLOCK_HZ), 74_250_000);
    let image = compiled_for("pulse-bar", "1080i50", host.capacity).unwrap();
    host.show(&image).unwrap();
    assert_eq!(lamps(&bench), LOCKED_AND_PLAYING | HAS_HOST);
    let swap_frame = host.status.get(SWAP_FRAME);
    assert!(swap_frame > 1 && host.status.is(CLOCK_LOCKED));
    bench.wait(40 * BITS_IN_A_MILLISECOND);

    let swaps = [(bars(), 1), (image, swap_frame)];
    bench.assert_played(&swaps, swap_frame, |image, clock, outputs| {
        let is_bars = std::ptr::eq(image, &swaps[0].0);
        let times = if is_bars { SYNC_720P50 } else { SYNC_1080I50 };
        times.assert_at(clock, outputs);
        assert_eq!(outputs.mark, clock < 64);
    });
}

#[test]
#[ignore = "needs Verilator"]
fn it_starts_from_any_state() {
    // Two lines of bars are enough here.
    let bars = bars();
    let first_lines = bars.lines(bars.runs_of(0)).take(2);
    let expected = crate::board::dac::Dac::lines(&bars, first_lines);
    for seed in 1..40 {
        let bench = Bench::start(&ULX3S, seed);
        bench.wait(BITS_IN_A_MILLISECOND / 2);
        assert_eq!(lamps(&bench), LOCKED_AND_PLAYING, "seed {seed}");
        let codes = bench.finish().map(|outputs| outputs.codes);
        assert!(
            codes.take(expected.len()).eq(expected.iter().copied()),
            "seed {seed}"
        );
    }
}

/// The released host does not ask for the board's clock, and so sends whatever it has.
#[test]
#[ignore = "needs Verilator"]
fn it_never_swaps_to_a_bank_for_another_clock_and_its_button_brings_bars_back() {
    let bench = Bench::start(&ULX3S, 50);
    bench.wait(BITS_IN_A_MILLISECOND);
    let mut host = bench.host_on_uart();
    let twin = Image {
        memory: vec![0],
        table: vec![0],
        clock_hz: 74_175_824,
        ..Image::default()
    };
    assert!(
        host.show(&twin)
            .unwrap_err()
            .message()
            .contains("plays on as before")
    );
    assert_eq!(host.status.get(CLOCK_HZ), 74_250_000);
    assert_eq!(host.status.get(SWAP_FRAME), 1);
    assert_eq!(lamps(&bench), LOCKED_AND_PLAYING | HAS_HOST | FAILED);

    bench.reset();
    bench.wait(BITS_IN_A_MILLISECOND);
    assert_eq!(lamps(&bench), LOCKED_AND_PLAYING);
    assert_eq!(host.poll().unwrap_err().message(), "the board was reset");
    assert_eq!(host.status.get(CRC), bars().crc());
}
