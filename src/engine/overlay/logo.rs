//! An image that is laid over any pattern.

use std::{fmt, path::Path, sync::Arc};

use parking_lot::Mutex;

use super::graphic::Graphic;
use crate::{
    engine::place::Place,
    support::{error::Result, log::say},
    video::{
        color::{Primaries, Rgb},
        image::{Colors, Image},
        plane::LevelPlane,
        signal::Signal,
    },
};

/// A logo of no stated size shrinks to this share of the picture's width and height.
const LARGEST: f64 = 0.25;
/// This many of its graphics are kept, since each output may have a signal of its own.
const KEPT: usize = 8;

/// Cloning is cheap, and a logo equals only its clones.
#[derive(Clone)]
pub struct Logo(Arc<Shared>);

struct Shared {
    file: Arc<[u8]>,
    image: Image,
    /// Scaling takes longer than a frame, and must not be done again at each change of pattern.
    graphics: Mutex<Vec<(Request, Arc<Graphic>)>>,
}

#[derive(Clone, Copy, PartialEq)]
struct Request {
    signal: Signal,
    place: Place,
    height_percent: u32,
}

impl Logo {
    pub fn open(path: &Path) -> Result<Self> {
        Self::decode(&path.display().to_string(), Image::read_file(path)?)
    }

    pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let file = Arc::from(&bytes[..]);
        let image = Image::decode(name, bytes, Colors::Converted)?;
        image.remarks.iter().for_each(say);
        Ok(Self(Arc::new(Shared {
            file,
            image,
            graphics: Mutex::default(),
        })))
    }

    /// The bytes that it was read from.
    pub fn file(&self) -> Arc<[u8]> {
        self.0.file.clone()
    }

    /// A `height_percent` of 0 leaves the image its own size, if that is not too large.
    pub(super) fn graphic(
        &self,
        signal: Signal,
        place: Place,
        height_percent: u32,
    ) -> Arc<Graphic> {
        let request = Request {
            signal,
            place,
            height_percent,
        };
        let mut graphics = self.0.graphics.lock();
        if let Some((_, graphic)) = graphics.iter().find(|(known, _)| *known == request) {
            return graphic.clone();
        }
        let graphic = Arc::new(request.draw(&self.0.image));
        graphics.truncate(KEPT - 1);
        graphics.insert(0, (request, graphic.clone()));
        graphic
    }
}

impl Request {
    /// An image of the picture's own size is a whole layer, and keeps its pixels.
    fn size_of(self, image: &Image) -> [usize; 2] {
        let format = self.signal.format;
        let picture = [self.signal.width(), self.signal.height()];
        if image.size() == picture && self.height_percent == 0 {
            return picture;
        }
        let [width, rows] = image.size().map(|side| side as f64);
        let own = [
            width * image.pixel_aspect / format.pixel_aspect().to_f64(),
            rows,
        ];
        let (wanted, most) = match self.height_percent {
            0 => (1.0, self.place.room.map(|room| room.min(LARGEST))),
            percent => (
                f64::from(percent) / 100.0 * picture[1] as f64 / rows,
                [1.0; 2],
            ),
        };
        let scales = [0, 1].map(|axis| most[axis] * picture[axis] as f64 / own[axis]);
        let scale = scales.into_iter().fold(wanted, f64::min);
        own.map(|side| ((side * scale).round() as usize).max(1))
    }

    fn draw(self, image: &Image) -> Graphic {
        let size = self.size_of(image);
        let [red, green, blue, alpha] = image.scaled([1.0; 2], size);
        let recolored = recoloring(image, &self.signal);
        // A clear border fills up the last chroma samples.
        let mut cover = LevelPlane::zeros(size[0].next_multiple_of(2), size[1].next_multiple_of(4));
        let mut levels = vec![cover.clone(); 3];
        for y in 0..size[1] {
            for (x, &share) in alpha
                .row(y)
                .iter()
                .enumerate()
                .filter(|(_, share)| **share > 0.0)
            {
                // The scaler rings at sharp edges, which must not leave the range of colours.
                let color = [&red, &green, &blue]
                    .map(|plane| f64::from(plane.row(y)[x] / share).clamp(0.0, 1.0));
                let share = share.min(1.0);
                for (plane, level) in levels
                    .iter_mut()
                    .zip(self.signal.components(recolored(color)))
                {
                    plane.row_mut(y)[x] = share * level as f32;
                }
                cover.row_mut(y)[x] = share;
            }
        }
        Graphic {
            corner: self.place.corner_inside(size, self.signal.format),
            cover,
            levels,
            gains: [1.0; 3],
        }
    }
}

/// Gives what makes the image look the same in `signal`. In HDR its white is that of paper. The
/// primaries of SD and HD are so near that its levels are kept between them.
fn recoloring(image: &Image, signal: &Signal) -> impl Fn(Rgb) -> Rgb + use<> {
    let wide_or_709 = |primaries| match primaries {
        Some(Primaries::Bt2020) => Primaries::Bt2020,
        _ => Primaries::Bt709,
    };
    let primaries = [image.primaries, Some(signal.primaries())].map(wide_or_709);
    let from = image.transfer;
    let to = signal.transfer;
    let mix = primaries[0].gamut().mix_to(primaries[1].gamut());
    move |color| {
        if from == to && primaries[0] == primaries[1] {
            return color;
        }
        let nits =
            color.map(|level| from.nits_of(level.max(0.0)) * to.white_nits() / from.white_nits());
        to.levels_of_nits(mix.apply(nits).map(|nits| nits.clamp(0.0, to.peak_nits())))
    }
}

impl PartialEq for Logo {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Logo {}

impl fmt::Debug for Logo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Logo({:?})", self.0.image.size())
    }
}
