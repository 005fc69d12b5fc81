//! Compiles a state into what playout plays.

use std::sync::Arc;

use super::fields::State;
use crate::{
    engine::{playhead::Motion, playlist::Playlist},
    output::{Coding, Fixed, Target, nearest_in_y4m},
    playout::{Cue, Rendition},
    support::error::{Error, Result},
};

impl State {
    /// Compiles the sequence if that is running, and otherwise the one pattern. It is compiled in
    /// every coding that an output needs, unless `earlier` has it already.
    pub fn into_cue(self, earlier: Option<&Cue<Self>>) -> Result<Cue<Self>> {
        let values = &self.setup.values;
        let known = Vec::from_iter(earlier.into_iter().flat_map(Cue::playlists));
        let coding = Coding::of(&values.settings());
        let playlist = self.playlist(coding.completed(), &known)?;
        let coding = coding.for_playlist(&playlist);

        // A browser may ask for a stream at any time.
        let for_streams = nearest_in_y4m(coding).completed();
        let for_targets = self
            .wiring
            .targets
            .iter()
            .map(|target| target.nearest(coding));
        let mut renditions: Vec<Rendition> = Vec::new();
        for other in for_targets.chain([for_streams]) {
            if other != coding.completed() && renditions.iter().all(|done| done.coding != other) {
                renditions.push(Rendition {
                    coding: other,
                    playlist: self.playlist(other, &known),
                });
            }
        }
        let cue = Cue {
            revision: earlier.map_or(0, |earlier| earlier.revision + 1),
            coding,
            playlist,
            renditions,
            tones: values.tones(),
            is_muted: !values.audio_on,
            reference: values.reference,
            state: self,
        };
        if let Some(earlier) = earlier {
            for target in &cue.state.wiring.targets {
                refuse_what_is_fixed(target, earlier, &cue)?;
            }
        }
        Ok(cue)
    }

    fn playlist(&self, coding: Coding, known: &[&Playlist]) -> Result<Arc<Playlist>> {
        let values = &self.setup.values;
        let mut playlist = Playlist::new(coding.applied_to(values.settings()));
        playlist.has_sync = values.sync;
        playlist.overlays = values.overlays(self.logo.as_ref())?;
        // The row was right for an earlier format, and must not stand in the way of a smaller one.
        if let Some(row) = &mut playlist.overlays.training {
            *row = (*row).min(values.format.height() - 1);
        }
        if let Some(patch) = self.patch() {
            // The pattern under the patch says whether this is HDR, and in which colours.
            let signal = playlist.signal_of(&self.pattern()?, &self.setup.signal.parameters.0)?;
            return Ok(patch.playlist(signal, values.output)?.into());
        }
        if self.motion == Motion::Stopped {
            let parameters = self.setup.signal.complete(self.library())?.parameters;
            playlist.push(self.pattern()?, parameters.0, None, known)?;
        } else {
            let added = self
                .sequence
                .add_to(&mut playlist, self.library(), values.format, known);
            added.map_err(|fault| fault.error)?;
        }
        Ok(playlist.into())
    }
}

/// Refuses a cue that would change what the header of a running file has already said.
fn refuse_what_is_fixed(target: &Target, old: &Cue<State>, new: &Cue<State>) -> Result<()> {
    for &fixed in target.kind.fixed {
        let (what, value) = describe(fixed, target, old, 0);
        let mut steps = 0..new.playlist.entries.len();
        if steps.any(|step| describe(fixed, target, new, step).1 != value) {
            let advice = match fixed {
                Fixed::AudioChannels | Fixed::Reference => "",
                _ => "; --output pipe:PATH begins a new stream instead",
            };
            return Err(Error::conflict(format!(
                "the {what} stays {value} while --output {target} runs, because that cannot change it midway{advice}"
            )));
        }
    }
    Ok(())
}

/// The name of what is fixed, and its value for this target.
fn describe(
    fixed: Fixed,
    target: &Target,
    cue: &Cue<State>,
    step: usize,
) -> (&'static str, String) {
    let format = cue.playlist.signal(step).format;
    let coding = target.nearest(cue.coding);
    match fixed {
        Fixed::Format => ("format", format.to_string()),
        Fixed::Aspect => ("aspect", format.aspect().to_string()),
        Fixed::Pixel => ("pixel format", coding.pixel.unwrap_or_default().to_string()),
        Fixed::Range => (
            "range",
            coding
                .range
                .map(|range| range.to_string())
                .unwrap_or_default(),
        ),
        Fixed::Colors => ("colour coding", cue.playlist.signal(step).colors()),
        Fixed::Reference => ("reference", cue.reference.to_string()),
        Fixed::AudioChannels => ("number of audio channels", cue.tones.channels.to_string()),
    }
}
