//! What the values of the settings mean to the engine.

use super::table::{SETTINGS, Values};
use crate::{
    audio::Tones,
    engine::{
        overlay::{Logo, Overlays},
        place::Places,
        seams::Seams,
        settings::Settings,
    },
    support::error::Result,
};

impl Values {
    /// What patterns are compiled for.
    pub fn settings(&self) -> Settings {
        Settings {
            format: Some(self.format),
            pixel: self.pixel,
            matrix: self.matrix,
            range: self.range,
            aspect: self.aspect,
            parameters: Vec::new(),
            uses_every_code: false,
            channels: Some([self.red, self.green, self.blue].map(|channel| channel && self.output)),
        }
    }

    /// What the player is to draw. The text is checked even while the ident is off.
    pub fn overlays(&self, logo: Option<&Logo>) -> Result<Overlays> {
        let with_text = Overlays::in_font(self.font).text(&self.text)?;
        if !self.output {
            return Ok(Overlays::new());
        }
        let mut overlays = if self.ident {
            with_text
        } else {
            Overlays::in_font(self.font)
        };
        overlays.logo = logo.filter(|_| self.logo).cloned();
        overlays.logo_percent = self.logo_size;
        overlays.places = Places([self.text_at, self.timecode_at, self.logo_at]);
        overlays.seams = self.seams.then(|| self.seam_markers());
        Ok(overlays
            .timecode(self.timecode)
            .motion(self.motion)
            .scroll(self.scroll)
            .training(self.training.then_some(self.training_row)))
    }

    pub fn seam_markers(&self) -> Seams {
        Seams {
            has_bands: self.seam_bands,
            zoom: self.seam_zoom.0,
        }
    }

    pub fn tones(&self) -> Tones {
        Tones {
            channels: self.audio_channels,
            frequencies_hz: self.audio_frequency.clone(),
            level_dbfs: self.audio_level,
            has_ident: self.audio_ident,
            waveform: self.audio_signal,
            ltc_channel: self.audio_ltc.checked_sub(1),
        }
    }

    /// Takes from `old` the settings that no preset holds.
    pub fn keep_those_outside_presets(&mut self, old: &Self) -> Result<()> {
        let outside = SETTINGS.iter().filter(|setting| !setting.is_in_presets);
        for setting in outside {
            (setting.set)(self, &(setting.get)(old))?;
        }
        Ok(())
    }
}
