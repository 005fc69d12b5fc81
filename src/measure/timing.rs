//! The delay of each channel, from the training signal.

use std::ops::Range;

use super::{
    findings::Findings,
    geometry::{Axis, Geometry},
    plot::Plot,
    reference::Reference,
    trace::{Coding, Trace},
};
use crate::{
    Overlays, PixelFormat, Player, Program,
    engine::marks::TrainingLine,
    support::fit::{self, Fit},
    video::{
        filter::between,
        planes::Planes,
        training::{self, Arrival},
    },
};

const NAMES: [(&str, &str); 3] = [("y", "Y"), ("cb", "Cb"), ("cr", "Cr")];
/// A fit that leaves more than this has not found the signal.
const UNEXPLAINED: f64 = 0.4;
/// Of a band's rows; more would add nothing but time.
const MAX_ROWS: usize = 128;

/// One component of one band.
struct Channel {
    component: usize,
    /// What it may have been sent as, on the capture's samples.
    sent: Vec<Vec<f64>>,
    /// The capture's rows in each field.
    rows: [Vec<usize>; 2],
    /// Of fields, each turned the same way up as the first, and how many needed turning.
    sum: Vec<f64>,
    fields: u64,
    turned: u64,
}

pub struct Timing {
    channels: Vec<Channel>,
    coding: Coding,
    /// Nanoseconds of the sent signal in one captured pixel.
    ns_per_px: f64,
}

impl Timing {
    /// `None` if no training signal was sent.
    pub fn new(reference: &Reference, geometry: Geometry, coding: &Coding) -> Option<Self> {
        let (sent, got) = (&reference.coding.shape, &coding.shape);
        let line = reference
            .overlays
            .training
            .map(|row| TrainingLine::rows(row as usize, reference.signal()));
        if line.is_none() && !reference.is_timing {
            return None;
        }
        // A capture in 4:4:4 may well have been sent in 4:2:2.
        let usual = reference
            .is_pixel_assumed
            .then(|| reference.settings.clone().pixel(PixelFormat::default()));
        let overlays = Overlays::new().training(reference.overlays.training);
        let pictures = Vec::from_iter(
            [reference.settings.clone()]
                .into_iter()
                .chain(usual)
                .filter_map(|settings| {
                    let picture = Player::with_overlays(
                        Program::compile(&reference.pattern, &settings).ok()?,
                        &overlays,
                    )
                    .play(0);
                    Some((
                        picture.to_planes(),
                        Coding::new(picture.shape(), *picture.signal()),
                    ))
                }),
        );
        let bands = line.map_or_else(|| bands(&pictures[0].0, &pictures[0].1), |rows| vec![rows]);
        // The shift is what is to be measured, so only the size is taken from the search.
        let across = Axis::centered(geometry.across.scale, sent.width, got.width);
        let covered = if reference.is_timing {
            reference.covered(true)
        } else {
            Vec::new()
        };
        let mut channels = Vec::new();
        for (band, component) in bands
            .iter()
            .flat_map(|band| (0..3).map(move |component| (band, component)))
        {
            let spacing = got.spacing(component).0;
            let resampled = |(planes, coding): &(Planes, Coding)| {
                let trace =
                    Trace::of_rows(planes, coding, [(band.start + band.end) / 2].into_iter());
                let at = |index: usize| {
                    between(
                        &trace.levels[component],
                        trace.index(component, across.back((index * spacing) as f64 + 0.5)),
                    )
                };
                Vec::from_iter((0..got.size_of(component).0).map(at))
            };
            let sent = Vec::from_iter(pictures.iter().map(resampled));
            let is_clear = |&y: &usize| {
                covered.iter().all(|rows| {
                    !(rows.start as f64 - 4.0..rows.end as f64 + 4.0)
                        .contains(&geometry.down.back(y as f64))
                })
            };
            let mut rows = Vec::from_iter(
                geometry
                    .down
                    .inside(band, if band.len() > 8 { 0.2 } else { 0.0 }, got.height)
                    .filter(is_clear)
                    .take(MAX_ROWS),
            );
            if rows.is_empty() {
                rows.push(
                    (geometry
                        .down
                        .span(&(0.0..(band.start + band.end) as f64 / 2.0))
                        .end as usize)
                        .min(got.height - 1),
                );
            }
            if sent[0]
                .iter()
                .any(|level| (level - sent[0][0]).abs() > 0.05)
            {
                let rows = [0, 1].map(|field| {
                    Vec::from_iter(rows.iter().copied().filter(|y| {
                        y % reference.signal().format.scan().fields() as usize == field
                    }))
                });
                channels.push(Channel {
                    component,
                    sum: vec![0.0; sent[0].len()],
                    sent,
                    rows,
                    fields: 0,
                    turned: 0,
                });
            }
        }
        Some(Self {
            channels,
            coding: *coding,
            ns_per_px: 1e9 / reference.signal().format.sample_clock_hz() / across.scale,
        })
    }

    fn field(&self, planes: &Planes, component: usize, rows: &[usize]) -> Vec<f64> {
        std::mem::take(
            &mut Trace::of_rows(planes, &self.coding, rows.iter().copied()).levels[component],
        )
    }

    fn receive(&self, channel: &Channel, received: &[f64]) -> Option<(Arrival, usize)> {
        let shape = &self.coding.shape;
        let rails = [0.0, f64::from((1 << shape.depth) - 1)]
            .map(|code| self.coding.levels([code; 3])[channel.component]);
        // Narrow range is often clipped short of the reserved codes.
        let linear = if shape.is_rgb {
            f64::MIN..f64::MAX
        } else {
            rails[0] + 0.012..rails[1] - 0.012
        };
        let tried = channel
            .sent
            .iter()
            .enumerate()
            .filter(|(index, sent)| *index == 0 || **sent != channel.sent[0]);
        let arrivals = tried.map(|(index, sent)| {
            (
                training::receive(sent, received, received.len() / 8, linear.clone()),
                index,
            )
        });
        fit::cheapest(arrivals, |(arrival, _)| arrival.unexplained)
            .filter(|(_, left)| *left < UNEXPLAINED)
            .map(|(found, _)| found)
    }

    pub fn is_in(&self, planes: &Planes) -> bool {
        let first = self.channels.first().and_then(|channel| {
            Some((channel, channel.rows.iter().find(|rows| !rows.is_empty())?))
        });
        first.is_some_and(|(channel, rows)| {
            self.receive(channel, &self.field(planes, channel.component, rows))
                .is_some()
        })
    }

    /// False if the frame's luma is unlike that of the frames before.
    pub fn push(&mut self, planes: &Planes) -> bool {
        for index in 0..self.channels.len() {
            for field in 0..2 {
                let channel = &self.channels[index];
                if channel.rows[field].is_empty() {
                    continue;
                }
                let levels = self.field(planes, channel.component, &channel.rows[field]);
                let fit = Fit::of(
                    channel
                        .sum
                        .iter()
                        .zip(&levels)
                        .map(|(&sum, &level)| ([1.0, sum], [level])),
                );
                if channel.fields > 0 && fit.unexplained() > 0.7 {
                    // A scaler that mixes the fields makes an inverted one cancel the other.
                    if index == 0 && (field == 1 || channel.rows[1].is_empty()) {
                        return levels.iter().sum::<f64>() / levels.len() as f64 > 0.3
                            && self.coding.shape.height
                                != self.coding.signal.format.height() as usize;
                    }
                    continue;
                }
                let (is_turned, channel) = (fit.solve(0).0[1] < 0.0, &mut self.channels[index]);
                let mean = levels.iter().sum::<f64>() / levels.len() as f64;
                channel.sum.iter_mut().zip(levels).for_each(|(sum, level)| {
                    *sum += if is_turned { 2.0 * mean - level } else { level }
                });
                channel.fields += 1;
                channel.turned += u64::from(is_turned);
            }
        }
        true
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        let mut late = Vec::new();
        for (component, (name, label)) in NAMES.into_iter().enumerate() {
            let own = Vec::from_iter(
                self.channels
                    .iter()
                    .filter(|channel| channel.component == component),
            );
            let mean = |channel: &Channel| {
                Vec::from_iter(
                    channel
                        .sum
                        .iter()
                        .map(|sum| sum / channel.fields.max(1) as f64),
                )
            };
            let found =
                Vec::from_iter(own.iter().filter_map(|channel| {
                    Some((*channel, self.receive(channel, &mean(channel))?))
                }));
            let Some(&(channel, (arrival, sent))) = found.first() else {
                if !own.is_empty() {
                    findings.report.pass = false;
                    findings.say(format!("the training signal is missing from {label}"));
                }
                continue;
            };
            let ns_per_sample = self.ns_per_px * self.coding.shape.spacing(component).0 as f64;
            let delay = arrival.delay * ns_per_sample;
            let others = String::from_iter(found[1..].iter().map(|(_, (other, _))| {
                format!(
                    "; {:.2} ns by the pulse",
                    (other.delay * ns_per_sample * 100.0).round() / 100.0 + 0.0
                )
            }));
            if !findings.add(
                &format!("delay.{name}"),
                delay,
                "ns",
                format!(
                    "{:.3} samples{others}",
                    (arrival.delay * 1e3).round() / 1e3 + 0.0
                ),
            ) {
                late.push(format!(
                    "{label} is {:.1} ns {}",
                    delay.abs(),
                    if delay > 0.0 { "late" } else { "early" }
                ));
            }
            if component == 0 {
                report_luma(channel, arrival, ns_per_sample, findings);
                let (first, sent) = (
                    channel.sent[sent]
                        .iter()
                        .position(|level| (level - channel.sent[sent][0]).abs() > 0.01)
                        .unwrap_or(0),
                    &channel.sent[sent],
                );
                let shown = |levels: &[f64]| {
                    Vec::from_iter(
                        levels
                            .iter()
                            .enumerate()
                            .skip(first.saturating_sub(8))
                            .take(training::PERIOD + 16)
                            .map(|(x, &level)| (x as f64, level)),
                    )
                };
                findings.plot = Plot::Waveform {
                    sent: shown(sent),
                    got: shown(&mean(channel)),
                };
            }
        }
        if !late.is_empty() {
            findings.say(late.join(", "));
        }
    }
}

fn report_luma(
    channel: &Channel,
    arrival: Arrival,
    ns_per_sample: f64,
    findings: &mut Findings<'_>,
) {
    let gain = 100.0 * (arrival.gain.abs() - 1.0);
    if !findings.add("training.gain", gain, "%", "of luma") {
        findings.say(format!("luma gain is off by {gain:.1} %"));
    }
    if let Some((gain, delay)) = arrival.ghost {
        let (decibels, late) = (
            20.0 * gain.abs().log10(),
            format!(
                "{:.0} ns {} the signal",
                delay.abs() * ns_per_sample,
                if delay > 0.0 { "after" } else { "before" }
            ),
        );
        if !findings.add("training.ghost", decibels, "dB", &late) {
            findings.say(format!("there is a ghost at {decibels:.1} dB, {late}"));
        }
    }
    let inverted = if arrival.gain < 0.0 {
        channel.fields - channel.turned
    } else {
        channel.turned
    };
    findings.add(
        "training.inverted",
        inverted as f64,
        "fields",
        format!("of {}; one in four is sent so", channel.fields),
    );
    if channel.fields >= training::FIELDS && 2 * inverted > channel.fields {
        findings.report.pass = false;
        findings.say("luma is inverted");
    }
}

/// The runs of equal rows.
fn bands(picture: &Planes, coding: &Coding) -> Vec<Range<usize>> {
    let row =
        |y: usize| [0, 1, 2].map(|component| picture[component].row(coding.row_of(component, y)));
    let rows = Vec::from_iter(0..coding.shape.height);
    rows.chunk_by(|&a, &b| row(a) == row(b))
        .filter(|run| run.len() >= 4)
        .map(|run| run[0]..run[0] + run.len())
        .collect()
}
