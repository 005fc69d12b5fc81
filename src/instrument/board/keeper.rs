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
        image::{self, Image},
        registers::{CLOCK_LOCKED, Capacity, FRAME},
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
    is_shown: bool,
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
            is_shown: false,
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
            None if is_new || self.last_contact.elapsed() > POLL_EVERY => self.reconnect(),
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

    fn reconnect(&mut self) -> Result<Host> {
        let host = self.target.open().and_then(Host::connect)?;
        (self.asked, self.next, self.is_shown) = (None, None, false);
        let Capacity {
            memory_words,
            table_words,
            ..
        } = host.capacity;
        if self
            .playing
            .take_if(|image| {
                image.memory.len() > memory_words as usize
                    || image.table.len() > table_words as usize
            })
            .is_some()
        {
            self.state.playing = None;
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
                "the board at {} is back{}",
                self.target,
                if self.playing.is_some() {
                    ", and its signal restored"
                } else {
                    ""
                }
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
        let (image, refusal) =
            match ready.map_or_else(|| compile(host, cue, place.1), |(_, image)| Ok(image)) {
                Ok(image) => (Some(image), None),
                Err(error) => {
                    // The switches still act on the pattern that plays on.
                    let output = image::output_word(
                        cue.state.settings().channels.unwrap_or([true; 3]),
                        cue.state.setup.outputs.sync,
                    );
                    (
                        self.playing.clone().map(|image| Image { output, ..image }),
                        Some(error),
                    )
                }
            };
        host.claim()?;
        match &image {
            Some(image) if !self.is_shown || self.playing.as_ref() != Some(image) => {
                _ = host.show(image)?
            }
            // Even with nothing to send, the command is not done unless the board is there.
            _ => host.poll()?,
        }
        (self.playing, self.is_shown) = (image, true);
        if refusal.is_none() {
            let name = cue.playlist.entries[place.1].choice.pattern.text.clone();
            self.state.playing = Some((name, cue.state.setup.format.to_string()));
        }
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
