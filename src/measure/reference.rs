//! What was sent, played again to compare with.

use std::ops::Range;

use super::trace::Coding;
use crate::{
    Format, Overlays, Pattern, Picture, Player, Program, Settings, Signal,
    engine::{
        features::{self, Feature},
        overlay::Painter,
    },
    support::{
        error::{Error, Result},
        memory,
    },
    video::planes::{Planes, Shape},
};

/// Of a longer loop, only this many pictures are known.
const MAX_PICTURES: usize = 8;

/// What its settings leave open is as the capture has it.
#[derive(Clone)]
pub struct Sent {
    pub pattern: Pattern,
    pub settings: Settings,
    pub overlays: Overlays,
}

pub struct Reference {
    pub pattern: Pattern,
    pub settings: Settings,
    pub overlays: Overlays,
    pub coding: Coding,
    pub is_timing: bool,
    /// Whether the pixel format is only taken to be the capture's.
    pub is_pixel_assumed: bool,
    pub is_format_assumed: bool,
    /// The pictures of the loop, with the shapes in each.
    pub pictures: Vec<(Planes, Vec<Feature>)>,
}

impl Reference {
    pub fn new(sent: &Sent, shape: Shape) -> Result<Self> {
        let Sent {
            pattern,
            mut settings,
            overlays,
        } = sent.clone();
        let is_pixel_assumed = settings.pixel.is_none() && !pattern.is_compiled();
        let is_format_assumed = settings.format.or(pattern.own_format()).is_none();
        if !pattern.is_compiled() {
            settings.format = settings
                .format
                .or(pattern.own_format())
                .or(Some(likely_format(shape.format)));
            settings.pixel = settings.pixel.or(Some(shape.pixel()));
        }
        let program = Program::compile(&pattern, &settings)?;
        overlays.check(program.signal().format)?;
        if program.never_repeats() || overlays.scroll_px != 0 || overlays.seams.is_some() {
            return Err(Error::conflict(
                "a picture that scrolls, or has seam markers or a moving zone plate, cannot be measured",
            ));
        }
        let (firsts, mut features) = (
            program.first_frames(),
            features::features(&pattern, &settings)?.into_iter(),
        );
        let (firsts, signal) = (Vec::from_iter(firsts.take(MAX_PICTURES)), *program.signal());
        let codes = [0, 1, 2]
            .map(|component| signal.size_of(component))
            .map(|(width, height)| width * height);
        // A search holds a picture of another pattern too, both packed and as planes.
        memory::check(
            format_args!("measuring {}", signal.format),
            (firsts.len() + 2) * 2 * codes.iter().sum::<usize>(),
        )?;
        let (mut player, mut picture) = (Player::new(program.clone()), Picture::new(signal));
        Ok(Self {
            coding: Coding::new(picture.shape(), signal),
            pictures: Vec::from_iter(firsts.into_iter().map(|frame| {
                player.play_into(frame, &mut picture);
                (picture.to_planes(), features.next().unwrap_or_default())
            })),
            is_timing: pattern.is_for_timing(),
            is_pixel_assumed,
            is_format_assumed,
            pattern,
            settings,
            overlays,
        })
    }

    /// Only its first frame; `None` if it does not compile.
    pub fn first_picture(sent: &Sent) -> Option<(Planes, Coding)> {
        let picture = Player::new(Program::compile(&sent.pattern, &sent.settings).ok()?).play(0);
        Some((
            picture.to_planes(),
            Coding::new(picture.shape(), *picture.signal()),
        ))
    }

    pub fn signal(&self) -> Signal {
        self.coding.signal
    }

    pub fn name(&self) -> String {
        format!("{} in {}", self.pattern.name(), self.signal().format)
    }

    /// Codes mean what they did when sent, whatever their tag now says, unless they have been
    /// turned from Y'CbCr to R'G'B' or back.
    pub fn coding_of(&self, shape: Shape) -> Coding {
        let (sent, pixel) = (self.signal(), shape.pixel());
        let range = if pixel.is_rgb() == sent.pixel.is_rgb() {
            sent.range
        } else {
            shape.range.unwrap_or(crate::Range::usual_for(pixel))
        };
        Coding::new(
            shape,
            Signal {
                pixel,
                range,
                channels: [true; 3],
                ..sent
            },
        )
    }

    /// The rows under overlays.
    pub fn covered(&self, has_motion: bool) -> Vec<Range<usize>> {
        Painter::new(&self.overlays.clone().motion(has_motion), self.signal()).covered()
    }
}

/// A codec may drop the interlace flag, but SD is still known by its pixels.
fn likely_format(own: Format) -> Format {
    let traits = |format: Format| {
        (
            format.width(),
            format.height(),
            format.frame_rate(),
            format.pixel_aspect(),
        )
    };
    let named =
        Format::all().find(|&named| named.is_standard_definition() && traits(named) == traits(own));
    named.unwrap_or(own.in_usual_field_order())
}
