//! Draws the seam markers on somebody else's pictures.

use std::sync::Arc;

use crate::{
    engine::seams::{SeamPainter, Seams},
    video::{picture::Picture, recycler::Recycler, signal::Signal},
};

pub struct SeamMarker {
    painter: SeamPainter,
    recycler: Recycler,
}

impl SeamMarker {
    /// The matrix and range of `signal` fix the codes of the markers.
    pub fn new(seams: Seams, signal: &Signal) -> Self {
        let spacings = [0, 1, 2].map(|component| signal.spacing(component).0);
        Self {
            painter: SeamPainter::new(seams, signal, spacings),
            recycler: Recycler::default(),
        }
    }

    /// Returns the picture, unpacked and with the markers on it.
    pub fn mark(&mut self, picture: &Picture) -> Arc<Picture> {
        let mut marked = picture.unpacked_copy(self.recycler.spare());
        for (component, mut plane) in marked.planes_mut().into_iter().enumerate() {
            let (_, down) = picture.signal().spacing(component);
            for (y, row) in plane.rows_mut().enumerate() {
                self.painter.paint_bands(component, y * down, row);
            }
            // The enlargement shows the bands, so it comes after them.
            for y in 0..plane.height() {
                if let Some(source_y) = self.painter.source_row(y * down) {
                    let source = plane.view().row(source_y / down).to_vec();
                    self.painter.enlarge(component, &source, plane.row_mut(y));
                }
            }
        }
        self.recycler.share(marked)
    }
}
