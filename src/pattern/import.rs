//! An image as a pattern file.

use std::{collections::HashMap, fmt::Write};

use super::{pixels::Pixels, syntax::Version};
use crate::{
    support::{
        error::{Error, Result},
        text::MAX_FILE_BYTES,
    },
    video::{
        color::{Matrix, Range, Transfer},
        format::Format,
        png::Image,
    },
};

/// Writes a pattern that holds every code of `image`, with equal rows stored once.
pub fn to_ron(image: &Image, title: &str) -> Result<String> {
    let mut ron = header(image, title);
    let mut distinct: HashMap<Vec<[u16; 3]>, usize> = HashMap::new();
    let mut rows = Vec::new();
    ron.push_str("    segments: {\n");
    for y in 0..image.height {
        let next = distinct.len();
        rows.push(*distinct.entry(image.row(y)).or_insert_with_key(|row| {
            let _ = write!(ron, "        \"row {next}\": Pixels(\"");
            Pixels::write(row, image.depth, image.range, &mut ron);
            ron.push_str("\"),\n");
            next
        }));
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

fn header(image: &Image, title: &str) -> String {
    let Image {
        width,
        height,
        depth,
        ..
    } = image;
    let mut fields = vec![
        format!("version: {}", Version::CURRENT),
        format!("title: {}", ron::to_string(title).unwrap_or_default()),
    ];
    let has_its_size = |format: &Format| (format.width(), format.height()) == (*width, *height);
    let rates = ["59.94", "50"].map(|rate| {
        format!("{width}x{height}p{rate}")
            .parse()
            .unwrap_or_default()
    });
    let named = rates
        .into_iter()
        .find(|format| Format::all().any(|named| named == *format));
    let own = Some(Format::default())
        .filter(has_its_size)
        .or(named)
        .unwrap_or(rates[0]);
    if own != Format::default() {
        fields.push(format!("format: \"{own}\""));
    }
    // An untagged image has sRGB's primaries, which are BT.709's, however large it is.
    let untagged = if own.matrix() == Matrix::Bt2020 {
        Matrix::Bt709
    } else {
        own.matrix()
    };
    let matrix = image.matrix.unwrap_or(untagged);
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

fn check_size(ron: &str) -> Result<()> {
    if ron.len() as u64 <= MAX_FILE_BYTES {
        return Ok(());
    }
    Err(Error::out_of_range(format!(
        "the image has too much detail for a pattern file, whose limit is {} MiB",
        MAX_FILE_BYTES >> 20
    )))
}
