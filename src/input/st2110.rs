//! ST 2110 as an input: a capture, or the live stream that an SDP describes.

use super::{candidate::Candidate, interface::Input};
use crate::{
    link::st2110::{
        capture,
        receive::{Received, Receiver},
        source::{self, Opened, Purpose},
        survey::Survey,
    },
    support::{
        error::{Error, Result},
        log::say,
    },
    video::{assumed::Assumed, color::Matrix, frame::Frame, recycler::Recycler, signal::Signal},
};

pub(super) fn claims_capture(candidate: &mut Candidate) -> Result<bool> {
    Ok(capture::has_signature(candidate.first_bytes()?))
}

pub(super) fn claims_sdp(candidate: &mut Candidate) -> Result<bool> {
    Ok(source::is_sdp(candidate.path()))
}

pub(super) fn open_capture(candidate: Candidate) -> Result<Box<dyn Input>> {
    let name = candidate.name();
    let file = candidate
        .is_plain_file()
        .then(|| candidate.path().to_owned());
    let opened = source::capture(candidate.into_stream()?, file, Purpose::Pictures);
    open(name, opened)
}

pub(super) fn open_sdp(candidate: Candidate) -> Result<Box<dyn Input>> {
    open(
        candidate.name(),
        source::live(candidate.path(), Purpose::Pictures, None),
    )
}

fn open(name: String, opened: Result<Opened>) -> Result<Box<dyn Input>> {
    let receiver = opened.and_then(|mut opened| {
        let survey = Survey::of(&mut *opened.datagrams, opened.extent)?;
        let found = survey.streams(&opened.claims);
        if let Some(silent) = opened
            .claims
            .streams
            .first()
            .filter(|_| opened.claims.are_binding && found.is_empty())
        {
            return Err(Error::conflict(format!(
                "nothing came to {}",
                silent.legs[0].destination
            )));
        }
        Receiver::new(opened.datagrams, &found)
    });
    let receiver = receiver.map_err(|error| error.about(&name))?;
    Ok(Box::new(St2110Input {
        name,
        signal: receiver.format.signal,
        receiver,
        recycler: Recycler::default(),
        begun: None,
        next_number: 0,
        incomplete: 0,
    }))
}

struct St2110Input {
    name: String,
    signal: Signal,
    receiver: Receiver,
    recycler: Recycler,
    begun: Option<Received>,
    next_number: u64,
    incomplete: u64,
}

impl St2110Input {
    /// Gives the frame that has begun, with its number. A stream may have no end, so its first
    /// fault is said at once.
    fn take(&mut self) -> Result<(u64, Received)> {
        let begun = self.begun.take();
        let received =
            begun.ok_or_else(|| Error::invalid("no frame has begun").about(&self.name))?;
        let number = self.next_number;
        self.next_number += 1;
        if let Some(fault) = received.fault() {
            self.incomplete += 1;
            if self.incomplete == 1 {
                say(format_args!(
                    "warning: {}: frame {number} is not whole: {fault}",
                    self.name
                ));
            }
        }
        Ok((number, received))
    }
}

impl Input for St2110Input {
    fn name(&self) -> &str {
        &self.name
    }

    fn signal(&self) -> Signal {
        self.signal
    }

    fn assumed(&self) -> Assumed {
        self.receiver.format.assumed
    }

    fn begin_frame(&mut self) -> Result<bool> {
        if self.begun.is_none() {
            self.begun = self
                .receiver
                .next_frame()
                .map_err(|error| error.about(&self.name))?;
        }
        Ok(self.begun.is_some())
    }

    fn read_frame(&mut self) -> Result<Frame> {
        let (number, mut received) = self.take()?;
        let unpack = |picture: &mut _| self.receiver.unpack(&mut received, picture);
        let picture = self.recycler.make(self.signal, unpack);
        Ok(Frame {
            is_whole: Some(received.fault().is_none()),
            ..Frame::new(number, picture, self.receiver.recycle(received))
        })
    }

    fn skip_frame(&mut self) -> Result<()> {
        let (_, received) = self.take()?;
        self.receiver.recycle(received);
        self.recycler.let_old_go();
        Ok(())
    }

    fn audio_channels(&mut self) -> Result<usize> {
        Ok(self.receiver.audio_channels())
    }

    fn assume_matrix(&mut self, matrix: Matrix) -> Result<()> {
        if self.assumed().matrix {
            self.signal.matrix = matrix;
        }
        self.check_matrix(matrix)
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = self.receiver.remarks();
        if self.incomplete > 0 {
            remarks.push(format!(
                "{} of {} frames are not whole; what did not come is black or silent",
                self.incomplete, self.next_number
            ));
        }
        let warning = |remark| format!("warning: {}: {remark}", self.name);
        remarks.into_iter().map(warning).collect()
    }
}
