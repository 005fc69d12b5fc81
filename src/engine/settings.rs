//! What a user asks of a pattern.

use super::load;
use crate::{
    pattern::{Pattern, PatternBody},
    support::{error::Result, ratio::Ratio},
    video::{
        color::{Matrix, Range, Transfer},
        format::Format,
        pixel::PixelFormat,
        signal::Signal,
    },
};

/// The signal to compile a pattern for, and its parameters.
///
/// What is not set is the pattern's own choice if it has one, and otherwise `1080i59.94`,
/// `yuv422p10le`, the format's matrix, and narrow range for Y'CbCr or full range for R'G'B'.
///
/// ```
/// let settings = testcard::Settings::new()
///     .format("2160p50".parse()?)
///     .pixel("v210".parse()?)
///     .set("level", 50);
/// # Ok::<(), testcard::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Settings {
    pub(crate) format: Option<Format>,
    pub(crate) pixel: Option<PixelFormat>,
    pub(crate) matrix: Option<Matrix>,
    pub(crate) range: Option<Range>,
    pub(crate) aspect: Option<Ratio>,
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) channels: Option<[bool; 3]>,
    /// Narrow range too may have the lowest and highest codes, which SDI reserves.
    pub(crate) uses_every_code: bool,
}

impl Settings {
    /// Settings with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the size, rate and scan.
    pub fn format(self, format: Format) -> Self {
        Self {
            format: Some(format),
            ..self
        }
    }

    /// Sets the depth, sampling and byte layout.
    pub fn pixel(self, pixel: PixelFormat) -> Self {
        Self {
            pixel: Some(pixel),
            ..self
        }
    }

    /// Sets the matrix.
    pub fn matrix(self, matrix: Matrix) -> Self {
        Self {
            matrix: Some(matrix),
            ..self
        }
    }

    /// Sets the range.
    pub fn range(self, range: Range) -> Self {
        Self {
            range: Some(range),
            ..self
        }
    }

    /// Sets the shape of the screen, and so that of the pixels.
    pub fn aspect(self, aspect: Ratio) -> Self {
        Self {
            aspect: Some(aspect),
            ..self
        }
    }

    /// Sets one of the pattern's parameters. It is checked when the pattern is compiled.
    pub fn set(mut self, name: &str, value: impl ToString) -> Self {
        self.parameters.push((name.to_owned(), value.to_string()));
        self
    }

    /// Fills in what is not set.
    pub(crate) fn signal_for(&self, pattern: &Pattern) -> Result<Signal> {
        let (own, transfer) = self.chosen_by(pattern)?;
        let mut format = self.format.or(own.format).unwrap_or_default();
        if let Some(aspect) = self.aspect.or(own.aspect) {
            format = format.with_aspect(aspect)?;
        }
        let pixel = self.pixel.or(own.pixel).unwrap_or_default();
        let matrix = self.matrix.or(own.matrix).unwrap_or(format.matrix());
        let range = self.range.or(own.range).unwrap_or(Range::usual_for(pixel));
        let channels = self.channels.unwrap_or([true; 3]);
        Signal {
            format,
            pixel,
            matrix,
            range,
            transfer,
            channels,
            ..Signal::new(format, pixel)
        }
        .checked()
    }

    /// What the pattern's own file chooses. A saved Program's aspect holds only in its own format.
    fn chosen_by(&self, pattern: &Pattern) -> Result<(Self, Transfer)> {
        match pattern.body() {
            PatternBody::Document(document) => {
                let is_chosen = document.transfer_choice().is_some();
                let transfer = match &document.transfer {
                    Some(name) if is_chosen => {
                        let arguments = pattern.arguments(&self.parameters)?;
                        arguments[pattern.parameter_index(&name.key)?]
                            .to_string()
                            .parse()?
                    }
                    Some(name) => name.key.parse()?,
                    None => Transfer::Sdr,
                };
                // A pattern whose curve is chosen could not name the matrix of each.
                let of_curve = (is_chosen && transfer != Transfer::Sdr).then_some(Matrix::Bt2020);
                let own = Self {
                    format: pattern.own_format(),
                    matrix: document.matrix.map(|matrix| matrix.value).or(of_curve),
                    range: document.range.map(|range| range.value),
                    ..Self::new()
                };
                Ok((own, transfer))
            }
            PatternBody::Program(saved) => {
                let signal = load::signal(saved).map_err(|fault| pattern.source().locate(fault))?;
                let is_own_format = self
                    .format
                    .is_none_or(|format| format == saved.format.value);
                let own = Self {
                    format: Some(signal.format),
                    pixel: Some(signal.pixel),
                    matrix: Some(signal.matrix),
                    range: Some(signal.range),
                    aspect: is_own_format.then_some(saved.aspect.value),
                    ..Self::new()
                };
                Ok((own, signal.transfer))
            }
        }
    }
}
