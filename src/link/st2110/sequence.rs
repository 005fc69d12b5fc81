//! Numbers a stream's packets in full, and counts those that are lost, repeated or out of order.

const WRAP_16: i64 = 1 << 16;

/// Gives each packet a number that never wraps. The legs of a stream share one of these.
#[derive(Default)]
pub struct Numberer {
    /// The stream has this many packets to a tick of its clock, or 0 if that is not known. Sixteen
    /// bits wrap in 0.3 s of 1080p50, and the stamp tells how often they have.
    pub packets_per_tick: f64,
    /// The highest number so far, and its stamp.
    newest: Option<(i64, u32)>,
    /// FFmpeg and GStreamer leave the upper half at 0, so it is trusted only once it is not.
    has_upper_half: bool,
}

impl Numberer {
    pub fn number(&mut self, sequence: u16, upper_half: Option<u16>, stamp: u32) -> i64 {
        self.has_upper_half |= upper_half.is_some_and(|upper| upper != 0);
        let long = u32::from(upper_half.unwrap_or(0)) << 16 | u32::from(sequence);
        let (newest, newest_stamp) = *self.newest.get_or_insert((long.into(), stamp));
        let number = if self.has_upper_half && upper_half.is_some() {
            newest + i64::from(long.wrapping_sub(newest as u32) as i32)
        } else {
            let ticks = stamp.wrapping_sub(newest_stamp) as i32;
            let expected = newest + (f64::from(ticks) * self.packets_per_tick) as i64;
            expected + i64::from(sequence.wrapping_sub(expected as u16) as i16)
        };
        if number > newest {
            self.newest = Some((number, stamp));
        }
        number
    }

    /// Forgets the numbers so far, for a sender that has started again.
    pub fn restart(&mut self) {
        self.newest = None;
        self.has_upper_half = false;
    }
}

/// Gives the upper half that a packet of this number should have.
pub fn upper_half_of(number: i64) -> u16 {
    number.div_euclid(WRAP_16) as u16
}

/// A packet is recognised as a repeat for this many packets after it, which is 1.2 s of 1080p50.
const WINDOW: i64 = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// It is the newest so far, and so many before it are missing.
    Newest {
        skipped: u64,
    },
    Late,
    Repeated,
}

pub struct Tally {
    pub packets: u64,
    pub repeated: u64,
    pub reordered: u64,
    /// The lowest number and the highest.
    span: Option<(i64, i64)>,
    distinct: u64,
    lost_before_restart: u64,
    /// Each of the latest numbers has a place here, which tells whether it has come.
    seen: Vec<bool>,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            packets: 0,
            repeated: 0,
            reordered: 0,
            span: None,
            distinct: 0,
            lost_before_restart: 0,
            seen: vec![false; WINDOW as usize],
        }
    }
}

impl Tally {
    pub fn push(&mut self, number: i64) -> Order {
        let place = |number: i64| number.rem_euclid(WINDOW) as usize;
        self.packets += 1;
        let (lowest, highest) = self.span.unwrap_or((number, number - 1));
        if number <= highest - WINDOW {
            self.reordered += 1;
            return Order::Late;
        }
        if number <= highest && self.seen[place(number)] {
            self.repeated += 1;
            return Order::Repeated;
        }
        if number - highest > WINDOW {
            self.seen.fill(false);
        } else {
            for missing in highest + 1..number {
                self.seen[place(missing)] = false;
            }
        }
        self.seen[place(number)] = true;
        self.span = Some((lowest.min(number), highest.max(number)));
        self.distinct += 1;
        if number <= highest {
            self.reordered += 1;
            return Order::Late;
        }
        Order::Newest {
            skipped: (number - highest - 1) as u64,
        }
    }

    pub fn lost(&self) -> u64 {
        let expected = self
            .span
            .map_or(0, |(lowest, highest)| highest - lowest + 1);
        self.lost_before_restart + expected as u64 - self.distinct
    }

    pub fn restart(&mut self) {
        self.lost_before_restart = self.lost();
        self.span = None;
        self.distinct = 0;
        self.seen.fill(false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_packet_is_not_lost_and_a_repeat_hides_no_loss() {
        let mut tally = Tally::default();
        for number in [11, 10, 12, 14, 13, 14, 17] {
            tally.push(number);
        }
        assert_eq!((tally.lost(), tally.reordered, tally.repeated), (2, 2, 1));
    }

    #[test]
    fn the_stamp_tells_how_often_sixteen_bits_wrapped_in_a_break() {
        let mut numberer = Numberer {
            packets_per_tick: 4320.0 / 1800.0,
            ..Numberer::default()
        };
        assert_eq!(numberer.number(100, Some(0), 0), 100);
        let a_second_later = 100 + 50 * 4320;
        assert_eq!(
            numberer.number(a_second_later as u16, Some(0), 90_000),
            a_second_later
        );
    }
}
