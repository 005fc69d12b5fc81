//! BT.2111 bars. The tables agree with vapoursynth-colorbars and AJA's generator.

use crate::{bars::widths, common::*};

struct Edition {
    pattern: &'static str,
    range: &'static str,
    /// 100 %, black, 40 %, reference, -2 %, +2 %, +4 %.
    levels: [u16; 7],
    bt709: [[u16; 3]; 6],
    steps: [u16; 13],
}

const NARROW_STEPS: [u16; 13] = [
    4, 64, 152, 239, 327, 414, 502, 590, 677, 765, 852, 940, 1019,
];

#[rustfmt::skip]
const EDITIONS: [Edition; 3] = [
    Edition {
        pattern: "bars-hlg", range: "narrow", levels: [940, 64, 414, 721, 48, 80, 99], steps: NARROW_STEPS,
        bt709: [[713, 719, 316], [538, 709, 718], [512, 706, 296], [651, 286, 705], [639, 269, 164], [227, 147, 702]],
    },
    Edition {
        pattern: "bars-pq", range: "narrow", levels: [940, 64, 414, 572, 48, 80, 99], steps: NARROW_STEPS,
        bt709: [[568, 571, 381], [484, 566, 571], [474, 564, 368], [536, 361, 564], [530, 350, 256], [317, 236, 562]],
    },
    Edition {
        pattern: "bars-pq", range: "full", levels: [1023, 0, 409, 593, 0, 20, 41],
        steps: [0, 0, 102, 205, 307, 409, 512, 614, 716, 818, 921, 1023, 1023],
        bt709: [[589, 592, 370], [491, 586, 592], [478, 584, 355], [551, 347, 584], [544, 334, 225], [296, 201, 582]],
    },
];

impl Edition {
    /// A row in each band, and the R'G'B' codes of its 1920 samples.
    fn bands(&self) -> [(u32, Vec<[u16; 3]>); 5] {
        let [white, black, grey, reference, under, over, further] = self.levels;
        let spread = |codes: Vec<[u16; 3]>, text| {
            Vec::from_iter(
                codes
                    .into_iter()
                    .zip(widths(text))
                    .flat_map(|(codes, width)| vec![codes; width]),
            )
        };
        let greys = |codes: &[u16]| Vec::from_iter(codes.iter().map(|&code| [code; 3]));
        let bars = |on| {
            let bars = [7, 6, 3, 2, 5, 4, 1]
                .map(|rgb| [4, 2, 1].map(|bit| if rgb & bit > 0 { on } else { black }));
            spread(
                [&[[grey; 3]], &bars[..], &[[grey; 3]]].concat(),
                "240 206 206 206 204 206 206 206 240",
            )
        };
        let steps = greys(&[&[reference], &self.steps[..], &[reference]].concat());
        let (low, high, flat) = (
            self.steps[0],
            self.steps[12],
            if self.range == "full" { 551 } else { 559 },
        );
        let mut ramp = [vec![black; 240], vec![low; flat], (low + 1..high).collect()].concat();
        ramp.resize(1920, high);
        let set_up = greys(&[
            black, under, black, over, black, further, black, reference, black,
        ]);
        [
            (89, bars(white)),
            (90, bars(reference)),
            (
                630,
                spread(
                    steps,
                    "240 206 103 103 103 103 102 102 103 103 103 103 103 103 240",
                ),
            ),
            (720, greys(&ramp)),
            (
                810,
                spread(
                    [&self.bt709[..3], &set_up, &self.bt709[3..]].concat(),
                    "80 80 80 136 70 68 70 68 70 238 438 282 80 80 80",
                ),
            ),
        ]
    }
}

#[test]
fn every_sample_of_every_band_matches_the_tables() {
    for edition in &EDITIONS {
        let picture = play(
            edition.pattern,
            &format!("1080p50 gbrp10le {} shaping=false", edition.range),
        );
        for (y, expected) in edition.bands() {
            assert_eq!(
                runs(&row(&picture, y)),
                runs(&expected),
                "{} {}, row {y}",
                edition.pattern,
                edition.range
            );
        }
    }
}

#[test]
fn ycbcr_is_the_tables_through_the_2020_matrix_even_in_hd() {
    for edition in &EDITIONS[..2] {
        let picture = play(edition.pattern, "1080p50 yuv444p10le shaping=false");
        for (y, rgb) in edition.bands() {
            let expected = rgb.iter().map(|codes| {
                let [r, g, b] = codes.map(f64::from);
                let luma = 0.2627 * r + 0.678 * g + 0.0593 * b;
                let chroma = |difference: f64| 512.0 + difference * 896.0 / 876.0;
                [
                    luma,
                    chroma((b - luma) / 1.8814),
                    chroma((r - luma) / 1.4746),
                ]
                .map(|code| code.round() as u16)
            });
            assert_eq!(
                runs(&row(&picture, y)),
                runs(&Vec::from_iter(expected)),
                "{}, row {y}",
                edition.pattern
            );
        }
    }
}

#[test]
fn shaping_leaves_the_ramp_at_one_code_a_sample() {
    let line = luma(&row(&play("bars-hlg", "1080p50"), 750));
    assert_eq!(line[799..=1812], Vec::from_iter(799 - 794..=1812 - 794));
}
