//! Lanes into frames, with a report on each lane.

use std::{path::Path, sync::Mutex};

use super::{
    bits::Balance,
    coding::Coder,
    in_step, lane_path,
    mapping::{self, SubRow},
    mode::{Coding, LINES, Plan},
    stream::{self, Layout},
    sync::Bits,
};
use crate::{
    link::{
        audio::Sample,
        faults::Faults,
        sdi::{
            ancillary::Packet,
            embedded::{Audio, Gatherer},
        },
    },
    support::{
        error::{Error, Result},
        lock::lock,
        report::Report,
        source,
    },
    video::planes::Planes,
};

const CODE: &str = "code.errors";
const CRC: &str = "crc.errors";
const BLANKING: &str = "blanking.errors";
const SYNC: &str = "sync.losses";

/// The rows of a frame, which several lanes write parts of.
type Rows<'a> = Vec<Mutex<[&'a mut [u16]; 3]>>;

pub struct Decoder {
    pub plan: Plan,
    lanes: Vec<Lane>,
    /// The next frame's place, counting from the start of the period in which the lanes begin.
    place: u64,
    frames: u64,
}

struct Lane {
    number: usize,
    plan: Plan,
    layout: Layout,
    bits: Bits,
    coder: Coder,
    /// The next line, counted from 0 as `Decoder::place` is.
    line: u64,
    /// Where line 0 would have begun in the file.
    origin: i64,
    /// A scrambler is right only from its eleventh bit.
    is_fresh: bool,
    faults: Faults,
    balance: Option<Balance>,
    sound: Gatherer,
    row: SubRow,
    words: [Vec<u16>; 2],
    scratch: Vec<u16>,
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

impl Lane {
    fn open(folder: &Path, file: usize, wants_balance: bool) -> Result<Self> {
        let mut bits = Bits::new(source::open(&lane_path(folder, file))?);
        let (plan, number, line) = bits.lock()?;
        let (layout, line) = (Layout::of(&plan), u64::from(line - 1));
        let origin = bits.position() as i64 - line as i64 * plan.line_bits() as i64;
        let words = [vec![0; layout.words], vec![0; layout.words]];
        let (faults, sound, row) = Default::default();
        let balance = wants_balance.then(Balance::default);
        Ok(Self {
            number,
            plan,
            layout,
            bits,
            coder: Coder::new(plan),
            line,
            origin,
            is_fresh: true,
            faults,
            balance,
            sound,
            row,
            words,
            scratch: Vec::new(),
        })
    }

    fn fault(&mut self, kind: &'static str, count: u64, frame: u64, what: impl std::fmt::Display) {
        self.faults.add(
            kind,
            count,
            format_args!(
                "lane {}, frame {frame}, line {}: {what}",
                self.number + 1,
                self.line % u64::from(LINES) + 1
            ),
        );
    }

    /// Stops early if the lane ends.
    fn read_to(&mut self, end: u64, frame: u64, rows: Option<&Rows<'_>>) -> Result<()> {
        let length = self.plan.line_bits();
        while self.line < end && self.bits.has(length)? {
            // One damaged sync word is no loss of sync if the next is in its place.
            if self.bits.misfit(0) > 2
                && self.bits.has(length + 64)?
                && self.bits.misfit(length) > 2
            {
                let before = self.bits.position();
                self.bits.seek(length + 64, u64::MAX, |bits| {
                    bits.left() < length + 64 || bits.misfit(length) == 0
                })?;
                let skipped = self.bits.position() - before;
                self.fault(
                    SYNC,
                    1,
                    frame,
                    format_args!("sync was lost, and {skipped} bits went by without it"),
                );
                (self.line, self.is_fresh) = (
                    self.line + (skipped + length as u64 / 2) / length as u64,
                    true,
                );
                continue;
            }
            self.read_line(frame, rows);
            (self.bits.at, self.line, self.is_fresh) =
                (self.bits.at + length, self.line + 1, false);
        }
        Ok(())
    }

    fn read_line(&mut self, frame: u64, rows: Option<&Rows<'_>>) {
        let (plan, first) = (self.plan, self.number * self.plan.row.streams_per_lane);
        let line = (self.line % u64::from(LINES)) as u32 + 1;
        self.balance
            .iter_mut()
            .for_each(|balance| balance.add_line(&self.bits.bytes, self.bits.at, plan.line_bits()));
        let wrong = self.coder.read(&self.bits.bytes, self.bits.at);
        if wrong > 0 {
            self.fault(
                CODE,
                wrong.into(),
                frame,
                format_args!("{wrong} code error(s)"),
            );
        }
        let shares = Vec::from_iter(mapping::shares(
            &plan,
            line,
            first..first + plan.row.streams_per_lane,
        ));
        for index in 0..plan.row.streams_per_lane {
            self.coder.unpack(index, &mut self.words[0]);
            let share = shares
                .iter()
                .find(|share| share.streams.contains(&(first + index)));
            if let Some((kind, what)) = self.check(index, line, share.is_some()) {
                self.fault(
                    kind,
                    1,
                    frame,
                    format_args!("{what} in stream {}", first + index + 1),
                );
            }
            let Some((share, rows)) = share.zip(rows) else {
                continue;
            };
            self.row.resize(&plan);
            self.layout.parts().into_iter().for_each(|(pixels, span)| {
                self.row.take(
                    &plan,
                    first + index - share.streams.start,
                    pixels,
                    &self.words[0][span],
                )
            });
            if first + index + 1 == share.streams.end {
                lock(&rows[share.y])
                    .iter_mut()
                    .enumerate()
                    .for_each(|(component, row)| {
                        self.row.scatter(&plan, share.first_pair, component, row)
                    });
            }
        }
    }

    /// Makes the line again around its pixels and its sound, and compares that with what was found.
    fn check(
        &mut self,
        index: usize,
        line: u32,
        has_pixels: bool,
    ) -> Option<(&'static str, &'static str)> {
        let Self {
            plan,
            layout,
            words: [made, found],
            ..
        } = self;
        let (mut is_damaged, is_scrambled) =
            (false, plan.row.codings[index % 2] == Coding::Scrambled);
        for around in [0..layout.active.start, layout.active.end..layout.words] {
            found[around.clone()].copy_from_slice(&made[around]);
        }
        made[layout.packets.start..]
            .as_chunks_mut()
            .0
            .fill(stream::blank_of(
                plan,
                self.number * plan.row.streams_per_lane + index,
            ));
        if has_pixels {
            made[layout.border.clone()].copy_from_slice(&found[layout.border.clone()]);
        }
        if self.number == 0
            && (0..plan.channels.div_ceil(4))
                .any(|group| (0..2).any(|nth| stream::audio_stream(plan, group, nth) == index))
        {
            let words = layout.packet_words(found, false);
            if let Some(packet) = Packet::at(&words) {
                let audio = Audio::of(&packet);
                is_damaged = !packet.is_whole()
                    || !matches!(audio, Some(Audio::Data { is_right: true, .. }));
                audio.inspect(|audio| self.sound.add(audio));
                layout.put_packet(made, false, packet.words);
            }
        }
        if index == 0 {
            layout.put_packet(made, true, &stream::descriptor(plan, self.number));
        }
        if is_scrambled && !layout.border.is_empty() {
            layout.put_border_check(made);
        }
        layout.put_timing(made, line, &mut self.scratch);
        let sav = usize::from(self.is_fresh && is_scrambled)..layout.active.start;
        if found[layout.head()] != made[layout.head()] {
            return Some((CRC, "CRC error"));
        }
        (is_damaged
            || found[sav.clone()] != made[sav]
            || found[layout.packets.start..] != made[layout.packets.start..])
            .then_some((BLANKING, "damaged blanking"))
    }
}
