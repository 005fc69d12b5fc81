//! `--exact`: counts the samples that did not come back with their own codes.

use multiversion::multiversion;

use super::{
    inspector::Shown,
    sent_frame::{SentFrame, Timing},
};
use crate::{
    measure::{
        findings::{Findings, counted},
        replay::Replay,
    },
    video::{picture::Picture, scan::Scan, signal::Signal},
};

#[derive(Default)]
pub struct ExactCount {
    /// Each picture of the loop is copied when it is first seen.
    sent: Vec<Option<SentFrame>>,
    /// The number that a frame is taken to have if it does not say.
    next_frame: u64,
    wrong: u64,
    first_wrong: Option<String>,
}

#[multiversion(targets("x86_64+avx2"))]
fn count_differences(a: &[u16], b: &[u16]) -> u64 {
    a.iter().zip(b).filter(|(a, b)| a != b).count() as u64
}

/// Tells whether two signals have the same samples, so that their codes can be compared.
fn are_comparable(sent: &Signal, got: &Signal) -> bool {
    sent.size_of(0) == got.size_of(0) && sent.pixel.same_samples(got.pixel)
}

fn first_difference(
    signal: &Signal,
    component: usize,
    [sent, came]: [&[u16]; 2],
    frame: u64,
) -> Option<String> {
    let at = sent.iter().zip(came).position(|(a, b)| a != b)?;
    let (width, _) = signal.size_of(component);
    let (across, down) = signal.spacing(component);
    let names = if signal.pixel.is_rgb() {
        ["G", "B", "R"]
    } else {
        ["Y", "Cb", "Cr"]
    };
    Some(format!(
        "the first is {} at {},{} of frame {frame}, where {} came as {}",
        names[component],
        at % width * across,
        at / width * down,
        sent[at],
        came[at]
    ))
}

fn whole_frame(frame: u64, scan: Scan) -> Timing {
    Timing::Sure([0, 1].map(|y| frame * scan.fields() + scan.field_of(y)))
}

impl ExactCount {
    /// Takes a frame if it is exactly the one that is due, and tells which picture of the loop it has.
    pub fn take_if_next(&mut self, replay: &Replay, got: &Picture) -> Option<usize> {
        let timing = whole_frame(self.next_frame, replay.signal.format.scan());
        let picture = self
            .sent
            .iter_mut()
            .zip(&replay.pictures)
            .position(|(sent, pattern)| {
                sent.as_mut().is_some_and(|sent| {
                    sent.show(&pattern.picture, timing);
                    (0..3).all(|component| {
                        sent.picture.plane(component).samples() == got.plane(component).samples()
                    })
                })
            })?;
        self.next_frame += 1;
        Some(picture)
    }

    /// Tells whether every code of a frame came back.
    pub fn push(&mut self, replay: &Replay, has_motion: bool, shown: Shown, got: &Picture) -> bool {
        let Shown {
            number,
            picture,
            timing,
        } = shown;
        self.sent.resize_with(replay.pictures.len(), || None);
        let signal = replay.signal;
        if !are_comparable(&signal, got.signal()) {
            let samples = (0..3).map(|component| signal.size_of(component));
            self.wrong += samples
                .map(|(width, height)| (width * height) as u64)
                .sum::<u64>();
            self.first_wrong.get_or_insert_with(|| {
                format!(
                    "{} was sent, and {} came",
                    signal.summary(),
                    got.signal().summary()
                )
            });
            return false;
        }
        let scan = signal.format.scan();
        let frame = match timing {
            Timing::Sure([instant, _]) | Timing::Near(instant) => instant / scan.fields(),
            Timing::Unknown => self.next_frame,
        };
        self.next_frame = frame + 1;
        let pattern = &replay.pictures[picture].picture;
        let sent = self.sent[picture].get_or_insert_with(|| {
            SentFrame::new(pattern, &replay.overlays.clone().motion(has_motion))
        });
        sent.show(pattern, whole_frame(frame, scan));

        let before = self.wrong;
        for component in 0..3 {
            let [sent, came] =
                [&sent.picture, got].map(|picture| picture.plane(component).samples());
            if sent == came {
                continue;
            }
            self.wrong += count_differences(sent, came);
            if self.first_wrong.is_none() {
                self.first_wrong = first_difference(&signal, component, [sent, came], number);
            }
        }
        self.wrong == before
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        if !findings.add("samples.wrong", self.wrong as f64, "", "of all frames") {
            let first = self.first_wrong.as_deref().unwrap_or_default();
            let count = counted(self.wrong, "sample");
            findings.diagnose(format!("not exact: {count} wrong; {first}"));
        }
    }
}
