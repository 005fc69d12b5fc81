//! Playout against a time source that each test steps.

use std::{
    path::Path,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::{
    cue::Cue,
    feed::{Connection, OutputStatus},
    generator::{Generator, GeneratorSource},
    live::Live,
    pacer::Pacer,
    run::{Source, Taken},
    schedule::Schedule,
    time_source::TimeSource,
    timebase::Reference,
};
use crate::{
    audio::Tones,
    engine::{playhead::Playhead, playlist::Playlist, settings::Settings},
    output::{Coding, Output, OutputState, Target},
    pattern::library::Library,
    support::error::{Error, Result},
    support::ratio::Ratio,
    video::frame::Frame,
};

/// Only a failing test ever waits this long.
const PATIENCE: Duration = Duration::from_secs(30);

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

#[derive(Default)]
struct SteppedTime {
    clock: Mutex<Clock>,
    changed: Condvar,
}

#[derive(Default)]
struct Clock {
    now: Duration,
    /// The time that the loop last began to wait for.
    awaited: Duration,
    is_broken: bool,
}

impl SteppedTime {
    /// Sets the time, and waits until the loop has done all that is due.
    fn step_to(&self, now: Duration) {
        let mut clock = self.clock.lock();
        clock.now = now;
        self.changed.notify_all();
        let is_busy = |clock: &mut Clock| clock.awaited <= now;
        let waited = self.changed.wait_while_for(&mut clock, is_busy, PATIENCE);
        assert!(!waited.timed_out(), "the loop never came to rest");
    }

    fn break_down(&self) {
        self.clock.lock().is_broken = true;
        self.changed.notify_all();
    }
}

impl TimeSource for SteppedTime {
    fn now(&self, _: Reference) -> Duration {
        self.clock.lock().now
    }

    fn sleep_until(&self, _: Reference, time: Duration) {
        let mut clock = self.clock.lock();
        clock.awaited = time;
        self.changed.notify_all();
        self.changed
            .wait_while(&mut clock, |clock| clock.now < time && !clock.is_broken);
        assert!(!clock.is_broken, "the clock broke down");
    }

    fn take_beats(&self, _: Reference) -> Vec<(Duration, Ratio)> {
        Vec::new()
    }
}

/// A flat field at 50 frames a second. At 10 bits, 0 % is code 64 and 100 % is 940.
fn flat(revision: u64, level: u32) -> Cue<()> {
    let settings = Settings::new().format("64x36p50".parse().unwrap());
    let mut playlist = Playlist::new(settings);
    let pattern = Library::built_in().get("flat").unwrap();
    let parameters = vec![("level".to_owned(), level.to_string())];
    playlist.push(pattern, parameters, None, &[]).unwrap();
    Cue {
        revision,
        state: (),
        coding: Coding::default(),
        playlist: playlist.into(),
        renditions: Vec::new(),
        tones: Tones::silence(2),
        is_muted: false,
        reference: Reference::Free,
    }
}

struct OutputOf<F>(F);

impl<F: FnMut(&Frame) -> Result<()> + Send> Output for OutputOf<F> {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        self.0(frame)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

/// Live playout into an output that hands its frames to the test, and perhaps a second one.
struct Rig {
    live: Arc<Live<()>>,
    time: Arc<SteppedTime>,
    frames: mpsc::Receiver<Frame>,
}

impl Rig {
    fn start(second: Option<Box<dyn Output>>) -> Self {
        let live = Live::new(flat(0, 0), Arc::default());
        let (sender, frames) = mpsc::channel();
        let first: Box<dyn Output> = Box::new(OutputOf(move |frame: &Frame| {
            let _test_may_be_over = sender.send(frame.clone());
            Ok(())
        }));
        for output in [first].into_iter().chain(second) {
            let target = Target::parse(Path::new("test.y4m")).unwrap();
            let connection = Connection::Target(target);
            live.outputs.add(connection, output).unwrap();
        }
        let time = Arc::new(SteppedTime::default());
        live.start(time.clone(), None).unwrap();
        time.step_to(Duration::ZERO);
        Self { live, time, frames }
    }

    fn next_frame(&self) -> Frame {
        self.frames.recv_timeout(PATIENCE).unwrap()
    }

    /// Plays these frames on time, and checks that the first output gets each.
    fn play(&self, numbers: impl IntoIterator<Item = u64>) {
        for number in numbers {
            self.time.step_to(ms(20 * number));
            assert_eq!(self.next_frame().number, number);
        }
    }

    /// The status of the second output, once it has dealt with so many frames.
    fn second_after(&self, frames: u64) -> OutputStatus {
        let start = Instant::now();
        loop {
            let status = self.live.outputs.statuses().remove(1);
            if status.frames + status.missed >= frames {
                return status;
            }
            assert!(start.elapsed() < PATIENCE, "{status:?}");
            thread::sleep(ms(1));
        }
    }
}

#[test]
fn a_frame_goes_out_at_its_time_and_not_before() {
    let rig = Rig::start(None);
    rig.play(0..3);
    rig.time.step_to(ms(59));
    assert_eq!(rig.live.on_air().frame, 2);
    rig.time.step_to(ms(60));
    let frame = rig.next_frame();
    assert_eq!(frame.number, 3);
    assert_eq!(frame.due, ms(60));
    assert_eq!(frame.audio.samples.len(), 48_000 / 50);
    assert_eq!(rig.live.on_air().late, 0);
}

#[test]
fn a_frame_is_late_if_it_goes_out_after_the_next_was_due() {
    let rig = Rig::start(None);
    rig.time.step_to(ms(39));
    rig.time.step_to(ms(40));
    assert_eq!(rig.live.on_air().late, 0);
    // Frames 3, 4 and 5 were due at 60, 80 and 100 ms. Frame 6 is still within its own time.
    rig.time.step_to(ms(130));
    assert_eq!(rig.live.on_air().frame, 6);
    assert_eq!(rig.live.on_air().late, 3);
    let numbers = Vec::from_iter((0..7).map(|_| rig.next_frame().number));
    assert_eq!(numbers, [0, 1, 2, 3, 4, 5, 6]);
}

#[test]
fn the_frames_of_a_long_hold_up_are_skipped_and_count_as_late() {
    let rig = Rig::start(None);
    rig.time.step_to(ms(10_000));
    let numbers = Vec::from_iter((0..3).map(|_| rig.next_frame().number));
    assert_eq!(numbers, [0, 1, 500]);
    assert_eq!(rig.live.on_air().late, 499);
}

#[test]
fn frames_drawn_ahead_stand_in_only_until_a_change_has_been_drawn() {
    let generator = Generator::new(Schedule::new(flat(0, 0), Playhead::default(), 0, None));
    let mut source = GeneratorSource {
        generator: generator.clone(),
        sound: None,
        is_live: true,
    };
    let mut pacer = Pacer::every_frame(0, None);
    let mut next_luma = || {
        let slot = pacer.wait(source.prepare(None).unwrap());
        pacer.advance();
        let Taken::Item(played) = source.take(slot).unwrap() else {
            panic!("there is no frame");
        };
        played.drawn.picture.codes(0, 0).unwrap()[0]
    };
    generator.want(ms(100), Vec::new());
    generator.fill();
    assert_eq!(next_luma(), 64);

    // With time to draw, the very next frame has the change, though four more were in hand.
    generator.take_up(flat(1, 100), false, None);
    generator.fill();
    assert_eq!(next_luma(), 940);

    // With no time at all, the four in hand go out, and then the loop draws for itself.
    generator.take_up(flat(2, 50), false, None);
    let lumas = Vec::from_iter((0..5).map(|_| next_luma()));
    assert_eq!(lumas, [940, 940, 940, 940, 502]);
}

#[tokio::test]
async fn a_dead_clock_is_an_error_for_whoever_waits_for_a_frame() {
    let rig = Rig::start(None);
    rig.live.take_up(flat(1, 100), false, None);
    rig.time.break_down();
    for _ in 0..2 {
        let waited = tokio::time::timeout(PATIENCE, rig.live.showing(1)).await;
        let error = waited.unwrap().err().unwrap().to_string();
        assert!(error.contains("frame clock has stopped"), "{error}");
        assert!(error.ends_with("the clock broke down"), "{error}");
    }
}

#[test]
fn a_failed_output_is_lost_alone_and_tried_again_after_half_a_second() {
    let failing = OutputOf(|frame: &Frame| match frame.number {
        2 => Err(Error::invalid("the disk is full")),
        _ => Ok(()),
    });
    let rig = Rig::start(Some(Box::new(failing)));
    rig.play(0..28);
    let lost = rig.second_after(28);
    assert_eq!(lost.state, OutputState::Lost);
    assert_eq!(lost.cause.unwrap(), "the disk is full");

    rig.play(28..30);
    let back = rig.second_after(30);
    assert_eq!(back.state, OutputState::Playing);
    assert_eq!([back.frames, back.missed], [4, 26]);
    assert_eq!(back.cause, None);
}

#[test]
fn a_stalled_output_misses_what_its_queue_cannot_hold() {
    let (release, released) = mpsc::channel::<()>();
    let (has_frame, got_frame) = mpsc::channel();
    let stalled = OutputOf(move |_: &Frame| {
        let _test_may_be_over = has_frame.send(());
        let _ends_when_dropped = released.recv();
        Ok(())
    });
    let rig = Rig::start(Some(Box::new(stalled)));
    got_frame.recv_timeout(PATIENCE).unwrap();
    rig.play(0..60);
    drop(release);
    // It had one frame in hand, and a second of them in its queue.
    let status = rig.second_after(60);
    assert_eq!([status.frames, status.missed], [51, 9]);
    assert_eq!(rig.live.on_air().late, 0);
}

#[test]
fn an_output_that_panics_costs_only_itself() {
    let rig = Rig::start(Some(Box::new(OutputOf(|_: &Frame| panic!("on purpose")))));
    rig.play(0..5);
    let status = rig.second_after(1);
    assert_eq!(status.state, OutputState::Lost);
    assert!(status.cause.unwrap().ends_with("on purpose"));
}
