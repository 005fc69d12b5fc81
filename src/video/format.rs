//! A format: the size, rate, scan and timing of a picture.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use super::{
    color::Matrix,
    format_table::{Class, FAMILIES, Family, HD, PictureSize},
    scan::Scan,
};
use crate::support::{
    error::{Error, Result},
    number,
    ratio::Ratio,
    suggest,
};

/// The most samples on either side of a picture.
pub const MAX_SIDE_PX: u32 = 16384;

/// A free size may have these rates, which count fields if it is interlaced.
const FREE_RATES_HZ: RangeInclusive<f64> = 0.1..=1000.0;
/// A screen's width over its height lies in this range.
const SCREEN_ASPECTS: RangeInclusive<f64> = 0.1..=10.0;

/// SD runs from the 702 samples of an analogue line to the 768 of square pixels.
const SD_WIDTHS: RangeInclusive<u32> = 702..=768;
const SD_HEIGHTS: [u32; 3] = [480, 486, 576];
/// A stream's rate counts as a named one within this share, which is a fifth of the 1.001.
const SAME_RATE: f64 = 2e-4;
/// A stream's pixels count as a format's own within this share, since writers disagree on how
/// much of an SD line fills the screen.
const SAME_PIXEL_ASPECT: f64 = 0.03;

/// A video format, made by parsing its name. The default is `1080i59.94`.
///
/// ```
/// let format: testcard::Format = "1080i25".parse()?;
/// assert_eq!(format.to_string(), "1080i50");
/// assert_eq!((format.width(), format.total_width()), (1920, 2640));
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    /// The name up to the scan letter, which a free size lacks.
    prefix: Option<&'static str>,
    picture: PictureSize,
    total_width: u32,
    total_lines: u32,
    frame_rate: Ratio,
    scan: Scan,
    class: &'static Class,
    aspect: Ratio,
}

impl Format {
    /// Every named format.
    pub fn all() -> impl Iterator<Item = Self> {
        FAMILIES.iter().flat_map(|family| {
            family.rates.iter().flat_map(move |&line| {
                let rates = family.twins.rates(line.frames_per_second);
                rates.map(move |rate| Self::named(family, line.total_px, rate))
            })
        })
    }

    fn named(family: &Family, total_width: u32, frame_rate: Ratio) -> Self {
        let PictureSize { width_px, rows } = family.picture;
        let with_square_pixels = (width_px.into(), rows.into());
        let (screen_width, screen_height) = family.class.screen.unwrap_or(with_square_pixels);
        Self {
            prefix: Some(family.prefix),
            picture: family.picture,
            total_width,
            total_lines: family.total_lines,
            frame_rate,
            scan: family.scan,
            class: family.class,
            aspect: Ratio::new(screen_width, screen_height),
        }
    }

    /// Makes a size that no standard names. It has no blanking.
    fn free(width: &str, height: &str, scan: Scan, rate: Ratio) -> Result<Self> {
        let side = |text| -> Result<u32> {
            let side = number::whole(number::parse(text)?, 1, MAX_SIDE_PX.into());
            side.map(|side| side as u32).map_err(|_| {
                Error::out_of_range(format!(
                    "a side of {text} is beyond the limit: pictures are 1 to {MAX_SIDE_PX} on a side"
                ))
            })
        };
        let width = side(width)?;
        let height = side(height)?;
        if !FREE_RATES_HZ.contains(&rate.to_f64()) {
            let rate = rate.rate_name();
            return Err(Error::out_of_range(format!(
                "a rate of {rate} is not from 0.1 to 1000"
            )));
        }
        Ok(Self {
            prefix: None,
            picture: PictureSize {
                width_px: width,
                rows: height,
            },
            total_width: width,
            total_lines: height,
            frame_rate: rate.times(1, scan.fields()),
            scan,
            class: &HD,
            aspect: Ratio::new(width.into(), height.into()),
        })
    }

    /// Finds the format of somebody else's stream. It is a named one if the rate is near, with
    /// the stream's own field order.
    pub(crate) fn nearest(width: u32, height: u32, scan: Scan, frame_rate: Ratio) -> Result<Self> {
        let named = Self::all().find(|format| {
            let is_near =
                (format.frame_rate.to_f64() / frame_rate.to_f64() - 1.0).abs() < SAME_RATE;
            format.width() == width
                && format.height() == height
                && format.scan.letters() == scan.letters()
                && is_near
        });
        let free = || {
            Self::free(
                &width.to_string(),
                &height.to_string(),
                scan,
                frame_rate.times(scan.fields(), 1),
            )
        };
        named.map_or_else(free, |named| Ok(Self { scan, ..named }))
    }

    /// Gives the format with the field order that goes with its name.
    pub(crate) fn in_usual_field_order(self) -> Self {
        let named = Self::all().find(|named| {
            (named.prefix, named.scan.letters()) == (self.prefix, self.scan.letters())
        });
        Self {
            scan: named.map_or(self.scan, |named| named.scan),
            ..self
        }
    }

    /// Gives the format with pixels of this shape, unless that is near its own, or absurd.
    pub(crate) fn with_pixel_aspect(self, pixel: Option<Ratio>) -> Self {
        let PictureSize { width_px, rows } = self.aperture();
        let differs = |pixel: &Ratio| {
            (pixel.to_f64() / self.pixel_aspect().to_f64() - 1.0).abs() > SAME_PIXEL_ASPECT
        };
        let shaped = pixel.filter(differs).and_then(|pixel| {
            self.with_aspect(pixel.times(width_px.into(), rows.into()))
                .ok()
        });
        shaped.unwrap_or(self)
    }

    /// The samples in the picture part of a line.
    pub fn width(self) -> u32 {
        self.picture.width_px
    }

    /// The rows in the picture.
    pub fn height(self) -> u32 {
        self.picture.rows
    }

    /// The samples in a whole line, blanking included.
    pub fn total_width(self) -> u32 {
        self.total_width
    }

    /// The lines in a whole frame, blanking included.
    pub fn total_height(self) -> u32 {
        self.total_lines
    }

    /// The frames, not fields, in a second.
    pub fn frame_rate(self) -> Ratio {
        self.frame_rate
    }

    /// How rows are placed in time.
    pub fn scan(self) -> Scan {
        self.scan
    }

    /// The matrix used unless another is asked for.
    pub fn matrix(self) -> Matrix {
        self.class.matrix
    }

    /// Gives the matrix that a file of this size is taken to have if it names none. It is mpv's
    /// rule, and like every other reader's it never gives BT.2020.
    pub(crate) fn untagged_matrix(self) -> Matrix {
        if self.width() >= 1280 || self.height() > 576 {
            Matrix::Bt709
        } else {
            Matrix::Bt601
        }
    }

    /// Gives the matrix that other people's pictures are converted to. SD's sizes get BT.601
    /// whatever their rate and scan, although for a pattern only the named SD formats do.
    pub(crate) fn matrix_by_size(self) -> Matrix {
        if SD_WIDTHS.contains(&self.width()) && SD_HEIGHTS.contains(&self.height()) {
            Matrix::Bt601
        } else {
            self.matrix()
        }
    }

    /// Gives the fields in a second, which for a progressive format are its frames.
    pub(crate) fn field_rate(self) -> Ratio {
        self.frame_rate.times(self.scan.fields(), 1)
    }

    /// Gives the shape of all the picture's samples, which in SD are wider than the screen.
    pub(crate) fn picture_aspect(self) -> f64 {
        self.pixel_aspect().to_f64() * f64::from(self.width()) / f64::from(self.height())
    }

    /// The width of the screen over its height.
    pub fn aspect(self) -> Ratio {
        self.aspect
    }

    /// The width of a pixel over its height.
    pub fn pixel_aspect(self) -> Ratio {
        let PictureSize { width_px, rows } = self.aperture();
        self.aspect.times(rows.into(), width_px.into())
    }

    /// Gives the part of the picture that fills the screen.
    fn aperture(self) -> PictureSize {
        self.class.aperture.unwrap_or(self.picture)
    }

    /// Gives the same samples, meant for a screen of another shape.
    pub(crate) fn with_aspect(self, aspect: Ratio) -> Result<Self> {
        let shaped = Self { aspect, ..self };
        let pixel = shaped.pixel_aspect();
        // Y4M and PNG hold each half of the pixel aspect in 31 bits.
        let fits = pixel.numerator().max(pixel.denominator()) <= i32::MAX as u64;
        if shaped == self || (fits && SCREEN_ASPECTS.contains(&aspect.to_f64())) {
            Ok(shaped)
        } else {
            Err(Error::out_of_range(format!(
                "the aspect {aspect} is not a plain ratio from 1:10 to 10:1"
            )))
        }
    }

    /// The luma samples in a second. A free size counts as 74.25 MHz, so that times and frequencies
    /// take as many samples there as in HD.
    pub fn sample_clock_hz(self) -> f64 {
        let samples = u64::from(self.total_width) * u64::from(self.total_lines);
        match self.prefix {
            Some(_) => self.frame_rate.times(samples, 1).to_f64(),
            None => self.class.base_clock_hz,
        }
    }

    /// Tells how many times faster the clock is than the slowest of its kind, ignoring the 1.001.
    pub(crate) fn clock_scale(self) -> f64 {
        (self.sample_clock_hz() / self.class.base_clock_hz).round()
    }

    /// Gives T, which is half a period of the highest frequency that the system carries.
    pub(crate) fn t_px(self) -> f64 {
        self.sample_clock_hz() / (2.0 * self.class.bandwidth_hz * self.clock_scale())
    }

    /// Gives the usual 10-90 % rise of a luma edge.
    pub(crate) fn edge_px(self) -> f64 {
        self.class.edge_px
    }

    /// Tells whether a standard names it. The others are free sizes.
    pub(crate) fn is_named(self) -> bool {
        self.prefix.is_some()
    }

    pub(crate) fn is_standard_definition(self) -> bool {
        self.class.aperture.is_some()
    }
}

impl Default for Format {
    fn default() -> Self {
        "1080i59.94"
            .parse()
            .expect("the default format is in the table")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self
            .prefix
            .map_or_else(|| format!("{}x{}", self.width(), self.height()), Into::into);
        let rate = self.field_rate().rate_name();
        f.pad(&format!("{size}{}{rate}", self.scan.letters()))
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let unknown = || {
            let nearest = suggest::unknown("format", name, Self::all().map(|f| f.to_string()));
            let advice =
                "(`testcard list formats` names them all; WIDTHxHEIGHTpRATE is any other size)";
            Error::invalid(format!("{nearest} {advice}"))
        };
        let lower = name.trim().to_lowercase().replace('×', "x");
        refuse_usual_slips(name, &lower)?;
        let mut splits = [Scan::Segmented, Scan::Progressive, Scan::TopFieldFirst]
            .into_iter()
            .filter_map(|scan| Some((scan, lower.split_once(scan.letters())?)));
        let (scan, (size, rate)) = splits.next().ok_or_else(unknown)?;
        let rate = Ratio::parse_rate(rate).map_err(|_| unknown())?;
        let free = match size.split_once('x') {
            Some((width, height)) => Some(Self::free(width, height, scan, rate)?),
            None => None,
        };
        let named = Self::all().find(|format| {
            let size_matches = format.prefix == Some(size)
                || free.is_some_and(|free| free.picture == format.picture)
                || (format.is_standard_definition() && size == format.height().to_string());
            // An interlaced format answers to its frame rate too.
            let rates = [format.frame_rate, format.frame_rate.times(scan.fields(), 1)];
            size_matches && format.scan.letters() == scan.letters() && rates.contains(&rate)
        });
        named.or(free).ok_or_else(unknown)
    }
}

/// Explains the two wrong names that people often write. `lower` is `name` in lower case.
fn refuse_usual_slips(name: &str, lower: &str) -> Result<()> {
    if lower.starts_with("480") && !lower.contains('x') {
        return Err(Error::invalid(format!(
            "no format {name:?}; 525i59.94 and 525p59.94 have 486 rows, and 720x480p59.94 has 480"
        )));
    }
    if lower.contains('x') && lower.chars().all(|c| c == 'x' || c.is_ascii_digit()) {
        return Err(Error::invalid(format!(
            "{name:?} lacks a scan and a rate, as in {lower}p60"
        )));
    }
    Ok(())
}
