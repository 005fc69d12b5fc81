//! A small 8-bit RGB copy of a picture, made from its own samples.

use super::{format::Format, picture::Picture, png, resample::block_taps};
use crate::support::error::Result;

/// At most this many samples of a row are averaged into one pixel.
const MAX_TAPS_ACROSS: usize = 8;
/// At most this many rows are averaged into one pixel.
const MAX_TAPS_DOWN: usize = 4;

/// Makes a PNG at most `max_width` wide, with square pixels. Levels beyond black and white are
/// clipped.
pub fn png(picture: &Picture, max_width: u32) -> Result<Vec<u8>> {
    let signal = picture.signal();
    let (width, height) = size_of_thumbnail(signal.format, max_width);
    let columns = block_taps(signal.width(), width as usize, MAX_TAPS_ACROSS);
    let quantizers = [0, 1, 2].map(|component| signal.quantizer(component));
    let mut rgb = Vec::new();
    for rows in block_taps(signal.height(), height as usize, MAX_TAPS_DOWN) {
        let mut sums = vec![[0u32; 3]; columns.len()];
        for component in 0..3 {
            for &y in &rows {
                let code_at = picture.code_reader(component, y);
                for (sum, columns) in sums.iter_mut().zip(&columns) {
                    sum[component] += columns.iter().map(|&x| u32::from(code_at(x))).sum::<u32>();
                }
            }
        }
        for (sum, columns) in sums.iter().zip(&columns) {
            let count = (rows.len() * columns.len()) as f64;
            let levels = [0, 1, 2]
                .map(|component| quantizers[component].level(f64::from(sum[component]) / count));
            let color = signal.color(levels);
            rgb.extend(color.map(|level| (level * 255.0 + 0.5) as u8));
        }
    }
    png::encode_plain((width, height), &rgb)
}

/// Gives a size with the picture's shape, of which neither side is above `max_side`.
fn size_of_thumbnail(format: Format, max_side: u32) -> (u32, u32) {
    let aspect = format.picture_aspect();
    let width = f64::from(max_side.min(format.width()))
        .min(f64::from(max_side) * aspect)
        .max(1.0);
    let height = ((width / aspect).round() as u32).clamp(1, max_side);
    (width as u32, height)
}
