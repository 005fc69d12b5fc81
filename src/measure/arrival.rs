//! Tells when a new pattern has come through a device, whose latency nobody knows.

use super::{
    analyzer::Analyzer,
    limits::Limits,
    sent::Sent,
    strip::{self, frames_between},
};
use crate::{
    support::error::Result,
    video::{assumed::Assumed, picture::Picture},
};

/// Judging a frame takes far longer than reading its number, so one in this many is judged.
const JUDGED_ONE_IN: u64 = 8;
/// No device is this many frames behind, so an older number is another generator's.
const LONGEST_LATENCY: i64 = 3600;

/// What a frame says of the pattern that is awaited.
#[derive(PartialEq)]
pub enum Sighting {
    Arrived,
    /// It has a later number than the last, so the pattern is on its way.
    Approaching,
    NotYet,
}

/// Waits for the frames that were sent after `sent.near_frame`.
pub struct Arrival<'a> {
    sent: &'a Sent,
    limits: &'a Limits,
    newest: Option<u64>,
    unnumbered: u64,
    /// If this is set, no frame of an earlier setting can still come, and it is enough that the
    /// pattern is there.
    pub is_settled: bool,
}

impl<'a> Arrival<'a> {
    pub fn new(sent: &'a Sent, limits: &'a Limits) -> Self {
        Self {
            sent,
            limits,
            newest: None,
            unnumbered: 0,
            is_settled: false,
        }
    }

    /// A frame's number decides. One with no number has arrived if it passes by itself, so a frame
    /// of an earlier setting is never what a verdict begins with.
    pub fn look_at(&mut self, picture: &Picture, assumed: Assumed) -> Result<Sighting> {
        let mut buffer = None;
        let picture = picture.unpacked(&mut buffer);
        let format = self
            .sent
            .settings
            .format
            .filter(|_| self.sent.overlays.motion);
        if let Some((number, _)) = format.and_then(|format| strip::search(format, picture)) {
            // The very first frame is left out, since a device may hold it while its buffers fill.
            let ahead = frames_between(self.sent.near_frame, number);
            if ahead > 0 || self.is_settled {
                return Ok(Sighting::Arrived);
            }
            let is_newer = ahead > -LONGEST_LATENCY
                && self
                    .newest
                    .is_none_or(|newest| frames_between(newest, number) > 0);
            if is_newer {
                self.newest = Some(number);
            }
            return Ok(if is_newer {
                Sighting::Approaching
            } else {
                Sighting::NotYet
            });
        }
        let is_its_turn = self.unnumbered.is_multiple_of(JUDGED_ONE_IN);
        self.unnumbered += 1;
        if !is_its_turn {
            return Ok(Sighting::NotYet);
        }
        let mut alone = Analyzer::new(self.sent, *picture.signal(), assumed)?;
        alone.push(picture);
        let is_there = alone.has_cause_of_absence()
            || self.is_settled && alone.has_found_it()
            || alone.finish(&self.limits.optional()).report.pass;
        Ok(if is_there {
            Sighting::Arrived
        } else {
            Sighting::NotYet
        })
    }
}
