//! Uses pictures again once nobody holds them, since new memory costs a page fault every 4 KiB.

use std::sync::Arc;

use super::{picture::Picture, signal::Signal};

/// A picture that is still held after this many others is left to its holder.
const MAX_WATCHED: usize = 16;

/// Remembers the pictures that a maker of frames has handed out.
#[derive(Default)]
pub struct Recycler {
    handed_out: Vec<Arc<Picture>>,
}

impl Recycler {
    /// Takes back a picture that everybody else has let go of, if there is one.
    pub fn spare(&mut self) -> Option<Picture> {
        let is_free = |picture: &Arc<Picture>| Arc::strong_count(picture) == 1;
        let index = self.handed_out.iter().rposition(is_free)?;
        Arc::into_inner(self.handed_out.remove(index))
    }

    /// Has `draw` write all of a picture of `signal`, and hands that out.
    pub fn make(&mut self, signal: Signal, draw: impl FnOnce(&mut Picture)) -> Arc<Picture> {
        let mut picture = Picture::reusing(self.spare(), signal);
        draw(&mut picture);
        self.share(picture)
    }

    /// Gives `picture` itself if it is unpacked, and otherwise hands out an unpacked copy.
    pub fn unpacked(&mut self, picture: Arc<Picture>) -> Arc<Picture> {
        if picture.signal().pixel.is_unpacked() {
            return picture;
        }
        let copy = picture.unpacked_copy(self.spare());
        self.share(copy)
    }

    /// Hands out a picture, and remembers it.
    pub fn share(&mut self, picture: Picture) -> Arc<Picture> {
        if self.handed_out.len() == MAX_WATCHED {
            self.handed_out.remove(0);
        }
        let shared = Arc::new(picture);
        self.handed_out.push(shared.clone());
        shared
    }
}
