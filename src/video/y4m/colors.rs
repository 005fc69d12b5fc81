//! Our tag for the primaries, the transfer curve and the matrix, for which Y4M has none.
//!
//! It gives their three numbers in H.273, each as one digit of base 36, so that it fits the
//! longest header that GStreamer reads. PQ in BT.2020 is `XT=9G9`.

use crate::video::{color::Matrix, format::Format, h273, signal::Signal};

pub const TAG: &str = "XT=";
const BASE: u32 = 36;

pub fn tag_of(signal: &Signal) -> String {
    let numbers = [
        h273::number_of(h273::PRIMARIES, signal.primaries()),
        h273::number_of(h273::TRANSFERS, signal.transfer),
        h273::number_of(h273::MATRICES, signal.matrix),
    ];
    let digits = numbers
        .iter()
        .filter_map(|&number| char::from_digit(number.into(), BASE));
    format!("{TAG}{}", String::from_iter(digits).to_uppercase())
}

/// Gives `signal` with the colours that the tag's `digits` name, if they name any.
pub fn tagged(signal: Signal, digits: &str) -> Option<Signal> {
    let numbers = digits
        .chars()
        .map(|digit| Some(digit.to_digit(BASE)? as u8));
    let [primaries, transfer, matrix] = numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Some(Signal {
        stated_primaries: Some(h273::value_of(h273::PRIMARIES, primaries)?),
        transfer: h273::value_of(h273::TRANSFERS, transfer)?,
        matrix: h273::value_of(h273::MATRICES, matrix)?,
        ..signal
    })
}

/// Gives the matrix of a stream without the tag. Our first release wrote UHD as BT.2020 with no tag,
/// so a header that `may_be_ours` is taken so. That is a guess, since FFmpeg writes the same one.
pub fn assumed_matrix(format: Format, may_be_ours: bool) -> Matrix {
    match format.matrix() {
        Matrix::Bt2020 if may_be_ours => Matrix::Bt2020,
        _ => format.untagged_matrix(),
    }
}

/// Tells whether a reader would take a stream of `signal` wrongly, or have to guess, without the tag.
pub fn needs_tag(signal: &Signal) -> bool {
    let usual = Signal {
        matrix: signal.format.untagged_matrix(),
        ..Signal::new(signal.format, signal.pixel)
    };
    tag_of(signal) != tag_of(&usual) || signal.format.matrix() == Matrix::Bt2020
}
