//! Reads the seam markers in a picture: each quadrant's shift, swapped links, and the wrong mapping.

use super::Mapping;
use crate::{
    engine::seams::{self, Color, QUADRANTS},
    support::report::Report,
    video::planes::{Planes, Shape},
};

/// Lines across a band that are looked at, and the share of them that must agree.
const PROBES: usize = 48;
const AGREEING: f64 = 0.85;
const PLACES: [&str; 4] = ["top left", "top right", "bottom left", "bottom right"];

/// A rectangle of a picture that may hold one link.
#[derive(Clone, Copy)]
struct Quadrant<'a> {
    planes: &'a Planes,
    shape: &'a Shape,
    /// Across, then down.
    origin: [usize; 2],
    size: [usize; 2],
}

/// Which link it is, and its shift right and down.
type Reading = (usize, [i32; 2]);

impl Quadrant<'_> {
    /// Luma, Cb and Cr as shares of full scale, `depth` pixels in from the far or the near side.
    fn pixel(&self, axis: usize, is_far: bool, depth: usize, along: usize) -> [f64; 3] {
        let mut at = [along; 2];
        at[axis] = if is_far {
            self.size[axis] - 1 - depth
        } else {
            depth
        };
        [0, 1, 2].map(|component| {
            let (across, down) = self.shape.spacing(component);
            f64::from(
                self.planes[component].row((self.origin[1] + at[1]) / down)
                    [(self.origin[0] + at[0]) / across],
            ) / f64::from(1 << self.shape.depth)
        })
    }

    /// How far in from a side a band of this colour ends. That edge stays sharp whichever way
    /// the link has moved, and however the gap was filled.
    fn band_end(&self, axis: usize, is_far: bool, color: Color, width: usize) -> Option<usize> {
        let (reach, length) = ((3 * width).min(self.size[axis]), self.size[1 - axis]);
        let lines = Vec::from_iter((0..reach).map(|depth| {
            Vec::from_iter((0..PROBES).map(|probe| {
                self.pixel(axis, is_far, depth, (2 * probe + 1) * length / (2 * PROBES))
            }))
        }));
        let agree = |depth: usize, holds: &dyn Fn(&[f64; 3]) -> bool| {
            lines[depth].iter().filter(|pixel| holds(pixel)).count() as f64
                >= AGREEING * PROBES as f64
        };
        let has_color = |&[_, cb, cr]: &[f64; 3]| match color {
            Color::Red => cr > 0.72 && (0.33..0.5).contains(&cb),
            Color::Blue => cb > 0.72 && (0.4..0.55).contains(&cr),
        };
        let first = (0..reach.min(2 * width)).find(|&depth| agree(depth, &has_color))?;
        let last = (first..reach)
            .take_while(|&depth| agree(depth, &has_color))
            .last()
            .filter(|&last| last + 2 < reach)?;
        // Chroma is blurred over a pixel or two, so luma places the edge.
        let mut lumas = Vec::from_iter(lines[(first + last) / 2].iter().map(|pixel| pixel[0]));
        lumas.sort_by(f64::total_cmp);
        let has_luma = |depth: &usize| {
            agree(*depth, &|pixel| {
                (pixel[0] - lumas[PROBES / 2]).abs() < 0.012
            })
        };
        let end = ((first + last) / 2..=last + 2)
            .take_while(has_luma)
            .last()?;
        Some(if end == last + 2 && has_luma(&(reach - 1)) {
            last + 1
        } else {
            end + 1
        })
    }

    /// A link has its bands on the sides that face the middle of its own picture.
    fn read_as(&self, link: usize, width: usize) -> Option<Reading> {
        let shift = |axis: usize| {
            let is_far = link >> axis & 1 == 0;
            let inward =
                self.band_end(axis, is_far, seams::color(link, axis), width)? as i32 - width as i32;
            Some(if is_far { -inward } else { inward })
        };
        Some((link, [shift(0)?, shift(1)?]))
    }

    fn read(&self, place: usize, width: usize) -> Option<Reading> {
        (0..4).find_map(|other| self.read_as(place ^ other, width))
    }
}

fn read_picture(planes: &Planes, shape: &Shape, width: usize) -> [Option<Reading>; 4] {
    let size = [shape.width / 2, shape.height / 2];
    [0, 1, 2, 3].map(|place| {
        Quadrant {
            planes,
            shape,
            origin: [place % 2 * size[0], place / 2 * size[1]],
            size,
        }
        .read(place, width)
    })
}

/// Whether parting the picture one way and joining it the other brings the markers out.
fn was_joined_as(
    used: Mapping,
    meant: Mapping,
    planes: &Planes,
    shape: &Shape,
    width: usize,
) -> bool {
    if !shape.width.is_multiple_of(8) || !shape.height.is_multiple_of(4) {
        return false;
    }
    let (mut links, mut joined) = Default::default();
    used.split_planes(planes, &mut links);
    meant.join_planes(&links, &mut joined);
    read_picture(&joined, shape, width).iter().flatten().count() >= 3
}

/// `width` is that of the bands.
pub fn check(planes: &Planes, shape: &Shape, width: usize) -> Report {
    let readings = read_picture(planes, shape, width);
    if readings.iter().flatten().count() < 3 {
        if was_joined_as(Mapping::Interleave, Mapping::Square, planes, shape, width) {
            return Report::failure(
                "wrong mapping: links made by square division were joined as two-sample interleave",
            );
        }
        if was_joined_as(Mapping::Square, Mapping::Interleave, planes, shape, width) {
            return Report::failure(
                "wrong mapping: links made by two-sample interleave were joined as square division",
            );
        }
    }
    if readings.iter().all(Option::is_none) {
        return Report::failure("no seam markers were found; `testcard quad mark` adds them");
    }
    let mut report = Report::default();
    report
        .notes
        .push("markers cannot show swapped links of two-sample interleave".to_owned());
    for (place, reading) in readings.into_iter().enumerate() {
        let name = QUADRANTS[place];
        let Some((link, shift)) = reading else {
            report.pass = false;
            report.diagnosis.push(format!("quadrant {name} has no markers that can be read: its link is missing, far off, or all of their colour"));
            continue;
        };
        let mut moves = Vec::new();
        for ((axis, ways), shift) in [("dx", ["left", "right"]), ("dy", ["up", "down"])]
            .into_iter()
            .zip(shift)
        {
            if !report.add(
                &format!("{name}.{axis}"),
                shift.into(),
                "px",
                (Some(0.0), Some(0.0)),
                "",
            ) {
                moves.push(format!(
                    "{} px {}",
                    shift.abs(),
                    ways[usize::from(shift > 0)]
                ));
            }
        }
        report.diagnosis.extend(
            (!moves.is_empty())
                .then(|| format!("quadrant {name} is shifted {}", moves.join(" and "))),
        );
        if link != place {
            report.pass = false;
            report.diagnosis.push(format!(
                "links swapped: quadrant {name} ({}) shows link {}, which belongs in {} ({})",
                PLACES[place],
                link + 1,
                QUADRANTS[link],
                PLACES[link]
            ));
        }
    }
    report
}
