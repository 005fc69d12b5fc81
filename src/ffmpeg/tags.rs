//! A signal's colours, scan and shape in FFmpeg's words, both ways.

use super::program::Arguments;
use crate::video::{
    color::{Matrix, Primaries, Range, Transfer},
    pixel::Sampling,
    scan::Scan,
    signal::{ChromaSiting, Signal},
};

// In each table, the first name of a value is the one that we write.

pub const RANGES: &[(&str, Range)] = &[("tv", Range::Narrow), ("pc", Range::Full)];

pub const MATRICES: &[(&str, Matrix)] = &[
    ("bt709", Matrix::Bt709),
    ("smpte170m", Matrix::Bt601),
    ("bt470bg", Matrix::Bt601),
    ("bt2020nc", Matrix::Bt2020),
];

pub const PRIMARIES: &[(&str, Primaries)] = &[
    ("bt709", Primaries::Bt709),
    ("smpte170m", Primaries::Bt601At525),
    ("smpte240m", Primaries::Bt601At525),
    ("bt470bg", Primaries::Bt601At625),
    ("bt2020", Primaries::Bt2020),
];

/// BT.601, BT.709 and BT.2020 give one and the same curve, and every reader knows it as `bt709`.
pub const TRANSFERS: &[(&str, Transfer)] = &[
    ("bt709", Transfer::Sdr),
    ("arib-std-b67", Transfer::Hlg),
    ("smpte2084", Transfer::Pq),
];

pub const SITINGS: &[(&str, ChromaSiting)] = &[
    ("left", ChromaSiting::Left),
    ("center", ChromaSiting::Center),
    ("topleft", ChromaSiting::TopLeft),
];

pub fn value_named<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    let row = table.iter().find(|(known, _)| *known == name);
    row.map(|(_, value)| *value)
}

fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    let row = table.iter().find(|(_, known)| *known == value);
    row.map_or("unknown", |(name, _)| name)
}

/// Labels the pictures, and changes none of their codes.
///
/// The filter and the options must both be there. Without the filter, a current FFmpeg converts
/// the pictures from what it takes them to be. Without the options, 5.1 leaves some tags out.
pub fn add(arguments: &mut Arguments, signal: &Signal) {
    let range = name_of(RANGES, signal.range);
    let primaries = name_of(PRIMARIES, signal.primaries());
    let transfer = name_of(TRANSFERS, signal.transfer);
    let (filter_matrix, matrix) = match (signal.pixel.is_rgb(), signal.matrix, signal.primaries()) {
        (true, ..) => ("gbr", "rgb"),
        (_, Matrix::Bt601, Primaries::Bt601At625) => ("bt470bg", "bt470bg"),
        (_, matrix, _) => (name_of(MATRICES, matrix), name_of(MATRICES, matrix)),
    };
    let fields = match signal.format.scan() {
        Scan::Progressive | Scan::Segmented => "prog",
        Scan::TopFieldFirst => "tff",
        Scan::BottomFieldFirst => "bff",
    };
    let across = signal.format.pixel_aspect().numerator();
    let down = signal.format.pixel_aspect().denominator();
    arguments.words(format!(
        "-vf setparams=field_mode={fields}:range={range}:color_primaries={primaries}:\
         color_trc={transfer}:colorspace={filter_matrix},setsar=sar={across}/{down}:max={} \
         -color_range {range} -color_primaries {primaries} -color_trc {transfer} -colorspace {matrix}",
        across.max(down)
    ));
    if signal.pixel.sampling == Sampling::Yuv420 {
        let siting = name_of(SITINGS, signal.chroma_siting);
        arguments.words("-chroma_sample_location").one(siting);
    }
}
