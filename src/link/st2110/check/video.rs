//! Checks a video stream: its frames, its stamps, and the timing of each leg.

use super::{readings::Readings, series::Series};
use crate::{
    link::{
        faults::ANY_VALUE,
        st2110::{
            clock::{self, Nanos, VIDEO_CLOCK_HZ},
            receive::Assembler,
            rtp::{self, Header, Rtp},
            schedule::{Schedule, SenderType},
            shape::{Peaks, ShapeMeter},
            stream::VideoFormat,
            survey::Found,
            video::{MAX_SEGMENTS, VideoPayload},
        },
    },
    support::{number::show, ratio::Ratio},
    video::scan::Scan,
};

pub const TICK_US: f64 = 1e6 / VIDEO_CLOCK_HZ as f64;

/// Stamps are rounded down, and a real sender may be one more tick out.
const STEP_TOLERANCE_TICKS: f64 = 2.0;

/// These are the headers of UDP and RTP.
const HEADER_BYTES: usize = 8 + rtp::HEADER_BYTES;

/// The timing of one leg.
struct LegTiming {
    /// The first meter takes the times as TAI, and the second judges only their spacing.
    meters: [ShapeMeter; 2],
    peaks: [Peaks; 2],
    /// The number of the first packet of the frame that is under way.
    first: Option<i64>,
    last_time: Nanos,
    bursts: Series,
    /// For each meter, the buffer of a gapped receiver and that of a linear one.
    buffers: [[Series; 2]; 2],
}

impl LegTiming {
    fn new(schedule: Schedule) -> Self {
        let buffer = || {
            Series::new(
                "VRX: packets in the receiver's buffer, in each frame",
                "packets",
            )
        };
        Self {
            meters: [true, false].map(|is_tai| ShapeMeter::new(schedule, is_tai)),
            peaks: Default::default(),
            first: None,
            last_time: 0,
            bursts: Series::new("CINST: the longest burst in each frame", "packets"),
            buffers: std::array::from_fn(|_| [buffer(), buffer()]),
        }
    }

    fn push(&mut self, time: Nanos, number: i64, begins_a_frame: bool) {
        let packets = self.meters[0].schedule.packets as i64;
        let first = match self.first {
            Some(first) if number < first => return,
            _ if begins_a_frame => number,
            // The packet that began this frame is lost.
            Some(first) => number - (number - first) % packets,
            None => return,
        };
        if self.first.replace(first) != Some(first) {
            self.end_frame();
        }
        self.last_time = time;
        for meter in &mut self.meters {
            meter.push(time, &[(number - first) as usize]);
        }
    }

    fn end_frame(&mut self) {
        for (index, meter) in self.meters.iter_mut().enumerate() {
            let Some(peaks) = meter.end_frame() else {
                continue;
            };
            self.peaks[index].join(&peaks);
            self.bursts.add(self.last_time, peaks.burst as f64);
            let types = [SenderType::Narrow, SenderType::Wide];
            for (series, sender) in self.buffers[index].iter_mut().zip(types) {
                series.add_all(self.last_time, peaks.buffer(&meter.schedule, sender));
            }
        }
    }
}

pub struct VideoCheck {
    format: VideoFormat,
    has_frame_rows: bool,
    schedule: Option<Schedule>,
    assembler: Assembler,
    legs: Vec<LegTiming>,
    whole: u64,
    incomplete: u64,
    irregular: u64,
    /// The first stamp and the last, unwrapped, and the frames from one to the other.
    stamps: Option<([i64; 2], u64)>,
    /// The time of each stamp after the start of its frame.
    offsets: Series,
    malformed: u64,
    overfull: u64,
    oversize: u64,
    wrong_markers: u64,
    /// The last packet's number, header and field.
    previous: Option<(i64, Header, Option<usize>)>,
}

impl VideoCheck {
    pub fn new(format: VideoFormat, found: &Found) -> Self {
        let packets = found.packets_per_frame.filter(|_| format.rate().is_some());
        let schedule = packets
            .map(|packets| Schedule::new(format.signal.format, packets, format.read_offset_us));
        let legs = (0..found.leg_count()).filter_map(|_| schedule.map(LegTiming::new));
        Self {
            format,
            has_frame_rows: found.has_frame_rows,
            schedule,
            assembler: Assembler::new(
                &format.signal,
                found.leg_count(),
                found.has_frame_rows,
                false,
            ),
            legs: legs.collect(),
            whole: 0,
            incomplete: 0,
            irregular: 0,
            stamps: None,
            offsets: Series::new("Time stamps after the start of their frames", "us"),
            malformed: 0,
            overfull: 0,
            oversize: 0,
            wrong_markers: 0,
            previous: None,
        }
    }

    pub fn schedule(&self) -> Option<&Schedule> {
        self.schedule.as_ref()
    }

    fn rate(&self) -> Ratio {
        self.format.signal.format.frame_rate()
    }

    /// Takes each packet of each leg once, and tells whether it is the first with its stamp.
    pub fn push_on_leg(&mut self, leg: usize, number: i64, time: Nanos, rtp: &Rtp<'_>) -> bool {
        self.assembler.push(leg, time, rtp);
        self.count_frames();
        let Some(first) = VideoPayload::parse(rtp).map(|payload| payload.first()) else {
            if let Some(timing) = self.legs.get_mut(leg) {
                timing.push(time, number, false);
            }
            return false;
        };
        let row = first.row >> u8::from(self.has_frame_rows);
        let begins_a_field = row == 0 && first.offset_px == 0;
        if let Some(timing) = self.legs.get_mut(leg) {
            timing.push(time, number, begins_a_field && first.field == 0);
        }
        begins_a_field && (first.field == 0 || self.format.signal.format.scan() != Scan::Segmented)
    }

    /// Takes the first copy of each packet.
    pub fn push(&mut self, number: i64, rtp: &Rtp<'_>) {
        let header = rtp.header;
        let payload = VideoPayload::parse(rtp);
        let field = payload.as_ref().map(|payload| payload.first().field);
        let before = self.previous.replace((number, header, field));
        if let Some((_, last, last_field)) = before.filter(|(last, ..)| last + 1 == number) {
            // The first segment of PsF may have a marker or not.
            let has_ended = last.stamp != header.stamp;
            self.wrong_markers +=
                u64::from(last.marker != has_ended && (has_ended || last_field == field));
        }
        match payload {
            Some(payload) => self.overfull += u64::from(payload.segments().len() > MAX_SEGMENTS),
            None => self.malformed += u64::from(!rtp.is_cut_short()),
        }
        self.oversize += u64::from(
            self.format
                .max_udp_bytes
                .is_some_and(|most| HEADER_BYTES + rtp.length > most),
        );
    }

    fn count_frames(&mut self) {
        while let Some(assembled) = self.assembler.pop() {
            self.whole += u64::from(assembled.is_whole());
            self.incomplete += u64::from(!assembled.is_whole());
            let ([_, last], frames) = *self.stamps.get_or_insert(([assembled.stamp.into(); 2], 0));
            let ticks = clock::unwrap_stamp(assembled.stamp, last);
            let frame_ticks = f64::from(VIDEO_CLOCK_HZ) * self.rate().period();
            let is_first = self.whole + self.incomplete == 1;
            if let Some((ends, count)) = self.stamps.as_mut().filter(|_| !is_first) {
                let error = ((ticks - last) as f64 - frame_ticks).abs();
                self.irregular +=
                    u64::from(error > STEP_TOLERANCE_TICKS && self.format.rate().is_some());
                ends[1] = ticks;
                *count = frames + 1;
            }
            if let [Some(first), Some(second)] = assembled.frame.stamps
                && self.format.rate().is_some()
            {
                let fields = self.format.signal.format.scan().fields() as f64;
                let error =
                    f64::from(second.wrapping_sub(first)) - frame_ticks * (fields - 1.0) / 2.0;
                self.irregular += u64::from(error.abs() > STEP_TOLERANCE_TICKS);
            }
            if let Some(stamp) = assembled.frame.stamps[0] {
                let arrived = assembled.frame.arrived;
                let time = clock::time_of_stamp(stamp, VIDEO_CLOCK_HZ, arrived);
                let start =
                    clock::frame_start(clock::nearest_frame(time, self.rate()), self.rate());
                self.offsets
                    .add(arrived, clock::in_microseconds(time - start));
            }
        }
    }

    pub fn finish(&mut self, heard_until: Nanos) {
        self.assembler.finish(heard_until);
        self.count_frames();
        for leg in &mut self.legs {
            leg.end_frame();
        }
    }

    pub fn report_frames(&self, readings: &mut Readings) {
        readings.count("frames", self.whole, "whole");
        readings.errors(
            "frames.incomplete",
            self.incomplete,
            "frames that have pixels missing or out of place",
        );
        readings.errors(
            "packets.malformed",
            self.malformed,
            "packets that do not hold what their headers say",
        );
        readings.errors(
            "packets.overfull",
            self.overfull,
            "packets that have parts of more than three rows",
        );
        readings.errors(
            "packets.oversize",
            self.oversize,
            "packets that are longer than the SDP allows",
        );
        readings.errors(
            "markers.wrong",
            self.wrong_markers,
            "markers that are missing or astray",
        );
        readings.errors(
            "stamps.irregular",
            self.irregular,
            "time stamps that are not one frame after the one before",
        );
        if self.has_frame_rows {
            readings
                .fail("rows are numbered through the frame, and must count from 0 in each field");
        }
        if let Some(([first, last], frames)) = self.stamps.filter(|(_, frames)| *frames > 0) {
            let frame_ticks = f64::from(VIDEO_CLOCK_HZ) * self.rate().period();
            let drift = (last - first) as f64 - frames as f64 * frame_ticks;
            if drift.abs() > STEP_TOLERANCE_TICKS && self.irregular == 0 {
                readings.fail(format_args!(
                    "the time stamps drift by {} ticks in {frames} frames",
                    show(drift)
                ));
            }
        }
    }

    /// Judges the stamps against the frames of the clock, which must be TAI.
    pub fn report_stamps(&self, readings: &mut Readings) {
        let Some(schedule) = &self.schedule else {
            return;
        };
        let latest_ticks = (schedule.offset_ns / 1e3 / TICK_US).ceil() + 1.0;
        // The first tick is what rounding down takes away.
        let limits = [-2.0 * TICK_US, latest_ticks * TICK_US];
        if !readings.times(
            "stamp.offset",
            self.offsets.all,
            limits,
            "after the start of the frame",
        ) {
            let offset = self.offsets.all.largest().round();
            readings.fail(format_args!(
                "time stamps lie {offset} us from the start of their frames"
            ));
        }
        readings.plot(self.offsets.with_limits(limits));
    }

    /// Judges each leg against ST 2110-21. Only the times of `tai_leg` are held to the clock.
    pub fn report_shape(&self, tai_leg: Option<usize>, readings: &mut Readings) {
        let measured = |(leg, timing): (usize, &'_ LegTiming)| {
            let meter = usize::from(tai_leg != Some(leg));
            (timing.peaks[meter].burst > 0).then_some((leg, meter))
        };
        let legs = Vec::from_iter(self.legs.iter().enumerate().filter_map(measured));
        let Some(schedule) = self.schedule.as_ref().filter(|_| !legs.is_empty()) else {
            return readings
                .fail("its timing cannot be judged; that needs two frames that begin with row 0");
        };
        let mut peaks = Peaks::default();
        for &(leg, meter) in &legs {
            peaks.join(&self.legs[leg].peaks[meter]);
        }
        let found = peaks.sender_type(schedule);
        let judged_as = self
            .format
            .sender_type
            .or(found)
            .unwrap_or(SenderType::Wide);
        report_peaks(&peaks, schedule, judged_as, readings);
        let met = found.map_or("no type".to_owned(), |found| {
            format!("type {found} ({})", found.sdp_name())
        });
        let claim = self
            .format
            .sender_type
            .map(|claim| format!(", and claims type {claim}"));
        readings.note(format_args!(
            "the sender meets {met}{}",
            claim.unwrap_or_default()
        ));
        let burst_limit = schedule.burst_limit(judged_as).map(|limit| limit as f64);
        let buffer_limit = schedule.buffer_limit(judged_as) as f64;
        let (leg, meter) = legs[0];
        let timing = &self.legs[leg];
        readings.plot(timing.bursts.with_limits(burst_limit));
        let receiver = usize::from(judged_as != SenderType::Narrow);
        readings.plot(timing.buffers[meter][receiver].with_limits([0.0, buffer_limit]));
    }
}

fn report_peaks(
    peaks: &Peaks,
    schedule: &Schedule,
    judged_as: SenderType,
    readings: &mut Readings,
) {
    let burst_limit = schedule.burst_limit(judged_as).map(|limit| limit as f64);
    let buffer_limit = schedule.buffer_limit(judged_as) as f64;
    let buffer = peaks.buffer(schedule, judged_as);
    let about = format!("against type {judged_as}");
    readings.add("frame.packets", schedule.packets as f64, "", ANY_VALUE, "");
    if !readings.add(
        "cinst.max",
        peaks.burst as f64,
        "",
        (None, burst_limit),
        &about,
    ) {
        readings.fail(format_args!("its bursts are too long for type {judged_as}"));
    }
    if !readings.add(
        "vrx.max",
        buffer.most,
        "",
        (None, Some(buffer_limit)),
        &about,
    ) {
        readings.fail(format_args!(
            "packets come too early for type {judged_as}, and would overflow a receiver"
        ));
    }
    if !readings.add("vrx.min", buffer.least, "", (Some(0.0), None), "") {
        readings.fail("packets come after a receiver would have read them");
    }
}
