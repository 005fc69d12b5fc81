//! BT.2111-3 bars. The tables agree with three public transcriptions of it.

use super::bars::widths;
use crate::common::*;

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
        pattern: "bars-pq", range: "narrow", levels: [940, 64, 414, 573, 48, 80, 99], steps: NARROW_STEPS,
        bt709: [[569, 572, 381], [485, 566, 571], [474, 565, 368], [537, 362, 564], [531, 351, 257], [318, 236, 563]],
    },
    Edition {
        pattern: "bars-pq", range: "full", levels: [1023, 0, 409, 594, 0, 19, 41],
        steps: [0, 0, 102, 205, 307, 409, 512, 614, 716, 818, 921, 1023, 1023],
        bt709: [[589, 593, 370], [491, 586, 592], [479, 585, 355], [552, 348, 584], [545, 335, 225], [296, 201, 582]],
    },
];

#[rustfmt::skip]
const PQ_FULL_IN_12_BITS: Edition = Edition {
    pattern: "bars-pq", range: "full", levels: [4095, 0, 1638, 2378, 0, 75, 164],
    steps: [0, 0, 410, 819, 1229, 1638, 2048, 2457, 2867, 3276, 3686, 4095, 4095],
    bt709: [[2359, 2373, 1483], [1967, 2348, 2371], [1918, 2342, 1423], [2209, 1391, 2339], [2181, 1339, 901], [1186, 806, 2331]],
};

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
        let low = self.steps[0];
        let high = self.steps[12];
        let flat = if self.range == "full" { 618 } else { 559 };
        let rise = if high > 1023 { 4 } else { 1 };
        let slope = (low + rise..high).step_by(rise.into()).collect();
        let mut ramp = [vec![black; 240], vec![low; flat], slope].concat();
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

#[test]
fn twelve_bits_are_four_times_ten_in_narrow_range_and_have_their_own_table_in_full() {
    for (edition, switch) in EDITIONS.iter().zip(["table=true", ""]) {
        let picture = play(
            edition.pattern,
            &format!("1080p50 gbrp12le narrow shaping=false {switch}"),
        );
        for (y, codes) in edition.bands() {
            let expected = Vec::from_iter(codes.iter().map(|codes| codes.map(|code| 4 * code)));
            assert_eq!(
                runs(&row(&picture, y)),
                runs(&expected),
                "{}, row {y}",
                edition.pattern
            );
        }
    }
    let picture = play("bars-pq", "1080p50 gbrp12le full shaping=false");
    for (y, expected) in PQ_FULL_IN_12_BITS.bands() {
        assert_eq!(runs(&row(&picture, y)), runs(&expected), "row {y}");
    }
}
