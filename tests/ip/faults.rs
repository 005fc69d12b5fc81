//! Faults on request.

use std::collections::BTreeSet;

use super::packets::*;

const RUN: &str = "flat -f 320x180p50 --frames 50";
const PACKETS: usize = 50 * 120;

fn counts(faults: &str) -> [Vec<usize>; 2] {
    let video = to_port(&render(&format!("{RUN} {TWO_LEGS} {faults}")), VIDEO);
    let of_leg = |second| {
        video
            .iter()
            .filter(|packet| packet.is_second_leg() == second)
            .map(Packet::count)
            .collect()
    };
    [false, true].map(of_leg)
}

/// A twentieth of the packets is 300, give or take 17.
fn assert_a_twentieth(count: usize) {
    assert!((230..370).contains(&count), "{count}");
}

#[test]
fn the_legs_lose_their_shares_and_never_the_same_packet() {
    let [first, second] = counts("--lose 5%");
    assert_a_twentieth(PACKETS - first.len());
    assert_a_twentieth(PACKETS - second.len());
    assert_eq!(
        BTreeSet::from_iter(first.iter().chain(&second)).len(),
        PACKETS
    );
    assert_eq!(counts("--lose 0,0.05")[0].len(), PACKETS);
}

#[test]
fn packets_are_repeated_and_reordered_and_none_is_lost_by_that() {
    let [repeated, _] = counts("--repeat 5%");
    assert_a_twentieth(
        repeated
            .windows(2)
            .filter(|pair| pair[0] == pair[1])
            .count(),
    );
    let [mut reordered, _] = counts("--reorder 5%");
    assert_a_twentieth(
        reordered
            .windows(2)
            .filter(|pair| pair[0] > pair[1])
            .count(),
    );
    reordered.sort_unstable();
    assert!(reordered.into_iter().eq(0..PACKETS));
}

#[test]
fn a_seed_repeats_a_run() {
    let run = |seed: u32| {
        render(&format!(
            "{RUN} --lose 1% --repeat 1% --reorder 1% --seed {seed}"
        ))
    };
    assert!(run(7) == run(7) && run(7) != run(8));
}

#[test]
fn a_leg_is_skewed_either_way_or_cut_for_a_while() {
    for (skew, nanoseconds) in [("50ms", 50_000_000), ("-150us", -150_000)] {
        let packets = render(&format!("{RUN} {TWO_LEGS} --skew {skew}"));
        assert!(packets.is_sorted_by_key(|packet| packet.time));
        let (second, first): (Vec<_>, Vec<_>) =
            packets.into_iter().partition(Packet::is_second_leg);
        assert_eq!(first.len(), second.len());
        assert!(
            first
                .iter()
                .zip(&second)
                .all(|(one, other)| other.time as i64 - one.time as i64 == nanoseconds)
        );
    }
    let [first, second] = counts("--cut 1,200ms,400ms --cut 2,900ms");
    assert!(first.into_iter().eq((0..10 * 120).chain(20 * 120..PACKETS)));
    assert!(second.into_iter().eq(0..45 * 120));
}

#[test]
fn an_offset_moves_the_stamps_of_every_essence_and_no_packet() {
    let right = render(RUN);
    for (packet, offset) in right
        .iter()
        .zip(render(&format!("{RUN} --stamp-offset -2ms")))
    {
        let ticks = if packet.port == AUDIO { 96 } else { 180 };
        assert_eq!(
            (offset.time, offset.stamp()),
            (packet.time, packet.stamp().wrapping_sub(ticks))
        );
    }
}
