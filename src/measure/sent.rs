//! What was sent, as far as the analyser is told.

use crate::{
    audio::Tones,
    engine::{overlay::Overlays, settings::Settings},
    pattern::Pattern,
    video::pixel::PixelFormat,
};

/// What was sent. Whatever its settings leave open is taken to be as the capture has it.
#[derive(Clone)]
pub struct Sent {
    pub pattern: Pattern,
    pub settings: Settings,
    pub overlays: Overlays,
    /// The pixel format that was played, if `settings` leave it to the capture. It is used only if
    /// the capture has more bits.
    pub played: Option<PixelFormat>,
    pub sound: SentSound,
    /// The frames are numbered from about this, of which their strips show only the low 24 bits.
    pub near_frame: u64,
    /// Whether every code must come back.
    pub is_exact: bool,
}

impl Sent {
    pub fn new(pattern: Pattern, settings: Settings, overlays: Overlays) -> Self {
        Self {
            pattern,
            settings,
            overlays,
            played: None,
            sound: SentSound::Unknown,
            near_frame: 0,
            is_exact: false,
        }
    }
}

/// What is known of the sound that was sent.
#[derive(Clone, Default)]
pub enum SentSound {
    /// If our tones come, they must be clean and alike in level, as the generator's always are.
    #[default]
    Unknown,
    /// These must come, on every channel.
    Required(Tones),
    /// These must be on the channels that the capture has, which may be none.
    IfCaptured(Tones),
}

impl SentSound {
    pub fn tones(&self) -> Option<&Tones> {
        match self {
            Self::Unknown => None,
            Self::Required(tones) | Self::IfCaptured(tones) => Some(tones),
        }
    }

    pub fn ltc_channel(&self) -> Option<usize> {
        self.tones()?.ltc_channel
    }

    pub fn may_have_ident(&self) -> bool {
        self.tones().is_none_or(|tones| tones.has_ident)
    }
}
