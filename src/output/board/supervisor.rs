//! Keeps a board in step with playout: connect if need be, show the signal, load the next, report.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::sync::watch;

use super::{
    dwell::Survey,
    state::{BoardFailure, BoardState},
    tables,
};
use crate::{
    board::{
        host::Host,
        image::{self, Image},
        location::BoardLocation,
        registers::{CLOCK_LOCKED, FRAME},
    },
    engine::playhead::Motion,
    output::kind::{Output, OutputState, Position},
    support::{
        error::{Error, Result},
        log,
        notices::Notices,
    },
    video::frame::Frame,
};

/// A board that has nothing new to play is asked how it is this often, and so is a lost one.
const POLL_EVERY: Duration = Duration::from_millis(200);

/// The subjects of its notices.
const LINK: &str = "board link";
const MISSING: &str = "board output";
const DWELL: &str = "board dwell";

/// A revision, and a step of its playlist.
type Place = (u64, usize);

pub struct BoardSupervisor {
    target: BoardLocation,
    /// This is `None` while the board is lost.
    host: Option<Host>,
    has_been_seen: bool,
    state: BoardState,
    published: watch::Sender<BoardState>,
    notices: Arc<Notices>,
    /// What the board was last asked to play.
    asked: Option<Place>,
    /// Why it cannot play that.
    refusal: Option<String>,
    /// Why what it plays is not at the right rate.
    clock_fault: Option<String>,
    /// The last image that the board could play; a reset brings it back.
    playing: Option<Image>,
    is_shown: bool,
    /// What the idle bank holds for the next step of a sequence.
    next: Option<(Place, Image)>,
    survey: Option<Survey>,
    last_contact: Instant,
}

impl Output for BoardSupervisor {
    /// A lost board is no error here: it must go on hearing of commands, so that it can say which
    /// of them it has missed.
    fn follow(&mut self, position: &Position) -> Result<()> {
        let is_new = position.revision != self.state.revision;
        let host = match self.host.take() {
            Some(host) => Ok(host),
            None if is_new || self.last_contact.elapsed() > POLL_EVERY => self.reconnect(),
            None => return Ok(()),
        };
        let outcome = host.and_then(|mut host| {
            self.serve(&mut host, position)?;
            Ok(host)
        });
        match outcome {
            Ok(host) => self.host = Some(host),
            Err(error) => self.lose(&error, is_new, position),
        }
        Ok(())
    }

    fn write(&mut self, _: &Frame) -> Result<()> {
        Ok(())
    }

    fn state(&self) -> OutputState {
        match self.state.is_connected {
            true => OutputState::Playing,
            false => OutputState::Lost,
        }
    }

    fn cause(&self) -> Option<String> {
        match &self.state.failure {
            Some(BoardFailure::Lost(cause)) if !self.state.is_connected => Some(cause.clone()),
            _ => self.refusal.clone().or_else(|| self.clock_fault.clone()),
        }
    }

    /// The board plays on by itself.
    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl BoardSupervisor {
    /// Unless it `is_optional`, the board must be there at first, so that a mistyped target is
    /// found at once.
    pub fn connect(
        target: BoardLocation,
        is_optional: bool,
        notices: Arc<Notices>,
    ) -> Result<Self> {
        let found = target.open().and_then(Host::connect);
        let mut state = BoardState {
            target: target.to_string(),
            is_connected: found.is_ok(),
            ..BoardState::default()
        };
        let host = match found {
            Ok(host) => Some(host),
            Err(error) if is_optional => {
                let message = format!("there is no board at {target} yet: {error}");
                notices.post(
                    LINK,
                    format_args!("{message}; running without it until it comes"),
                );
                state.failure = Some(BoardFailure::Lost(message));
                None
            }
            Err(error) => return Err(error.about(&target)),
        };
        Ok(Self {
            target,
            has_been_seen: host.is_some(),
            host,
            published: watch::Sender::new(state.clone()),
            state,
            notices,
            asked: None,
            refusal: None,
            clock_fault: None,
            playing: None,
            is_shown: false,
            next: None,
            survey: None,
            last_contact: Instant::now(),
        })
    }

    /// Follows the board's state. The channel closes if the supervisor ends.
    pub fn watch(&self) -> watch::Receiver<BoardState> {
        self.published.subscribe()
    }

    fn lose(&mut self, error: &Error, is_new: bool, position: &Position) {
        let message = match self.has_been_seen {
            true => format!("the board at {} is lost: {error}", self.target),
            false => format!("there is no board at {} yet: {error}", self.target),
        };
        // The first cause is the one worth keeping, not each failed try after it.
        if self.state.is_connected {
            self.notices
                .post(LINK, format_args!("{message}; trying again"));
        }
        if self.state.is_connected || is_new {
            self.fail(BoardFailure::Lost(message));
        }
        self.state.is_connected = false;
        self.state.is_locked = false;
        self.clock_fault = None;
        self.last_contact = Instant::now();
        self.publish(position);
    }

    fn reconnect(&mut self) -> Result<Host> {
        let host = self.target.open().and_then(Host::connect)?;
        self.asked = None;
        self.refusal = None;
        self.next = None;
        self.is_shown = false;
        // It may be another board, with less memory or another clock.
        if self
            .playing
            .as_ref()
            .is_some_and(|image| !image.fits(host.capacity))
        {
            self.playing = None;
            self.state.playing = None;
        }
        Ok(host)
    }

    fn serve(&mut self, host: &mut Host, position: &Position) -> Result<()> {
        if self.asked != Some((position.revision, position.playhead.step)) {
            self.show(host, position)?;
        } else if self.last_contact.elapsed() > POLL_EVERY {
            host.poll()?;
            self.last_contact = Instant::now();
        }
        if !self.state.is_connected {
            // A board whose counter had stopped may still answer, and is not back for that.
            host.wait_for_a_frame()?;
            self.welcome_back();
        }
        self.state.frame = host.status.get(FRAME);
        self.state.is_locked = host.status.is(CLOCK_LOCKED);
        self.check_clock(host);
        self.check_dwells(host, position);
        self.publish(position);
        self.preload(host, position)
    }

    fn welcome_back(&mut self) {
        self.state.is_connected = true;
        self.notices.clear(LINK);
        let news = match (self.has_been_seen, &self.playing) {
            (false, _) => "has come",
            (true, Some(_)) => "is back, and its signal restored",
            (true, None) => "is back",
        };
        self.has_been_seen = true;
        log::say(format_args!("the board at {} {news}", self.target));
    }

    fn check_clock(&mut self, host: &Host) {
        let fault = host.clock_fault();
        if let Some(fault) = &fault
            && self.clock_fault.as_ref() != Some(fault)
        {
            self.fail(BoardFailure::Clock(fault.clone()));
        }
        self.clock_fault = fault;
    }

    fn check_dwells(&mut self, host: &Host, position: &Position) {
        let surveyed = self.survey.as_ref().map(Survey::revision);
        if position.playhead.motion == Motion::Stopped {
            self.survey = None;
        } else if surveyed != Some(position.revision) {
            self.survey = Some(Survey::new(position.clone()));
        }
        if let Some(survey) = &mut self.survey {
            survey.go_on(host);
        }
        match self.survey.as_ref().and_then(Survey::complaint) {
            Some(complaint) => self.notices.post(DWELL, complaint),
            None => self.notices.clear(DWELL),
        }
    }

    /// Loads the next step of a running sequence into the idle bank.
    fn preload(&mut self, host: &mut Host, position: &Position) -> Result<()> {
        let Position {
            revision,
            playlist,
            playhead,
        } = position;
        let following = playlist.step_after(playhead.step);
        let Some(step) = following.filter(|_| playhead.motion != Motion::Stopped) else {
            return Ok(());
        };
        let place = (*revision, step);
        if self
            .next
            .as_ref()
            .is_some_and(|(loaded, _)| *loaded == place)
        {
            return Ok(());
        }
        // A step that does not fit is reported when its turn comes.
        let image = compile(host, position, step).unwrap_or_default();
        let (_, image) = self.next.insert((place, image));
        if !image.table.is_empty() {
            host.preload(image)?;
        }
        Ok(())
    }

    fn show(&mut self, host: &mut Host, position: &Position) -> Result<()> {
        let step = position.playhead.step;
        let place = (position.revision, step);
        let compiled = match self.next.take() {
            Some((loaded, image)) if loaded == place && !image.table.is_empty() => Ok(image),
            _ => compile(host, position, step),
        };
        let refusal = compiled.as_ref().err().map(Error::to_string);
        let image = compiled
            .ok()
            .or_else(|| self.old_image_with_new_switches(position));
        host.claim()?;
        match &image {
            Some(image) if !self.is_shown || self.playing.as_ref() != Some(image) => {
                host.show(image)?;
            }
            // Even with nothing to send, the command is not done unless the board is there.
            _ => host.poll()?,
        }
        self.playing = image;
        self.is_shown = true;
        match &refusal {
            None => {
                let name = position.playlist.entries[step].pattern.name().to_owned();
                let format = position.playlist.signal(step).format.to_string();
                self.state.playing = Some((name, format));
            }
            Some(reason) if self.refusal != refusal => {
                self.fail(BoardFailure::Refused(reason.clone()));
            }
            Some(_) => {}
        }
        self.asked = Some(place);
        self.refusal = refusal;
        Ok(())
    }

    /// The switches still act on a pattern that plays on because the new one does not fit.
    fn old_image_with_new_switches(&self, position: &Position) -> Option<Image> {
        let playlist = &position.playlist;
        let output = image::output_word(playlist.signal(0).channels, playlist.has_sync);
        Some(Image {
            output,
            ..self.playing.clone()?
        })
    }

    fn fail(&mut self, failure: BoardFailure) {
        self.state.failures += 1;
        self.state.failure = Some(failure);
    }

    fn publish(&mut self, position: &Position) {
        let refusal = self
            .refusal
            .as_ref()
            .map(|reason| match &self.state.playing {
                Some((pattern, format)) => {
                    format!("the pattern ({reason}; it plays on with {pattern} in {format})")
                }
                None => format!("the pattern ({reason})"),
            });
        let overlays = position.playlist.overlays.names().map(str::to_owned);
        let clock = self
            .clock_fault
            .iter()
            .map(|fault| format!("a true signal ({fault})"));
        self.state.missing = refusal.into_iter().chain(clock).chain(overlays).collect();
        self.state.revision = position.revision;
        match &self.state.missing[..] {
            [] => self.notices.clear(MISSING),
            missing => self.notices.post(
                MISSING,
                format_args!("not on the analogue output: {}", missing.join(", ")),
            ),
        }
        if *self.published.borrow() != self.state {
            self.published.send_replace(self.state.clone());
        }
    }
}

fn compile(host: &Host, position: &Position, step: usize) -> Result<Image> {
    tables::compile(&position.playlist, step, host.capacity).map(|(image, _)| image)
}
