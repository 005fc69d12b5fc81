//! Numbers as people write them, and the one rounding rule.

use super::error::{Error, Result};

/// Added before rounding, so that a value whose exact result is a half goes up even when binary
/// arithmetic left it a hair short. That error stays below 1e-10 at 16 bits.
pub const TIE_GUARD: f64 = 1e-9;

/// The largest whole number below which `f64` has no gaps.
pub const MAX_WHOLE: u64 = 1 << 53;

/// Rounds to nearest, halves up, as ITU-R BT.601, BT.709 and BT.2100 do.
pub fn round(value: f64) -> f64 {
    (value + 0.5 + TIE_GUARD).floor()
}

/// Reads a finite number: `13500000`, `13_500_000`, `13.5e6` or `0x3FF`.
pub fn parse(text: &str) -> Result<f64> {
    let digits = text.trim().replace('_', "");
    let value = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hex) => u32::from_str_radix(hex, 16).ok().map(f64::from),
        None => digits.parse::<f64>().ok(),
    };
    match value {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(Error::invalid(format!("{text:?} is not a finite number"))),
        None if digits.replace(',', ".").parse::<f64>().is_ok() => Err(Error::invalid(format!(
            "{text:?} is not a number; the decimal mark is a point, and thousands need no mark"
        ))),
        None => Err(Error::invalid(format!("{text:?} is not a number"))),
    }
}

/// Takes `value` as a whole number from `min` to `max`.
pub fn whole(value: f64, min: i64, max: i64) -> Result<i64> {
    if value.fract() == 0.0 && (min as f64..=max as f64).contains(&value) {
        Ok(value as i64)
    } else {
        let value = show(value);
        Err(Error::out_of_range(format!(
            "{value} is not a whole number from {min} to {max}"
        )))
    }
}

/// Writes a number for a message: no binary dust, and no endless digits.
pub fn show(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e15).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    ((value * 1e4).round() / 1e4 + 0.0).to_string()
}

/// Writes an address as IEEE does, as in 02-00-5E.
pub fn hex_pairs(bytes: &[u8]) -> String {
    Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02X}"))).join("-")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_the_same_number() {
        for text in [
            "13500000",
            "13.5e6",
            "13.5E+6",
            "13_500_000",
            " 13500000.0 ",
            "0xCDFE60",
        ] {
            assert_eq!(parse(text).unwrap(), 13_500_000.0, "{text}");
        }
    }

    #[test]
    fn only_finite_numbers_are_numbers() {
        for text in ["NaN", "inf", "-infinity", "1e999", "", "1,5"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_half_that_binary_arithmetic_left_short_still_goes_up() {
        assert_eq!(round(125.499_999_999_999_97), 126.0);
        assert_eq!(round(125.499_999), 125.0);
    }
}
