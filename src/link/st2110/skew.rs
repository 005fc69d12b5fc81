//! How far apart the two legs of a stream may be, by the classes of receiver in ST 2022-7.

use super::video::Rows;
use crate::video::signal::Signal;

/// From this bit rate up, class C takes less skew.
const HIGH_BIT_RATE: f64 = 270e6;

/// Gives each class with the skew that it takes, in seconds, the least first. `video` is the
/// stream's picture if it has one; no other stream has a high bit rate.
pub fn classes(video: Option<&Signal>) -> [(&'static str, f64); 4] {
    let is_high = video.is_some_and(|signal| bit_rate(signal) >= HIGH_BIT_RATE);
    let longest = if is_high { 0.15 } else { 0.45 };
    [("D", 150e-6), ("A", 0.01), ("B", 0.05), ("C", longest)]
}

/// Gives the skew that class C takes, in seconds.
pub fn longest(video: Option<&Signal>) -> f64 {
    let [.., (_, seconds)] = classes(video);
    seconds
}

fn bit_rate(signal: &Signal) -> f64 {
    let rows = Rows::of(signal);
    8.0 * (rows.height * rows.row_bytes()) as f64 * signal.format.frame_rate().to_f64()
}
