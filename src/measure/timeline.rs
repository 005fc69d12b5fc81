//! Tells which moment of the sent stream each frame shows, and finds the frames that show two.

use super::{
    box_row::BoxRow,
    findings::{Findings, counted},
    frames::{FieldsShown, FrameCounter},
    geometry::Geometry,
    meaning::CodeMeaning,
    pixels::Timing,
    replay::Replay,
    strip::{FieldLabel, frames_between},
};
use crate::{
    engine::{marks::FrameCode, overlay::Painter},
    video::{format::Format, picture::Picture, signal::Signal},
};

/// The box of a torn frame is looked for up to this many frames from the strip's.
const FURTHEST_TEAR: i64 = 8;
/// The frame number is taken to have wrapped up to this many times, which is 100 days at 60 Hz.
const MOST_WRAPS: u64 = 32;
/// The box is read on its top border, and one part in this many of its height from its top and foot, inside its border.
const BOX_MARGIN_ONE_IN: usize = 6;

/// The frames whose parts come from different moments.
#[derive(Default)]
pub struct Tears {
    count: u64,
    first: Option<String>,
    last: Option<u64>,
}

impl Tears {
    pub fn add(&mut self, frame: u64, how: &str) {
        // The box and the picture may both show the same tear.
        self.count += u64::from(self.last.replace(frame) != Some(frame));
        self.first
            .get_or_insert_with(|| format!("in frame {frame}, {how}"));
    }

    pub fn any(&self) -> bool {
        self.count > 0
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        if !findings.add("frames.torn", self.count as f64, "frames", "") {
            let first = self.first.as_deref().unwrap_or_default();
            findings.blame(format!(
                "tearing: {} torn; {first}",
                counted(self.count, "frame")
            ));
        }
    }
}

/// Why the box is not where the strip says.
#[derive(Clone, Copy)]
enum Elsewhere {
    Torn(i64),
    /// The frame number has wrapped so many times.
    Wrapped(u64),
    /// The picture was sent interlaced, and nobody has said so.
    Interlaced,
}

pub struct Timeline {
    pub counter: FrameCounter,
    geometry: Geometry,
    painter: Painter,
    /// These draw the box of each interlaced format that the capture may have been made from.
    twins: Vec<Painter>,
    /// The last frame's number, with the wraps that its strip does not show.
    last: Option<u64>,
    /// Once this is set, the overlays that move are no longer predicted.
    doubt: Option<&'static str>,
}

/// Gives the frame that a strip's `number` stands for, after the frame `last`.
fn unwrapped(last: Option<u64>, replay: &Replay, number: u64) -> u64 {
    match last {
        Some(last) => last.saturating_add_signed(frames_between(last, number)),
        None => replay.unwrapped(number),
    }
}

impl Timeline {
    /// Gives `None` if the format has no room for frame numbers.
    pub fn new(replay: &Replay, geometry: Geometry, got: &Signal) -> Option<Self> {
        let overlays = replay.overlays.clone().motion(true);
        let own = replay.signal.format;
        let is_twin = |format: &Format| {
            replay.is_format_assumed
                && own.scan().fields() < format.scan().fields()
                && (format.width(), format.height()) == (own.width(), own.height())
                && [format.frame_rate(), format.field_rate()].contains(&own.frame_rate())
        };
        let painter_of = |format| {
            Painter::new(
                &overlays,
                Signal {
                    format,
                    ..replay.signal
                },
            )
        };
        Some(Self {
            counter: FrameCounter::new(replay, geometry, got)?,
            geometry,
            painter: painter_of(own),
            twins: Format::all().filter(is_twin).map(painter_of).collect(),
            last: None,
            doubt: None,
        })
    }

    /// `pattern` is the picture of the loop that the capture's frame `number` has.
    pub fn push(
        &mut self,
        replay: &Replay,
        (number, pattern): (u64, &Picture),
        captured: (&Picture, &CodeMeaning),
        tears: &mut Tears,
    ) -> Timing {
        let is_first_field = |number: u64| {
            let (_, rows) = self.painter.box_at(0)?;
            let row = BoxRow::new(
                pattern,
                (rows.start + rows.end) / 2,
                self.geometry,
                captured,
            )?;
            let frame = unwrapped(self.last, replay, number);
            let [first, second] = [0, 1].map(|field| row.painted(&self.painter, 2 * frame + field));
            let is_first = row.is_nearer(&second, &first);
            (is_first || row.is_nearer(&first, &second)).then_some(is_first)
        };
        let shown = self.counter.push(captured.0, is_first_field);
        if self.counter.is_torn(captured.0) {
            tears.add(number, "the strip has two numbers");
            return Timing::Unknown;
        }
        let is_first = self.last.is_none();
        let timing = self.timing_of(replay, shown);
        if timing == Timing::Unknown || self.doubt.is_some() {
            return Timing::Unknown;
        }
        match self.look_for_box(replay, timing, is_first, pattern, captured) {
            None => return timing,
            Some(Elsewhere::Torn(frames)) => {
                let way = if frames < 0 { "behind" } else { "ahead of" };
                let frames = counted(frames.unsigned_abs(), "frame");
                tears.add(
                    number,
                    &format!("the upper part is {frames} {way} the foot"),
                );
            }
            Some(Elsewhere::Interlaced) => self.doubt = Some(SENT_INTERLACED),
            Some(Elsewhere::Wrapped(wraps)) => {
                self.last = self.last.map(|last| last + wraps * FrameCode::FRAMES);
                self.doubt = replay.overlays.timecode.then_some(WRAPPED);
            }
        }
        Timing::Unknown
    }

    fn timing_of(&mut self, replay: &Replay, shown: FieldsShown) -> Timing {
        let fields = replay.signal.format.scan().fields();
        let label = match shown {
            FieldsShown::Woven([label, _]) | FieldsShown::One(label) => label,
            FieldsShown::Unknown => return Timing::Unknown,
        };
        let frame = unwrapped(self.last, replay, label.frame);
        self.last = Some(frame);
        let instant_of = |own: FieldLabel| {
            let frame = frame.saturating_add_signed(frames_between(label.frame, own.frame));
            frame * fields + u64::from(own.is_first_field == Some(false))
        };
        match shown {
            FieldsShown::Woven(labels) => Timing::Sure(labels.map(instant_of)),
            _ if fields == 2 => Timing::Near(instant_of(label)),
            _ if label.is_first_field == Some(true) || !replay.is_format_assumed => {
                Timing::Sure([frame; 2])
            }
            _ => {
                self.doubt = Some(SENT_INTERLACED);
                Timing::Unknown
            }
        }
    }

    fn look_for_box(
        &self,
        replay: &Replay,
        timing: Timing,
        is_first: bool,
        pattern: &Picture,
        captured: (&Picture, &CodeMeaning),
    ) -> Option<Elsewhere> {
        let fields = replay.signal.format.scan().fields();
        let (_, rows) = self.painter.box_at(0)?;
        let margin = rows.len() / BOX_MARGIN_ONE_IN;
        let look_at = |y: usize| {
            let instant = match timing {
                Timing::Sure(instants) => instants[y % 2],
                Timing::Near(instant) => instant,
                Timing::Unknown => return None,
            };
            let row = BoxRow::new(pattern, y, self.geometry, captured)?;
            let at = |instant: u64| row.painted(&self.painter, instant);
            let torn = (-FURTHEST_TEAR..=FURTHEST_TEAR).filter_map(|frames| {
                let other = instant.checked_add_signed(frames * fields as i64)?;
                Some((Elsewhere::Torn(frames), at(other)))
            });
            let twins = self
                .twins
                .iter()
                .map(|twin| (Elsewhere::Interlaced, row.painted(twin, 2 * instant)));
            let wrapped = (1..=MOST_WRAPS).filter(|_| is_first).map(|wraps| {
                let later = instant + wraps * fields * FrameCode::FRAMES;
                (Elsewhere::Wrapped(wraps), at(later))
            });
            row.prefers(&at(instant), torn.chain(twins).chain(wrapped))
        };
        [rows.start + 1, rows.start + margin, rows.end - margin - 1]
            .into_iter()
            .find_map(look_at)
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        self.counter.report(findings);
        findings.report.notes.extend(self.doubt.map(str::to_owned));
    }
}

const SENT_INTERLACED: &str = "the picture seems to have been sent interlaced; give its format with -f, \
    or the rows of the box and the strip are not judged";
const WRAPPED: &str =
    "the frame number has wrapped, so the rows of timecode, the box and the strip are not judged";
