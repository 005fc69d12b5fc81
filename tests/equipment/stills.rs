//! TIFF and DPX.

use super::*;
use crate::common::*;

#[test]
fn a_dpx_has_its_fields_where_the_standard_puts_them() {
    let folder = Folder::new();
    let options =
        "-f 4x2p25 --range narrow --set level=100 --set color=red --start-frame 90024 --frames 2";
    folder.run(&format!("render flat {options} -o f%06d.dpx"));
    assert_eq!(folder.names(), ["f090024.dpx", "f090025.dpx"]);
    let file = folder.read("f090025.dpx");
    let number = |at: usize| u32::from_be_bytes(file[at..at + 4].try_into().unwrap());
    assert_eq!(&file[..4], b"SDPX");
    assert_eq!(
        [4, 16, 772, 776, 784, 792].map(number),
        [2048, file.len() as u32, 4, 2, 64, 940]
    );
    assert_eq!(file[800..804], [50, 6, 6, 10]);
    assert_eq!(number(1920), 0x01_00_01_00);
    assert_eq!(number(2048), 940 << 22 | 64 << 12 | 64 << 2);
    assert!(
        folder
            .fail(2, "render flat --frames 2 -o a.tif")
            .contains("frame-%04d.tif")
    );
    assert!(
        folder
            .fail(2, "render flat --pixel yuv444p -o a.dpx")
            .contains("holds RGB")
    );
}

#[test]
#[ignore = "needs FFmpeg"]
fn ffmpeg_finds_every_code_at_every_depth() {
    let folder = Folder::new();
    for (name, option, pixel) in [
        ("a.tif", "", "rgb48be"),
        ("a.tiff", "--pixel rgb24", "rgb24"),
        ("a.dpx", "", "gbrp10le"),
        ("a.dpx", "--pixel gbrp12le", "gbrp12le"),
        ("a.dpx", "--pixel gbrp16le", "rgb48be"),
        ("a.dpx", "--pixel rgb24", "rgb24"),
    ] {
        for format in ["97x54p25", "625i50"] {
            folder.run(&format!("render card -f {format} {option} -o {name}"));
            let found = run(
                &folder,
                "ffmpeg",
                &format!("-i {name} -pix_fmt {pixel} -f rawvideo -"),
            );
            assert!(
                found == play("card", &format!("{format} {pixel}")).bytes(),
                "{name} {pixel} {format}"
            );
        }
        folder.run(&format!("measure {name} --pattern card -f 625i50"));
    }
    for (range, white) in [("full", 0xFFFF), ("narrow", 940 << 6)] {
        folder.run(&format!(
            "render flat --set level=100 -f 2x2p25 --pixel gbrp10le --range {range} -o b.tif"
        ));
        let found = run(&folder, "ffmpeg", "-i b.tif -pix_fmt rgb48be -f rawvideo -");
        assert_eq!(found, u16::to_be_bytes(white).repeat(12));
    }
}
