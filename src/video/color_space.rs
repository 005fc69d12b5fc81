//! What an image says of its colours, where that is not what video has.

use std::sync::Arc;

use moxcms::{ColorProfile, DataColorSpace, ProfileText};

use super::{
    color::{Primaries, Rgb, Transfer},
    gamut::{Chromaticity, D65, Gamut, Mix},
    h273,
};

/// Primaries are those of video if no channel of theirs mixes into another by more than this.
const SAME_PRIMARIES: f64 = 0.015;
/// A curve is that of video if it gives light in this range at half level. BT.1886 gives 0.19,
/// sRGB 0.21 and BT.709's camera 0.26, and images of all three are meant to be shown alike.
const VIDEO_AT_HALF: std::ops::Range<f64> = 0.18..0.27;

const P3: [Chromaticity; 3] = [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]];
/// Each has its number in H.273, its name, its primaries and its white.
const OTHER_PRIMARIES: [(u8, &str, [Chromaticity; 3], Chromaticity); 4] = [
    (
        4,
        "NTSC of 1953",
        [[0.67, 0.33], [0.21, 0.71], [0.14, 0.08]],
        [0.310, 0.316],
    ),
    (11, "DCI-P3", P3, [0.314, 0.351]),
    (12, "Display P3", P3, D65),
    (
        22,
        "EBU 3213",
        [[0.630, 0.340], [0.295, 0.605], [0.155, 0.077]],
        D65,
    ),
];
/// These numbers of H.273 stand for plain powers.
const GAMMAS: [(u8, f64); 3] = [(5, 2.8), (8, 1.0), (17, 2.6)];
/// These are gamma 2.2, SMPTE 240M, xvYCC, BT.1361 and sRGB.
const LIKE_VIDEO: [u8; 6] = [h273::UNSPECIFIED, 4, 7, 11, 12, 13];

/// Gives the light for a level.
type Curve = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// The default is an image that says nothing.
#[derive(Clone, Default)]
pub struct ColorSpace {
    /// The primaries, if they are some of video's. Those of sRGB count as saying nothing.
    pub primaries: Option<Primaries>,
    pub transfer: Transfer,
    gamut: Option<Gamut>,
    /// Each channel's curve, unless it is the one of `transfer`.
    curves: Option<[Curve; 3]>,
    /// These name all that is not as video has it.
    names: Vec<String>,
    /// Whether some of that is not understood, and so cannot be converted.
    is_unknown: bool,
}

impl ColorSpace {
    pub fn of_primaries(primaries: Primaries) -> Self {
        Self {
            primaries: Some(primaries),
            ..Self::default()
        }
    }

    /// Describes colours that cannot be converted.
    pub fn unknown(name: &str) -> Self {
        Self {
            names: vec![name.to_owned()],
            is_unknown: true,
            ..Self::default()
        }
    }

    /// The tags count in the order that the PNG standard gives them.
    pub fn of_png(info: &png::Info<'_>) -> Self {
        if let Some(tags) = info.coding_independent_code_points {
            return Self::of_code_points(tags.color_primaries, tags.transfer_function);
        }
        if let Some(profile) = &info.icc_profile {
            return Self::of_profile(profile);
        }
        let mut space = Self::default();
        if let Some(own) = info.chrm_chunk.filter(|_| info.srgb.is_none()) {
            let [red, green, blue, white] = [own.red, own.green, own.blue, own.white]
                .map(|(x, y)| [x.into_value(), y.into_value()].map(f64::from));
            space.set_gamut(
                Gamut::new([red, green, blue], white),
                "primaries of its own",
            );
        }
        if let Some(gamma) = info
            .gama_chunk
            .filter(|gamma| info.srgb.is_none() && gamma.into_scaled() > 0)
        {
            space.set_gamma(f64::from(gamma.into_value()).recip());
        }
        space
    }

    fn of_code_points(primaries: u8, transfer: u8) -> Self {
        let mut space = Self {
            primaries: h273::value_of(h273::PRIMARIES, primaries),
            ..Self::default()
        };
        if let Some(&(_, name, corners, white)) =
            OTHER_PRIMARIES.iter().find(|row| row.0 == primaries)
        {
            space.set_gamut(Gamut::new(corners, white), name);
        } else if space.primaries.is_none() && primaries != h273::UNSPECIFIED {
            return Self::unknown(&format!("primaries {primaries} of H.273"));
        }
        match (
            h273::value_of(h273::TRANSFERS, transfer),
            h273::value_of(&GAMMAS, transfer),
        ) {
            (Some(transfer), _) => space.transfer = transfer,
            (_, Some(gamma)) => space.set_gamma(gamma),
            _ if LIKE_VIDEO.contains(&transfer) => {}
            _ => return Self::unknown(&format!("transfer curve {transfer} of H.273")),
        }
        space
    }

    /// Reads an ICC profile. Only one of a matrix and curves can be converted.
    pub fn of_profile(bytes: &[u8]) -> Self {
        let Ok(profile) = ColorProfile::new_from_slice(bytes) else {
            return Self::unknown("an unreadable ICC profile");
        };
        if let Some(tags) = profile.cicp {
            return Self::of_code_points(
                tags.color_primaries as u8,
                tags.transfer_characteristics as u8,
            );
        }
        let name = format!("the ICC profile {:?}", description(&profile));
        let is_grey = profile.color_space == DataColorSpace::Gray;
        let curves = [&profile.red_trc, &profile.green_trc, &profile.blue_trc].map(|own| {
            let curve = if is_grey { &profile.gray_trc } else { own };
            let curve = curve.as_ref()?.make_linear_evaluator().ok()?;
            Some(Arc::new(move |level: f64| {
                f64::from(curve.evaluate_value(level.clamp(0.0, 1.0) as f32))
            }) as Curve)
        });
        let [Some(red), Some(green), Some(blue)] = curves else {
            return Self::unknown(&name);
        };
        let mut space = Self::default();
        if !is_grey {
            space.set_gamut(Gamut::of_profile(Mix(profile.colorant_matrix().v)), &name);
        }
        space.set_curves([red, green, blue], name);
        space
    }

    fn set_gamut(&mut self, gamut: Gamut, name: &str) {
        let mix_to = |primaries: Primaries| gamut.mix_to(primaries.gamut());
        let is_it = |primaries: &Primaries| mix_to(*primaries).largest_change() < SAME_PRIMARIES;
        self.is_unknown |= !mix_to(Primaries::Bt709).is_finite();
        match h273::PRIMARIES
            .iter()
            .map(|row| row.1)
            .find(is_it)
            .filter(|_| !self.is_unknown)
        {
            Some(Primaries::Bt709) => {}
            Some(primaries) => self.primaries = Some(primaries),
            None => {
                self.gamut = Some(gamut);
                self.names.push(name.to_owned());
            }
        }
    }

    fn set_gamma(&mut self, gamma: f64) {
        let name = match gamma {
            0.99..1.01 => "linear light".to_owned(),
            _ => format!("gamma {gamma:.2}"),
        };
        let curve: Curve = Arc::new(move |level| level.max(0.0).powf(gamma));
        self.set_curves([curve.clone(), curve.clone(), curve], name);
    }

    fn set_curves(&mut self, curves: [Curve; 3], name: String) {
        if curves
            .iter()
            .any(|curve| !VIDEO_AT_HALF.contains(&curve(0.5)))
        {
            self.curves = Some(curves);
            self.names.push(name);
            self.names.dedup();
        }
    }

    /// Names what is not as video has it, if anything is not.
    pub fn oddity(&self) -> Option<String> {
        (!self.names.is_empty()).then(|| self.names.join(" and "))
    }

    /// Gives the conversion to video's colours, if one is needed and can be made.
    pub fn conversion(&self) -> Option<ColorConversion> {
        let usual = match self.transfer {
            Transfer::Sdr => Primaries::Bt709,
            Transfer::Hlg | Transfer::Pq => Primaries::Bt2020,
        };
        let primaries = self.primaries.unwrap_or(usual);
        (!self.names.is_empty() && !self.is_unknown).then(|| ColorConversion {
            primaries,
            mix: self
                .gamut
                .unwrap_or(primaries.gamut())
                .mix_to(primaries.gamut()),
            space: self.clone(),
        })
    }
}

fn description(profile: &ColorProfile) -> String {
    /// A message quotes this many characters of it.
    const QUOTED_CHARS: usize = 60;
    let text = match &profile.description {
        Some(ProfileText::PlainString(text)) => text,
        Some(ProfileText::Localizable(texts)) => texts.first().map_or("", |text| &text.value),
        Some(ProfileText::Description(text)) => &text.ascii_string,
        None => "",
    };
    text.trim_matches('\0').chars().take(QUOTED_CHARS).collect()
}

pub struct ColorConversion {
    /// The primaries of its results.
    pub primaries: Primaries,
    mix: Mix,
    space: ColorSpace,
}

impl ColorConversion {
    pub fn light_of(&self, channel: usize, level: f64) -> f64 {
        match &self.space.curves {
            Some(curves) => curves[channel](level),
            None => self.space.transfer.light_of(level),
        }
    }

    /// Gives the levels for light in the image's own primaries. What is beyond the new ones is clipped.
    pub fn levels_of(&self, light: Rgb) -> Rgb {
        self.mix
            .apply(light)
            .map(|light| self.space.transfer.level_of(light.max(0.0)))
    }
}
