//! Finds where the pattern lies in the capture, one axis at a time.
//!
//! The mean of each column, or row, is fitted by the sent picture's under any mixing of the
//! components, so that a wrong matrix or swapped channels do not hide the pattern.

mod profile;
mod search;

use self::{profile::Profile, search::Search};
use super::{
    geometry::{Axis, Geometry},
    reference::Reference,
    trace::Coding,
};
use crate::video::planes::Planes;

fn search(
    reference: &Reference,
    picture: &Planes,
    planes: &Planes,
    coding: &Coding,
    find: fn(&Search<'_>) -> Axis,
) -> Geometry {
    let (sent, got) = (&reference.coding.shape, &coding.shape);
    // Nobody need say that the moving box is on.
    let covered = reference.covered(true);
    let mut geometry = Geometry::filling(sent, got);
    let usual = [geometry.across.scale, geometry.down.scale];
    // The rows to leave out are known only once the height is.
    for _ in 0..2 {
        let down = geometry.down;
        let is_clear = |y: f64| {
            (0.0..sent.height as f64).contains(&y)
                && covered
                    .iter()
                    .all(|rows| y < rows.start as f64 - 4.0 || y > rows.end as f64 + 4.0)
        };
        let rows = |height: usize, down: Axis| {
            let clear =
                Vec::from_iter((0..height).filter(|&y| is_clear(down.back(y as f64 + 0.5))));
            if clear.is_empty() {
                Vec::from_iter(0..height)
            } else {
                clear
            }
        };
        geometry.across = find(&Search {
            sent: Profile::of_columns(picture, &reference.coding, &rows(sent.height, Axis::SAME)),
            got: Profile::of_columns(planes, coding, &rows(got.height, down)),
            covered: &[],
            usual_scales: [usual[0], 1.0, usual[1]],
        });
        let shown = geometry.across.inside(&(0..sent.width), 0.0, got.width);
        let back = |x: usize| (geometry.across.back(x as f64).round() as usize).min(sent.width);
        if shown.is_empty() || back(shown.start) >= back(shown.end) {
            return Geometry::filling(sent, got);
        }
        geometry.down = find(&Search {
            sent: Profile::of_rows(
                picture,
                &reference.coding,
                back(shown.start)..back(shown.end),
            ),
            got: Profile::of_rows(planes, coding, shown.clone()),
            covered: &covered,
            usual_scales: [usual[1], 1.0, geometry.across.scale],
        });
        if geometry.down == down {
            break;
        }
    }
    geometry
}

pub fn by_content(
    reference: &Reference,
    picture: &Planes,
    planes: &Planes,
    coding: &Coding,
) -> Geometry {
    search(reference, picture, planes, coding, |search| search.find())
}

/// For the training signal, whose place across is the thing to be measured.
pub fn by_borders(reference: &Reference, planes: &Planes, coding: &Coding) -> Geometry {
    search(
        reference,
        &reference.pictures[0].0,
        planes,
        coding,
        |search| search.by_borders(),
    )
}
