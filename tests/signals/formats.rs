//! The format table, and every pattern in every format.

use std::collections::HashSet;

use testcard::{Format, Library, Player, Scan};

use crate::common::*;

#[test]
fn rasters_have_their_published_totals_and_rates() {
    use Scan::*;
    for (name, picture, total, rate, scan, pixel_aspect, clock_mhz) in [
        (
            "525i59.94",
            (720, 486),
            (858, 525),
            "30000:1001",
            BottomFieldFirst,
            "10:11",
            13.5,
        ),
        (
            "525p59.94",
            (720, 486),
            (858, 525),
            "60000:1001",
            Progressive,
            "10:11",
            27.0,
        ),
        (
            "625i50",
            (720, 576),
            (864, 625),
            "25:1",
            TopFieldFirst,
            "12:11",
            13.5,
        ),
        (
            "720p24",
            (1280, 720),
            (4125, 750),
            "24:1",
            Progressive,
            "1:1",
            74.25,
        ),
        (
            "720p50",
            (1280, 720),
            (1980, 750),
            "50:1",
            Progressive,
            "1:1",
            74.25,
        ),
        (
            "1080i59.94",
            (1920, 1080),
            (2200, 1125),
            "30000:1001",
            TopFieldFirst,
            "1:1",
            74.25 / 1.001,
        ),
        (
            "1080p23.98",
            (1920, 1080),
            (2750, 1125),
            "24000:1001",
            Progressive,
            "1:1",
            74.25 / 1.001,
        ),
        (
            "1080psf25",
            (1920, 1080),
            (2640, 1125),
            "25:1",
            Segmented,
            "1:1",
            74.25,
        ),
        (
            "2048x1080p48",
            (2048, 1080),
            (2750, 1125),
            "48:1",
            Progressive,
            "1:1",
            148.5,
        ),
        (
            "1125i60",
            (2400, 1042),
            (2904, 1125),
            "30:1",
            BottomFieldFirst,
            "521:720",
            98.01,
        ),
        (
            "2160p60",
            (3840, 2160),
            (4400, 2250),
            "60:1",
            Progressive,
            "1:1",
            594.0,
        ),
        (
            "4320p119.88",
            (7680, 4320),
            (8800, 4500),
            "120000:1001",
            Progressive,
            "1:1",
            4752.0 / 1.001,
        ),
        (
            "641x17p12.5",
            (641, 17),
            (641, 17),
            "25:2",
            Progressive,
            "1:1",
            74.25,
        ),
    ] {
        let format: Format = name.parse().unwrap();
        assert_eq!(format.to_string(), name);
        assert_eq!(
            (
                (format.width(), format.height()),
                (format.total_width(), format.total_height())
            ),
            (picture, total),
            "{name}"
        );
        assert_eq!(
            (format.frame_rate().to_string(), format.scan()),
            (rate.to_owned(), scan),
            "{name}"
        );
        assert_eq!(format.pixel_aspect().to_string(), pixel_aspect, "{name}");
        assert!(
            (format.sample_clock_hz() / 1e6 - clock_mhz).abs() < 1e-9,
            "{name}"
        );
    }
}

#[test]
fn every_hd_clock_is_a_multiple_of_74_25_mhz_and_every_name_reads_back() {
    for format in Format::all() {
        assert_eq!(format.to_string().parse::<Format>().unwrap(), format);
        let slowed = if format.frame_rate().denominator() == 1001 {
            1.001
        } else {
            1.0
        };
        let multiple = format.sample_clock_hz() * slowed / 74.25e6;
        let has_own_clock = format.height() < 720 || format.height() == 1042;
        assert!(
            has_own_clock || (multiple - multiple.round()).abs() < 1e-9,
            "{format}"
        );
    }
}

#[test]
fn other_spellings_mean_the_same_format() {
    for (spelling, name) in [
        ("1080i25", "1080i50"),
        ("1080I50", "1080i50"),
        ("1080i29.97", "1080i59.94"),
        ("1080PsF23.976", "1080psf23.98"),
        ("1920x1080p30000/1001", "1080p29.97"),
        ("576i50", "625i50"),
        ("6.4e2x480p6e1", "640x480p60"),
    ] {
        assert_eq!(spelling.parse::<Format>().unwrap().to_string(), name);
    }
    for wrong in [
        "",
        "p",
        "1080",
        "1080i24",
        "0x0p25",
        "16385x2p25",
        "2x2p0",
        "2x2pNaN",
        "2x2p1/0",
        "2.5x2p25",
        "ép25",
    ] {
        assert!(wrong.parse::<Format>().is_err(), "{wrong}");
    }
}

#[test]
fn an_aspect_changes_the_shape_of_pixels() {
    for (options, pixel_aspect) in [
        ("625i50 16:9", "16:11"),
        ("525i59.94 16:9", "40:33"),
        ("1440x1080i50 16:9", "4:3"),
    ] {
        assert_eq!(
            compile("flat", options)
                .signal()
                .format
                .pixel_aspect()
                .to_string(),
            pixel_aspect
        );
    }
}

fn assert_plays_legal_codes(options: &str) {
    for pattern in Library::built_in().patterns() {
        let picture = Player::new(compile(pattern.name(), options)).play(1);
        let mut codes = picture
            .bytes()
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| u16::from_le_bytes(bytes));
        assert!(
            codes.all(|code| (4..=1019).contains(&code)),
            "{} in {options}",
            pattern.name()
        );
    }
}

#[test]
fn every_pattern_plays_in_every_named_raster() {
    // A pattern sees the rate only through the clock, so each size is tried at its two extremes.
    let mut slowest = HashSet::new();
    let mut fastest = HashSet::new();
    let all = Vec::from_iter(Format::all());
    let first = all
        .iter()
        .filter(|format| slowest.insert((format.width(), format.height())));
    let last = all.iter().rev().filter(|format| {
        format.height() <= 1080 && fastest.insert((format.width(), format.height()))
    });
    first
        .chain(last)
        .for_each(|format| assert_plays_legal_codes(&format.to_string()));
}

#[test]
fn every_pattern_plays_at_odd_and_tiny_sizes() {
    for size in ["1x1", "1x500", "3x3", "7x2", "33x17", "100x700", "16384x3"] {
        assert_plays_legal_codes(&format!("{size}p25 yuv444p10le"));
    }
    for options in [
        "2x2i50 yuv420p10le",
        "64x36p1000 yuv420p10le",
        "525i59.94 yuv420p10le 5:3",
        "64x36p0.1 1:10",
        "64x36p25 10:1",
    ] {
        assert_plays_legal_codes(options);
    }
}

#[test]
fn no_built_in_pattern_is_left_out_of_the_loops_over_them_all() {
    let files = files_in(&in_project("patterns"));
    let library = Library::built_in();
    assert_eq!(library.errors().count(), 0);
    assert_eq!(library.patterns().count(), files.len());
}
