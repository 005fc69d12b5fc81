//! The core, loaded by the real host, against the model.

use std::{path::PathBuf, sync::LazyLock};

use proptest::{prelude::*, test_runner::TestRng};

use super::bench::{self, Bench, Outputs, SyncTimes};
use crate::board::{
    bus::Bus,
    image::*,
    registers::*,
    released_tests::recording,
    serial::Wire,
    tests::{CAPACITY_OF_85F, compiled, compiled_for, random},
};

static USUAL: LazyLock<PathBuf> = LazyLock::new(|| bench::build("core", "core_bench", ""));

fn start(program: &std::path::Path, seed: u8) -> Bench {
    let bench = Bench::start(program, seed);
    bench.reset();
    // A random state may have begun a byte on the UART.
    bench.wait(12);
    bench
}

/// A bit of the UART lasts 20.4 video clocks.
fn run(bench: &Bench, video_clocks: u32) {
    bench.wait(video_clocks / 20 + 5);
}

fn assert_mark_and_clock(image: &Image, clock: usize, outputs: Outputs) {
    assert_eq!(outputs.mark, clock == 0);
    assert_eq!(outputs.clock_hz, image.clock_hz, "at clock {clock}");
}

/// Any words and flags, in lines as short as the board allows and frames of as little as one line.
fn random_image(random: &mut TestRng) -> Image {
    let memory = Vec::from_iter((0..48).map(|_| random.next_u32()));
    let output = random.next_u32() & 0xFFF;
    let mut below = |limit: u32| random.next_u32() % limit;
    let frames = 1 + below(3);
    let runs_each = 1 + below(3);
    let line_length = 4 + below(3) * below(12);
    let first_step = frames * (1 + runs_each);
    let mut steps = Vec::new();
    let mut lines = Vec::new();
    for _ in 0..4 {
        lines.push(first_step + steps.len() as u32);
        let mut left = line_length;
        while left > 0 {
            let most = 1 + below(left);
            let length = 1 + below(most);
            steps.push(below(48 - length) | (length - 1) << LENGTH_SHIFT | (below(8) * HOLD));
            left -= length;
        }
        mark_last(&mut steps);
    }
    let mut table =
        Vec::from_iter((0..frames).map(|frame| entry(frames + frame * runs_each, 1 + below(3))));
    for _ in 0..frames {
        mark_last(&mut table);
        table.extend(
            (0..runs_each).map(|_| entry(lines[below(4) as usize], 1 + below(2) * below(4))),
        );
    }
    mark_last(&mut table);
    Image {
        memory,
        table: [table, steps].concat(),
        clock_hz: 1 + below(100_000_000),
        output,
        ..Image::default()
    }
}

#[test]
#[ignore = "needs Verilator"]
fn random_programs_equal_the_model_at_every_clock() {
    for seed in 0..16 {
        let mut bench = start(&USUAL, seed);
        let mut random = random(seed);
        bench.noise = (seed % 4 == 1).then_some((0, 701));
        let mut host = match seed % 4 {
            0 | 1 => bench.host_on_uart(),
            _ => bench.host_on_bridge(),
        };
        assert_eq!(host.capacity, Capacity::USUAL);
        let swaps = Vec::from_iter((0..10).map(|_| {
            let image = random_image(&mut random);
            host.show(&image).unwrap();
            assert_eq!(
                [CLOCK_HZ, CRC].map(|register| host.status.get(register)),
                [image.clock_hz, image.crc()]
            );
            (image, host.status.get(SWAP_FRAME))
        }));
        assert_eq!(host.traffic().retries > 0, bench.noise.is_some());
        run(&bench, 20_000);
        host.poll().unwrap();
        run(&bench, 2000);
        bench.assert_played(&swaps, host.status.get(FRAME), assert_mark_and_clock);
    }
}

/// Every frame is one line of four addresses, so that no list ever has time to spare.
#[test]
#[ignore = "needs Verilator"]
fn the_shortest_frames_and_steps_never_run_dry() {
    let bench = start(&USUAL, 0);
    let mut host = bench.host_on_bridge();
    let mut random = random(0);
    let lines: [&[u32]; 3] = [&[1, 1, 1, 1], &[4], &[1, 3]];
    let swaps = Vec::from_iter((0..24).map(|number| {
        let frames = 1 + number % 2;
        let mut table = Vec::from_iter((0..frames).map(|frame| entry(frames + frame, 1)));
        mark_last(&mut table);
        table.extend((0..frames).map(|_| entry(2 * frames, 1) | LAST));
        for length in lines[number as usize % 3] {
            table.push((random.next_u32() % 8) | (length - 1) << LENGTH_SHIFT);
        }
        mark_last(&mut table);
        let image = Image {
            memory: Vec::from_iter((0..12 + number).map(|_| random.next_u32())),
            table,
            clock_hz: 1 + number,
            ..Image::default()
        };
        host.show(&image).unwrap();
        (image, host.status.get(SWAP_FRAME))
    }));
    run(&bench, 2000);
    bench.assert_played(&swaps, host.status.get(FRAME), assert_mark_and_clock);
}

#[test]
#[ignore = "needs Verilator"]
fn whole_frames_of_multiburst_and_latched_bars_equal_the_model_across_a_swap() {
    let bench = start(&USUAL, 0);
    let mut host = bench.host_on_uart();
    let swaps = ["multiburst", "bars-75"].map(|name| {
        let image = compiled(name, &[]);
        host.show(&image).unwrap();
        (image, host.status.get(SWAP_FRAME))
    });
    assert_eq!([swaps[0].1, swaps[1].1], [1, 2]);
    run(&bench, 2904 * 1125);
    bench.assert_played(&swaps, 2, assert_mark_and_clock);
}

/// The times are those of CEA-861 for 480i, 576i and 576p, with 480i at twice its clock.
#[test]
#[ignore = "needs Verilator"]
fn standard_definition_has_negative_h_and_v_sync() {
    let cases: [(&str, usize, usize, &[_]); 3] = [
        ("525i59.94", 1716, 127, &[(3.0, 6.0), (265.5, 268.5)]),
        ("625i50", 864, 63, &[(0.0, 2.5), (312.5, 315.0)]),
        ("625p50", 864, 63, &[(0.0, 5.0)]),
    ];
    for (format, line, h_width, v_lines) in cases {
        let bench = start(&USUAL, 0);
        let image = compiled_for("bars-75", format, Capacity::USUAL).unwrap();
        bench.host_on_bridge().show(&image).unwrap();
        run(&bench, 1716 * 525);
        let times = SyncTimes {
            line,
            h_width,
            v_lines,
            is_negative: true,
        };
        bench.assert_played(&[(image, 1)], 1, |_, clock, outputs| {
            times.assert_at(clock, outputs)
        });
    }
}

#[test]
#[ignore = "needs Verilator"]
fn the_large_memory_plays_card() {
    let program = bench::build("large", "core_bench", "-GMEMORY_BITS=15 -GTABLE_BITS=14");
    let bench = start(&program, 0);
    let mut host = bench.host_on_bridge();
    assert_eq!(host.capacity, CAPACITY_OF_85F);
    let image = compiled_for("card", "1125i60", host.capacity).unwrap();
    host.show(&image).unwrap();
    run(&bench, 2904 * 1125);
    bench.assert_played(&[(image, 1)], 1, assert_mark_and_clock);
}

#[test]
#[ignore = "needs Verilator"]
fn a_wrong_crc_or_a_write_to_the_playing_bank_changes_nothing_and_a_reset_is_noticed() {
    let mut bench = start(&USUAL, 0);
    let image = random_image(&mut random(0));
    let mut host = bench.host_on_uart();
    host.show(&image).unwrap();
    bench.write(Capacity::USUAL.window(1, 0), &[0; 48]).unwrap();
    bench
        .write(MEMORY_WORDS, &[48, 10, image.crc(), 1, 0, 0x100 | SWAP])
        .unwrap();
    run(&bench, 20_000);
    host.poll().unwrap();
    assert!(host.status.is(MISMATCH) && host.status.get(DONE) == 0x100 | SWAP);
    let frames = host.status.get(FRAME);
    run(&bench, 2000);

    bench.reset();
    assert_eq!(host.poll().unwrap_err().message(), "the board was reset");
    let mut host = bench.host_on_uart();
    assert!(!host.status.is(PLAYING));
    host.show(&image).unwrap();
    assert!(host.status.is(PLAYING));
    bench.assert_played(&[(image, 1)], frames, assert_mark_and_clock);
}

#[test]
#[ignore = "needs Verilator"]
fn it_answers_the_released_host_as_the_released_board_did() {
    let mut bench = start(&USUAL, 0);
    let mut was_request = false;
    for exchange in recording()
        .iter()
        .filter(|exchange| !exchange.is_early_poll())
    {
        if was_request {
            run(&bench, 864 * 625 + 20_000);
        }
        bench.send(&exchange.request).unwrap();
        let answer = bench.command('i', 2000, 0);
        exchange.assert_answered(&Vec::from_iter(answer.into_iter().map(|byte| byte as u8)));
        was_request = exchange.is_request();
    }
}
