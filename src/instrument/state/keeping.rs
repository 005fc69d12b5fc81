//! Taking in what users bring: patterns, images, a logo, and whole backups.

use std::sync::Arc;

use super::fields::{Effects, State};
use crate::{
    engine::{overlay::Logo, program::Program, settings::Settings},
    instrument::{
        backup::Contents,
        catalog::{self, Collection, Filed, Layer},
        choice::Choice,
    },
    pattern::{Pattern, library::Library},
    support::error::{Error, Result},
    video::pixel::PixelFormat,
};

impl State {
    pub(super) fn define(&mut self, pattern: Pattern) -> Result<Filed> {
        self.vet(&pattern)?;
        let filed = self.catalog.file_pattern(pattern.name(), Some(&pattern))?;
        self.put_pattern(Layer::Kept, pattern.name(), Some(pattern.clone()))?;
        Ok(filed)
    }

    pub(super) fn import(&mut self, pattern: Pattern) -> Result<Filed> {
        let choice = Choice::new(pattern.name());
        let filed = self.define(pattern)?;
        self.select(&choice, false)?;
        Ok(filed)
    }

    pub(super) fn keep_logo(&mut self, logo: Option<Logo>) -> Filed {
        self.setup.values.logo |= logo.is_some();
        let filed = Filed::Logo(logo.as_ref().map(Logo::file));
        self.logo = logo.or_else(|| self.wiring.logo.clone());
        filed
    }

    /// What has another name than anything in the backup stays.
    pub(super) fn restore(&mut self, contents: Contents) -> Result<Effects> {
        let mut effects = Effects::default();
        let catalog = Arc::make_mut(&mut self.catalog);
        for pattern in contents.patterns {
            // A kept copy of a pattern from a folder would hide later changes to its file.
            let known = catalog.library.get(pattern.name());
            match known {
                Ok(known) if known.source().text() == pattern.source().text() => continue,
                Ok(_) if !catalog.is_kept(pattern.name()) => tracing::warn!(
                    "the backup's {:?} hides a pattern that is built in or in a folder; delete it to get that back",
                    pattern.name()
                ),
                _ => {}
            }
            effects
                .filed
                .push(catalog.file_pattern(pattern.name(), Some(&pattern))?);
            catalog.put_pattern(Layer::Kept, pattern.name(), Some(pattern.clone()));
        }
        for (name, setup) in contents.presets {
            effects.filed.push(catalog.file_preset(&name, Some(setup))?);
        }
        for (name, sequence) in contents.sequences {
            effects
                .filed
                .push(catalog.file_sequence(&name, Some(sequence.into()))?);
        }
        for (name, ron) in contents.plans {
            effects.filed.push(Filed::Named {
                collection: Collection::Plans,
                name: catalog::checked_name(&name)?.to_owned(),
                ron: Some(ron),
            });
        }
        catalog.edition += 1;
        let mut remembered = contents.state;
        if contents.logo.is_some() {
            effects.filed.push(self.keep_logo(contents.logo));
        } else if self.logo.is_some() {
            // The backup's picture had no logo in it.
            remembered.setup.values.logo = false;
        }
        self.set_up(remembered.setup)?;
        self.replace_sequence(remembered.sequence.into());
        self.follows_knob = remembered.follows_knob;
        if remembered.running {
            effects.transport = Some(self.start());
        }
        Ok(effects)
    }

    /// An upload must compile, and must not pass itself off as a pattern that people trust.
    fn vet(&self, pattern: &Pattern) -> Result<()> {
        if Library::built_in().get(pattern.name()).is_ok() {
            return Err(Error::conflict(format!(
                "{:?} is a built-in pattern; choose another name",
                pattern.name()
            )));
        }
        let settings = match pattern.own_format() {
            Some(_) if pattern.is_compiled() => Settings::new(),
            Some(_) => Settings::new().pixel(PixelFormat::RGB48),
            None => Settings::new()
                .format(self.setup.values.format)
                .pixel(self.setup.values.pixel.unwrap_or_default()),
        };
        Program::compile(pattern, &settings).map(drop)
    }

    pub(super) fn put_pattern(
        &mut self,
        layer: Layer,
        name: &str,
        pattern: Option<Pattern>,
    ) -> Result<()> {
        Arc::make_mut(&mut self.catalog).put_pattern(layer, name, pattern);
        let Ok(pattern) = self.pattern() else {
            return Err(Error::conflict(format!(
                "{name:?} is on the output; choose another pattern first"
            )));
        };
        self.setup.signal.adapt_to(&pattern);
        self.setup.signal = self.setup.signal.complete(self.library())?;
        Ok(())
    }
}
