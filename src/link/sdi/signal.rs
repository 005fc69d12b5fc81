//! Which signals SDI can carry as they are.

use crate::{
    support::error::{Error, Result},
    video::{color::Range, format::Format, pixel::Sampling, signal::Signal},
};

/// Refuses samples that would have to be converted.
pub fn check_samples(signal: &Signal) -> Result<()> {
    if signal.pixel.sampling == Sampling::Yuv422
        && [8, 10].contains(&signal.pixel.depth())
        && signal.range == Range::Narrow
    {
        return Ok(());
    }
    Err(Error::conflict(format!(
        "SDI carries narrow-range 4:2:2 of 10 or 8 bits, not {}; FFmpeg makes that with `-vf scale=out_range=tv -pix_fmt yuv422p10le -strict -1`",
        signal.summary()
    )))
}

/// Returns the signal that a link is to announce for pictures of `input`. The user may name a
/// format of the same size and frame rate, since Y4M cannot say PsF.
pub fn announced(input: Signal, format: Option<Format>) -> Result<Signal> {
    check_samples(&input)?;
    let own = input.format;
    let mut signal = input;
    if let Some(format) = format {
        let size_and_rate = |format: Format| (format.width(), format.height(), format.frame_rate());
        if size_and_rate(format) != size_and_rate(own) {
            return Err(Error::conflict(format!(
                "the input is {own}, which has not the size and frame rate of {format}"
            )));
        }
        let pixel_aspect = own.is_standard_definition().then(|| own.pixel_aspect());
        signal.format = format.with_pixel_aspect(pixel_aspect);
    } else {
        check_field_order(own)?;
    }
    Ok(signal)
}

/// Refuses an input whose fields would come out in the wrong order.
pub fn check_field_order(own: Format) -> Result<()> {
    if own == own.in_usual_field_order() {
        return Ok(());
    }
    Err(Error::conflict(format!(
        "the input's field order is not that of {own}; FFmpeg's fieldorder filter changes it, and -f {own} overlooks it"
    )))
}
