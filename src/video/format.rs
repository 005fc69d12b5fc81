//! A format: the size, rate, scan and timing of a picture.

use std::{fmt, str::FromStr};

use super::{
    color::Matrix,
    format_table::{Class, FAMILIES, HD, Twins},
    ratio::Ratio,
};
use crate::support::{
    error::{Error, Result},
    number, suggest,
};

/// The most samples on either side of a picture.
pub const MAX_SIDE_PX: u32 = 16384;

/// How the rows of a frame are placed in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scan {
    /// All rows show one instant.
    Progressive,
    /// Progressive, but carried as two segments (PsF).
    Segmented,
    /// Interlaced; rows 0, 2, 4... come first.
    TopFieldFirst,
    /// Interlaced; rows 1, 3, 5... come first.
    BottomFieldFirst,
}

impl Scan {
    /// The instants in a frame.
    pub(crate) fn fields(self) -> u64 {
        match self {
            Self::Progressive | Self::Segmented => 1,
            Self::TopFieldFirst | Self::BottomFieldFirst => 2,
        }
    }

    /// Which instant of its frame `row` shows: 0 for the earlier.
    pub(crate) fn field_of(self, row: usize) -> u64 {
        match self {
            Self::Progressive | Self::Segmented => 0,
            Self::TopFieldFirst => row as u64 % 2,
            Self::BottomFieldFirst => 1 - row as u64 % 2,
        }
    }

    fn letters(self) -> &'static str {
        match self {
            Self::Progressive => "p",
            Self::Segmented => "psf",
            Self::TopFieldFirst | Self::BottomFieldFirst => "i",
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Progressive => "progressive",
            Self::Segmented => "segmented",
            Self::TopFieldFirst => "top-first",
            Self::BottomFieldFirst => "bottom-first",
        }
    }
}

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
    /// `None` for a free size.
    prefix: Option<&'static str>,
    active_px: (u32, u32),
    total_px: (u32, u32),
    frame_rate: Ratio,
    scan: Scan,
    class: &'static Class,
    aspect: Ratio,
}

impl Format {
    /// Every named format.
    pub fn all() -> impl Iterator<Item = Self> {
        FAMILIES.iter().flat_map(|family| {
            family.rates.iter().flat_map(move |&(rate, total_width)| {
                let slow = family.twins != Twins::WholeOnly && rate % 6 == 0;
                let whole = family.twins != Twins::SlowOnly;
                let (width, height) = family.active_px;
                let screen = family.class.screen.unwrap_or((width.into(), height.into()));
                let format = move |frame_rate| Self {
                    prefix: Some(family.prefix),
                    active_px: family.active_px,
                    total_px: (total_width, family.total_lines),
                    frame_rate,
                    scan: family.scan,
                    class: family.class,
                    aspect: Ratio::new(screen.0, screen.1),
                };
                let slow = slow.then(|| Ratio::new(rate * 1000, 1001));
                slow.into_iter()
                    .chain(whole.then(|| Ratio::new(rate, 1)))
                    .map(format)
            })
        })
    }

    /// A size that no standard names. It has no blanking.
    fn free(width: &str, height: &str, scan: Scan, rate: Ratio) -> Result<Self> {
        let side = |text| -> Result<u32> {
            let side = number::whole(number::parse(text)?, 1, MAX_SIDE_PX.into());
            side.map(|side| side as u32).map_err(|_| {
                Error::out_of_range(format!(
                    "a side of {text} is beyond the limit: pictures are 1 to {MAX_SIDE_PX} on a side"
                ))
            })
        };
        let (width, height) = (side(width)?, side(height)?);
        if !(0.1..=1000.0).contains(&rate.to_f64()) {
            let rate = rate.rate_name();
            return Err(Error::out_of_range(format!(
                "a rate of {rate} is not from 0.1 to 1000"
            )));
        }
        Ok(Self {
            prefix: None,
            active_px: (width, height),
            total_px: (width, height),
            frame_rate: rate.times(1, scan.fields()),
            scan,
            class: &HD,
            aspect: Ratio::new(width.into(), height.into()),
        })
    }

    /// The format of somebody else's stream: a named one if it is within 0.02 % of the rate, with
    /// the stream's own field order.
    pub(crate) fn nearest(width: u32, height: u32, scan: Scan, frame_rate: Ratio) -> Result<Self> {
        let named = Self::all().find(|format| {
            let is_near = (format.frame_rate.to_f64() / frame_rate.to_f64() - 1.0).abs() < 2e-4;
            format.active_px == (width, height)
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

    /// With the field order that goes with its name.
    pub(crate) fn in_usual_field_order(self) -> Self {
        let named = Self::all().find(|named| {
            (named.prefix, named.scan.letters()) == (self.prefix, self.scan.letters())
        });
        Self {
            scan: named.map_or(self.scan, |named| named.scan),
            ..self
        }
    }

    /// With pixels of this shape, unless that is within 3 % of its own, or absurd.
    pub(crate) fn with_pixel_aspect(self, pixel: Option<Ratio>) -> Self {
        let (width, height) = self.class.aperture_px.unwrap_or(self.active_px);
        let differs =
            |pixel: &Ratio| (pixel.to_f64() / self.pixel_aspect().to_f64() - 1.0).abs() > 0.03;
        let shaped = pixel.filter(differs).and_then(|pixel| {
            self.with_aspect(pixel.times(width.into(), height.into()))
                .ok()
        });
        shaped.unwrap_or(self)
    }

    /// Samples in the picture part of a line.
    pub fn width(self) -> u32 {
        self.active_px.0
    }

    /// Rows in the picture.
    pub fn height(self) -> u32 {
        self.active_px.1
    }

    /// Samples in a whole line, blanking included.
    pub fn total_width(self) -> u32 {
        self.total_px.0
    }

    /// Lines in a whole frame, blanking included.
    pub fn total_height(self) -> u32 {
        self.total_px.1
    }

    /// Frames, not fields, in a second.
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

    /// The width of the screen over its height.
    pub fn aspect(self) -> Ratio {
        self.aspect
    }

    /// The width of a pixel over its height.
    pub fn pixel_aspect(self) -> Ratio {
        let (width, height) = self.class.aperture_px.unwrap_or(self.active_px);
        self.aspect.times(height.into(), width.into())
    }

    /// The same samples, meant for a screen of another shape.
    pub(crate) fn with_aspect(self, aspect: Ratio) -> Result<Self> {
        let shaped = Self { aspect, ..self };
        let pixel = shaped.pixel_aspect();
        // Y4M and PNG hold each half of the pixel aspect in 31 bits.
        let fits = pixel.numerator().max(pixel.denominator()) <= i32::MAX as u64;
        if shaped == self || (fits && (0.1..=10.0).contains(&aspect.to_f64())) {
            Ok(shaped)
        } else {
            Err(Error::out_of_range(format!(
                "the aspect {aspect} is not a plain ratio from 1:10 to 10:1"
            )))
        }
    }

    /// Luma samples in a second. A free size counts as 74.25 MHz, so that times and frequencies
    /// take as many samples there as in HD.
    pub fn sample_clock_hz(self) -> f64 {
        let samples = u64::from(self.total_px.0) * u64::from(self.total_px.1);
        match self.prefix {
            Some(_) => self.frame_rate.times(samples, 1).to_f64(),
            None => self.class.base_clock_hz,
        }
    }

    /// How many times faster the clock is than the slowest of its kind, ignoring the 1.001.
    pub(crate) fn clock_scale(self) -> f64 {
        (self.sample_clock_hz() / self.class.base_clock_hz).round()
    }

    /// T, half a period of the highest frequency that the system carries.
    pub(crate) fn t_px(self) -> f64 {
        self.sample_clock_hz() / (2.0 * self.class.bandwidth_hz * self.clock_scale())
    }

    /// The usual 10-90 % rise of a luma edge.
    pub(crate) fn edge_px(self) -> f64 {
        self.class.edge_px
    }

    pub(crate) fn is_standard_definition(self) -> bool {
        self.class.aperture_px.is_some()
    }

    /// The format as `list --json` and the HTTP interface give it.
    pub(crate) fn describe(self) -> serde_json::Value {
        let pair = |ratio: Ratio| [ratio.numerator(), ratio.denominator()];
        serde_json::json!({
            "name": self.to_string(),
            "width": self.width(),
            "height": self.height(),
            "total_width": self.total_width(),
            "total_height": self.total_height(),
            "frame_rate": pair(self.frame_rate),
            "clock_hz": self.sample_clock_hz(),
            "scan": self.scan.name(),
            "aspect": pair(self.aspect),
            "pixel_aspect": pair(self.pixel_aspect()),
            "matrix": self.matrix().to_string(),
        })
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
        let rate = self.frame_rate.times(self.scan.fields(), 1).rate_name();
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
        let mut splits = [Scan::Segmented, Scan::Progressive, Scan::TopFieldFirst]
            .into_iter()
            .filter_map(|scan| Some((scan, lower.split_once(scan.letters())?)));
        let (scan, (size, rate)) = splits.next().ok_or_else(unknown)?;
        let rate = Ratio::parse_rate(rate).map_err(|_| unknown())?;
        let free = size
            .split_once('x')
            .map(|(w, h)| Self::free(w, h, scan, rate))
            .transpose()?;
        let named = Self::all().find(|format| {
            let size_matches = format.prefix == Some(size)
                || free.is_some_and(|free| free.active_px == format.active_px)
                || (format.is_standard_definition() && size == format.height().to_string());
            // An interlaced format answers to its frame rate too.
            let rates = [format.frame_rate, format.frame_rate.times(scan.fields(), 1)];
            size_matches && format.scan.letters() == scan.letters() && rates.contains(&rate)
        });
        named.or(free).ok_or_else(unknown)
    }
}
