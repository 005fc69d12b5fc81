//! An image as a pattern file.

use std::{
    collections::{HashMap, hash_map::Entry},
    fmt::Write,
};

use super::{pixels::Pixels, syntax::Version};
use crate::{
    support::{
        error::{Error, Result},
        text::MAX_FILE_BYTES,
    },
    video::{
        color::{Matrix, Primaries, Range, Transfer},
        format::{Format, MAX_SIDE_PX},
        image::Image,
    },
};

/// Writes a pattern that holds every code of `image`, with equal rows stored once. Without a
/// `format`, it plays at the image's own size.
pub fn to_ron(image: &Image, title: &str, format: Option<Format>) -> Result<String> {
    check_room(image, format)?;
    let mut ron = header(image, title, format);
    let mut distinct: HashMap<Vec<[u16; 3]>, usize> = HashMap::new();
    let mut rows = Vec::new();
    ron.push_str("    segments: {\n");
    for y in 0..image.size()[1] {
        let next = distinct.len();
        let number = match distinct.entry(image.codes(y)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let _ = write!(ron, "        \"row {next}\": Pixels(\"");
                Pixels::write(new.key(), image.depth, image.range, &mut ron);
                ron.push_str("\"),\n");
                *new.insert(next)
            }
        };
        rows.push(number);
        check_size(&ron)?;
    }
    ron.push_str("    },\n    lines: {\n        \"margin\": [Flat(\"black\")],\n");
    for row in 0..distinct.len() {
        let parts = format!(r#"Flat("black"), Play("row {row}"), Flat("black")"#);
        let _ = writeln!(ron, "        \"row {row}\": [{parts}],");
    }
    ron.push_str("    },\n    picture: [\n        Rows(\"margin\"),\n");
    for run in rows.chunk_by(|a, b| a == b) {
        let _ = writeln!(
            ron,
            "        Rows(\"row {}\", \"{} px\"),",
            run[0],
            run.len()
        );
    }
    ron.push_str("        Rows(\"margin\"),\n    ],\n)\n");
    check_size(&ron)?;
    Ok(ron)
}

fn check_room(image: &Image, format: Option<Format>) -> Result<()> {
    let [width, height] = image.size().map(|side| side as u32);
    let room = match format {
        Some(format) if width > format.width() || height > format.height() => {
            format!("the size of {format}")
        }
        None if width.max(height) > MAX_SIDE_PX => format!("the limit of {MAX_SIDE_PX} on a side"),
        _ => return Ok(()),
    };
    Err(Error::out_of_range(format!(
        "the image is {width}x{height}, beyond {room}; --fit letterbox scales it"
    )))
}

fn header(image: &Image, title: &str, format: Option<Format>) -> String {
    let [width, height] = image.size().map(|side| side as u32);
    let depth = image.depth;
    let mut fields = vec![
        format!("version: {}", Version::CURRENT),
        format!("title: {}", ron::to_string(title).unwrap_or_default()),
    ];
    let own = format.unwrap_or_else(|| format_of_size(width, height));
    if own != Format::default() {
        fields.push(format!("format: \"{own}\""));
    }
    // An untagged image has sRGB's primaries, which are BT.709's, however large it is.
    let untagged = if own.matrix() == Matrix::Bt2020 {
        Matrix::Bt709
    } else {
        own.matrix()
    };
    let matrix = image.primaries.map_or(untagged, Primaries::matrix);
    if matrix != own.matrix() || matrix == Matrix::Bt2020 {
        fields.push(format!("matrix: {matrix}"));
    }
    if image.range == Range::Narrow {
        fields.push("range: \"narrow\"".to_owned());
    }
    if image.transfer != Transfer::Sdr {
        fields.push(format!("transfer: {:?}", image.transfer));
    }
    format!(
        "// A {width}x{height} image of {depth} bits. In a larger format it is centred on black.\n\
         Pattern(\n    {},\n",
        fields.join(",\n    ")
    )
}

/// Chooses the default format if it has this size, else a named progressive one, else a free size.
fn format_of_size(width: u32, height: u32) -> Format {
    let default = Format::default();
    if default.width() == width && default.height() == height {
        return default;
    }
    let candidates = ["59.94", "50"].map(|rate| {
        format!("{width}x{height}p{rate}")
            .parse()
            .unwrap_or_default()
    });
    let is_named = |format: &Format| Format::all().any(|named| named == *format);
    candidates
        .into_iter()
        .find(is_named)
        .unwrap_or(candidates[0])
}

fn check_size(ron: &str) -> Result<()> {
    if ron.len() as u64 <= MAX_FILE_BYTES {
        return Ok(());
    }
    Err(Error::out_of_range(format!(
        "the image has too much detail for a pattern file, whose limit is {} MiB; --fit scales it to a format",
        MAX_FILE_BYTES >> 20
    )))
}
