//! Plays frames on a connector, follows its refresh, and takes it again after it has been lost.

use std::{
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::{
    card::{Card, Flip},
    session::Session,
    survey,
};
use crate::{
    output::{
        caveat::Caveat,
        kind::{Coding, Kind, Length, Output, Prefix, Request},
        screen::{self, RGB_10},
    },
    support::{
        error::{self, Error, Result},
        exit::{AtExit, at_exit},
    },
    video::{format::Format, frame::Frame, pixel::PixelFormat},
};

pub const KIND: Kind = Kind {
    prefix: Prefix::Alone,
    is_file: false,
    demand: |asked| screen::demand(asked, &[PixelFormat::RGB24, RGB_10]),
    nearest: |asked| {
        let is_8_bits = asked.pixel.is_some_and(|pixel| pixel.depth() == 8);
        let pixel = if is_8_bits {
            PixelFormat::RGB24
        } else {
            RGB_10
        };
        Coding {
            pixel: Some(pixel),
            ..asked
        }
    },
    deepest_pixel: Some(deepest_pixel),
    is_screen: true,
    has_beat: true,
    length: Length::RealTime,
    ..Kind::plain(
        "display",
        "display:[CONNECTOR], HDMI or DisplayPort with no desktop",
        |request| open(request, Box::new(survey::cards)),
    )
};

/// Nothing tells of an unplugging, so the connector is looked at this often.
const LOOK_EVERY_SECONDS: f64 = 0.25;

/// A frame is due this share of a refresh before its vertical blank. That is the time to paint it,
/// and the rest is the margin for the flip before.
const PAINTING_SHARE: f64 = 0.75;

pub type CardFinder = Box<dyn Fn() -> Result<Vec<Arc<dyn Card>>> + Send>;

/// Whatever keeps the card from answering is told when the output is opened.
fn deepest_pixel(name: &Path) -> PixelFormat {
    let port = survey::cards().and_then(|cards| survey::choose(cards, &name.to_string_lossy()));
    match port.map(|port| port.card.route(port.connector.id)) {
        Ok(Ok(route)) if route.has_10_bits => RGB_10,
        _ => PixelFormat::RGB24,
    }
}

struct DisplayOutput {
    wanted: String,
    cards: CardFinder,
    session: Arc<Mutex<Option<Session>>>,
    _giver_back: AtExit,
    caveat: Caveat,
    last_flip: Option<Flip>,
    beat: Option<Instant>,
    repeated: u64,
}

/// The live instrument starts with no display, and waits for one. All else that is wrong is refused.
pub fn open(request: &Request<'_>, cards: CardFinder) -> Result<Box<dyn Output>> {
    let signal = request.signal;
    (KIND.demand)(Coding {
        pixel: Some(signal.pixel),
        ..Coding::default()
    })?;
    let wanted = request.path.to_string_lossy().into_owned();
    let first_session = || -> Result<_> {
        let port = survey::choose(cards()?, &wanted)?;
        if request.options.is_live && !port.connector.is_connected {
            return Ok(None);
        }
        let session = take(port, &wanted)?;
        session.mode_for(signal)?;
        Ok(Some(session))
    };
    let session = Arc::new(Mutex::new(first_session()?));
    let held = session.clone();
    Ok(Box::new(DisplayOutput {
        wanted,
        cards,
        session,
        // The lock is kept, so that no frame takes the display again before the process has ended.
        _giver_back: at_exit(move || {
            let mut session = held.lock();
            *session = None;
            std::mem::forget(session);
        }),
        caveat: Caveat::new(request.name),
        last_flip: None,
        beat: None,
        repeated: 0,
    }))
}

fn take(port: survey::Port, wanted: &str) -> Result<Session> {
    if port.connector.is_connected {
        return Session::take(port);
    }
    let message = match wanted {
        "" => "no display is connected".to_owned(),
        _ => format!("no display is connected to {}", port.connector.name),
    };
    Err(Error::new(error::Kind::Io, message))
}

impl Output for DisplayOutput {
    /// After an error the console is back, so that nobody takes an old picture for the new one.
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let format = frame.picture.signal().format;
        let last_flip = self.last_flip.take();
        let mut held = self.session.lock();
        let mut session = match held.take() {
            Some(session) => session,
            None => take(survey::choose((self.cards)()?, &self.wanted)?, &self.wanted)?,
        };
        let flip = session.show(&frame.picture)?;
        if frame
            .number
            .is_multiple_of(format.frame_rate().frames_in(LOOK_EVERY_SECONDS))
        {
            session.check_link()?;
        }
        self.caveat.set(session.doubts());
        *held = Some(session);
        drop(held);
        self.last_flip = flip;
        if let Some((before, flip)) = last_flip.zip(flip) {
            self.follow_refresh(before, flip, format);
        }
        Ok(())
    }

    fn cause(&self) -> Option<String> {
        self.caveat.text()
    }

    fn take_beat(&mut self) -> Option<Instant> {
        self.beat.take()
    }

    fn repeated(&self) -> u64 {
        self.repeated
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl DisplayOutput {
    /// With no vertical blank there is no beat, and playout keeps to its timer. Repeats are counted
    /// by time, since drivers differ on whether the sequence counts fields.
    fn follow_refresh(&mut self, before: Flip, flip: Flip, format: Format) {
        if flip.sequence == before.sequence {
            return;
        }
        let seconds = flip.at.saturating_duration_since(before.at).as_secs_f64();
        let frames = (seconds * format.frame_rate().to_f64()).round() as u64;
        self.repeated += frames.saturating_sub(1);
        let lead = Duration::from_secs_f64(PAINTING_SHARE * format.field_rate().period());
        self.beat = flip.at.checked_sub(lead);
    }
}
