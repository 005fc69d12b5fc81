//! One lane, line by line: its faults, its sound and its part of the picture.

use std::{path::Path, sync::Mutex};

use crate::{
    link::{
        faults::Faults,
        lanes::{
            bits::Balance,
            coding::Coder,
            lane_path,
            mapping::{self, SubRow},
            mode::{Coding, LINES, Plan},
            stream::{self, Layout},
            sync::Bits,
        },
        sdi::{
            ancillary::Packet,
            embedded::{Audio, Gatherer},
        },
    },
    support::{error::Result, lock::lock, source},
};

pub const CODE: &str = "code.errors";
pub const CRC: &str = "crc.errors";
pub const BLANKING: &str = "blanking.errors";
pub const SYNC: &str = "sync.losses";

/// The rows of a frame, which several lanes write parts of.
pub type Rows<'a> = Vec<Mutex<[&'a mut [u16]; 3]>>;

pub struct Lane {
    pub number: usize,
    pub plan: Plan,
    layout: Layout,
    pub bits: Bits,
    coder: Coder,
    /// The next line, counted from 0 as `Decoder::place` is.
    pub line: u64,
    /// Where line 0 would have begun in the file.
    pub origin: i64,
    /// A scrambler is right only from its eleventh bit.
    is_fresh: bool,
    pub faults: Faults,
    pub balance: Option<Balance>,
    pub sound: Gatherer,
    row: SubRow,
    words: [Vec<u16>; 2],
    scratch: Vec<u16>,
}

impl Lane {
    pub fn open(folder: &Path, file: usize, wants_balance: bool) -> Result<Self> {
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
    pub fn read_to(&mut self, end: u64, frame: u64, rows: Option<&Rows<'_>>) -> Result<()> {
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
