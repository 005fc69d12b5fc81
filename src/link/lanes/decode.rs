//! Turns lanes into frames, with a report on each lane.

use std::{ops::Range, path::Path};

use parking_lot::Mutex;

use super::{
    balance::Balance,
    files::lane_path,
    mapping,
    mode::LINES,
    plan::LanePlan,
    receiver::{BLANKING, CODE, CRC, LaneReceiver, SYNC, SharedRow},
    threads::for_each_line,
};
use crate::{
    audio::Audio,
    link::faults::{ANY_VALUE, NO_ERRORS},
    support::{
        error::{Error, Result},
        report::{Bounds, Report},
    },
    video::{picture::Picture, plane::Plane},
};

/// A line passes if its share of ones, in percent, is within one of a half.
const BALANCED_PERCENT: Bounds = (Some(49.0), Some(51.0));

pub struct LanesDecoder {
    pub plan: LanePlan,
    lanes: Vec<LaneReceiver>,
    /// So many frames of the period in which the lanes begin came before their first whole one.
    skipped_frames: u64,
    frames: u64,
    has_ended: bool,
}

impl LanesDecoder {
    /// Opens the lanes in a folder, lines them up, and moves to their first whole frame.
    pub fn new(folder: &Path, wants_balance: bool) -> Result<Self> {
        let mut lanes = open_lanes(folder, wants_balance)?;
        put_in_order(&mut lanes)?;
        line_up(&mut lanes);
        let latest = lanes.iter().map(|lane| lane.line).max().unwrap_or(0);
        let mut decoder = Self {
            plan: lanes[0].plan,
            lanes,
            skipped_frames: 0,
            frames: 0,
            has_ended: false,
        };
        while decoder.lines_of_next_frame().start < latest {
            decoder.skipped_frames += 1;
        }
        decoder.read_blanking_to(decoder.lines_of_next_frame().start)?;
        Ok(decoder)
    }

    /// Returns the lines, counted from 0, that have a part of the next frame's picture.
    fn lines_of_next_frame(&self) -> Range<u64> {
        let frame = self.skipped_frames + self.frames;
        let per_period = self.plan.frames_per_period() as u64;
        let lines = mapping::lines_of(&self.plan, (frame % per_period) as usize);
        let period_start = frame / per_period * u64::from(LINES);
        period_start + u64::from(lines.start - 1)..period_start + u64::from(lines.end - 1)
    }

    /// Reads the next frame, into `picture` if there is one, and returns its sound.
    pub fn next_frame(&mut self, picture: Option<&mut Picture>) -> Result<Option<Audio>> {
        if self.has_ended {
            return Ok(None);
        }
        self.read_picture(picture)?;
        self.frames += 1;
        // A frame's sound goes on to the end of its lines, after its picture.
        let frames = self.skipped_frames + self.frames;
        self.read_blanking_to(frames * u64::from(LINES) / self.plan.frames_per_period() as u64)?;
        let mut samples = self.lanes[0].sound.take();
        let next_picture = self.lines_of_next_frame().start;
        self.read_blanking_to(next_picture)?;
        self.has_ended = self.all_end_by(next_picture)?;
        if self.has_ended {
            samples.extend(self.lanes[0].sound.take());
        }
        Ok(Some(Audio {
            channels: self.plan.channels,
            samples,
        }))
    }

    fn read_blanking_to(&mut self, end: u64) -> Result<()> {
        for lane in &mut self.lanes {
            lane.frame = self.frames;
        }
        for_each_line(&mut self.lanes, 0..1, |lane, _| lane.read_to(end, None))
    }

    fn read_picture(&mut self, picture: Option<&mut Picture>) -> Result<()> {
        let lines = self.lines_of_next_frame();
        let mut planes = picture.map(Picture::planes_mut);
        let rows = planes.as_mut().map(shared_rows);
        for_each_line(&mut self.lanes, lines.clone(), |lane, line| {
            lane.read_to(line + 1, rows.as_deref())
        })?;
        if let Some(lane) = self.lanes.iter().find(|lane| lane.line < lines.end) {
            return Err(Error::invalid(format!(
                "lane {} is cut off: it ends in line {} of frame {}",
                lane.number + 1,
                mapping::line_number(lane.line),
                self.frames
            )));
        }
        Ok(())
    }

    /// Says whether no lane has so much as a byte of this line.
    fn all_end_by(&mut self, line: u64) -> Result<bool> {
        for lane in &mut self.lanes {
            if lane.line >= line && lane.reader.has_bits(8)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for kind in [CODE, CRC, BLANKING, SYNC] {
            let count: u64 = self.lanes.iter().map(|lane| lane.faults.count(kind)).sum();
            report.add(kind, count as f64, "", NO_ERRORS, "");
        }
        report.add("frames", self.frames as f64, "", ANY_VALUE, "");
        let earliest = self.lanes.iter().map(|lane| lane.origin).min().unwrap_or(0);
        for lane in &self.lanes {
            let number = lane.number + 1;
            report.add(
                &format!("lane{number}.errors"),
                lane.faults.count(CODE) as f64,
                "",
                NO_ERRORS,
                "wrong 8b/10b symbols, sync words or filler",
            );
            let skew = (lane.origin - earliest) as f64;
            report.add(&format!("lane{number}.skew"), skew, "bits", ANY_VALUE, "");
            if let Some(balance) = &lane.balance {
                report_balance(&mut report, number, balance);
            }
            lane.faults.describe_in(&mut report);
        }
        report.notes.push(format!("the lanes have {}", self.plan));
        report
    }
}

/// Opens as many lanes as the first says that there are.
fn open_lanes(folder: &Path, wants_balance: bool) -> Result<Vec<LaneReceiver>> {
    let open = |path: &Path| {
        LaneReceiver::open(path, wants_balance).map_err(|error| error.about(path.display()))
    };
    let mut lanes = vec![open(&lane_path(folder, 0))?];
    let plan = lanes[0].plan;
    for number in 1..plan.lanes() {
        let path = lane_path(folder, number);
        if !path.exists() {
            return Err(Error::invalid(format!(
                "{} is missing: mode {} has {} lanes",
                path.display(),
                plan.mode.number,
                plan.lanes()
            )));
        }
        let lane = open(&path)?;
        if lane.plan != plan {
            return Err(Error::conflict(format!(
                "the lanes do not match: lane 1 has {plan} and lane {} has {}",
                number + 1,
                lane.plan
            )));
        }
        lanes.push(lane);
    }
    Ok(lanes)
}

/// Puts right lanes that have been swapped, by the numbers that they give themselves.
fn put_in_order(lanes: &mut [LaneReceiver]) -> Result<()> {
    lanes.sort_by_key(|lane| lane.number);
    for number in 0..lanes.len() {
        if lanes.iter().all(|lane| lane.number != number) {
            return Err(Error::invalid(format!(
                "lane {} is missing: another lane is there twice",
                number + 1
            )));
        }
    }
    Ok(())
}

/// Has all lanes count their lines from the same period. They are taken to be within half a period
/// of each other.
fn line_up(lanes: &mut [LaneReceiver]) {
    let period_lines = u64::from(LINES);
    let period_bits = i64::from(LINES) * lanes[0].plan.line_bits() as i64;
    let latest_origin = lanes.iter().map(|lane| lane.origin).max().unwrap_or(0);
    for lane in &mut *lanes {
        let periods_early = (latest_origin - lane.origin + period_bits / 2) / period_bits;
        lane.origin += periods_early * period_bits;
        if periods_early == 0 {
            lane.line += period_lines;
        }
    }
    let first_line = lanes.iter().map(|lane| lane.line).min().unwrap_or(0);
    for lane in lanes {
        lane.line -= first_line / period_lines * period_lines;
    }
}

fn shared_rows<'a>(planes: &'a mut [Plane<&mut [u16]>; 3]) -> Vec<SharedRow<'a>> {
    let [luma, cb, cr] = planes.each_mut().map(Plane::rows_mut);
    let rows = luma.zip(cb).zip(cr);
    rows.map(|((luma, cb), cr)| Mutex::new([luma, cb, cr]))
        .collect()
}

/// `lane` counts from 1.
fn report_balance(report: &mut Report, lane: usize, balance: &Balance) {
    let name = |reading: &str| format!("lane{lane}.{reading}");
    let ones = 100.0 * balance.share_of_ones();
    let run = balance.longest_run.into();
    let worst = 100.0 * balance.worst_line.unwrap_or(0.5);
    report.add(&name("ones"), ones, "%", ANY_VALUE, "");
    report.add(&name("run"), run, "bits", ANY_VALUE, "the longest");
    let about = "in the worst line";
    let is_balanced = report.add(&name("ones.line"), worst, "%", BALANCED_PERCENT, about);
    if !is_balanced {
        report.diagnosis.push(format!(
            "lane {lane} has a line whose share of ones is more than 1 % from a half"
        ));
    }
}
