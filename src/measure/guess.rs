//! Chooses the format that was sent, where nobody has said and the capture leaves it open.

use super::{meaning::CodeMeaning, replay::Replay, sent::Sent};
use crate::{
    support::fit,
    video::{assumed::Assumed, format::Format, picture::Picture, signal::Signal},
};

/// Equipment drops up to this many pixels and rows of SD: 720 become 704, and 486 become 480.
const MOST_CROPPED: [u32; 2] = [16, 6];
/// One row in this many is compared.
const ROW_STRIDE: usize = 3;

/// Lists the formats that a capture may have been sent in, beside its own.
fn other_formats(own: Format, assumed: Assumed) -> impl Iterator<Item = Format> {
    Format::all().filter(move |named| {
        let sizes = [(named.width(), own.width()), (named.height(), own.height())];
        let [across, down] = sizes.map(|(whole, kept)| whole.checked_sub(kept));
        match across.zip(down) {
            Some((0, 0)) => assumed.rate,
            Some((across, down)) => {
                named.is_standard_definition()
                    && across <= MOST_CROPPED[0]
                    && down <= MOST_CROPPED[1]
                    && (assumed.rate || named.frame_rate() == own.frame_rate())
            }
            None => false,
        }
    })
}

/// Gives the least sum of differences in luma, over the pictures of the loop and the ways to crop them.
fn error_of(replay: &Replay, captured: &Picture) -> u64 {
    let (width, height) = captured.signal().size_of(0);
    let left = replay.signal.width().saturating_sub(width) / 2;
    let error_at = |sent: &Picture, top: usize| -> u64 {
        let rows = sent.plane(0).rows().skip(top).zip(captured.plane(0).rows());
        let pairs = rows
            .step_by(ROW_STRIDE)
            .flat_map(|(sent, got)| sent[left..].iter().zip(got));
        pairs
            .map(|(sent, got)| u64::from(sent.abs_diff(*got)))
            .sum()
    };
    let tops = 0..=replay.signal.height().saturating_sub(height);
    let errors = tops.flat_map(|top| replay.pictures.iter().map(move |sent| (sent, top)));
    errors
        .map(|(sent, top)| error_at(&sent.picture, top))
        .min()
        .unwrap_or(0)
}

/// Gives a replay in another format than `replay`'s, if `captured` is nearer to that.
pub fn better_format(
    replay: &Replay,
    sent: &Sent,
    (got, assumed): (&Signal, Assumed),
    captured: &Picture,
) -> Option<(Replay, CodeMeaning)> {
    let mut formats = other_formats(got.format, assumed).peekable();
    formats
        .peek()
        .filter(|_| replay.is_format_assumed && replay.is_pixel_assumed)?;
    let own_error = Some(error_of(replay, captured)).filter(|&error| error > 0)?;
    let replays = formats.filter_map(|format| Replay::guessed_as(sent, got, format).ok());
    let (best, error) = fit::cheapest(replays, |other| error_of(other, captured) as f64)?;
    let meaning = CodeMeaning::of_capture(*got, assumed, &best.signal);
    (error < own_error as f64).then_some((best, meaning))
}
