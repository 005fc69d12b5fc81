//! Follows a pattern that has been found, and gives each frame to all that measure it.

use super::{
    absence,
    delay::DelayMeter,
    findings::Findings,
    geometry::Geometry,
    identify::{self, PatternMatch},
    locate,
    meaning::CodeMeaning,
    picture_sums::PictureSums,
    pixels::{ExactCount, Inspector, Shown, Timing},
    replay::Replay,
    tiles::Leftovers,
    timeline::{Tears, Timeline},
};
use crate::video::picture::Picture;

/// With `--exact`, only this many of the frames that came back whole are measured as well. The rest
/// would add nothing.
const WHOLE_FRAMES_MEASURED: u64 = 4;

/// The place of the pattern, and the sums that apply to it. Its size does not grow.
pub struct Tracking {
    pub geometry: Geometry,
    /// The training pattern has neither, since only its delays are measured.
    pictures: Option<(PictureSums, Inspector)>,
    /// This is there if a training signal was sent, as a pattern or as one line.
    delay_meter: Option<DelayMeter>,
    /// This is there if the frames carry their numbers.
    timeline: Option<Timeline>,
    whole_frames: u64,
}

fn find_picture(
    replay: &Replay,
    captured: &Picture,
    got: &CodeMeaning,
) -> Result<PatternMatch, String> {
    let in_place = || {
        let picture = absence::damaged_copy(replay, captured, got)?;
        Some(PatternMatch::new(
            replay,
            picture,
            Geometry::SAME,
            captured,
            got,
        ))
    };
    // Overlays that have moved far from their rows look like another picture.
    let by_marks = || {
        let filling = Geometry::filling(&replay.signal, &got.signal);
        replay
            .pictures
            .iter()
            .enumerate()
            .find_map(|(picture, sent)| {
                let geometry = locate::by_marks(replay, &sent.picture, (captured, got), filling)?;
                Some(PatternMatch::new(replay, picture, geometry, captured, got))
                    .filter(|matched| matched.is_likely(got))
            })
    };
    let matched = match identify::find(replay, captured, got) {
        Ok(matched) => matched,
        Err(reason) => in_place().or_else(by_marks).ok_or(reason)?,
    };
    let pattern = &replay.pictures[matched.picture].picture;
    Ok(
        match locate::by_marks(replay, pattern, (captured, got), matched.geometry) {
            Some(geometry) => PatternMatch::new(replay, matched.picture, geometry, captured, got),
            None => matched,
        },
    )
}

impl Tracking {
    /// Finds the pattern and sets up its sums, or fails with what the picture has instead.
    pub fn find(replay: &Replay, captured: &Picture, got: &CodeMeaning) -> Result<Self, String> {
        let matched = (!replay.is_training).then(|| find_picture(replay, captured, got));
        let matched = matched.transpose()?;
        let geometry = match &matched {
            Some(matched) => matched.geometry,
            None => locate::by_borders(replay, captured, got),
        };
        let delay_meter = DelayMeter::new(replay, geometry, got);
        if replay.is_training
            && !delay_meter
                .as_ref()
                .is_some_and(|meter| meter.is_in(captured))
        {
            return Err(format!(
                "the picture has no training signal where {} has",
                replay.name()
            ));
        }
        let timeline = Timeline::new(replay, geometry, &got.signal)
            .filter(|timeline| replay.overlays.motion || timeline.counter.can_read(captured));
        let has_motion = timeline.is_some();
        Ok(Self {
            geometry,
            pictures: matched.map(|matched| {
                let inspector = Inspector::new(replay, geometry, got, has_motion);
                (
                    PictureSums::new(matched, replay, got, has_motion),
                    inspector,
                )
            }),
            delay_meter,
            timeline,
            whole_frames: 0,
        })
    }

    pub fn has_motion(&self) -> bool {
        self.timeline.is_some()
    }

    /// Notes a frame that may have been any one.
    pub fn skip(&mut self) {
        if let Some(timeline) = &mut self.timeline {
            timeline.counter.skip();
        }
    }

    /// Measures the capture's frame `number`, and gives `None` if it does not have the pattern.
    pub fn push(
        &mut self,
        replay: &Replay,
        number: u64,
        (captured, got): (&Picture, &CodeMeaning),
        tears: &mut Tears,
        mut exact: Option<&mut ExactCount>,
    ) -> Option<(Shown, Option<Leftovers>)> {
        let has_motion = self.has_motion();
        let whole = exact
            .as_mut()
            .filter(|_| self.whole_frames >= WHOLE_FRAMES_MEASURED);
        let whole = whole.and_then(|exact| exact.take_if_next(replay, captured));
        let picture = match whole {
            Some(picture) => picture,
            None => self.add_to_sums(replay, captured, got)?,
        };
        let pattern = &replay.pictures[picture].picture;
        let timing = match &mut self.timeline {
            Some(timeline) => timeline.push(replay, (number, pattern), (captured, got), tears),
            None => Timing::Unknown,
        };
        let shown = Shown {
            number,
            picture,
            timing,
        };
        if whole.is_some() {
            if let Some((_, inspector)) = &mut self.pictures {
                inspector.push_whole(number);
            }
            return Some((shown, None));
        }
        if let Some(exact) = exact {
            self.whole_frames += u64::from(exact.push(replay, has_motion, shown, captured));
        }
        let inspector = self.pictures.as_mut().map(|(_, inspector)| inspector);
        let leftovers = inspector.map(|inspector| inspector.push(replay, shown, captured));
        if let Some(row) = absence::row_of_tear(replay, captured, got, self.geometry) {
            tears.add(number, &format!("the picture changes at row {row}"));
        }
        Some((shown, leftovers))
    }

    /// Tells which picture of the loop a frame has, if any.
    fn add_to_sums(
        &mut self,
        replay: &Replay,
        captured: &Picture,
        got: &CodeMeaning,
    ) -> Option<usize> {
        let Some((sums, _)) = &mut self.pictures else {
            let has_signal = self.delay_meter.as_mut()?.push(captured);
            return has_signal.then(|| nearest_picture(replay, captured));
        };
        let Some(picture) = sums.push(captured, got) else {
            // It is kept out of the sums, and its pixels will show where it is damaged.
            return absence::damaged_copy(replay, captured, got)
                .filter(|_| self.geometry == Geometry::SAME);
        };
        if let Some(delay_meter) = &mut self.delay_meter {
            delay_meter.push(captured);
        }
        Some(picture)
    }

    /// Fails if a closer look shows that this is not the pattern after all.
    pub fn report_picture(
        &self,
        replay: &Replay,
        got: &CodeMeaning,
        findings: &mut Findings<'_>,
    ) -> Result<(), String> {
        if let Some((sums, inspector)) = &self.pictures {
            sums.report(replay, got, findings)?;
            inspector.report(findings);
        }
        if let Some(delay_meter) = &self.delay_meter {
            delay_meter.report(findings);
        }
        Ok(())
    }

    pub fn report_frames(&self, findings: &mut Findings<'_>) {
        if let Some(timeline) = &self.timeline {
            timeline.report(findings);
        }
    }

    pub fn report_bits(&self, findings: &mut Findings<'_>) {
        if let Some((_, inspector)) = &self.pictures {
            inspector.report_bits(findings);
        }
    }
}

/// Finds the picture of the loop whose luma codes most of the capture's are equal to.
fn nearest_picture(replay: &Replay, captured: &Picture) -> usize {
    /// A prime, so that the samples that are compared lie in every column.
    const STRIDE: usize = 101;
    let equal = |&picture: &usize| {
        let sent = replay.pictures[picture].picture.plane(0).samples();
        let pairs = sent.iter().zip(captured.plane(0).samples()).step_by(STRIDE);
        pairs.filter(|(sent, got)| sent == got).count()
    };
    (0..replay.pictures.len()).max_by_key(equal).unwrap_or(0)
}
