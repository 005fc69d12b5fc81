//! Timing references (EAV and SAV), and the line number and CRC that follow an EAV in HD.

use crate::link::crc;

/// These are the F, V and H bits of a timing reference's last word, XYZ.
const F_BIT: u16 = 0x100;
const V_BIT: u16 = 0x80;
const H_BIT: u16 = 0x40;

/// A timing reference is longest with two streams, when it has this many words.
pub const LONGEST_REFERENCE_WORDS: usize = 8;
/// An HD line begins with this many words: the EAV, line number and CRC of both streams.
pub const HEAD_WORDS: usize = 16;
const NUMBER_AT: usize = 8;
/// The CRC covers the active words of the line before, and the head up to here.
const CRC_AT: usize = 12;

/// Returns the XYZ word: the three flags, and the four bits that protect them.
pub fn xyz(f: bool, v: bool, h: bool) -> u16 {
    [true, f, v, h, v ^ h, f ^ h, f ^ v, f ^ v ^ h, false, false]
        .into_iter()
        .fold(0, |word, bit| word << 1 | u16::from(bit))
}

pub fn is_second_field(xyz: u16) -> bool {
    xyz & F_BIT != 0
}

/// Writes a timing reference into each of the streams that take turns in `words`.
pub fn put_reference(words: &mut [u16], xyz: u16) {
    let streams = words.len() / 4;
    for (turn, word) in words.chunks_mut(streams).zip([0x3FF, 0, 0, xyz]) {
        turn.fill(word);
    }
}

/// Returns the XYZ word of the timing reference that `words` begin with, if it is undamaged.
pub fn reference_at(words: &[u16], streams: usize) -> Option<u16> {
    let words = words.get(..4 * streams)?;
    if words[0] != 0x3FF {
        return None;
    }
    let found = words[3 * streams];
    let protected = xyz(found & F_BIT != 0, found & V_BIT != 0, found & H_BIT != 0);
    let mut expected = [0; LONGEST_REFERENCE_WORDS];
    let expected = &mut expected[..4 * streams];
    put_reference(expected, protected);
    (words == expected).then_some(found)
}

pub fn begins_with_eav(words: &[u16], streams: usize) -> bool {
    reference_at(words, streams).is_some_and(|xyz| xyz & H_BIT != 0)
}

pub fn begins_with_sav(words: &[u16], streams: usize) -> bool {
    reference_at(words, streams).is_some_and(|xyz| xyz & H_BIT == 0)
}

/// Returns the words LN0 and LN1.
pub fn number_words(line: u32) -> [u16; 2] {
    [
        crc::guarded((line & 0x7F) << 2),
        crc::guarded((line >> 7 & 0xF) << 2),
    ]
}

pub fn number_of([low, high]: [u16; 2]) -> u32 {
    u32::from(low >> 2 & 0x7F | (high >> 2 & 0xF) << 7)
}

/// Returns LN0 and LN1 of the C stream and of the Y stream, from the head of an HD line.
pub fn number_words_in(head: &[u16]) -> [[u16; 2]; 2] {
    pair_of_each_stream(&head[NUMBER_AT..])
}

/// Returns CR0 and CR1 of the C stream and of the Y stream, from the head of an HD line.
pub fn crc_words_in(head: &[u16]) -> [[u16; 2]; 2] {
    pair_of_each_stream(&head[CRC_AT..])
}

fn pair_of_each_stream(words: &[u16]) -> [[u16; 2]; 2] {
    [[words[0], words[2]], [words[1], words[3]]]
}

/// Returns the CRC words that `head` should hold, given the CRCs of the active words before it.
pub fn crc_words_due(head: &[u16], active_crcs: [u32; 2]) -> [[u16; 2]; 2] {
    crc::add(active_crcs, 10, &head[..CRC_AT]).map(crc::words)
}

/// Writes the EAV, number and CRCs of an HD line, given the CRCs of the active words before it.
pub fn put_head(head: &mut [u16], xyz: u16, line: u32, active_crcs: [u32; 2]) {
    put_reference(&mut head[..NUMBER_AT], xyz);
    let [low, high] = number_words(line);
    head[NUMBER_AT..CRC_AT].copy_from_slice(&[low, low, high, high]);
    let [chroma, luma] = crc_words_due(head, active_crcs);
    head[CRC_AT..HEAD_WORDS].copy_from_slice(&[chroma[0], luma[0], chroma[1], luma[1]]);
}
