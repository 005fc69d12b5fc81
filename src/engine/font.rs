//! Lettering, drawn by embedded-graphics into a mask that callers scale.

use std::{convert::Infallible, ops::Range};

use embedded_graphics::{
    mono_font::{self, MonoFont, MonoTextStyle},
    pixelcolor::BinaryColor,
    prelude::*,
    text::{Baseline, Text},
};
use unicode_normalization::UnicodeNormalization;

use crate::support::error::{Error, Result};

pub const GLYPH_WIDTH: usize = 10;
const GLYPH_HEIGHT: usize = 20;

/// The blank dots on each side of the letters. A mask's width stays even, so that it covers whole
/// chroma samples in every pixel format.
pub const SIDE_MARGIN: usize = 4;
/// The blank dots above the letters, and below them. They make the height a multiple of four, for
/// the same reason.
const TOP_MARGIN: usize = 2;

/// A mask of one line is this high.
pub const ONE_LINE_DOTS: usize = GLYPH_HEIGHT + 2 * TOP_MARGIN;

pub const MAX_CHARACTERS: usize = 256;

/// These cover the Latin alphabets of Europe, Cyrillic, Greek and half-width katakana.
const FONTS: [&MonoFont<'_>; 9] = [
    &mono_font::iso_8859_1::FONT_10X20,
    &mono_font::iso_8859_2::FONT_10X20,
    &mono_font::iso_8859_5::FONT_10X20,
    &mono_font::iso_8859_7::FONT_10X20,
    &mono_font::iso_8859_9::FONT_10X20,
    &mono_font::iso_8859_13::FONT_10X20,
    &mono_font::iso_8859_15::FONT_10X20,
    &mono_font::iso_8859_16::FONT_10X20,
    &mono_font::jis_x0201::FONT_10X20,
];

/// A small picture of dots that are on or off.
#[derive(Clone, Debug)]
pub struct Mask {
    width: usize,
    dots: Vec<bool>,
}

impl Mask {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            dots: vec![false; width * height],
        }
    }

    /// Draws centred lines of text, broken at newlines and wherever they pass `columns` characters.
    pub fn of_text(text: &str, columns: usize) -> Result<Self> {
        let text = composed(text)?;
        let lines = wrap(&text, columns.max(1));
        let widest = lines.iter().map(Vec::len).max().unwrap_or(0);
        let mut mask = Self::new(
            widest * GLYPH_WIDTH + 2 * SIDE_MARGIN,
            lines.len() * GLYPH_HEIGHT + 2 * TOP_MARGIN,
        );
        for (row, line) in lines.iter().enumerate() {
            let left = (mask.width - line.len() * GLYPH_WIDTH) / 2;
            for (column, &character) in line.iter().enumerate() {
                let style = MonoTextStyle::new(font_for(character)?, BinaryColor::On);
                let corner = Point::new(
                    (left + column * GLYPH_WIDTH) as i32,
                    (TOP_MARGIN + row * GLYPH_HEIGHT) as i32,
                );
                let Ok(_) = Text::with_baseline(
                    character.encode_utf8(&mut [0; 4]),
                    corner,
                    style,
                    Baseline::Top,
                )
                .draw(&mut mask);
            }
        }
        Ok(mask)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.dots.len() / self.width
    }

    /// The dots, row after row.
    pub fn dots(&self) -> &[bool] {
        &self.dots
    }

    /// The stretches of `row` that are on.
    pub fn runs(&self, row: usize) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        self.dots[row * self.width..][..self.width]
            .chunk_by(|a, b| a == b)
            .filter_map(move |run| {
                end += run.len();
                run[0].then(|| end - run.len()..end)
            })
    }
}

/// Joins each accent to its letter, which some systems save apart, and refuses a text that is too long.
pub fn composed(text: &str) -> Result<String> {
    let text = String::from_iter(text.nfc().take(MAX_CHARACTERS + 1));
    if text.chars().count() > MAX_CHARACTERS {
        return Err(Error::out_of_range(format!(
            "a text has at most {MAX_CHARACTERS} characters"
        )));
    }
    Ok(text)
}

/// Breaks text into lines of at most `columns` characters, at a space if there is one.
pub fn wrap(text: &str, columns: usize) -> Vec<Vec<char>> {
    let mut lines = Vec::new();
    for line in text.split('\n') {
        let mut rest: Vec<char> = line.chars().collect();
        while rest.len() > columns {
            let space = rest[..=columns]
                .iter()
                .rposition(|&character| character == ' ');
            lines.push(rest.drain(..space.unwrap_or(columns)).collect());
            if space.is_some() {
                rest.remove(0);
            }
        }
        lines.push(rest);
    }
    lines
}

/// Tells whether any of the fonts can draw `character`.
pub fn has(character: char) -> bool {
    font_for(character).is_ok()
}

fn font_for(character: char) -> Result<&'static MonoFont<'static>> {
    // A font gives its question mark for a character that it lacks.
    let has_it = |font: &&MonoFont<'_>| {
        character == '?' || font.glyph_mapping.index(character) != font.glyph_mapping.index('?')
    };
    FONTS.into_iter().find(has_it).ok_or_else(|| {
        Error::invalid(format!(
            "the font has no {character:?}; it has Latin, Greek and Cyrillic letters"
        ))
    })
}

impl OriginDimensions for Mask {
    fn size(&self) -> Size {
        Size::new(self.width as u32, self.height() as u32)
    }
}

impl DrawTarget for Mask {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        let bounds = self.bounding_box();
        for Pixel(point, color) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            self.dots[point.y as usize * self.width + point.x as usize] = color.is_on();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_breaks_at_a_space_if_it_can() {
        let lines: Vec<String> = wrap("CAM 1 STUDIO\nB", 5)
            .iter()
            .map(String::from_iter)
            .collect();
        assert_eq!(lines, ["CAM 1", "STUDI", "O", "B"]);
    }

    #[test]
    fn an_accent_may_come_apart_from_its_letter() {
        let [apart, joined] =
            ["Cafe\u{301}", "Caf\u{E9}"].map(|text| Mask::of_text(text, 80).unwrap());
        assert_eq!(apart.dots(), joined.dots());
    }

    #[test]
    fn a_missing_letter_is_an_error_and_not_a_question_mark() {
        assert!(Mask::of_text("Zürich Łódź Київ Αθήνα?", 80).is_ok());
        assert!(
            Mask::of_text("東京", 80)
                .unwrap_err()
                .message()
                .contains("'東'")
        );
    }
}
