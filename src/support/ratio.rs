//! Exact ratios, for rates and aspects.

use std::{fmt, str::FromStr, time::Duration};

use super::{
    error::{Error, Result},
    number,
};

/// A positive fraction in lowest terms.
///
/// ```
/// let aspect: testcard::Ratio = "1920:1080".parse()?;
/// assert_eq!((aspect.numerator(), aspect.denominator()), (16, 9));
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ratio {
    numerator: u64,
    denominator: u64,
}

/// The whole rates that have a twin 1.001 times slower.
const SLOWED_RATES: [u64; 7] = [15, 24, 30, 48, 60, 120, 240];
/// A rate written to two decimal places is at most this far from the one that it stands for.
const RATE_ROUNDING: f64 = 0.007;

impl Ratio {
    pub(crate) fn new(numerator: u64, denominator: u64) -> Self {
        let common = num_integer::gcd(numerator, denominator);
        Self {
            numerator: numerator / common,
            denominator: denominator / common,
        }
    }

    /// The number above the line.
    pub fn numerator(self) -> u64 {
        self.numerator
    }

    /// The number below the line.
    pub fn denominator(self) -> u64 {
        self.denominator
    }

    /// The nearest floating-point number.
    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    pub(crate) fn times(self, numerator: u64, denominator: u64) -> Self {
        Self::new(self.numerator * numerator, self.denominator * denominator)
    }

    /// Reads a rate, taking `59.94` and its like as the ratios that they stand for.
    pub(crate) fn parse_rate(text: &str) -> Result<Self> {
        let written: Self = text.parse()?;
        let slowed = SLOWED_RATES.iter().map(|rate| Self::new(rate * 1000, 1001));
        let mut meant =
            slowed.filter(|rate| (rate.to_f64() - written.to_f64()).abs() < RATE_ROUNDING);
        Ok(meant.next().unwrap_or(written))
    }

    /// Writes a rate as format names do.
    pub(crate) fn rate_name(self) -> String {
        let rounded = [1e2, 1e3].map(|scale| ((self.to_f64() * scale).round() / scale).to_string());
        let exact = rounded
            .into_iter()
            .find(|text| Self::parse_rate(text).ok() == Some(self));
        exact.unwrap_or_else(|| format!("{}/{}", self.numerator, self.denominator))
    }

    /// Taken as a rate, it gives the seconds that one frame lasts.
    pub(crate) fn period(self) -> f64 {
        1.0 / self.to_f64()
    }

    /// Taken as a rate, it gives the whole frames nearest to `seconds`, at least one.
    pub(crate) fn frames_in(self, seconds: f64) -> u64 {
        number::round(seconds * self.to_f64()).clamp(1.0, number::MAX_WHOLE as f64) as u64
    }

    /// Taken as a rate, it gives the time from frame 0 to `frame`. No error builds up.
    pub(crate) fn time_of(self, frame: u64) -> Duration {
        let ticks = u128::from(frame) * u128::from(self.denominator);
        let rate = u128::from(self.numerator);
        let nanoseconds = (ticks % rate * 1_000_000_000).div_ceil(rate);
        Duration::from_secs((ticks / rate) as u64) + Duration::from_nanos(nanoseconds as u64)
    }

    /// Taken as a rate, it gives the frame in progress `elapsed` after frame 0 began.
    pub(crate) fn frame_at(self, elapsed: Duration) -> u64 {
        let ticks = elapsed.as_nanos() * u128::from(self.numerator);
        (ticks / (u128::from(self.denominator) * 1_000_000_000)) as u64
    }
}

impl FromStr for Ratio {
    type Err = Error;

    /// Reads `16:9`, `30000/1001` or `2.39`, to three decimal places.
    fn from_str(text: &str) -> Result<Self> {
        let thousandths = |part: &str| match (number::parse(part)? * 1e3).round() {
            value @ 1.0..=1e9 => Ok(value as u64),
            _ => Err(Error::out_of_range(format!(
                "{part:?} is not from 0.001 to 1000000"
            ))),
        };
        let (above, below) = text.split_once([':', '/']).unwrap_or((text, "1"));
        Ok(Self::new(thousandths(above)?, thousandths(below)?))
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.numerator, self.denominator)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_rates_mean_the_exact_ones() {
        for (text, exact, name) in [
            ("23.976", "24000:1001", "23.98"),
            ("23.98", "24000:1001", "23.98"),
            ("5.994e1", "60000:1001", "59.94"),
            ("30000/1001", "30000:1001", "29.97"),
            ("12.5", "25:2", "12.5"),
            ("100/3", "100:3", "100/3"),
        ] {
            let rate = Ratio::parse_rate(text).unwrap();
            assert_eq!(
                (rate.to_string().as_str(), rate.rate_name().as_str()),
                (exact, name)
            );
        }
    }

    #[test]
    fn frame_times_do_not_drift() {
        let rate = Ratio::new(30000, 1001);
        assert_eq!(
            rate.time_of(30_000_000_000),
            Duration::from_secs(1_001_000_000)
        );
        for frame in [1, 2, 1799, 53_000_000_001] {
            assert_eq!(rate.frame_at(rate.time_of(frame)), frame);
            assert_eq!(
                rate.frame_at(rate.time_of(frame) - Duration::from_nanos(1)),
                frame - 1
            );
        }
    }
}
