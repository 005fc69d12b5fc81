//! `import`: a PNG goes in and the same codes come out.

use std::io::Cursor;

use png::{BitDepth, ColorType};

use crate::common::*;

fn encode(size: (u32, u32), color: ColorType, depth: BitDepth, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size.0, size.1);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == ColorType::Indexed {
        encoder.set_palette(&[1, 2, 3, 250, 251, 252][..]);
    }
    encoder
        .write_header()
        .unwrap()
        .write_image_data(data)
        .unwrap();
    bytes
}

fn decode(bytes: Vec<u8>) -> Vec<u8> {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut data = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut data).unwrap();
    data
}

fn noise(length: usize) -> Vec<u8> {
    (0..length as u64)
        .map(|n| ((n + 1).wrapping_pow(3).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as u8)
        .collect()
}

fn imported(png: Vec<u8>) -> Folder {
    let folder = Folder::new();
    folder.write("in.png", png);
    folder.run("import in.png -o in.ron");
    folder.run("check in.ron");
    folder
}

#[test]
fn noise_of_8_and_16_bits_comes_back_whole() {
    let deep = noise(37 * 21 * 6);
    let folder = imported(encode((37, 21), ColorType::Rgb, BitDepth::Sixteen, &deep));
    assert_eq!(decode(folder.run("render in.ron --as png -o -")), deep);

    let shallow = noise(37 * 21 * 3);
    let folder = imported(encode((37, 21), ColorType::Rgb, BitDepth::Eight, &shallow));
    assert_eq!(
        folder.run("render in.ron --as raw --pixel rgb24 --frames 1 -o -"),
        shallow
    );
    assert_eq!(
        decode(folder.run("render in.ron --as png -o -")),
        Vec::from_iter(shallow.iter().flat_map(|&code| [code; 2]))
    );
}

#[test]
fn grey_palette_and_opaque_alpha_are_read() {
    for (color, depth, data, rgb) in [
        (
            ColorType::Grayscale,
            BitDepth::Eight,
            &[7, 200][..],
            [7, 7, 7, 200, 200, 200],
        ),
        (
            ColorType::Grayscale,
            BitDepth::One,
            &[0b0100_0000],
            [0, 0, 0, 255, 255, 255],
        ),
        (
            ColorType::Indexed,
            BitDepth::Eight,
            &[1, 0],
            [250, 251, 252, 1, 2, 3],
        ),
        (
            ColorType::Rgba,
            BitDepth::Eight,
            &[1, 2, 3, 255, 4, 5, 6, 255],
            [1, 2, 3, 4, 5, 6],
        ),
    ] {
        let folder = imported(encode((2, 1), color, depth, data));
        assert_eq!(
            folder.run("render in.ron --as raw --pixel rgb24 --frames 1 -o -"),
            rgb,
            "{color:?}"
        );
    }
}

#[test]
fn in_a_larger_format_the_image_is_centred_on_black() {
    let folder = imported(encode(
        (2, 1),
        ColorType::Grayscale,
        BitDepth::Eight,
        &[7, 200],
    ));
    let rgb = folder.run("render in.ron -f 5x3p25 --as raw --pixel rgb24 --frames 1 -o -");
    assert_eq!(
        Vec::from_iter(rgb.into_iter().step_by(3)),
        [0, 0, 0, 0, 0, 0, 7, 200, 0, 0, 0, 0, 0, 0, 0]
    );
    assert!(
        folder
            .fail(1, "render in.ron -f 1x1p25 -o out.png")
            .contains("longer than the raster")
    );
}

#[test]
fn our_own_pngs_keep_their_codes_and_tags() {
    for signal in [
        "bars-pq -f 480x270p25 --range narrow",
        "bars-75 -f 625i50",
        "flat -f 2160p60 --matrix 709",
    ] {
        let original = Folder::new().run(&format!("render {signal} --as png -o -"));
        assert!(
            imported(original.clone()).run("render in.ron --as png -o -") == original,
            "{signal}"
        );
    }
}

#[test]
fn no_command_writes_over_its_own_input() {
    let folder = imported(encode(
        (2, 1),
        ColorType::Grayscale,
        BitDepth::Eight,
        &[7, 200],
    ));
    let before = [folder.read("in.png"), folder.read("in.ron")];
    for arguments in [
        "import in.png -o ./in.png",
        "compile in.ron -o in.ron",
        "render in.ron -o in.ron",
    ] {
        assert!(folder.fail(2, arguments).contains("is the input"));
    }
    assert_eq!([folder.read("in.png"), folder.read("in.ron")], before);
}

#[test]
fn what_cannot_be_kept_is_refused() {
    let whole = encode(
        (64, 64),
        ColorType::Grayscale,
        BitDepth::Eight,
        &noise(4096),
    );
    let folder = Folder::new();
    for (png, words) in [
        (
            encode(
                (16385, 1),
                ColorType::Grayscale,
                BitDepth::Eight,
                &[0; 16385],
            ),
            "beyond the limit",
        ),
        (whole[..whole.len() / 2].to_vec(), "not a readable PNG"),
        (b"text and so on".to_vec(), "not a readable PNG"),
    ] {
        folder.write("in.png", png);
        assert!(
            folder.fail(1, "import in.png -o in.ron").contains(words),
            "{words}"
        );
        assert_eq!(folder.names(), ["in.png"]);
    }
}
