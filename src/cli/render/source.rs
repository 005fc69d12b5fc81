//! The bytes of each frame, in each form that `render` writes.

use std::{borrow::Cow, collections::HashMap, path::Path};

use super::target::Container;
use crate::{
    Picture, Player,
    board::{dac::Dac, file::Form, image::Image, registers::Capacity},
    engine::analog::Timing,
    instrument::playlist::Playlist,
    link::{
        audio::Sample,
        sdi::{encode::Encoder, wire::Packer},
    },
    support::error::Result,
    video::{planes::Planes, png},
};

pub enum Made<'a> {
    Picture(&'a Picture),
    Bytes(Cow<'a, [u8]>),
}

pub trait Source {
    /// Frame number `frame`, which belongs to this step of the playlist.
    fn frame(&mut self, step: usize, frame: u64, sound: &[Sample]) -> Result<Made<'_>>;

    /// The bytes after the last frame.
    fn tail(&mut self) -> Vec<u8> {
        Vec::new()
    }

    /// Writes whatever stands beside the finished file.
    fn finish(&mut self, _path: &Path) -> Result<()> {
        Ok(())
    }
}

pub struct Pictures<'a> {
    playlist: &'a Playlist,
    container: Container,
    step: usize,
    player: Player,
    picture: Picture,
}

impl<'a> Pictures<'a> {
    pub fn new(playlist: &'a Playlist, container: Container) -> Self {
        let picture = Picture::new(*playlist.entries[0].program.signal());
        Self {
            playlist,
            container,
            step: 0,
            player: playlist.player(0),
            picture,
        }
    }

    pub fn play(&mut self, step: usize, frame: u64) -> &Picture {
        if step != self.step {
            (self.step, self.player) = (step, self.playlist.player(step));
        }
        self.player.play_into(frame, &mut self.picture);
        &self.picture
    }
}

impl Source for Pictures<'_> {
    fn frame(&mut self, step: usize, frame: u64, _: &[Sample]) -> Result<Made<'_>> {
        let is_png = self.container == Container::Png;
        let picture = self.play(step, frame);
        Ok(if is_png {
            Made::Bytes(png::encode(picture)?.into())
        } else {
            Made::Picture(picture)
        })
    }
}

pub struct Sdi<'a> {
    pictures: Pictures<'a>,
    planes: Planes,
    encoder: Encoder,
    packer: Packer,
}

impl<'a> Sdi<'a> {
    pub fn new(playlist: &'a Playlist, channels: usize, is_serial: bool) -> Result<Self> {
        let encoder = Encoder::new(playlist.entries[0].program.signal(), channels, None)?;
        Ok(Self {
            pictures: Pictures::new(playlist, Container::Sdi),
            planes: Planes::default(),
            encoder,
            packer: Packer::new(is_serial),
        })
    }
}

impl Source for Sdi<'_> {
    fn frame(&mut self, step: usize, frame: u64, sound: &[Sample]) -> Result<Made<'_>> {
        let picture = self.pictures.play(step, frame);
        picture.copy_to(&mut self.planes);
        self.encoder.describe(picture.signal());
        Ok(Made::Bytes(self.packer.bytes(self.encoder.frame(
            frame,
            &self.planes,
            sound,
        ))))
    }

    fn tail(&mut self) -> Vec<u8> {
        self.packer.finish()
    }
}

/// The output of the largest board that there can be.
pub struct Analog<'a> {
    playlist: &'a Playlist,
    form: Form,
    has_sync: bool,
    step: usize,
    image: Image,
    timing: Timing,
    /// The last frames of this step, by their first run.
    known: HashMap<u32, Vec<u8>>,
}

impl<'a> Analog<'a> {
    const KEPT_FRAMES: usize = 2;

    pub fn new(playlist: &'a Playlist, form: Form, has_sync: bool) -> Result<Self> {
        let (image, timing) = playlist.image(0, has_sync, Capacity::LARGEST)?;
        Ok(Self {
            playlist,
            form,
            has_sync,
            step: 0,
            image,
            timing,
            known: HashMap::new(),
        })
    }
}

impl Source for Analog<'_> {
    fn frame(&mut self, step: usize, frame: u64, _: &[Sample]) -> Result<Made<'_>> {
        if step != self.step {
            (self.step, self.image) = (
                step,
                self.playlist
                    .image(step, self.has_sync, Capacity::LARGEST)?
                    .0,
            );
            self.known.clear();
        }
        let first_run = self.image.runs_of(frame);
        if self.known.len() == Self::KEPT_FRAMES && !self.known.contains_key(&first_run) {
            self.known.clear();
        }
        let bytes = self
            .known
            .entry(first_run)
            .or_insert_with(|| self.form.bytes(Dac::frame(&self.image, first_run)));
        Ok(Made::Bytes(bytes[..].into()))
    }

    fn finish(&mut self, path: &Path) -> Result<()> {
        self.form.describe(path, self.timing.describe())
    }
}
