//! `st2110:ADDR:PORT`: sends each frame in its own slot of TAI.

use std::{io, sync::Arc};

use super::coding;
use crate::{
    link::st2110::{
        clock::{self, MILLISECOND, Nanos},
        net::Pacer,
        packetizer::{Pacing, Packetizer},
        schedule::Schedule,
        senders::{Senders, Timing},
        shape::Peaks,
        stream::{Essence, Payload, parse_destinations},
    },
    output::{
        caveat::Caveat,
        kind::{Fixed, Kind, Length, Output, OutputState, Prefix, Request},
    },
    support::{
        error::{self, Error, Result},
        log::say,
        ratio::Ratio,
        real_time::RealTime,
        task,
    },
    video::frame::Frame,
};

pub const KIND: Kind = Kind {
    prefix: Prefix::Before("ADDR:PORT, as in st2110:239.1.1.1:5004"),
    is_file: false,
    demand: coding::demand,
    nearest: coding::nearest,
    usual_channels: Some(|_| Ok(coding::CHANNELS)),
    fixed: &[Fixed::Reference],
    is_st2110: true,
    length: Length::PacedByDevice,
    ..Kind::plain(
        "st2110",
        "Video, audio and timecode as ST 2110, in real time",
        open,
    )
};

/// A run that is not live begins this long after its first frame is ready.
const TIME_TO_START: Nanos = 20 * MILLISECOND;

/// A frame that is later than this has lost its slot. One that is less late is sent, and catches up.
const TOO_LATE: Nanos = 500 * MILLISECOND;

/// The frames of one second, or of a whole run.
#[derive(Clone, Copy, Default)]
struct Measured {
    peaks: Peaks,
    frames: u64,
    frames_outside: u64,
}

impl Measured {
    fn add(&mut self, peaks: &Peaks, schedule: &Schedule) {
        self.peaks.join(peaks);
        self.frames += 1;
        self.frames_outside += u64::from(!peaks.meets(schedule, Senders::CLAIM));
    }

    fn timing(&self, schedule: &Schedule) -> Timing {
        let buffer = self.peaks.buffer(schedule, Senders::CLAIM);
        Timing {
            burst: self.peaks.burst,
            buffer_least: buffer.least,
            buffer_most: buffer.most,
            frames: self.frames,
            frames_outside: self.frames_outside,
        }
    }
}

struct LiveOutput {
    name: String,
    senders: Arc<Senders>,
    packetizer: Packetizer,
    /// This is made on the thread that sends.
    pacer: Option<Pacer>,
    /// The instrument numbers its frames by TAI. Other frames get slots that are so many further on.
    is_live: bool,
    slot_offset: Option<u64>,
    state: OutputState,
    second: Measured,
    run: Measured,
    caveat: Caveat,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    coding::check(request.signal.pixel)?;
    let destinations = parse_destinations(&request.path.to_string_lossy());
    let destinations = destinations.map_err(|error| error.about(request.name))?;
    let legs = destinations.len();
    let senders =
        Senders::open(destinations, request.st2110).map_err(|error| error.about(request.name))?;
    senders.carry(Payload::for_sending(
        request.signal,
        request.audio_channels,
        Senders::CLAIM,
    ));
    if let Some(error) = senders.snapshot().file_error {
        return Err(error);
    }
    let faults = request.st2110.faults.clone();
    let first_count = fastrand::u16(..).into();
    let mut packetizer = Packetizer::new(Pacing::Early, legs, faults, senders.ssrcs, first_count);
    packetizer.prepare(request.signal);
    Ok(Box::new(LiveOutput {
        name: request.name.to_owned(),
        senders,
        packetizer,
        pacer: None,
        is_live: request.options.is_live,
        slot_offset: None,
        state: OutputState::Playing,
        second: Measured::default(),
        run: Measured::default(),
        caveat: Caveat::new(request.name),
    }))
}

impl LiveOutput {
    /// Gives `None` for a live frame whose time is long past.
    fn slot_of(&mut self, number: u64, rate: Ratio) -> Option<u64> {
        let now = clock::now();
        let is_in_time = |slot: &u64| now - clock::frame_start(*slot, rate) < TOO_LATE;
        let offset = if self.is_live {
            Some(0)
        } else {
            self.slot_offset
        };
        let slot = offset
            .map(|offset| number.wrapping_add(offset))
            .filter(is_in_time);
        if slot.is_some() {
            return slot;
        }
        self.packetizer.drop_waiting();
        if self.is_live {
            return None;
        }
        if self.slot_offset.is_some() {
            say(format_args!(
                "warning: {}: frame {number} came too late, so the stream has a gap",
                self.name
            ));
        }
        let slot = clock::nearest_frame(now + TIME_TO_START, rate) + 1;
        self.slot_offset = Some(slot.wrapping_sub(number));
        Some(slot)
    }

    fn take_pacer(&mut self, schedule: Schedule) -> Pacer {
        if self.pacer.is_none() && !self.is_live {
            task::raise_priority();
        }
        let fitting = self
            .pacer
            .take()
            .filter(|pacer| *pacer.schedule() == schedule);
        fitting.unwrap_or_else(|| {
            self.second = Measured::default();
            Pacer::new(schedule, !self.senders.options.sends_single_packets)
        })
    }

    fn measure(&mut self, peaks: &Peaks, schedule: &Schedule) {
        self.run.add(peaks, schedule);
        self.second.add(peaks, schedule);
        if self.second.frames >= schedule.rate.frames_in(1.0) {
            self.senders
                .note_timing(std::mem::take(&mut self.second).timing(schedule));
        }
    }

    /// It is an error if no leg of the video could be sent. Otherwise this gives each leg's fault.
    fn leg_faults(pacer: &mut Pacer) -> Result<Vec<String>> {
        let errors = std::mem::take(&mut pacer.errors);
        let legs = pacer.destinations[Essence::Video as usize]
            .iter()
            .zip(&errors);
        let is_whole = |error: &Option<(_, io::Error)>| {
            error
                .as_ref()
                .is_none_or(|(_, cause)| cause.kind() == io::ErrorKind::WouldBlock)
        };
        let is_any_sent = legs
            .into_iter()
            .any(|(leg, error)| leg.is_some() && is_whole(error));
        let faults = errors
            .into_iter()
            .flatten()
            .map(|(to, cause)| match cause.kind() {
                io::ErrorKind::WouldBlock => {
                    format!("the link is too slow for the packets to {to}, and some are lost")
                }
                _ => format!("cannot send to {to}: {cause}"),
            });
        let faults = Vec::from_iter(faults);
        let has_video = pacer.destinations[Essence::Video as usize]
            .iter()
            .any(Option::is_some);
        if has_video && !is_any_sent {
            return Err(Error::new(error::Kind::Io, faults.join("; ")));
        }
        Ok(faults)
    }
}

impl Output for LiveOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let signal = frame.picture.signal();
        self.senders.carry(Payload::for_sending(
            signal,
            frame.audio.channels,
            Senders::CLAIM,
        ));
        let schedule = self.packetizer.prepare(signal);
        let Some(slot) = self.slot_of(frame.number, schedule.rate) else {
            self.state = OutputState::Lost;
            self.caveat
                .set(Some("this machine is too slow for the stream".to_owned()));
            return Ok(());
        };
        let mut pacer = self.take_pacer(schedule);
        pacer.destinations = self.senders.take_destinations();
        pacer.begin_frame(clock::frame_start(slot, schedule.rate));
        // A thread that is behind never sleeps, and must not then have a core to itself.
        let is_on_time = clock::now() < clock::frame_start(slot + 1, schedule.rate);
        let real_time = is_on_time.then(RealTime::begin);
        self.packetizer.send(frame, slot, &mut |packet| {
            pacer.put(&packet);
            Ok(())
        })?;
        let peaks = pacer.end_frame();
        drop(real_time);
        if let Some(peaks) = peaks {
            self.measure(&peaks, &schedule);
        }
        let is_switched_off = pacer.destinations.iter().flatten().all(Option::is_none);
        self.state = if is_switched_off {
            OutputState::Waiting
        } else {
            OutputState::Playing
        };
        let mut caveats = Self::leg_faults(self.pacer.insert(pacer))?;
        let now = self.senders.snapshot();
        caveats.extend(now.file_error.map(|error| error.to_string()));
        caveats.extend(
            now.ptp
                .and_then(Result::err)
                .map(|error| format!("the SDP claims no PTP, since {error}")),
        );
        caveats.extend(coding::caveat(signal));
        if self.senders.options.faults.any() {
            caveats.push("it has faults on request".to_owned());
        }
        self.caveat
            .set((!caveats.is_empty()).then(|| caveats.join("; ")));
        Ok(())
    }

    fn state(&self) -> OutputState {
        self.state
    }

    /// The timing changes from second to second, so it stands in the state and is not said.
    fn cause(&self) -> Option<String> {
        let missed = self
            .senders
            .snapshot()
            .timing
            .filter(|timing| timing.frames_outside > 0);
        let parts = Vec::from_iter(
            self.caveat
                .text()
                .into_iter()
                .chain(missed.map(|timing| timing.to_string())),
        );
        (!parts.is_empty()).then(|| parts.join("; "))
    }

    fn senders(&self) -> Option<Arc<Senders>> {
        Some(self.senders.clone())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let Some(pacer) = &mut self.pacer else {
            return Ok(());
        };
        self.packetizer.finish(&mut |packet| {
            pacer.put(&packet);
            Ok(())
        })?;
        pacer.end_frame();
        if self.run.frames_outside > 0 {
            say(format_args!(
                "warning: {}: {}",
                self.name,
                self.run.timing(pacer.schedule())
            ));
        }
        Ok(())
    }
}
