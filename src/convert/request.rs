//! Works out the two signals of a conversion from what the user asked for.

use super::{
    converter::{Converter, Profile},
    scale::AspectFit,
};
use crate::{
    support::{
        error::{Error, Result},
        ratio::Ratio,
    },
    video::{
        assumed::Assumed,
        color::{Matrix, Range, Transfer},
        format::Format,
        pixel::PixelFormat,
        signal::Signal,
        stated::StatedColors,
    },
};

/// What a conversion is to make. Each `None` stands for the input's own, or the format's.
#[derive(Clone, Copy)]
pub struct ConversionRequest {
    pub format: Format,
    pub aspect: Option<Ratio>,
    pub pixel: Option<PixelFormat>,
    pub range: Option<Range>,
    pub matrix: Option<Matrix>,
    pub input_colors: StatedColors,
    /// Whether the colours are brought to the primaries of the output's matrix.
    pub converts_primaries: bool,
    pub fit: AspectFit,
    pub profile: Profile,
}

impl ConversionRequest {
    /// Says how an input's codes are to be read, or refuses an input that has no rate.
    pub fn input_signal(&self, stated: Signal, assumed: Assumed) -> Result<Signal> {
        if assumed.rate {
            return Err(Error::conflict(
                "the input does not give its frame rate; FFmpeg's -r sets one",
            ));
        }
        Ok(self.input_colors.applied_to(stated))
    }

    /// Chooses the matrix of an output in `format`, where the user names none.
    fn usual_matrix(&self, from: &Signal, assumed: Assumed, format: Format) -> Matrix {
        let is_read_alike = assumed.matrix
            && self.input_colors.matrix.is_none()
            && !from.format.is_named()
            && !format.is_named()
            && from.matrix == format.untagged_matrix();
        // HDR is defined only in BT.2020. Nor is it worth recoding from one guess to another.
        if is_read_alike || from.transfer != Transfer::Sdr {
            from.matrix
        } else {
            format.matrix_by_size()
        }
    }

    pub fn output_signal(&self, from: &Signal, assumed: Assumed) -> Result<Signal> {
        let format = match self.aspect {
            Some(aspect) => self.format.with_aspect(aspect)?,
            None => self.format,
        };
        let pixel = self.pixel.unwrap_or(from.nearest_playable_pixel());
        let to = Signal {
            matrix: self
                .matrix
                .unwrap_or(self.usual_matrix(from, assumed, format)),
            // Primaries that are not converted keep their tag.
            stated_primaries: from.stated_primaries.filter(|_| !self.converts_primaries),
            range: self.range.unwrap_or(from.range),
            transfer: from.transfer,
            ..Signal::new(format, pixel)
        };
        to.checked()
    }

    /// Makes the converter. Advice in an error calls the input `input_name`.
    pub fn converter(&self, from: Signal, to: Signal, input_name: &str) -> Result<Converter> {
        if to.pixel.is_rgb() {
            return Err(Error::usage(format!(
                "only Y'CbCr can be made by conversion, not {}",
                to.pixel
            )));
        }
        let is_interlaced_sd =
            |format: Format| format.is_standard_definition() && format.scan().fields() == 2;
        let suits_original = is_interlaced_sd(from.format) && is_interlaced_sd(to.format);
        if self.profile != Profile::Full && !suits_original {
            return Err(Error::conflict(format!(
                "the original machine goes only between 625i50 and 525i59.94, not from {} to {}; \
                 `testcard convert {input_name} -f 625i50 -o -` makes one of those, \
                 and --profile full takes any",
                from.format, to.format
            )));
        }
        Ok(Converter::new(
            from,
            to,
            self.fit,
            self.profile,
            self.converts_primaries,
        ))
    }
}
