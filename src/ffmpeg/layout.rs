//! FFmpeg's layouts of samples. We move samples between those and ours by ourselves, because its
//! scaler may change them on the way: `yuvj422p` to `yuv422p` turns 255 into 235.

use crate::video::{
    picture::Picture,
    pixel::{Components, PixelFormat, Sampling},
    signal::Signal,
};

/// Interleaved layouts: the name, the sampling, the depth, and the order of one group of samples.
/// There, 0 to 2 are Y, Cb and Cr or G, B and R, and 3 is passed over.
const INTERLEAVED: &[(&str, Sampling, u32, &[usize])] = &[
    ("rgb24", Sampling::Rgb, 8, &[2, 0, 1]),
    ("bgr24", Sampling::Rgb, 8, &[1, 0, 2]),
    ("rgba", Sampling::Rgb, 8, &[2, 0, 1, 3]),
    ("rgb0", Sampling::Rgb, 8, &[2, 0, 1, 3]),
    ("bgra", Sampling::Rgb, 8, &[1, 0, 2, 3]),
    ("bgr0", Sampling::Rgb, 8, &[1, 0, 2, 3]),
    ("argb", Sampling::Rgb, 8, &[3, 2, 0, 1]),
    ("0rgb", Sampling::Rgb, 8, &[3, 2, 0, 1]),
    ("abgr", Sampling::Rgb, 8, &[3, 1, 0, 2]),
    ("0bgr", Sampling::Rgb, 8, &[3, 1, 0, 2]),
    ("rgb48", Sampling::Rgb, 16, &[2, 0, 1]),
    ("bgr48", Sampling::Rgb, 16, &[1, 0, 2]),
    ("rgba64", Sampling::Rgb, 16, &[2, 0, 1, 3]),
    ("bgra64", Sampling::Rgb, 16, &[1, 0, 2, 3]),
    ("yuyv422", Sampling::Yuv422, 8, &[0, 1, 0, 2]),
    ("yvyu422", Sampling::Yuv422, 8, &[0, 2, 0, 1]),
    ("uyvy422", Sampling::Yuv422, 8, &[1, 0, 2, 0]),
];

/// Layouts with a plane of luma and one of chroma, in the same terms.
const HALF_PLANAR: &[(&str, Sampling, u32, &[usize])] = &[
    ("nv12", Sampling::Yuv420, 8, &[1, 2]),
    ("nv21", Sampling::Yuv420, 8, &[2, 1]),
    ("nv16", Sampling::Yuv422, 8, &[1, 2]),
    ("nv24", Sampling::Yuv444, 8, &[1, 2]),
];

/// Planar layouts: the name up to the depth, the sampling, and the number of planes.
const PLANAR: &[(&str, Sampling, usize)] = &[
    ("yuv411p", Sampling::Yuv411, 3),
    ("yuv420p", Sampling::Yuv420, 3),
    ("yuv422p", Sampling::Yuv422, 3),
    ("yuv444p", Sampling::Yuv444, 3),
    ("yuva420p", Sampling::Yuv420, 4),
    ("yuva422p", Sampling::Yuv422, 4),
    ("yuva444p", Sampling::Yuv444, 4),
    ("gbrp", Sampling::Rgb, 3),
    ("gbrap", Sampling::Rgb, 4),
    ("gray", Sampling::Yuv420, 1),
];

/// How the bytes of one of FFmpeg's pixel formats make a planar picture of ours.
pub struct ForeignLayout {
    pub pixel: PixelFormat,
    /// Each plane has the order of one group of its samples.
    planes: Vec<&'static [usize]>,
    is_big_endian: bool,
}

impl ForeignLayout {
    /// Gives `None` for the likes of floating point, 4:1:0 and Bayer.
    pub fn named(name: &str) -> Option<Self> {
        let is_big_endian = name.ends_with("be");
        let name = name
            .trim_end_matches("be")
            .trim_end_matches("le")
            .replace("yuvj", "yuv");
        let layout = |sampling, depth, planes| Self {
            pixel: PixelFormat::planar(sampling, depth),
            planes,
            is_big_endian,
        };
        if let Some(&(_, sampling, depth, order)) = INTERLEAVED.iter().find(|row| row.0 == name) {
            return Some(layout(sampling, depth, vec![order]));
        }
        if let Some(&(_, sampling, depth, order)) = HALF_PLANAR.iter().find(|row| row.0 == name) {
            return Some(layout(sampling, depth, vec![&[0], order]));
        }
        let &(stem, sampling, count) = PLANAR.iter().find(|row| name.starts_with(row.0))?;
        let depth = match &name[stem.len()..] {
            "" => 8,
            digits => digits
                .parse()
                .ok()
                .filter(|depth| (9..=16).contains(depth))?,
        };
        let planes: [&[usize]; 4] = [&[0], &[1], &[2], &[3]];
        let mut layout = layout(sampling, depth, planes[..count].to_vec());
        if count == 1 {
            layout.pixel.components = Components::LumaOnly;
        }
        Some(layout)
    }

    /// Tells whether its bytes are those of our picture already.
    pub fn is_ours(&self) -> bool {
        let is_planar = self.planes.iter().all(|order| order.len() == 1);
        is_planar && self.planes.len() <= 3 && !self.is_big_endian
    }

    /// Counts the bytes in a row of one of its planes, and the rows.
    fn size_of(&self, order: &[usize], signal: &Signal) -> (usize, usize) {
        // A group has one sample of its sparsest component. Alpha is as dense as luma.
        let sizes = order.iter().map(|&component| signal.size_of(component));
        let (groups, rows) = sizes.min().unwrap_or_default();
        (groups * order.len() * self.pixel.sample_bytes(), rows)
    }

    pub fn frame_bytes(&self, signal: &Signal) -> usize {
        let sizes = self.planes.iter().map(|order| self.size_of(order, signal));
        sizes.map(|(row_bytes, rows)| row_bytes * rows).sum()
    }

    /// Fills `picture` from [`ForeignLayout::frame_bytes`] of `bytes`.
    pub fn read(&self, mut bytes: &[u8], picture: &mut Picture) {
        let signal = *picture.signal();
        let ours = picture.planes.clone();
        let out = picture.bytes_mut();
        for order in &self.planes {
            let (row_bytes, rows) = self.size_of(order, &signal);
            let (plane, rest) = bytes.split_at(row_bytes * rows);
            bytes = rest;
            for (component, own) in ours.iter().enumerate() {
                let Some((first, step)) = places(order, component) else {
                    continue;
                };
                for (y, row) in plane.chunks(row_bytes).enumerate() {
                    self.pick(row, first, step, &mut out[own.row(y)]);
                }
            }
        }
    }

    /// Lays an unpacked picture of 8 bits into `bytes`, for a layout that has one plane.
    pub fn write(&self, picture: &Picture, bytes: &mut Vec<u8>) {
        let order = self.planes[0];
        let (row_bytes, rows) = self.size_of(order, picture.signal());
        bytes.resize(row_bytes * rows, 0);
        for component in 0..3 {
            let Some((first, step)) = places(order, component) else {
                continue;
            };
            for (y, row) in bytes.chunks_mut(row_bytes).enumerate() {
                for (group, &code) in row.chunks_exact_mut(step).zip(picture.row(component, y)) {
                    group[first] = code as u8;
                }
            }
        }
    }

    /// Copies every `step`th sample of a row, from sample `first` on.
    fn pick(&self, row: &[u8], first: usize, step: usize, out: &mut [u8]) {
        if self.pixel.sample_bytes() == 1 {
            for (out, group) in out.iter_mut().zip(row.chunks_exact(step)) {
                *out = group[first];
            }
            return;
        }
        let groups = row.as_chunks::<2>().0.chunks_exact(step);
        for (out, group) in out.as_chunks_mut().0.iter_mut().zip(groups) {
            let [one, other] = group[first];
            *out = if self.is_big_endian {
                [other, one]
            } else {
                [one, other]
            };
        }
    }
}

/// Finds a component's first sample in a group, and the distance from each to the next.
fn places(order: &[usize], component: usize) -> Option<(usize, usize)> {
    let first = order.iter().position(|&own| own == component)?;
    let count = order.iter().filter(|&&own| own == component).count();
    Some((first, order.len() / count))
}
