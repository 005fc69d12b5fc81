//! The frame clock: a thread that plays each frame at its time and waits for nobody.

use std::{
    sync::{Arc, Mutex, Weak},
    thread,
    time::{Duration, Instant},
};

use tokio::sync::watch;

use super::{feed::Feeds, state::State};
use crate::{
    Picture, Player, Program,
    support::{
        error::{Error, Result},
        lock::lock,
    },
};

/// After a longer hold-up, such as a suspended machine, the clock skips ahead. After a shorter one
/// it catches up, so that a recording loses no frame.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(1);

/// A state, ready to play.
pub struct Cue {
    /// Counts accepted commands.
    pub revision: u64,
    pub state: State,
    pub program: Program,
}

/// A frame on the output.
pub struct OnAir {
    pub frame: u64,
    /// Frames so far that were not ready before the next was due.
    pub late: u64,
    pub picture: Arc<Picture>,
    pub cue: Arc<Cue>,
}

pub struct Clock {
    cue: Mutex<Arc<Cue>>,
    pub on_air: watch::Sender<Arc<OnAir>>,
    pub feeds: Feeds,
}

impl Clock {
    pub fn new(cue: Cue) -> Arc<Self> {
        let cue = Arc::new(cue);
        let picture = Player::new(cue.program.clone()).play(0).into();
        let first = OnAir {
            frame: 0,
            late: 0,
            picture,
            cue: cue.clone(),
        };
        Arc::new(Self {
            cue: Mutex::new(cue),
            on_air: watch::Sender::new(first.into()),
            feeds: Feeds::default(),
        })
    }

    pub fn cue(&self) -> Arc<Cue> {
        lock(&self.cue).clone()
    }

    pub fn take_up(&self, cue: Cue) {
        *lock(&self.cue) = cue.into();
    }

    /// The thread ends when the clock is dropped.
    pub fn start(self: &Arc<Self>) -> Result<()> {
        let (clock, cue) = (Arc::downgrade(self), self.cue());
        let spawned = thread::Builder::new()
            .name("frame clock".into())
            .spawn(move || run(&clock, cue));
        spawned
            .map(drop)
            .map_err(|cause| Error::io("start the frame clock", &cause))
    }
}

fn run(clock: &Weak<Clock>, mut cue: Arc<Cue>) {
    let mut player = Player::new(cue.program.clone());
    let mut pool = Pool::default();
    let mut still = None;
    // Frame times count from here, and from each change of rate.
    let (mut origin, mut origin_frame) = (Instant::now(), 0);
    let (mut frame, mut late) = (0, 0);
    while let Some(clock) = clock.upgrade() {
        let next = clock.cue();
        if !Arc::ptr_eq(&next, &cue) {
            if next.state.format != cue.state.format {
                (origin, origin_frame) = (Instant::now(), frame);
            }
            (player, still, cue) = (Player::new(next.program.clone()), None, next);
        }
        let picture = still
            .take()
            .unwrap_or_else(|| pool.play(&mut player, frame));
        still = player.is_still().then(|| picture.clone());
        clock.feeds.send(&picture);
        clock.on_air.send_replace(
            OnAir {
                frame,
                late,
                picture,
                cue: cue.clone(),
            }
            .into(),
        );
        drop(clock);

        frame += 1;
        let (rate, elapsed) = (cue.state.format.frame_rate(), origin.elapsed());
        match elapsed.checked_sub(rate.time_of(frame - origin_frame)) {
            None => thread::sleep(rate.time_of(frame - origin_frame) - elapsed),
            Some(behind) if behind <= LONGEST_CATCH_UP => late += 1,
            Some(_) => {
                let now = origin_frame + rate.frame_at(elapsed);
                (late, frame) = (late + 1 + now - frame, now);
            }
        }
    }
}

/// Pictures to play into. One that a reader still holds is never touched.
#[derive(Default)]
struct Pool(Vec<Arc<Picture>>);

impl Pool {
    /// Free pictures beyond this many are let go.
    const SPARES: usize = 3;

    fn play(&mut self, player: &mut Player, frame: u64) -> Arc<Picture> {
        let mut free = 0;
        self.0.retain(|picture| {
            let is_free = Arc::strong_count(picture) == 1;
            free += usize::from(is_free);
            !is_free || free <= Self::SPARES
        });
        for shared in &mut self.0 {
            if let Some(picture) = Arc::get_mut(shared) {
                player.play_into(frame, picture);
                return shared.clone();
            }
        }
        let picture = Arc::new(player.play(frame));
        self.0.push(picture.clone());
        picture
    }
}
