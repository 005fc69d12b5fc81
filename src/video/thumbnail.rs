//! A small 8-bit RGB copy of a picture, made from its own samples.

use super::{picture::Picture, png};
use crate::support::error::Result;

/// The most samples, across and down, that are averaged into one pixel.
const MAX_TAPS: (usize, usize) = (8, 4);

/// A PNG at most `max_width` wide, with square pixels. Levels beyond black and white are clipped.
pub fn png(picture: &Picture, max_width: u32) -> Result<Vec<u8>> {
    let signal = picture.signal();
    let format = signal.format;
    let shape =
        f64::from(format.width()) * format.pixel_aspect().to_f64() / f64::from(format.height());
    let width = f64::from(max_width.min(format.width()))
        .min(f64::from(max_width) * shape)
        .max(1.0);
    let size = (
        width as u32,
        ((width / shape).round() as u32).clamp(1, max_width),
    );

    let columns = taps(format.width(), size.0, MAX_TAPS.0);
    let quantizers = [0, 1, 2].map(|component| signal.quantizer(component));
    let mut rgb = Vec::new();
    for rows in taps(format.height(), size.1, MAX_TAPS.1) {
        let mut sums = vec![[0u32; 3]; columns.len()];
        for component in 0..3 {
            for &y in &rows {
                let row = picture.row(component, y);
                for (sum, columns) in sums.iter_mut().zip(&columns) {
                    sum[component] += columns.iter().map(|&x| u32::from(row(x))).sum::<u32>();
                }
            }
        }
        for (sum, columns) in sums.iter().zip(&columns) {
            let count = (rows.len() * columns.len()) as f64;
            let levels = [0, 1, 2]
                .map(|component| quantizers[component].level(f64::from(sum[component]) / count));
            rgb.extend(
                signal
                    .color(levels)
                    .map(|level| (level * 255.0 + 0.5) as u8),
            );
        }
    }
    png::encode_plain(size, &rgb)
}

/// For each of `to` pixels, the ones of `from` that stand for it.
fn taps(from: u32, to: u32, most: usize) -> Vec<Vec<usize>> {
    let (from, to) = (from as usize, to as usize);
    let taps = |pixel: usize| {
        let start = pixel * from / to;
        let covered = ((pixel + 1) * from / to - start).max(1);
        (start..start + covered)
            .step_by(covered.div_ceil(most))
            .collect()
    };
    (0..to).map(taps).collect()
}
