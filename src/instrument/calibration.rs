//! The patches that a calibration program asks for, as patterns.

use std::fmt::Write;

use crate::{
    engine::{playlist::Playlist, settings::Settings},
    pattern::Pattern,
    support::error::Result,
    video::{
        color::{Quantizer, Range},
        signal::Signal,
    },
};

/// This stands where a pattern's name would, while a patch is on the output.
pub const NAME: &str = "calibration-patch";

/// The instrument's link to a calibration program.
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    pub address: String,
    pub is_connected: bool,
    /// The program is in charge from its first patch until it disconnects.
    pub patch: Option<Patch>,
}

/// Rectangles on black, of which the last is on top.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch(pub Vec<Rectangle>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rectangle {
    pub color: Codes,
    /// The left and top edges, and then the width and height, as shares of the picture.
    pub corner: [f64; 2],
    pub size: [f64; 2],
}

/// Red, green and blue. The protocol does not say in which range they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Codes {
    pub rgb: [u16; 3],
    pub bits: u32,
}

impl Codes {
    /// Codes are read in the range of the output, so that at the same depth they pass unchanged.
    fn levels(self, range: Range) -> [f64; 3] {
        let quantizer = Quantizer::new(self.bits, range, false);
        self.rgb.map(|code| quantizer.level(code.into()))
    }
}

impl Patch {
    /// Compiles it for `signal`, with hard edges, no overlay and no channel switched off.
    pub fn playlist(&self, signal: Signal, is_on: bool) -> Result<Playlist> {
        let mut playlist = Playlist::new(Settings {
            format: Some(signal.format),
            aspect: Some(signal.format.aspect()),
            pixel: Some(signal.pixel),
            matrix: Some(signal.matrix),
            range: Some(signal.range),
            channels: Some([is_on; 3]),
            uses_every_code: signal.pixel.is_rgb(),
            ..Settings::new()
        });
        playlist.push(
            Pattern::parse(NAME, &self.text(&signal))?,
            Vec::new(),
            None,
            &[],
        )?;
        Ok(playlist)
    }

    fn text(&self, signal: &Signal) -> String {
        let mut boxes = String::new();
        for rectangle in &self.0 {
            let [red, green, blue] = rectangle
                .color
                .levels(signal.range)
                .map(|level| level * 100.0);
            let [(x, width), (y, height)] = [0, 1].map(|axis| rectangle.span(axis, signal));
            let _cannot_fail = write!(
                boxes,
                r#"Box(x: "{x} px", y: "{y} px", width: "{width} px", height: "{height} px",
                    color: "rgb({red} %, {green} %, {blue} %)"),"#
            );
        }
        format!(
            r#"Pattern(version: 1, transfer: {:?}, rise: "0", lines: {{"black": [Flat("black")]}},
                picture: [Rows("black"), {boxes}])"#,
            signal.transfer
        )
    }
}

impl Rectangle {
    /// Gives its start and length across or down, in pixels. Its edges lie between whole samples of
    /// chroma, so that no sample has a mixed colour.
    fn span(&self, axis: usize, signal: &Signal) -> (f64, f64) {
        let (across, down) = signal.spacing(1);
        let fields = if down > 1 {
            signal.format.scan().fields() as usize
        } else {
            1
        };
        let step = [across, down * fields][axis] as f64;
        let whole = [signal.width(), signal.height()][axis] as f64;
        let edge = |share: f64| ((share * whole / step).round() * step).clamp(0.0, whole);
        let start = edge(self.corner[axis]);
        (start, edge(self.corner[axis] + self.size[axis]) - start)
    }
}
