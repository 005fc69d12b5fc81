//! Times and RTP time stamps. Both count from the start of 1970 in TAI, with no random offset.

use std::time::Duration;

use crate::support::{ratio::Ratio, tai};

/// A time, or a span of it, in nanoseconds. A double would be 256 ns coarse today.
pub type Nanos = i64;

pub const MICROSECOND: Nanos = 1_000;
pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1_000_000_000;

/// Later times are taken as this one, in 2116, so that no sum of two can overflow.
const LATEST: Nanos = Nanos::MAX / 2;

/// The RTP clock of video and of ancillary data.
pub const VIDEO_CLOCK_HZ: u32 = 90_000;

pub fn nanos(time: Duration) -> Nanos {
    time.as_nanos().min(LATEST as u128) as Nanos
}

pub fn now() -> Nanos {
    nanos(tai::now())
}

pub fn in_microseconds(time: Nanos) -> f64 {
    time as f64 / MICROSECOND as f64
}

pub fn frame_start(frame: u64, rate: Ratio) -> Nanos {
    nanos(rate.time_of(frame))
}

/// Gives the frame whose start is nearest to `time`.
pub fn nearest_frame(time: Nanos, rate: Ratio) -> u64 {
    rate.frame_at(Duration::from_nanos(time.max(0) as u64) + rate.time_of(1) / 2)
}

/// Gives the stamp of a frame's first field, which is 0, or of its second.
pub fn video_stamp(frame: u64, field: usize, rate: Ratio) -> u32 {
    let fields = 2 * u128::from(frame) + field as u128;
    let ticks = fields * u128::from(rate.denominator()) * u128::from(VIDEO_CLOCK_HZ);
    (ticks / (2 * u128::from(rate.numerator()))) as u32
}

pub fn ticks_at(time: Nanos, clock_hz: u32) -> i64 {
    (i128::from(time) * i128::from(clock_hz)).div_euclid(SECOND.into()) as i64
}

pub fn time_of_ticks(ticks: i64, clock_hz: u32) -> Nanos {
    (i128::from(ticks) * i128::from(SECOND) / i128::from(clock_hz)) as Nanos
}

/// Gives the count of ticks nearest to `near` whose low 32 bits are `stamp`.
pub fn unwrap_stamp(stamp: u32, near: i64) -> i64 {
    near + i64::from(stamp.wrapping_sub(near as u32) as i32)
}

/// Gives the time nearest to `near` at which the RTP clock reads `stamp`.
pub fn time_of_stamp(stamp: u32, clock_hz: u32, near: Nanos) -> Nanos {
    time_of_ticks(unwrap_stamp(stamp, ticks_at(near, clock_hz)), clock_hz)
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIX_1_800_000_000: Nanos = (1_800_000_000 + 37) * SECOND;

    #[test]
    fn stamps_are_those_worked_out_by_hand() {
        let slow = Ratio::new(60_000, 1001);
        let after = slow.frame_at(Duration::from_nanos(UNIX_1_800_000_000 as u64)) + 1;
        assert_eq!(after, 107_892_110_110);
        assert_eq!(video_stamp(after, 0, slow), 2_426_859_637);
        assert_eq!(video_stamp(after + 1, 0, slow), 2_426_861_138);

        let fifty = Ratio::new(50, 1);
        assert_eq!(nearest_frame(UNIX_1_800_000_000, fifty), 90_000_001_850);
        assert_eq!(video_stamp(90_000_001_850, 0, fifty), 2_426_859_472);
        assert_eq!(ticks_at(UNIX_1_800_000_000, 48_000) as u32, 2_439_649_664);
    }

    #[test]
    fn a_stamp_gives_back_its_time_across_a_wrap() {
        for hours_off in [-6, 0, 6] {
            let near = UNIX_1_800_000_000 + hours_off * 3600 * SECOND;
            let time = time_of_stamp(2_426_859_472, VIDEO_CLOCK_HZ, near);
            assert_eq!(time, UNIX_1_800_000_000);
        }
    }
}
