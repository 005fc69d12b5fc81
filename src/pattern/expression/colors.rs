//! Colours that are given as light, or as the output's own codes.

use crate::{
    support::{
        error::{Error, Result},
        number::{TIE_GUARD, show},
    },
    video::{
        color::{Rgb, Transfer},
        signal::Signal,
    },
};

/// Gives the levels of `color`, as it looks in SDR, beside a white of so many cd/m². It refuses
/// light that no code gives, since a meter would read less than was asked for.
pub fn light(color: Rgb, nits: f64, signal: &Signal) -> Result<Rgb> {
    let transfer = signal.transfer;
    let levels = transfer.levels_of_nits(color.map(|level| nits * Transfer::Sdr.light_of(level)));
    let luma = signal.quantizer(0);
    let highest = match transfer {
        Transfer::Pq => 1.0,
        _ => luma.level(luma.code(f64::MAX).into()),
    };
    if nits < 0.0 || levels.iter().any(|&level| level > highest + TIE_GUARD) {
        return Err(Error::out_of_range(format!(
            "{} nits is beyond {transfer} in {} range, whose white is from 0 to {} nits",
            show(nits),
            signal.range,
            show((transfer.nits_of(highest) + 1e-6).floor())
        )));
    }
    Ok(levels)
}

/// Gives the levels at which the reference display shows a CIELAB colour, or the nearest that it can.
pub fn lab(lab: [f64; 3], signal: &Signal) -> Rgb {
    let white_nits = signal.transfer.white_nits();
    let shares = signal.primaries().gamut().light_of_lab(lab);
    signal
        .transfer
        .levels_of_nits(shares.map(|share| white_nits * share.max(0.0)))
}

/// Gives the colour that has these codes at the output's own depth and range: Y, Cb, Cr, or R, G, B.
pub fn raw(codes: [f64; 3], signal: &Signal) -> Result<Rgb> {
    let bits = signal.pixel.depth();
    for code in codes {
        check_code(code, bits)?;
    }
    let levels = [0, 1, 2].map(|component| signal.quantizer(component).level(codes[component]));
    Ok(match signal.pixel.is_rgb() {
        true => levels,
        false => signal.matrix.to_rgb(levels),
    })
}

pub fn check_code(code: f64, bits: u32) -> Result<()> {
    if (0.0..f64::from(1 << bits)).contains(&code) {
        return Ok(());
    }
    Err(Error::out_of_range(format!(
        "{} is not a code of {bits} bits",
        show(code)
    )))
}
