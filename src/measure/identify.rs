//! Decides whether a captured picture is one of the pattern's, and if not, what it is.

use super::{
    cells::{CellGrid, Cells},
    faults,
    geometry::Geometry,
    locate,
    meaning::CodeMeaning,
    replay::{Replay, first_picture},
};
use crate::{
    engine::{overlay::Overlays, settings::Settings},
    pattern::library::Library,
    support::{fit, number::show},
    video::picture::Picture,
};

/// Below this rms contrast, a sent picture is one colour.
pub const PLAIN_AS_SENT: f64 = 0.0005;
/// Below this, a captured picture is said to be one colour. Noise leaves about that much in cells.
const PLAIN_AS_CAPTURED: f64 = 0.003;
/// A capture of a plain pattern may be this uneven.
const UNEVEN_PLAIN: f64 = 0.025;
/// A capture of a plain pattern may be this far off, or further if a usual fault explains it.
const PLAIN_ERROR: f64 = 0.15;
/// Levels this near to zero are black.
const BLACK: f64 = 0.02;
/// A device may change a pattern's contrast by this factor, either way.
const MOST_CONTRAST_CHANGE: f64 = 4.0;
/// A capture that fills the picture with less error than this can be no other pattern.
const EXACT_ERROR: f64 = 0.005;
/// Another pattern is named only if its error is below this.
const LOOKALIKE_ERROR: f64 = 0.007;
/// That pattern's contrast must be more than this many times its error.
const LOOKALIKE_CONTRAST_OVER_ERROR: f64 = 10.0;
/// The expected pattern's error must be more than this many times its error.
const LOOKALIKE_TIMES_BETTER: f64 = 3.0;

/// This is above any error, so that every likely place beats every unlikely one.
const COST_OF_UNLIKELY: f64 = 10.0;
/// A picture that was found by its content tells more than one that merely fits the usual place.
const COST_OF_USUAL_PLACE: f64 = 0.01;

/// One picture of the pattern, at one place in a captured picture.
pub struct PatternMatch {
    /// The number of the picture in the pattern's loop.
    pub picture: usize,
    pub geometry: Geometry,
    pub grid: CellGrid,
    /// The cells of each picture of the loop, as it was sent.
    pub sent: Vec<Cells>,
    /// The cells of the captured picture.
    pub got: Cells,
}

/// Finds the pattern in `captured`, or fails with what that has instead.
pub fn find(
    replay: &Replay,
    captured: &Picture,
    got: &CodeMeaning,
) -> Result<PatternMatch, String> {
    let filling = Geometry::filling(&replay.signal, &got.signal);
    let best = best_match(replay, captured, got).ok_or("the pattern has no picture")?;
    let is_exact = best.error() < EXACT_ERROR && best.geometry == filling;
    let is_plain = best.got.contrast() < PLAIN_AS_CAPTURED;
    if !is_exact
        && !is_plain
        && let Some(other) = lookalike(&best, replay, captured, got)
    {
        return Err(format!(
            "the picture is {other}, not {}",
            replay.pattern.name()
        ));
    }
    if best.is_likely(got) {
        Ok(best)
    } else if is_plain {
        Err(describe_plain(&best.got))
    } else if replay.is_format_assumed {
        Err(format!(
            "the picture is not {}; if it was sent in another format, say so with -f",
            replay.name()
        ))
    } else {
        Err(format!("the picture is not {}", replay.name()))
    }
}

/// Tries each picture of the loop, both where the search puts it and filling the capture.
fn best_match(replay: &Replay, captured: &Picture, got: &CodeMeaning) -> Option<PatternMatch> {
    let filling = Geometry::filling(&replay.signal, &got.signal);
    let mut places = Vec::new();
    for (index, sent) in replay.pictures.iter().enumerate() {
        let found = locate::by_content(replay, &sent.picture, captured, got);
        places.push((index, found));
        // Damage can mislead the search, so the usual place is always tried too.
        if found != filling {
            places.push((index, filling));
        }
    }
    let matches = places
        .into_iter()
        .map(|(index, geometry)| PatternMatch::new(replay, index, geometry, captured, got));
    let cost = |matched: &PatternMatch| {
        let mut cost = matched.error();
        if !matched.is_likely(got) {
            cost += COST_OF_UNLIKELY;
        }
        if matched.geometry == filling {
            // Blanking looks like a border, but moves nothing.
            cost += if replay.has_blanking {
                -COST_OF_USUAL_PLACE
            } else {
                COST_OF_USUAL_PLACE
            };
        }
        cost
    };
    fit::cheapest(matches, cost).map(|(matched, _)| matched)
}

fn describe_plain(cells: &Cells) -> String {
    let [luma, cb, cr] = cells.mean();
    if luma.abs().max(cb.hypot(cr)) < BLACK {
        return "the picture is black; there may be no signal".to_owned();
    }
    let percent = show((100.0 * luma).round());
    format!("the picture is one plain colour, at {percent} % luma")
}

/// Names another built-in pattern that `captured` matches far better than it does `best`.
fn lookalike(
    best: &PatternMatch,
    replay: &Replay,
    captured: &Picture,
    got: &CodeMeaning,
) -> Option<String> {
    let geometry = Geometry::filling(&replay.signal, &got.signal);
    let expected = &replay.pictures[best.picture].picture;
    let grid = CellGrid::new(replay, expected, geometry, &got.signal);
    let captured_cells = grid.cells(captured, got, geometry);
    let settings = Settings {
        parameters: Vec::new(),
        ..replay.settings.clone()
    };
    let library = Library::built_in();
    let others = library
        .patterns()
        .filter(|other| other.name() != replay.pattern.name());
    let matches = others.filter_map(|other| {
        let cells = grid.cells_as_sent(&first_picture(other, &settings, &Overlays::new())?);
        let error = cells.distance(&captured_cells);
        (error < cells.contrast() / LOOKALIKE_CONTRAST_OVER_ERROR).then_some((other.name(), error))
    });
    let ((name, _), error) = fit::cheapest(matches, |(_, error)| *error)?;
    (error < LOOKALIKE_ERROR.min(best.error() / LOOKALIKE_TIMES_BETTER)).then(|| name.to_owned())
}

impl PatternMatch {
    pub fn new(
        replay: &Replay,
        picture: usize,
        geometry: Geometry,
        captured: &Picture,
        got: &CodeMeaning,
    ) -> Self {
        let pictures = &replay.pictures;
        let grid = CellGrid::new(replay, &pictures[picture].picture, geometry, &got.signal);
        Self {
            picture,
            geometry,
            sent: Vec::from_iter(
                pictures
                    .iter()
                    .map(|sent| grid.cells_as_sent(&sent.picture)),
            ),
            got: grid.cells(captured, got, geometry),
            grid,
        }
    }

    /// Gives the cells of the picture that was matched.
    pub fn expected(&self) -> &Cells {
        &self.sent[self.picture]
    }

    /// Gives the rms difference of the captured cells from the expected ones.
    fn error(&self) -> f64 {
        self.got.distance(self.expected())
    }

    /// Tells whether a faulty device could have made the captured cells from the expected ones.
    pub fn is_likely(&self, meaning: &CodeMeaning) -> bool {
        let sent = self.expected();
        let got = &self.got;
        if sent.contrast() >= PLAIN_AS_SENT {
            let gains = MOST_CONTRAST_CHANGE.recip()..MOST_CONTRAST_CHANGE;
            return sent.shows_through(got)
                || got.resemble(sent) && gains.contains(&(got.contrast() / sent.contrast()));
        }
        let is_black = |cells: &Cells| cells.mean().iter().all(|level| level.abs() < BLACK);
        let is_near = self.error() < PLAIN_ERROR
            || !faults::explain(&[(sent.mean(), got.mean())], meaning).is_empty();
        // Black may as well be no signal, unless the pattern is all but black itself.
        let is_a_signal = is_black(sent) || !is_black(got) || self.error() < BLACK;
        got.contrast() < UNEVEN_PLAIN && is_near && is_a_signal
    }
}
