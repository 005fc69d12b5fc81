//! Notes where a stream's timecode does not count on by one frame.

use super::timecode::TimeAddress;
use crate::support::{ratio::Ratio, timecode::Timecode};

/// This many jumps are described, and the rest only counted.
const MOST_DESCRIBED: usize = 5;

#[derive(Default)]
pub struct TimecodeJumps {
    /// The last frame that had an address, and that address.
    last: Option<(u64, TimeAddress)>,
    described: Vec<String>,
    count: usize,
}

impl TimecodeJumps {
    /// A frame with no address is taken to have counted on.
    pub fn push(&mut self, frame: u64, address: Option<TimeAddress>, rate: Ratio) {
        let Some(address) = address else {
            return;
        };
        let Some((last_frame, last)) = self.last.replace((frame, address)) else {
            return;
        };
        let due = last.frame + frame.saturating_sub(last_frame);
        // A day without drop-frame has whole seconds of frames, and is longer than one with it.
        let whole_rate = Ratio::new((rate.to_f64().round() as u64).max(1), 1);
        let is_the_same =
            |rate| Timecode::of_frame(due, rate) == Timecode::of_frame(address.frame, rate);
        if is_the_same(rate) || is_the_same(whole_rate) {
            return;
        }
        self.count += 1;
        if self.count <= MOST_DESCRIBED {
            let by = address.frame as i64 - due as i64;
            self.described.push(format!(
                "timecode jumps in frame {frame}, from {last} to {address}: by {by:+} frames"
            ));
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.described.clone();
        if self.count > notes.len() {
            notes.push(format!("timecode jumps {} times in all", self.count));
        }
        notes
    }
}
