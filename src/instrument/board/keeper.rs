//! One turn of the board's thread: connect if need be, show the signal, load the next, and report.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use super::{BoardState, Failure, dwell::Survey};
use crate::{
    board::{
        bus::Target,
        host::Host,
        image::Image,
        registers::{CLOCK_LOCKED, FRAME},
    },
    instrument::{
        Instrument,
        clock::Cue,
        playlist::{Motion, Playhead},
    },
    support::{
        error::{Error, Result},
        log,
    },
};

pub const POLL_EVERY: Duration = Duration::from_millis(200);
const LINK: &str = "board link";
const MISSING: &str = "board output";
const DWELL: &str = "board dwell";

/// A revision and a step.
type Place = (u64, usize);

pub struct Keeper {
    target: Target,
    host: Option<Host>,
    state: BoardState,
    /// What was last asked for, and why it is not playing if it is not.
    asked: Option<(Place, Option<Error>)>,
    /// The last that the board could play; a reset brings it back.
    playing: Option<Image>,
    next: Option<(Place, Image)>,
    survey: Option<Survey>,
    last_contact: Instant,
}

impl Keeper {
    pub fn new(target: Target, host: Host) -> Self {
        let state = BoardState {
            target: target.to_string(),
            is_connected: true,
            ..BoardState::default()
        };
        Self {
            target,
            host: Some(host),
            state,
            asked: None,
            playing: None,
            next: None,
            survey: None,
            last_contact: Instant::now(),
        }
    }

    pub fn turn(&mut self, instrument: &Instrument) {
        let (cue, playhead) = instrument.clock.deck();
        let is_new = cue.revision != self.state.revision;
        let host = match self.host.take() {
            Some(host) => Ok(host),
            None if is_new || self.last_contact.elapsed() > POLL_EVERY => {
                self.reconnect(&cue, playhead)
            }
            None => return,
        };
        let outcome = host.and_then(|mut host| {
            self.serve(&mut host, instrument, &cue, playhead)
                .map(|()| host)
        });
        match outcome {
            Ok(host) => self.host = Some(host),
            Err(error) => {
                let message = format!("the board at {} is lost: {error}", self.target);
                // The first cause is the one worth keeping, not each failed try after it.
                if self.state.is_connected {
                    instrument
                        .notices
                        .post(LINK, format_args!("{message}; trying again"));
                }
                if self.state.is_connected || is_new {
                    self.fail(Failure::Lost(message));
                }
                (
                    self.state.is_connected,
                    self.state.is_locked,
                    self.last_contact,
                ) = (false, false, Instant::now());
                self.publish(instrument, &cue);
            }
        }
    }

    fn reconnect(&mut self, cue: &Cue, playhead: Playhead) -> Result<Host> {
        let mut host = self.target.open().and_then(Host::connect)?;
        (self.asked, self.next) = (None, None);
        let playing = self.playing.take();
        let fits = |image: &&Image| {
            image.memory.len() <= host.capacity.memory_words as usize
                && image.table.len() <= host.capacity.table_words as usize
        };
        if let Some(image) = playing.as_ref().filter(fits)
            && compile(&host, cue, playhead.step).is_err()
        {
            self.playing = playing.clone();
            host.show(image)?;
        }
        Ok(host)
    }

    fn serve(
        &mut self,
        host: &mut Host,
        instrument: &Instrument,
        cue: &Arc<Cue>,
        playhead: Playhead,
    ) -> Result<()> {
        let place = (cue.revision, playhead.step);
        if self.asked.as_ref().is_none_or(|(asked, _)| *asked != place) {
            self.show(host, cue, place)?;
        } else if self.last_contact.elapsed() > POLL_EVERY {
            host.poll()?;
            self.last_contact = Instant::now();
        }
        if !std::mem::replace(&mut self.state.is_connected, true) {
            instrument.notices.clear(LINK);
            log::say(format_args!(
                "the board at {} is back, and its signal restored",
                self.target
            ));
        }
        (self.state.frame, self.state.is_locked) =
            (host.status.get(FRAME), host.status.is(CLOCK_LOCKED));

        let is_running = playhead.motion != Motion::Stopped;
        if !is_running {
            self.survey = None;
        } else if self
            .survey
            .as_ref()
            .is_none_or(|survey| survey.revision() != cue.revision)
        {
            self.survey = Some(Survey::new(cue.clone()));
        }
        self.survey.iter_mut().for_each(|survey| survey.go_on(host));
        match self.survey.as_ref().and_then(Survey::complaint) {
            Some(complaint) => instrument.notices.post(DWELL, complaint),
            None => instrument.notices.clear(DWELL),
        }
        self.publish(instrument, cue);

        let following = cue
            .playlist
            .step_after(playhead.step)
            .filter(|_| is_running);
        match following.map(|step| (cue.revision, step)) {
            Some(place)
                if self
                    .next
                    .as_ref()
                    .is_none_or(|(loaded, _)| *loaded != place) =>
            {
                // A step that does not fit is reported when its turn comes.
                let image = compile(host, cue, place.1).unwrap_or_default();
                let (_, image) = self.next.insert((place, image));
                if image.table.is_empty() {
                    Ok(())
                } else {
                    host.preload(image).map(drop)
                }
            }
            _ => Ok(()),
        }
    }

    fn show(&mut self, host: &mut Host, cue: &Cue, place: Place) -> Result<()> {
        let ready = self
            .next
            .take()
            .filter(|(loaded, image)| *loaded == place && !image.table.is_empty());
        let refusal =
            match ready.map_or_else(|| compile(host, cue, place.1), |(_, image)| Ok(image)) {
                Ok(image) => {
                    // Even with nothing to send, the command is not done unless the board is there.
                    if self.playing.as_ref() == Some(&image) {
                        host.poll()?
                    } else {
                        host.show(&image).map(drop)?
                    }
                    let name = cue.playlist.entries[place.1].choice.pattern.text.clone();
                    (self.playing, self.state.playing) = (
                        Some(image),
                        Some((name, cue.state.setup.format.to_string())),
                    );
                    None
                }
                Err(error) => Some(error),
            };
        let before = self
            .asked
            .as_ref()
            .and_then(|(_, refusal)| refusal.as_ref().map(Error::to_string));
        if let Some(reason) = refusal
            .as_ref()
            .map(Error::to_string)
            .filter(|reason| Some(reason) != before.as_ref())
        {
            self.fail(Failure::Refused(reason));
        }
        self.asked = Some((place, refusal));
        Ok(())
    }

    fn fail(&mut self, failure: Failure) {
        self.state.failures += 1;
        self.state.failure = Some(failure);
    }

    fn publish(&mut self, instrument: &Instrument, cue: &Cue) {
        let refusal = self
            .asked
            .iter()
            .filter_map(|(_, refusal)| refusal.as_ref())
            .map(|error| match &self.state.playing {
                Some((pattern, format)) => {
                    format!("the pattern ({error}; it plays on with {pattern} in {format})")
                }
                None => format!("the pattern ({error})"),
            });
        self.state.missing = refusal
            .chain(cue.playlist.overlays.names().map(str::to_owned))
            .collect();
        self.state.revision = cue.revision;
        match &self.state.missing[..] {
            [] => instrument.notices.clear(MISSING),
            missing => instrument.notices.post(
                MISSING,
                format_args!("not on the analogue output: {}", missing.join(", ")),
            ),
        }
        instrument.board.send_if_modified(|told| {
            let is_news = told.as_ref() != Some(&self.state);
            *told = Some(self.state.clone());
            is_news
        });
    }
}

pub fn compile(host: &Host, cue: &Cue, step: usize) -> Result<Image> {
    cue.playlist
        .image(step, cue.state.setup.outputs.sync, host.capacity)
        .map(|(image, _)| image)
}
