//! Uses pictures again once nobody holds them, since new memory costs a page fault every 4 KiB.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use super::{picture::Picture, signal::Signal};

/// A picture that is still held after this many others is left to its holder.
const MAX_WATCHED: usize = 16;
/// A picture that has not been needed for this long is let go, so that the memory of a burst is not
/// kept for ever.
const KEPT_FOR: Duration = Duration::from_secs(2);

/// Remembers the pictures that a maker of frames has handed out.
#[derive(Default)]
pub struct Recycler {
    /// The oldest is first.
    handed_out: Vec<(Instant, Arc<Picture>)>,
}

impl Recycler {
    /// Takes back a picture that everybody else has let go of, if there is one.
    pub fn spare(&mut self) -> Option<Picture> {
        let is_free = |(_, picture): &(_, _)| Arc::strong_count(picture) == 1;
        let index = self.handed_out.iter().rposition(is_free)?;
        let (_, picture) = self.handed_out.remove(index);
        self.let_old_go();
        Arc::into_inner(picture)
    }

    /// A maker that goes on without making frames calls this itself.
    pub fn let_old_go(&mut self) {
        self.let_go_as_of(Instant::now());
    }

    fn let_go_as_of(&mut self, now: Instant) {
        self.handed_out.retain(|(time, _)| now - *time < KEPT_FOR);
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
        self.handed_out.push((Instant::now(), shared.clone()));
        shared
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pictures_of_a_burst_are_let_go_once_they_are_old() {
        let signal = Signal {
            format: "16x8p50".parse().unwrap(),
            ..Signal::default()
        };
        let mut recycler = Recycler::default();
        let start = Instant::now();
        let burst = [(); 3].map(|()| recycler.make(signal, |_| {}));
        let watched = burst.map(|picture| Arc::downgrade(&picture));
        let alive = || {
            watched
                .iter()
                .filter(|picture| picture.strong_count() > 0)
                .count()
        };
        recycler.let_go_as_of(start);
        assert_eq!(alive(), 3);
        recycler.let_go_as_of(Instant::now() + KEPT_FOR);
        assert_eq!(alive(), 0);
    }
}
