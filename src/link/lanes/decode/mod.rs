//! Lanes into frames, with a report on each lane.

mod lane;

use std::{path::Path, sync::Mutex};

use self::lane::{BLANKING, CODE, CRC, Lane, Rows, SYNC};
use super::{
    in_step, lane_path, mapping,
    mode::{LINES, Plan},
};
use crate::{
    link::audio::Sample,
    support::{
        error::{Error, Result},
        report::Report,
    },
    video::planes::Planes,
};

pub struct Decoder {
    pub plan: Plan,
    lanes: Vec<Lane>,
    /// The next frame's place, counting from the start of the period in which the lanes begin.
    place: u64,
    frames: u64,
}

impl Decoder {
    pub fn new(folder: &Path, wants_balance: bool) -> Result<Self> {
        let open = |number: usize| {
            Lane::open(folder, number, wants_balance)
                .map_err(|error| error.about(lane_path(folder, number).display()))
        };
        let first = open(0)?;
        let (plan, mut lanes) = (first.plan, vec![first]);
        for number in 1..plan.lanes() {
            if !lane_path(folder, number).exists() {
                return Err(Error::invalid(format!(
                    "{} is missing: mode {} has {} lanes",
                    lane_path(folder, number).display(),
                    plan.row.number,
                    plan.lanes()
                )));
            }
            lanes.push(open(number)?);
            if lanes[number].plan != plan {
                return Err(Error::conflict(format!(
                    "the lanes do not match: lane 1 has {plan} and lane {} has {}",
                    number + 1,
                    lanes[number].plan
                )));
            }
        }
        // Lanes that have been swapped say so, and are put right.
        lanes.sort_by_key(|lane| lane.number);
        if let Some(missing) =
            (0..lanes.len()).find(|&number| lanes.iter().all(|lane| lane.number != number))
        {
            return Err(Error::invalid(format!(
                "lane {} is missing: another lane is there twice",
                missing + 1
            )));
        }
        // They are taken to be within half of 1125 lines of each other.
        let (period, bits) = (i64::from(LINES), plan.line_bits() as i64);
        let earliest = lanes.iter().map(|lane| lane.origin).max().unwrap_or(0);
        for lane in &mut lanes {
            let periods = (earliest - lane.origin + period * bits / 2) / (period * bits);
            lane.origin += periods * period * bits;
            lane.line += period as u64 * (1 - periods.min(1)) as u64;
        }
        let before =
            lanes.iter().map(|lane| lane.line).min().unwrap_or(0) / period as u64 * period as u64;
        lanes.iter_mut().for_each(|lane| lane.line -= before);
        let mut decoder = Self {
            plan,
            lanes,
            place: 0,
            frames: 0,
        };
        while decoder
            .lanes
            .iter()
            .any(|lane| lane.line > decoder.lines().start)
        {
            decoder.place += 1;
        }
        Ok(decoder)
    }

    /// Those that have a part of the next frame.
    fn lines(&self) -> std::ops::Range<u64> {
        let frames = self.plan.frames_per_period() as u64;
        let (lines, before) = (
            mapping::lines_of(&self.plan, (self.place % frames) as usize),
            self.place / frames * u64::from(LINES),
        );
        before + u64::from(lines.start - 1)..before + u64::from(lines.end - 1)
    }

    /// Reads the next frame, into `planes` if there are any, and gives the sound since the last.
    pub fn next_frame(&mut self, planes: Option<&mut Planes>) -> Result<Option<Vec<Sample>>> {
        let (lines, shape, frame) = (self.lines(), self.plan.shape()?, self.frames);
        in_step(&mut self.lanes, 0..1, |lane, _| {
            lane.read_to(lines.start, frame, None)
        })?;
        if self
            .lanes
            .iter_mut()
            .all(|lane| lane.line < lines.start || !lane.bits.has(8).unwrap_or(true))
            && frame > 0
        {
            return Ok(None);
        }
        let rows: Option<Rows<'_>> = planes.map(|planes| {
            (0..3).for_each(|component| {
                planes[component].resize(shape.size_of(component).0, shape.height)
            });
            let [luma, cb, cr] = planes
                .each_mut()
                .map(|plane| plane.codes.chunks_mut(plane.width));
            luma.zip(cb)
                .zip(cr)
                .map(|((luma, cb), cr)| Mutex::new([luma, cb, cr]))
                .collect()
        });
        in_step(&mut self.lanes, lines.clone(), |lane, line| {
            lane.read_to(line + 1, frame, rows.as_ref())
        })?;
        if let Some(lane) = self.lanes.iter().find(|lane| lane.line < lines.end) {
            let line = lane.line % u64::from(LINES) + 1;
            return Err(Error::invalid(format!(
                "lane {} is cut off: it ends in line {line} of frame {frame}",
                lane.number + 1
            )));
        }
        (self.place, self.frames) = (self.place + 1, frame + 1);
        Ok(Some(self.lanes[0].sound.take()))
    }

    /// The sound that came after the last frame's picture.
    pub fn last_sound(&mut self) -> Vec<Sample> {
        self.lanes[0].sound.take()
    }

    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for kind in [CODE, CRC, BLANKING, SYNC] {
            report.add(
                kind,
                self.lanes
                    .iter()
                    .map(|lane| lane.faults.count(kind))
                    .sum::<u64>() as f64,
                "",
                (None, Some(0.0)),
                "",
            );
        }
        report.add("frames", self.frames as f64, "", (None, None), "");
        let earliest = self.lanes.iter().map(|lane| lane.origin).min().unwrap_or(0);
        for lane in &self.lanes {
            let mut add = |name: &str, value: f64, unit, bounds, about: &str| {
                report.add(
                    &format!("lane{}.{name}", lane.number + 1),
                    value,
                    unit,
                    bounds,
                    about,
                )
            };
            add(
                "errors",
                lane.faults.count(CODE) as f64,
                "",
                (None, Some(0.0)),
                "wrong 8b/10b symbols, sync words or filler",
            );
            add(
                "skew",
                (lane.origin - earliest) as f64,
                "bits",
                (None, None),
                "",
            );
            if let Some(balance) = &lane.balance {
                add(
                    "ones",
                    100.0 * balance.share_of_ones(),
                    "%",
                    (None, None),
                    "",
                );
                add(
                    "run",
                    balance.longest_run.into(),
                    "bits",
                    (None, None),
                    "the longest",
                );
                if !add(
                    "ones.line",
                    100.0 * balance.worst_line.unwrap_or(0.5),
                    "%",
                    (Some(49.0), Some(51.0)),
                    "in the worst line",
                ) {
                    report.diagnosis.push(format!(
                        "lane {} has a line whose share of ones is more than 1 % from a half",
                        lane.number + 1
                    ));
                }
            }
            lane.faults.tell(&mut report);
        }
        report.notes.push(format!("the lanes have {}", self.plan));
        report
    }
}
