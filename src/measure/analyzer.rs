//! Takes a capture frame by frame, and gives the verdict on it.

use super::{
    absence, evidence,
    exhibit::Exhibit,
    findings::{Findings, Verdict, counted},
    geometry::Geometry,
    guess,
    limits::Limits,
    meaning::CodeMeaning,
    pace::Pace,
    pixels::{ExactCount, SentFrame, Shown, Timing, bits::BitCheck},
    placement,
    replay::Replay,
    sent::Sent,
    sound::Listener,
    tiles::Leftovers,
    timeline::Tears,
    tracking::Tracking,
};
use crate::{
    audio::Audio,
    support::error::{Error, Result},
    video::{assumed::Assumed, frame::Frame, picture::Picture, signal::Signal},
};

/// The pattern is looked for in each of the first so many frames, and then in one of every so many.
const SEARCH_INTERVAL_FRAMES: u64 = 10;

/// Why no frame has had the pattern.
enum Absence {
    NotFound(String),
    /// It is there, and these words say what has been done to it.
    Changed(&'static str),
    FaultyBits(BitCheck),
}

/// How many frames there have been of each kind.
#[derive(Default)]
struct Counts {
    /// This has the skipped ones too, so it is the place of the next frame in the capture.
    arrived: u64,
    measured: u64,
    /// These were black, and came before any other.
    black: u64,
    foreign: u64,
    first_foreign: Option<u64>,
    skipped: u64,
    /// These had packets missing. It is `None` if the source cannot tell.
    incomplete: Option<u64>,
    first_incomplete: Option<u64>,
}

/// Judges one capture against one pattern.
pub struct Analyzer {
    sent: Sent,
    /// The capture's signal as its source gives it.
    stated: Signal,
    assumed: Assumed,
    replay: Replay,
    got: CodeMeaning,
    /// This is `None` until a frame has had the pattern.
    tracking: Option<Tracking>,
    absence: Absence,
    counts: Counts,
    tears: Tears,
    exact: Option<ExactCount>,
    listener: Listener,
    /// Whoever reads a live input tells this when each frame arrives.
    pub pace: Pace,
    /// Whether the verdict is to have pictures.
    pub wants_exhibit: bool,
    exhibit: Option<Exhibit>,
    /// A capture that is not unpacked as it comes is unpacked into this.
    unpack_buffer: Option<Picture>,
}

impl Analyzer {
    /// Prepares for a capture of `signal`, of which the source did not state what is `assumed`.
    pub fn new(sent: &Sent, signal: Signal, assumed: Assumed) -> Result<Self> {
        let replay = Replay::new(sent, &signal)?;
        if assumed.presence && !sent.overlays.motion && replay.looks_like_a_stand_in() {
            return Err(Error::conflict(format!(
                "a capture device may show bars or a flat field of its own when it has no signal, \
                 and {} could pass so; send it with --motion, and measure with that too",
                replay.pattern.name()
            )));
        }
        Ok(Self {
            sent: sent.clone(),
            stated: signal,
            assumed,
            got: CodeMeaning::of_capture(signal, assumed, &replay.signal),
            tracking: None,
            absence: Absence::NotFound("the input has no frames".to_owned()),
            counts: Counts::default(),
            tears: Tears::default(),
            exact: sent.is_exact.then(ExactCount::default),
            listener: Listener::new(&sent.sound, &replay),
            pace: Pace::new(signal.format.frame_rate()),
            wants_exhibit: false,
            exhibit: None,
            unpack_buffer: None,
            replay,
        })
    }

    pub fn has_found_it(&self) -> bool {
        self.counts.measured > 0
    }

    /// Tells whether the pattern has come, but so changed that it cannot be measured.
    pub fn has_cause_of_absence(&self) -> bool {
        !matches!(self.absence, Absence::NotFound(_))
    }

    /// Notes a frame that arrived and was not looked at.
    pub fn skip(&mut self) {
        self.counts.arrived += 1;
        self.counts.skipped += 1;
        self.listener.skip();
        if let Some(tracking) = &mut self.tracking {
            tracking.skip();
        }
    }

    /// Takes the next picture, in any layout. One of another size or sampling than the capture's
    /// counts as not having the pattern.
    pub fn push(&mut self, picture: &Picture) {
        self.push_with_sound(picture, &Audio::default());
    }

    /// The same, with its sound.
    pub fn push_frame(&mut self, frame: &Frame) {
        if let Some(is_whole) = frame.is_whole {
            *self.counts.incomplete.get_or_insert(0) += u64::from(!is_whole);
            if !is_whole {
                self.counts
                    .first_incomplete
                    .get_or_insert(self.counts.arrived);
            }
        }
        self.push_with_sound(&frame.picture, &frame.audio);
    }

    fn push_with_sound(&mut self, picture: &Picture, audio: &Audio) {
        let mut unpack_buffer = self.unpack_buffer.take();
        let shown = self.look_at(picture.unpacked(&mut unpack_buffer));
        self.unpack_buffer = unpack_buffer;
        if self.tracking.is_some() {
            let time = self.counts.arrived as f64 / self.got.signal.format.frame_rate().to_f64();
            self.listener.push(time, shown, audio);
        }
        self.counts.arrived += 1;
    }

    /// Judges an unpacked picture, and tells which picture of the loop it has.
    fn look_at(&mut self, picture: &Picture) -> Option<usize> {
        let own = picture.signal();
        let expected = &self.got.signal;
        let number = self.counts.arrived;
        if own.size_of(0) != expected.size_of(0) || !own.pixel.same_samples(expected.pixel) {
            let words = format!(
                "the picture is {}, not {}",
                own.summary(),
                expected.summary()
            );
            self.absence = Absence::NotFound(words);
            return self.count_foreign();
        }
        if self.tracking.is_none() {
            if self.counts.foreign == 0 && !self.replay.has_black && self.got.is_black(picture) {
                self.absence =
                    Absence::NotFound("the picture is black; there may be no signal".to_owned());
                self.counts.black += 1;
                self.keep_exhibit(None, picture, None);
                return None;
            }
            let tries = number - self.counts.black;
            if tries < SEARCH_INTERVAL_FRAMES || tries.is_multiple_of(SEARCH_INTERVAL_FRAMES) {
                self.search(picture);
            }
        }
        let Self {
            replay,
            got,
            tears,
            exact,
            ..
        } = self;
        let outcome = self.tracking.as_mut().and_then(|tracking| {
            tracking.push(replay, number, (picture, got), tears, exact.as_mut())
        });
        let Some((shown, leftovers)) = outcome else {
            self.explain_foreign(picture);
            return self.count_foreign();
        };
        self.counts.measured += 1;
        self.keep_exhibit(Some(shown), picture, leftovers.as_ref());
        Some(shown.picture)
    }

    fn count_foreign(&mut self) -> Option<usize> {
        self.counts.foreign += 1;
        self.counts.first_foreign.get_or_insert(self.counts.arrived);
        if let Some(tracking) = &mut self.tracking {
            tracking.skip();
        }
        None
    }

    fn explain_foreign(&mut self, picture: &Picture) {
        let number = self.counts.arrived;
        let filling = Geometry::filling(&self.replay.signal, &self.got.signal);
        let geometry = self
            .tracking
            .as_ref()
            .map_or(filling, |tracking| tracking.geometry);
        if let Some(row) = absence::row_of_tear(&self.replay, picture, &self.got, geometry) {
            self.tears
                .add(number, &format!("the picture changes at row {row}"));
        }
        if let Some(exact) = &mut self.exact {
            let has_motion = self.tracking.as_ref().is_some_and(Tracking::has_motion);
            let shown = Shown {
                number,
                picture: 0,
                timing: Timing::Unknown,
            };
            exact.push(&self.replay, has_motion, shown, picture);
        }
        self.keep_exhibit(None, picture, None);
    }

    fn search(&mut self, picture: &Picture) {
        if let Some((replay, got)) = guess::better_format(
            &self.replay,
            &self.sent,
            (&self.stated, self.assumed),
            picture,
        ) {
            self.listener = Listener::new(&self.sent.sound, &replay);
            self.exact = self.sent.is_exact.then(ExactCount::default);
            self.replay = replay;
            self.got = got;
        }
        self.replay.look_for_blanking(picture);
        let Self { replay, got, .. } = &*self;
        if let Some(words) =
            absence::how_turned(replay, picture, got).filter(|_| !replay.is_training)
        {
            self.absence = Absence::Changed(words);
            return;
        }
        let found = Tracking::find(replay, picture, got);
        let is_in_place = found
            .as_ref()
            .is_ok_and(|tracking| tracking.geometry == Geometry::SAME);
        let faulty_bits = (!is_in_place).then(|| absence::faulty_bits(replay, picture, got));
        match (faulty_bits.flatten(), found) {
            (Some(check), _) => self.absence = Absence::FaultyBits(check),
            (None, Ok(tracking)) => self.tracking = Some(tracking),
            (None, Err(words)) => self.absence = Absence::NotFound(words),
        }
    }

    /// Keeps the first frame with a fault, or until there is one the first with the pattern.
    fn keep_exhibit(
        &mut self,
        shown: Option<Shown>,
        picture: &Picture,
        leftovers: Option<&Leftovers>,
    ) {
        let is_faulty = match shown {
            Some(_) => leftovers.is_some_and(|leftovers| !leftovers.faulty.is_empty()),
            None => self.tracking.is_some(),
        };
        let worth = u8::from(shown.is_some()).max(2 * u8::from(is_faulty));
        if !self.wants_exhibit
            || self
                .exhibit
                .as_ref()
                .is_some_and(|kept| kept.worth >= worth)
        {
            return;
        }
        let pattern = &self.replay.pictures[shown.map_or(0, |shown| shown.picture)].picture;
        let has_motion =
            self.replay.overlays.motion || self.tracking.as_ref().is_some_and(Tracking::has_motion);
        let mut sent = SentFrame::new(pattern, &self.replay.overlays.clone().motion(has_motion));
        sent.show(pattern, shown.map_or(Timing::Unknown, |shown| shown.timing));
        let exhibit = Exhibit::new(self.counts.arrived, &sent.picture, picture, leftovers);
        self.exhibit = exhibit.ok().map(|exhibit| Exhibit { worth, ..exhibit });
    }

    /// Takes the readings from the sums, and holds each to its limit.
    pub fn finish(mut self, limits: &Limits) -> Verdict {
        let exhibit = self.exhibit.take();
        let mut findings = Findings::new(limits);
        let incomplete = self.counts.incomplete;
        let first_incomplete = self.counts.first_incomplete;
        let mut verdict = match self.report(&mut findings) {
            Ok(()) => findings.finish(),
            Err(reason) => Verdict::not_found(reason),
        };
        // Lost packets are the cause of whatever else was found.
        if let Some((count, first)) = incomplete
            .zip(first_incomplete)
            .filter(|_| !verdict.report.pass)
        {
            let frames = counted(count, "frame");
            verdict.report.fail_first(format!(
                "packets are missing in {frames}; the first is frame {first}"
            ));
        }
        Verdict { exhibit, ..verdict }
    }

    /// It fails with the reason if the pattern was never there.
    fn report(self, findings: &mut Findings<'_>) -> Result<(), String> {
        let Some(tracking) = self.tracking.as_ref().filter(|_| self.counts.measured > 0) else {
            return self.report_absence(findings);
        };
        match tracking.report_picture(&self.replay, &self.got, findings) {
            Err(reason) if self.tears.any() => findings.fail(reason),
            found => found?,
        }
        placement::report(tracking.geometry, &self.replay, &self.got.signal, findings);
        placement::report_format(&self.replay, &self.got.signal, self.assumed, findings);
        self.report_frames(findings);
        tracking.report_frames(findings);
        if tracking.has_motion() || self.tears.any() {
            self.tears.report(findings);
        }
        self.pace.report(findings);
        tracking.report_bits(findings);
        if let Some(exact) = &self.exact {
            exact.report(findings);
        }
        self.listener.report(findings);
        evidence::report(findings);
        Ok(())
    }

    fn report_absence(&self, findings: &mut Findings<'_>) -> Result<(), String> {
        match &self.absence {
            Absence::FaultyBits(check) => check.report(findings),
            Absence::Changed(words) => findings.fail(*words),
            Absence::NotFound(_) if self.tears.any() => self.tears.report(findings),
            Absence::NotFound(reason) => return Err(reason.clone()),
        }
        if let Some(exact) = &self.exact {
            exact.report(findings);
        }
        if findings.report.pass {
            // A limit has allowed the fault, but nothing else could be measured.
            findings.fail("pattern not found: it is too damaged to be measured");
        }
        Ok(())
    }

    fn report_frames(&self, findings: &mut Findings<'_>) {
        let Counts {
            measured,
            black,
            foreign,
            skipped,
            ..
        } = self.counts;
        findings.add("frames.measured", measured as f64, "frames", "");
        findings.add(
            "frames.black",
            black as f64,
            "frames",
            "before the pattern came",
        );
        if !findings.add(
            "frames.foreign",
            foreign as f64,
            "frames",
            "without the pattern",
        ) {
            let without = black + foreign;
            let mut words = format!(
                "pattern not found in {without} of {} frames",
                without + measured
            );
            if let Some(first) = self.counts.first_foreign {
                words += &format!("; the first that counts is frame {first}");
            }
            findings.diagnose(words);
        }
        if let Some(count) = self.counts.incomplete {
            findings.add(
                "frames.incomplete",
                count as f64,
                "frames",
                "with packets missing",
            );
        }
        if skipped > 0 {
            let note =
                format!("{skipped} frames came while the analyser was busy, and were not judged");
            findings.report.notes.push(note);
        }
    }
}
