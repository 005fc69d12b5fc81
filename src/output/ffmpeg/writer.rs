//! The open output. It starts FFmpeg at the first frame, and again after a failure or a new signal.

use super::{encoder::Encoder, place::Place};
use crate::{
    ffmpeg::{
        avi,
        codec::{Codec, V210},
        container::{Container, Encoding},
        program,
    },
    output::{
        caveat::Caveat,
        kind::{Output, OutputState, Request},
    },
    support::error::{Error, Result},
    video::{color::Range, frame::Frame, picture::Picture},
};

/// FFmpeg keeps v210 clear of the codes that SDI reserves.
const V210_CODES: std::ops::RangeInclusive<u16> = 4..=1019;
const CLIPPED: &str = "v210 clips the codes below 4 and above 1019, which these pictures have";

struct Writer {
    name: String,
    container: &'static Container,
    codec: Option<&'static Codec>,
    encoding: Encoding,
    /// The channels that the frames bring, which the encoding may add to.
    channels: usize,
    /// It is dropped before its place, so that nothing is still writing there.
    encoder: Option<Encoder>,
    place: Place,
    is_live: bool,
    is_relayed: bool,
    caveat: Caveat,
    has_clipped: bool,
    /// Why the last run failed, until a new one has begun to write.
    failure: Option<String>,
}

pub fn open(
    request: &Request<'_>,
    container: &'static Container,
    place: fn(&Request<'_>) -> Result<Place>,
) -> Result<Box<dyn Output>> {
    let signal = request.signal.with_all_channels();
    if signal.pixel != avi::carried(signal.pixel) {
        let planar = avi::carried(signal.pixel);
        return Err(Error::usage(format!(
            "{} takes these samples as {planar}",
            request.name
        )));
    }
    let named = |error: Error| error.about(request.name);
    let encoding =
        Encoding::new(container, request.codec, signal, request.audio_channels).map_err(named)?;
    if request.options.is_live {
        program::check_version().map_err(named)?;
    }
    Ok(Box::new(Writer {
        name: request.name.to_owned(),
        container,
        codec: request.codec,
        encoding,
        channels: request.audio_channels,
        encoder: None,
        place: place(request)?,
        is_live: request.options.is_live,
        is_relayed: request.options.is_relayed,
        caveat: Caveat::new(request.name),
        has_clipped: false,
        failure: None,
    }))
}

impl Output for Writer {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let outcome = self.follow_signal(frame).and_then(|()| self.encode(frame));
        let Err(error) = outcome else {
            self.note_losses(&frame.picture);
            return Ok(());
        };
        let error = self.after_failure(error);
        self.failure = Some(error.to_string());
        Err(error)
    }

    fn state(&self) -> OutputState {
        match &self.encoder {
            Some(encoder) if encoder.is_waiting_for_a_caller() => OutputState::Waiting,
            _ if self.failure.is_some() => OutputState::Lost,
            _ => OutputState::Playing,
        }
    }

    fn cause(&self) -> Option<String> {
        match self.state() {
            OutputState::Lost => self.failure.clone(),
            _ => self.caveat.text(),
        }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let outcome = match &mut self.encoder {
            Some(encoder) if self.is_live && encoder.is_waiting_for_a_caller() => Ok(()),
            Some(encoder) => encoder.finish(),
            None => Ok(()),
        };
        match outcome {
            Ok(()) => self.place.finish().map_err(|error| error.about(&self.name)),
            Err(error) => Err(self.after_failure(error)),
        }
    }
}

impl Writer {
    /// Ends a run whose tags would no longer be true.
    fn follow_signal(&mut self, frame: &Frame) -> Result<()> {
        let signal = frame.picture.signal().with_all_channels();
        let channels = if self.is_live {
            frame.audio.channels
        } else {
            self.channels
        };
        if self.is_relayed || signal == self.encoding.signal && channels == self.channels {
            return Ok(());
        }
        if self.encoder.is_some() && !matches!(self.place, Place::Device(_) | Place::Srt(_)) {
            let old = self.encoding.signal;
            return Err(Error::conflict(format!(
                "it began in {}, and its tags cannot change to {}; render those steps apart",
                old.colors(),
                signal.colors()
            )));
        }
        self.encoder = None;
        self.encoding = Encoding::new(self.container, self.codec, signal, channels)?;
        self.channels = channels;
        self.has_clipped = false;
        Ok(())
    }

    fn encode(&mut self, frame: &Frame) -> Result<()> {
        let is_realtime = self.is_live || matches!(self.place, Place::Srt(_));
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            none => {
                return program::beside_version_check(|| {
                    let encoder =
                        Encoder::start(&self.encoding, &mut self.place, frame.number, is_realtime)?;
                    none.insert(encoder).write(frame)
                });
            }
        };
        if encoder.has_begun() {
            self.failure = None;
        }
        match self.is_live && encoder.is_waiting_for_a_caller() {
            true => encoder.offer(frame),
            false => encoder.write(frame),
        }
    }

    fn after_failure(&mut self, error: Error) -> Error {
        let has_begun = self
            .encoder
            .take()
            .is_some_and(|encoder| encoder.has_begun());
        let error = self.place.after_failure(error, has_begun);
        // The live instrument names the output itself.
        if self.is_live {
            error
        } else {
            error.about(&self.name)
        }
    }

    fn note_losses(&mut self, picture: &Picture) {
        let may_clip = self.is_relayed || self.encoding.signal.range == Range::Full;
        if *self.encoding.codec == V210 && may_clip && !self.has_clipped {
            let mut buffer = None;
            let codes = picture.unpacked(&mut buffer).bytes.words().iter();
            self.has_clipped = codes.fold(false, |any, code| any | !V210_CODES.contains(code));
        }
        let clipped = self.has_clipped.then(|| CLIPPED.to_owned());
        let losses = Vec::from_iter(clipped.into_iter().chain(self.encoding.losses()));
        self.caveat
            .set((!losses.is_empty()).then(|| losses.join("; ")));
    }
}
