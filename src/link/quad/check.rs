//! Reads the seam markers in a picture: each quadrant's shift, swapped links, and the wrong mapping.
//!
//! Axis 0 runs across and axis 1 runs down.

use std::ops::Range;

use super::{
    mapping::{self, QuadMapping},
    order::{self, Order},
};
use crate::{
    engine::seams::{self, BAND_PX, BandColor, QUADRANTS},
    support::{
        error::{Error, Result},
        report::{Bounds, Report},
    },
    video::{picture::Picture, signal::Signal},
};

/// A quadrant must hold a band, the band moved by its own width, and picture beyond that.
const MIN_SIDE_PX: usize = 8 * BAND_PX;
/// A band is looked at in this many places along it.
const PROBES: usize = 48;
/// This share of the probes must agree. The rest may fall on the other band or the enlargement.
const AGREEING_SHARE: f64 = 0.85;
/// Chroma is blurred over this many pixels at an edge.
const CHROMA_BLUR_PX: usize = 2;

/// As shares of full scale, 75 % red has Cr of 0.83 and 75 % blue has Cb of 0.83. A band's own
/// colour difference must be above this, which allows for blur and coding.
const MIN_OWN_CHROMA: f64 = 0.72;
/// The other colour difference depends on the matrix, and lies within these spans.
const CB_OF_RED: Range<f64> = 0.33..0.5;
const CR_OF_BLUE: Range<f64> = 0.4..0.55;
/// Luma within this share of full scale, three 8-bit codes, is still the band's.
const LUMA_TOLERANCE: f64 = 0.012;

/// A mapping is taken to be right if the markers of this many quadrants can be read.
const ENOUGH_QUADRANTS: usize = 3;
const NO_SHIFT: Bounds = (Some(0.0), Some(0.0));
const PLACES: [&str; 4] = ["top left", "top right", "bottom left", "bottom right"];

/// Checks frame after frame, and keeps the report on the first that fails, or else on the last.
pub struct SeamCheck {
    report: Report,
    reported_frame: u64,
    frames: u64,
    unpacked: Option<Picture>,
}

impl SeamCheck {
    pub fn new(signal: &Signal) -> Result<Self> {
        if signal.pixel.is_rgb() {
            return Err(Error::conflict(
                "markers are read from Y'CbCr, and this picture is RGB; FFmpeg makes Y4M of it",
            ));
        }
        if signal.width().min(signal.height()) < MIN_SIDE_PX {
            return Err(Error::conflict(format!(
                "a picture must be at least {MIN_SIDE_PX} pixels on a side for its markers to be read"
            )));
        }
        Ok(Self {
            report: Report::default(),
            reported_frame: 0,
            frames: 0,
            unpacked: None,
        })
    }

    pub fn push(&mut self, picture: &Picture) -> Result<()> {
        if self.report.pass {
            self.report = check(picture.unpacked(&mut self.unpacked))?;
            self.reported_frame = self.frames;
        }
        self.frames += 1;
        Ok(())
    }

    pub fn finish(mut self) -> Report {
        if !self.report.pass && self.frames > 1 {
            self.report.notes.push(format!(
                "this is frame {}, the first of {} to fail",
                self.reported_frame, self.frames
            ));
        }
        self.report
    }
}

/// What the markers of one quadrant show.
#[derive(Clone, Copy)]
struct Markers {
    /// They are the markers of this link, counted from 0.
    link: usize,
    /// The link has moved this far right and down.
    shift_px: [i32; 2],
}

fn check(picture: &Picture) -> Result<Report> {
    let found = read_picture(picture);
    if found.iter().flatten().count() < ENOUGH_QUADRANTS {
        if was_joined_as(QuadMapping::Interleave, QuadMapping::Square, picture)? {
            return Ok(Report::failure(
                "wrong mapping: links made by square division were joined as two-sample interleave",
            ));
        }
        if was_joined_as(QuadMapping::Square, QuadMapping::Interleave, picture)? {
            return Ok(Report::failure(
                "wrong mapping: links made by two-sample interleave were joined as square division",
            ));
        }
    }
    if found.iter().all(Option::is_none) {
        return Ok(Report::failure(
            "no seam markers were found; `testcard quad mark` adds them",
        ));
    }
    let mut report = Report::default();
    for (place, markers) in found.into_iter().enumerate() {
        report_quadrant(&mut report, place, markers);
    }
    report_interleave(&mut report, picture);
    Ok(report)
}

fn report_interleave(report: &mut Report, picture: &Picture) {
    let shown = match order::of(picture) {
        Order::Right => "the picture can, and has them in order",
        Order::Open => "this picture shows only some such swaps, if any; zone-plate shows all",
        Order::Wrong(links) => {
            let moved = (0..4).filter(|&place| links[place] != place);
            let moves =
                moved.map(|place| format!("input {} has link {}", place + 1, links[place] + 1));
            let moves = Vec::from_iter(moves).join(", ");
            return report.fail_first(format!("links swapped in two-sample interleave: {moves}"));
        }
    };
    let caveat = "markers cannot show swapped links of two-sample interleave";
    report.notes.extend([caveat, shown].map(str::to_owned));
}

fn report_quadrant(report: &mut Report, place: usize, markers: Option<Markers>) {
    let name = QUADRANTS[place];
    let Some(Markers { link, shift_px }) = markers else {
        report.pass = false;
        report.diagnosis.push(format!(
            "quadrant {name} has no markers that can be read: its link is missing, far off, or all of their colour"
        ));
        return;
    };
    let mut moves = Vec::new();
    let axes = [("dx", "left", "right"), ("dy", "up", "down")];
    for ((axis, back, forth), shift) in axes.into_iter().zip(shift_px) {
        report.add(&format!("{name}.{axis}"), shift.into(), "px", NO_SHIFT, "");
        if shift != 0 {
            let way = if shift > 0 { forth } else { back };
            moves.push(format!("{} px {way}", shift.abs()));
        }
    }
    if !moves.is_empty() {
        let fault = format!("quadrant {name} is shifted {}", moves.join(" and "));
        report.diagnosis.push(fault);
    }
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

/// Says whether parting the picture one way and joining it the other brings the markers out.
fn was_joined_as(used: QuadMapping, meant: QuadMapping, picture: &Picture) -> Result<bool> {
    let signal = picture.signal();
    // These multiples let any sampling be parted either way.
    if !signal.width().is_multiple_of(8) || !signal.height().is_multiple_of(4) {
        return Ok(false);
    }
    let mut links = mapping::quarters_of(signal)?;
    let mut joined = Picture::new(*signal);
    used.split(picture, &mut links);
    meant.join(&links, &mut joined);
    Ok(read_picture(&joined).iter().flatten().count() >= ENOUGH_QUADRANTS)
}

fn read_picture(picture: &Picture) -> [Option<Markers>; 4] {
    let size = [picture.signal().width() / 2, picture.signal().height() / 2];
    [0, 1, 2, 3].map(|place| {
        let quadrant = Quadrant {
            picture,
            origin: [place % 2 * size[0], place / 2 * size[1]],
            size,
        };
        // The link that belongs here is tried first.
        (0..4).find_map(|other| quadrant.read_as(place ^ other))
    })
}

/// A rectangle of a picture that may hold one link.
struct Quadrant<'a> {
    picture: &'a Picture,
    origin: [usize; 2],
    size: [usize; 2],
}

/// Holds Y, Cb and Cr, as shares of full scale, at each probe of a line along a band.
type ProbeLine = [[f64; 3]; PROBES];

impl Quadrant<'_> {
    fn read_as(&self, link: usize) -> Option<Markers> {
        let shift = |axis: usize| {
            // A link has its bands on the sides that face the middle of its own picture.
            let is_far_side = link >> axis & 1 == 0;
            let lines = self.probe(axis, is_far_side);
            let inward = band_end(&lines, seams::color(link, axis))? as i32 - BAND_PX as i32;
            Some(if is_far_side { -inward } else { inward })
        };
        Some(Markers {
            link,
            shift_px: [shift(0)?, shift(1)?],
        })
    }

    /// Returns the lines along one side, from the edge inwards to three widths of a band.
    fn probe(&self, axis: usize, is_far_side: bool) -> Vec<ProbeLine> {
        let line_at = |depth: usize| {
            std::array::from_fn(|probe| {
                let along = (2 * probe + 1) * self.size[1 - axis] / (2 * PROBES);
                let mut at = [along; 2];
                at[axis] = if is_far_side {
                    self.size[axis] - 1 - depth
                } else {
                    depth
                };
                self.pixel(at)
            })
        };
        (0..self.size[axis].min(3 * BAND_PX)).map(line_at).collect()
    }

    fn pixel(&self, [x, y]: [usize; 2]) -> [f64; 3] {
        let signal = self.picture.signal();
        [0, 1, 2].map(|component| {
            let (across, down) = signal.spacing(component);
            let row = self.picture.row(component, (self.origin[1] + y) / down);
            f64::from(row[(self.origin[0] + x) / across]) / f64::from(1 << signal.pixel.depth())
        })
    }
}

/// Returns how far in from the side a band of this colour ends. That edge stays sharp whichever
/// way the link has moved, and however the gap was filled.
fn band_end(lines: &[ProbeLine], color: BandColor) -> Option<usize> {
    let has_color = |&depth: &usize| {
        most_probes(&lines[depth], |[_, cb, cr]| match color {
            BandColor::Red => cr > MIN_OWN_CHROMA && CB_OF_RED.contains(&cb),
            BandColor::Blue => cb > MIN_OWN_CHROMA && CR_OF_BLUE.contains(&cr),
        })
    };
    let first = (0..lines.len().min(2 * BAND_PX)).find(has_color)?;
    let last = (first..lines.len()).take_while(has_color).last()?;
    let furthest = last + CHROMA_BLUR_PX;
    if furthest >= lines.len() {
        return None;
    }
    // Chroma is blurred, so luma places the edge.
    let middle = (first + last) / 2;
    let band_luma = median_luma(&lines[middle]);
    let has_luma = |&depth: &usize| {
        most_probes(&lines[depth], |[y, ..]| {
            (y - band_luma).abs() < LUMA_TOLERANCE
        })
    };
    let end = (middle..=furthest).take_while(has_luma).last()?;
    let picture_has_same_luma = end == furthest && has_luma(&(lines.len() - 1));
    Some(if picture_has_same_luma {
        last + 1
    } else {
        end + 1
    })
}

fn most_probes(line: &ProbeLine, holds: impl Fn([f64; 3]) -> bool) -> bool {
    let count = line.iter().filter(|&&pixel| holds(pixel)).count();
    count as f64 >= AGREEING_SHARE * PROBES as f64
}

fn median_luma(line: &ProbeLine) -> f64 {
    let mut lumas = line.map(|[y, ..]| y);
    lumas.sort_by(f64::total_cmp);
    lumas[PROBES / 2]
}
