//! Time addresses, after SMPTE ST 12-1.

use std::fmt;

use super::ratio::Ratio;

/// The time address of a frame. It wraps after 24 hours.
///
/// At 29.97 and its multiples it is drop-frame, shown by a semicolon.
///
/// ```
/// let rate = "30000/1001".parse()?;
/// assert_eq!(testcard::Timecode::of_frame(1800, rate).to_string(), "00:01:00;02");
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timecode {
    /// This counts frame labels since midnight, the dropped ones included.
    label: u64,
    labels_per_second: u64,
    drop_frame: bool,
}

impl Timecode {
    /// The address of `frame`, where frame 0 is midnight.
    pub fn of_frame(frame: u64, frame_rate: Ratio) -> Self {
        let per_second = (frame_rate.to_f64().round() as u64).max(1);
        let drop_frame = frame_rate.denominator() == 1001 && per_second.is_multiple_of(30);
        // Two labels in 30 are skipped at the start of each minute but every tenth.
        let dropped = if drop_frame { per_second / 15 } else { 0 };
        let short_minute = 60 * per_second - dropped;
        let ten_minutes = 10 * short_minute + dropped;
        let frame = frame % (24 * 6 * ten_minutes);
        let short_minutes_begun =
            frame / ten_minutes * 9 + (frame % ten_minutes).saturating_sub(dropped) / short_minute;
        Self {
            label: frame + dropped * short_minutes_begun,
            labels_per_second: per_second,
            drop_frame,
        }
    }

    /// Gives hours, minutes, seconds and frames, and whether it is drop-frame.
    pub(crate) fn parts(self) -> ([u64; 4], bool) {
        let time = self.label / self.labels_per_second;
        (
            [
                time / 3600,
                time / 60 % 60,
                time % 60,
                self.label % self.labels_per_second,
            ],
            self.drop_frame,
        )
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([hours, minutes, seconds, frames], drop_frame) = self.parts();
        let mark = if drop_frame { ';' } else { ':' };
        let digits = if self.labels_per_second > 100 { 3 } else { 2 };
        write!(
            f,
            "{hours:02}:{minutes:02}:{seconds:02}{mark}{frames:0digits$}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_addresses() {
        for (rate, frame, address) in [
            ("29.97", 1799, "00:00:59;29"),
            ("29.97", 1800, "00:01:00;02"),
            ("29.97", 17_982, "00:10:00;00"),
            ("29.97", 107_892, "01:00:00;00"),
            ("29.97", 2_589_408, "00:00:00;00"),
            ("59.94", 3600, "00:01:00;04"),
            ("119.88", 7200, "00:01:00;008"),
            ("23.98", 1440, "00:01:00:00"),
            ("25", 90_024, "01:00:00:24"),
        ] {
            let rate = Ratio::parse_rate(rate).unwrap();
            assert_eq!(Timecode::of_frame(frame, rate).to_string(), address);
        }
    }

    #[test]
    fn drop_frame_equals_counting_and_skipping() {
        let labels = (0..21 * 60 * 30).map(|n| (n / 1800, n / 30 % 60, n % 30));
        let kept =
            labels.filter(|&(minute, second, frame)| minute % 10 == 0 || second > 0 || frame > 1);
        for (count, (minute, second, frame)) in kept.enumerate() {
            let timecode = Timecode::of_frame(count as u64, Ratio::new(30000, 1001));
            assert_eq!(
                timecode.to_string(),
                format!("00:{minute:02}:{second:02};{frame:02}")
            );
        }
    }
}
