//! Reads the frame number in each field, and counts what happened to the frames on their way.

use super::{
    findings::{Findings, counted},
    geometry::Geometry,
    replay::Replay,
    strip::{FieldLabel, Strip, frames_between},
};
use crate::{
    engine::marks::FrameCode,
    video::{picture::Picture, scan::Scan, signal::Signal},
};

/// This many repeats running are a freeze; a change of frame rate makes fewer.
const FREEZE: u64 = 3;
/// A frame up to this far behind the newest came out of order. One further back is a new start, as
/// when a file loops.
const FURTHEST_REORDERING: i64 = 15;
/// This share of the strip's rows is left out at its top, and as much at its foot.
const STRIP_MARGIN: f64 = 0.2;

/// Which fields a frame has.
#[derive(Clone, Copy)]
pub enum FieldsShown {
    /// The even and the odd rows of the sent picture each have a field, one after the other.
    Woven([FieldLabel; 2]),
    /// The frame was progressive, or has been made from this field and its neighbours.
    One(FieldLabel),
    Unknown,
}

/// Follows the frame numbers that `--motion` puts in the picture.
pub struct FrameCounter {
    strip: Strip,
    /// The capture's rows of the strip, in the order that its fields are shown.
    fields: [Vec<usize>; 2],
    /// Whether two fields were sent, and the capture has the same rows.
    is_interlaced: bool,
    /// Whether the capture says that it still has two fields.
    has_fields: bool,
    /// Whether the first field shown has the odd rows of the sent picture.
    is_odd_first: bool,
    /// This is there if each field has become a frame.
    field_rate: Option<FieldRate>,
    /// This is `None` until a number has been read.
    history: Option<History>,
    /// The last so many frames have all been repeats.
    repeats_running: u64,
    counts: Counts,
}

/// What the numbers read so far lead one to expect.
#[derive(Clone, Copy)]
struct History {
    /// The number that was read last.
    last: u64,
    /// The number that is furthest on. It differs from `last` after a frame out of order.
    newest: u64,
    /// This many frames since the last number had none.
    unread: u64,
}

/// What has come so far of the newest frame, when each of its fields becomes a frame.
#[derive(Default)]
struct FieldRate {
    last: Option<FieldLabel>,
    fields: u64,
    /// Whether the frame was watched from its start, which the capture's first may not have been.
    is_whole: bool,
}

/// Each count is one reading; `docs/measuring.md` defines them.
#[derive(Default)]
struct Counts {
    dropped: u64,
    repeated: u64,
    frozen: u64,
    reordered: u64,
    unreadable: u64,
    swapped: u64,
    lost: u64,
}

impl FrameCounter {
    /// Gives `None` if the format has no room for frame numbers.
    pub fn new(replay: &Replay, geometry: Geometry, got: &Signal) -> Option<Self> {
        let sent = replay.signal.format;
        let code = FrameCode::of(sent)?;
        // A capture that does not say it is interlaced is taken to have kept the field order.
        let scan = match got.format.scan() {
            Scan::Progressive => sent.scan(),
            stated => stated,
        };
        let rows = geometry
            .down
            .inside(&code.rows(), STRIP_MARGIN, got.height());
        let rows_of = |field| Vec::from_iter(rows.clone().filter(|&y| scan.field_of(y) == field));
        let has_fields = got.format.scan().fields() == 2;
        let was_interlaced = sent.scan().fields() == 2;
        let is_at_field_rate =
            was_interlaced && !has_fields && got.format.frame_rate() == sent.field_rate();
        let is_shifted = geometry.down.start.round() % 2.0 != 0.0;
        Some(Self {
            strip: Strip::new(code, geometry.across, got.width()),
            fields: [0, 1].map(rows_of),
            is_interlaced: was_interlaced && geometry.down.scale == 1.0,
            has_fields,
            is_odd_first: (scan.field_of(1) == 0) != is_shifted,
            field_rate: is_at_field_rate.then(FieldRate::default),
            history: None,
            repeats_running: 0,
            counts: Counts::default(),
        })
    }

    pub fn can_read(&self, picture: &Picture) -> bool {
        self.fields
            .iter()
            .any(|rows| self.strip.read(picture, rows).is_some())
    }

    /// Tells whether the top and the foot of the strip are of different frames.
    pub fn is_torn(&self, picture: &Picture) -> bool {
        let ends = [self.fields[0].first(), self.fields[0].last()];
        match ends.map(|row| self.strip.read(picture, &[*row?])) {
            [Some(top), Some(foot)] => top.frame != foot.frame,
            _ => false,
        }
    }

    /// Notes a frame that had no number, and so may have been any one.
    pub fn skip(&mut self) {
        if let Some(history) = &mut self.history {
            history.unread += 1;
        }
        if let Some(field_rate) = &mut self.field_rate {
            field_rate.is_whole = false;
        }
    }

    /// `is_first_field` tells which field of a numbered frame the picture is. The strip may not, since
    /// its field cell looks still to a de-interlacer, which then weaves it.
    pub fn push(
        &mut self,
        picture: &Picture,
        is_first_field: impl FnOnce(u64) -> Option<bool>,
    ) -> FieldsShown {
        let [first, second] = self
            .fields
            .each_ref()
            .map(|rows| self.strip.read(picture, rows));
        let Some(mut label) = first.or(second) else {
            self.counts.unreadable += 1;
            self.skip();
            return FieldsShown::Unknown;
        };
        if self.field_rate.is_some() {
            label.is_first_field = is_first_field(label.frame);
            self.count_field(label);
            return FieldsShown::One(label);
        }
        self.count_frame(label.frame);
        let fields = fields_between(first, second).filter(|_| self.is_interlaced);
        if let Some(fields) = fields {
            self.counts.swapped += u64::from(!(0..=1).contains(&fields));
            self.counts.lost += u64::from(fields == 0 && self.has_fields);
        }
        match (fields, second) {
            (Some(1), Some(second)) if self.has_fields && self.is_odd_first => {
                FieldsShown::Woven([second, label])
            }
            (Some(1), Some(second)) if self.has_fields => FieldsShown::Woven([label, second]),
            (Some(fields), _) if self.has_fields || !(0..=1).contains(&fields) => {
                FieldsShown::Unknown
            }
            _ => FieldsShown::One(label),
        }
    }

    /// Counts a frame of a de-interlacer that makes one of each field.
    fn count_field(&mut self, label: FieldLabel) {
        let Some(field_rate) = &mut self.field_rate else {
            return;
        };
        let last = field_rate.last.replace(label);
        if last.is_none_or(|last| last.frame != label.frame) {
            self.counts.lost += u64::from(field_rate.is_whole && field_rate.fields == 1);
            field_rate.is_whole = self.history.is_some_and(|history| history.unread == 0);
            field_rate.fields = 1;
            return self.count_frame(label.frame);
        }
        field_rate.fields += 1;
        match fields_between(last, Some(label)) {
            Some(..0) => self.counts.swapped += 1,
            Some(0) => self.count_repeat(),
            _ if field_rate.fields > 2 => self.count_repeat(),
            _ => {}
        }
    }

    fn count_frame(&mut self, number: u64) {
        let one_before = number + FrameCode::FRAMES - 1;
        let history = self.history.unwrap_or(History {
            last: one_before,
            newest: one_before,
            unread: 0,
        });
        let ahead = frames_between(history.newest, number);
        let is_late = (-FURTHEST_REORDERING..0).contains(&ahead);
        if frames_between(history.last, number) == 0 {
            self.count_repeat();
        } else if ahead > 0 {
            self.repeats_running = 0;
            self.counts.dropped += (ahead as u64 - 1).saturating_sub(history.unread);
        } else {
            self.repeats_running = 0;
            self.counts.reordered += 1;
            if is_late {
                // It was counted as dropped when it was passed over.
                self.counts.dropped = self.counts.dropped.saturating_sub(1);
            }
        }
        self.history = Some(History {
            last: number,
            newest: if is_late { history.newest } else { number },
            unread: 0,
        });
    }

    fn count_repeat(&mut self) {
        self.repeats_running += 1;
        self.counts.repeated += 1;
        if self.repeats_running == FREEZE {
            self.counts.frozen += FREEZE;
        } else if self.repeats_running > FREEZE {
            self.counts.frozen += 1;
        }
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        let counts = &self.counts;
        let mut add = |name: &str, count: u64, words: &str| {
            if !findings.add(name, count as f64, "frames", "") {
                findings.diagnose(format!("{} {words}", counted(count, "frame")));
            }
        };
        // With no number read, the other counts would be made up.
        let has_numbers = self.history.is_some();
        if has_numbers {
            add("frames.dropped", counts.dropped, "dropped");
            add("frames.repeated", counts.repeated, "repeated");
            add("frames.frozen", counts.frozen, "frozen");
            add("frames.reordered", counts.reordered, "out of order");
        }
        add(
            "frames.unreadable",
            counts.unreadable,
            "without a readable frame number",
        );
        if !has_numbers || !self.is_interlaced && self.field_rate.is_none() {
            return;
        }
        let lost = if self.has_fields {
            "with one field twice"
        } else {
            "with a field missing"
        };
        let faults = [
            ("fields.lost", counts.lost, lost),
            (
                "fields.swapped",
                counts.swapped,
                "with swapped fields: they come in the wrong order",
            ),
        ];
        for (name, count, words) in faults {
            if !findings.add(name, count as f64, "frames", "") {
                findings.blame(format!("{} {words}", counted(count, "frame")));
            }
        }
    }
}

/// Counts from one field to another, if both can be told.
fn fields_between(from: Option<FieldLabel>, to: Option<FieldLabel>) -> Option<i64> {
    let from = from?;
    let to = to?;
    let within_frames = i64::from(from.is_first_field?) - i64::from(to.is_first_field?);
    Some(2 * frames_between(from.frame, to.frame) + within_frames)
}
