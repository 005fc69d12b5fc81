//! Follows all streams through a source, and sums them up.

use super::{readings::Readings, series::Series, stream::StreamCheck};
use crate::{
    link::{
        faults::{ANY_VALUE, NO_ERRORS},
        st2110::{
            datagram::Datagram,
            rtp::Rtp,
            source::Opened,
            stream::Essence,
            survey::{Claims, Survey},
        },
    },
    support::{error::Result, number::show, report::Report},
};

/// A clock that is further than this from every stream's stamps is taken not to be TAI.
const TAI_WITHIN_US: f64 = 500e3;

/// What is known of the clock by which the packets' times were taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReceiverClock {
    /// It follows the senders' PTP.
    Tai,
    /// It does not, so only the spacing of packets can be judged.
    Other,
    /// The time stamps are to tell.
    Unknown,
}

pub struct Outcome {
    pub report: Report,
    /// Each stream's name, with its plots.
    pub(super) plots: Vec<(String, Vec<Series>)>,
}

pub fn follow(mut opened: Opened, clock: ReceiverClock) -> Result<Outcome> {
    let source = &mut *opened.datagrams;
    let claims = &opened.claims;
    let survey = Survey::of(source, opened.extent)?;
    let found = survey.streams(claims);
    let mut streams = Vec::from_iter(found.iter().cloned().map(StreamCheck::new));
    let mut take = |datagram: Datagram<'_>| {
        for stream in &mut streams {
            if let Some(leg) = stream.found.leg_of(&datagram.path)
                && let Some(rtp) = Rtp::parse(datagram.bytes, datagram.length)
            {
                stream.push(leg, datagram.time, &rtp);
            }
        }
    };
    while source.read(&mut take)? {}

    let mut report = Report {
        notes: source.remarks(),
        ..Report::default()
    };
    let mut faults = absences(&streams, claims);
    for (line, is_a_fault) in survey.left_out(&found) {
        if is_a_fault {
            &mut faults
        } else {
            &mut report.notes
        }
        .push(line);
    }
    if source.has_stopped_early() && !streams.is_empty() {
        faults.push("the packets stopped before the time was up".to_owned());
    }
    for fault in faults {
        report.fail_first(fault);
    }
    let last_times = Vec::from_iter(streams.iter().map(|stream| stream.last_time));
    let is_tai = is_tai(clock, &streams, &mut report);
    let mut all = Vec::<(Essence, Readings)>::new();
    for stream in streams {
        let essence = stream.found.essence;
        let number = 1 + all.iter().filter(|(own, _)| *own == essence).count();
        let mut readings = Readings::new(format!("{}.{number}", essence.name()));
        let of_its_sender = found
            .iter()
            .zip(&last_times)
            .filter(|(other, _)| other.has_the_sender_of(&stream.found));
        let heard_until = of_its_sender.map(|(_, &time)| time).max();
        stream.report(is_tai, heard_until.unwrap_or_default(), &mut readings);
        all.push((essence, readings));
    }
    Ok(sum_up(
        report,
        all.into_iter().map(|(_, readings)| readings).collect(),
    ))
}

fn absences(streams: &[StreamCheck], claims: &Claims) -> Vec<String> {
    let mut absences = Vec::new();
    for claim in claims.streams.iter().filter(|_| claims.are_binding) {
        let paths = streams.iter().flat_map(|stream| &stream.found.legs);
        let mut destinations = paths.map(|path| path.destination);
        if !destinations.any(|came| claim.legs.iter().any(|leg| came == leg.destination.into())) {
            absences.push(format!("nothing came to {}", claim.legs[0].destination));
        }
    }
    if streams.is_empty() && absences.is_empty() {
        absences.push("there is no stream of ST 2110".to_owned());
    }
    absences
}

/// One stream whose stamps are near the clock shows that the clock is right, and so that the
/// stamps of any other are wrong.
fn is_tai(clock: ReceiverClock, streams: &[StreamCheck], report: &mut Report) -> bool {
    let latencies = streams.iter().filter_map(StreamCheck::latency_us);
    let Some(nearest_us) = latencies.min_by(|one, other| one.abs().total_cmp(&other.abs())) else {
        return false;
    };
    let why = match clock {
        ReceiverClock::Tai => return true,
        ReceiverClock::Unknown if nearest_us.abs() < TAI_WITHIN_US => return true,
        ReceiverClock::Unknown => format!(
            "the clock is {} s from the time stamps, so it is not TAI",
            show((nearest_us / 1e3).round() / 1e3)
        ),
        ReceiverClock::Other => "the clock is not known to follow the sender's PTP".to_owned(),
    };
    report
        .notes
        .push(format!("{why}; only the spacing of packets is judged"));
    false
}

fn sum_up(mut report: Report, streams: Vec<Readings>) -> Outcome {
    let values = |name: &str| {
        let of_stream = |stream: &Readings| {
            let full_name = format!("{}.{name}", stream.name);
            let mut readings = stream.report.results.iter();
            readings.find(|reading| reading.name == full_name).cloned()
        };
        Vec::from_iter(streams.iter().filter_map(of_stream))
    };
    for (name, bounds, about) in [
        ("packets", ANY_VALUE, "in all streams"),
        ("packets.lost", NO_ERRORS, "that no leg brought"),
        ("frames", ANY_VALUE, "whole, in all video streams"),
    ] {
        let sum = values(name).iter().map(|reading| reading.value).sum();
        report.add(name, sum, "", bounds, about);
    }
    for name in ["cinst.max", "vrx.max"] {
        // One that fails goes before a larger one that passes.
        let worst = values(name)
            .into_iter()
            .max_by_key(|reading| (!reading.pass, reading.value as i64));
        if let Some(worst) = worst {
            report.add(name, worst.value, "", (worst.min, worst.max), worst.about);
        }
    }
    let mut plots = Vec::new();
    for stream in streams {
        report.pass &= stream.report.pass;
        report.results.extend(stream.report.results);
        report.diagnosis.extend(stream.report.diagnosis);
        report.notes.extend(stream.report.notes);
        plots.push((stream.name, stream.plots));
    }
    Outcome { report, plots }
}
