//! The frame clock: a thread that plays each frame at its time and waits for nobody.

use std::{
    sync::{Arc, LazyLock, Mutex, OnceLock, Weak},
    thread::{self, Thread},
    time::{Duration, Instant, SystemTime},
};

use tokio::sync::watch;

use super::{
    feed::Feeds,
    playlist::{Playhead, Playlist, Transport},
    state::State,
    timebase::{Lock, Reference, Timebase},
};
use crate::{
    Picture, Player, Ratio,
    support::{error::Result, lock::lock, task},
};

/// Arrivals beyond this many between two frames are a rush, and tell nothing more.
const MAX_ARRIVALS: usize = 64;

/// A state, ready to play.
pub struct Cue {
    /// Counts accepted commands.
    pub revision: u64,
    pub state: State,
    pub playlist: Playlist,
}

/// A frame on the output.
pub struct OnAir {
    pub frame: u64,
    pub late: u64,
    pub picture: Arc<Picture>,
    /// The same for as long as the picture stands still.
    pub picture_id: u64,
    pub is_still: bool,
    pub lock: Lock,
    pub cue: Arc<Cue>,
    pub playhead: Playhead,
}

impl OnAir {
    /// The state that this frame shows.
    pub fn state(&self) -> State {
        self.cue.state.at(&self.cue.playlist, self.playhead)
    }
}

pub struct Clock {
    deck: Mutex<(Arc<Cue>, Playhead)>,
    arrivals: Mutex<Vec<(Duration, Ratio)>>,
    follower: OnceLock<Thread>,
    pub on_air: watch::Sender<Arc<OnAir>>,
    pub feeds: Feeds,
}

impl Clock {
    pub fn new(cue: Cue) -> Arc<Self> {
        let (cue, playhead) = (Arc::new(cue), Playhead::default());
        let picture = cue.playlist.player(0).play(0).into();
        let first = OnAir {
            frame: 0,
            late: 0,
            picture,
            picture_id: 0,
            is_still: false,
            lock: Lock::default(),
            cue: cue.clone(),
            playhead,
        };
        let on_air = watch::Sender::new(first.into());
        Arc::new(Self {
            deck: Mutex::new((cue, playhead)),
            arrivals: Mutex::default(),
            follower: OnceLock::new(),
            on_air,
            feeds: Feeds::default(),
        })
    }

    /// The latest cue, and the place in its playlist.
    pub fn deck(&self) -> (Arc<Cue>, Playhead) {
        lock(&self.deck).clone()
    }

    /// With `keeps_place`, the cue's playlist has the same steps as the one before it, unless
    /// `transport` starts it from the top.
    pub fn take_up(&self, cue: Cue, keeps_place: bool, transport: Option<Transport>) {
        let mut deck = lock(&self.deck);
        let mut playhead = if keeps_place {
            deck.1
        } else {
            Playhead::default()
        };
        if let Some(transport) = transport {
            playhead.apply(transport, &cue.playlist);
        }
        *deck = (cue.into(), playhead);
        self.wake();
    }

    /// Has `thread` unparked for each new cue and each frame.
    pub fn wake_each_frame(&self, thread: Thread) {
        self.follower.get_or_init(|| thread);
    }

    fn wake(&self) {
        self.follower.get().inspect(|thread| thread.unpark());
    }

    /// Notes that a frame of the input has just arrived.
    pub fn arrival(&self, rate: Ratio) {
        let mut arrivals = lock(&self.arrivals);
        if arrivals.len() < MAX_ARRIVALS {
            arrivals.push((now(Reference::Input), rate));
        }
    }

    /// The thread ends when the clock is dropped.
    pub fn start(self: &Arc<Self>) -> Result<()> {
        let clock = Arc::downgrade(self);
        task::spawn("frame clock", move || run(&clock))
    }

    fn tick(&self) -> (Arc<Cue>, Playhead) {
        let (cue, playhead) = &mut *lock(&self.deck);
        playhead.tick(&cue.playlist);
        (cue.clone(), *playhead)
    }
}

fn now(reference: Reference) -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    match reference {
        Reference::Clock => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
        Reference::Free | Reference::Input => START.elapsed(),
    }
}

fn run(clock: &Weak<Clock>) {
    task::hurry();
    let mut timebase: Option<Timebase> = None;
    let mut stage = Stage::default();
    while let Some(clock) = clock.upgrade() {
        let (cue, playhead) = clock.tick();
        clock.wake();
        let (reference, rate) = (cue.state.reference, cue.state.setup.format.frame_rate());
        let mut time = match timebase.take() {
            Some(same) if (same.reference, same.rate) == (reference, rate) => same,
            other => {
                let (frame, late) = other.map_or((0, 0), |old| (old.frame, old.late));
                let mut new = Timebase::new(reference, rate, frame, now(reference));
                new.late = late;
                thread::sleep(new.due().saturating_sub(now(reference)));
                new
            }
        };
        time.begin(now(reference));
        let (picture, is_still) = stage.play(&cue, playhead.step, time.frame);
        clock.feeds.send(&picture);
        let on_air = OnAir {
            frame: time.frame,
            late: time.late,
            picture,
            picture_id: stage.played,
            is_still,
            lock: time.lock(),
            cue,
            playhead,
        };
        clock.on_air.send_replace(on_air.into());

        time.advance(now(reference));
        lock(&clock.arrivals)
            .drain(..)
            .for_each(|(at, rate)| time.arrival(at, rate));
        drop(clock);
        thread::sleep(time.due().saturating_sub(now(reference)));
        timebase = Some(time);
    }
}

/// The player, and pictures for it to play into. One that a reader still holds is never touched.
#[derive(Default)]
struct Stage {
    /// With the revision and step that it plays.
    player: Option<((u64, usize), Player)>,
    /// The picture, if every frame is the same.
    still: Option<Arc<Picture>>,
    pool: Vec<Arc<Picture>>,
    played: u64,
}

impl Stage {
    /// Free pictures beyond this many are let go.
    const SPARES: usize = 3;

    /// The picture of `frame`, and whether it stands still.
    fn play(&mut self, cue: &Cue, step: usize, frame: u64) -> (Arc<Picture>, bool) {
        if self
            .player
            .take_if(|(playing, _)| *playing != (cue.revision, step))
            .is_some()
        {
            self.still = None;
        }
        if let Some(still) = &self.still {
            return (still.clone(), true);
        }
        let (_, player) = self
            .player
            .get_or_insert_with(|| ((cue.revision, step), cue.playlist.player(step)));
        let mut free = 0;
        self.pool.retain(|picture| {
            let is_free = Arc::strong_count(picture) == 1;
            free += usize::from(is_free);
            !is_free || free <= Self::SPARES
        });
        let reused = self.pool.iter_mut().find_map(|shared| {
            player.play_into(frame, Arc::get_mut(shared)?);
            Some(shared.clone())
        });
        let picture = reused.unwrap_or_else(|| {
            let picture = Arc::new(player.play(frame));
            self.pool.push(picture.clone());
            picture
        });
        self.played += 1;
        self.still = player.is_still().then(|| picture.clone());
        (picture, self.still.is_some())
    }
}
