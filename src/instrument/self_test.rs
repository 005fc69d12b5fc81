//! Plays built-in patterns, and compares their samples with published code values.

use crate::{
    engine::{player::Player, program::Program, settings::Settings},
    pattern::library::Library,
    support::error::{Error, Result},
};

/// A pattern, a format, a row, and the codes due at some columns of that row.
type Known = (&'static str, &'static str, u32, &'static [(u32, [u16; 3])]);

const fn grey(code: u16) -> [u16; 3] {
    [code, 512, 512]
}

#[rustfmt::skip]
const KNOWN: [Known; 9] = [
    ("bars-75", "1080i59.94", 540, &[
        (120, grey(721)), (360, [674, 176, 543]), (600, [581, 589, 176]), (840, [534, 253, 207]),
        (1080, [251, 771, 817]), (1320, [204, 435, 848]), (1560, [111, 848, 481]), (1800, grey(64)),
    ]),
    ("bars-100", "625i50", 575, &[(45, grey(940)), (135, [840, 64, 585]), (315, [578, 215, 137]), (585, [164, 960, 439])]),
    ("bars-100", "2160p50", 0, &[(720, [888, 64, 548]), (1680, [658, 189, 100]), (2640, [294, 387, 960])]),
    ("bars-rp219", "1080p60", 1000, &[(100, grey(195)), (1164, grey(46)), (1302, grey(82)), (1440, grey(99))]),
    ("bars-eg1", "525i59.94", 485, &[(64, [64, 633, 380]), (320, [64, 698, 598]), (530, grey(29))]),
    ("pluge", "1080p25", 700, &[(960, grey(64)), (1400, grey(48))]),
    ("ramp", "720p50", 0, &[(0, grey(64)), (640, grey(502)), (1279, grey(940))]),
    ("multiburst", "1125i60", 1041, &[(60, grey(809)), (180, grey(195)), (2399, grey(502))]),
    // cos^2(pi / 2 / 2.475) of white is 568 codes above black.
    ("pulse-bar", "1080i50", 540, &[(383, grey(632)), (384, grey(940)), (1150, grey(940))]),
];

/// Fails with the first sample that is wrong.
pub fn run(library: &Library) -> Result<()> {
    for (name, format, y, samples) in KNOWN {
        let program = Program::compile(
            &library.get(name)?,
            &Settings::new().format(format.parse()?),
        )?;
        let picture = Player::new(program).play(0);
        for &(x, expected) in samples {
            let found = picture.codes(x, y).unwrap_or_default();
            if found != expected {
                return Err(Error::invalid(format!(
                    "{name} in {format} has {found:?} at x {x} y {y} and not {expected:?}"
                )));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pattern::Pattern;

    #[test]
    fn it_passes_and_would_catch_one_wrong_code() {
        let mut library = Library::built_in();
        run(&library).unwrap();
        let wrong = library
            .get("bars-rp219")
            .unwrap()
            .source()
            .text()
            .replace("\"-2%\"", "\"-1.9%\"");
        library.insert(Pattern::parse("bars-rp219", &wrong).unwrap());
        assert!(
            run(&library)
                .unwrap_err()
                .message()
                .contains("has [47, 512, 512] at x 1164")
        );
    }
}
