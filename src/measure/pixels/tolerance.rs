//! How far a sample may be from its prediction. Each frame sets that by its own leftovers.
//!
//! Noise is everywhere, and a codec, a scaler or a composite decoder errs at every edge, in
//! proportion to it. A defect is what stands out from both. The figures were chosen on the tuning
//! seeds of the trial in `tests/trial`.

/// A clean link may be off by this much: one code at 8 bits, which a change of depth can make.
const CLEAN: f32 = 0.005;
/// A tile with less contrast than this is flat. A ramp has up to 6 % in a tile's surroundings.
const FLAT_CONTRAST: f32 = 0.08;
/// A link is not clean if this share of a kind of tile is off at all, and more of them than one dead
/// line crosses.
const INEXACT_SHARE: f32 = 0.1;
const FEWEST_INEXACT: usize = 24;
/// Nor is it clean if this many edges, and more of them than flats, are off by no more than the next.
/// A codec at high quality errs only so, and a dead line or a flash crosses flats as well.
const FEWEST_CODED: usize = 10;
const SLIGHT: f32 = 0.02;
/// It is lossy if also this share of its edges is off by more than its noise.
const LOSSY_SHARE: f32 = 0.02;
/// Nothing is learnt from fewer tiles of a kind than this.
const FEWEST_TILES: usize = 16;

/// On a link that is not clean, a flat may always be this far off.
const LEAST_ON_FLATS: f32 = 0.015;
/// On a lossy one it may be this far, as x264 is in the odd corner of a block.
const LEAST_ON_CODED_FLATS: f32 = 0.03;
/// The worst of a tile's samples is typically 2.6 times the rms of Gaussian noise, so this allows
/// 7.8 times the rms. One sample in 10^14 goes further.
const TIMES_THE_TYPICAL_PEAK: f32 = 3.0;
/// Coded noise has a longer tail, so this many times the 99th percentile is allowed too...
const TIMES_THE_TAIL: f32 = 2.5;
/// ...up to this, since a dead row is more than a hundredth of the tiles.
const MOST_FOR_THE_TAIL: f32 = 0.06;
/// An edge is off by more than noise if it is this many times the typical peak of the flats.
const OVER_THE_NOISE: f32 = 1.6;

/// An edge may always be off by this share of its height, and on a lossy link by the next: x264 at
/// CRF 16 leaves the odd corner 27 % off.
const NOISE_AT_EDGES: f32 = 0.2;
const LOSS_AT_EDGES: f32 = 0.35;
/// This share is for a scaler, whose kernel is unknown; for an edge of colour, whose chroma any device
/// may resample; and for the hard edges that move.
const SCALING_AT_EDGES: f32 = 0.6;
/// Beyond that, this many times the 90th percentile of the edges is allowed...
const TIMES_THE_USUAL_LOSS: f32 = 2.5;
/// ...up to this share, so that an edge in the wrong place never passes.
const MOST_AT_EDGES: f32 = 0.9;
/// A picture that is made from one field may lose all of an edge, and ring as well.
const ONE_FIELD_AT_EDGES: f32 = 1.2;
/// A codec rings by this much beside even a faint edge, and leaves as much behind a moving one.
const RINGING: f32 = 0.04;
/// A tile with less contrast than this has no edge at all.
const FAINTEST_EDGE: f32 = 0.015;

/// What a link has shown itself to be. It never goes back to a better kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Link {
    #[default]
    Clean,
    /// It rounds differently, or adds noise.
    Inexact,
    /// It errs at edges.
    Lossy,
}

/// What is known of one tile of one frame.
#[derive(Clone, Copy)]
pub struct Leftover {
    pub peak: f32,
    contrast: f32,
    has_color: bool,
    /// Whether it lies in the rows of an overlay that moves.
    is_moving: bool,
}

/// Edges are of four kinds, which a device may treat differently: grey or coloured, still or moving.
const KINDS: usize = 4;

impl Leftover {
    pub fn new(peak: f32, [contrast, of_color]: [f32; 2], is_moving: bool) -> Self {
        Self {
            peak,
            contrast,
            has_color: of_color >= FLAT_CONTRAST,
            is_moving,
        }
    }

    fn kind(self) -> usize {
        usize::from(self.has_color) + 2 * usize::from(self.is_moving)
    }
}

pub struct Tolerance {
    pub link: Link,
    /// The median of the flat tiles' peaks, if there are enough of them.
    pub typical_peak: Option<f32>,
    on_flats: f32,
    /// These are shares of the contrast, for each kind of edge.
    at_edges: [f32; KINDS],
}

fn percentile(values: &mut [f32], share: f32) -> Option<f32> {
    let rank = (share * values.len() as f32) as usize;
    (values.len() >= FEWEST_TILES).then(|| *values.select_nth_unstable_by(rank, f32::total_cmp).1)
}

/// Tells whether more than `share` of some tiles, and more than `fewest`, are off by over `level`.
fn many_exceed(
    peaks: impl ExactSizeIterator<Item = f32>,
    level: f32,
    share: f32,
    fewest: usize,
) -> bool {
    let least = fewest.max((share * peaks.len() as f32) as usize);
    peaks.filter(|&peak| peak > level).count() > least
}

fn link_of(flats: &[f32], edges: &[Vec<Leftover>; KINDS], noise: f32) -> Link {
    let edges_exceed = |level: f32, share: f32, fewest: usize| {
        edges
            .iter()
            .any(|edges| many_exceed(edges.iter().map(|tile| tile.peak), level, share, fewest))
    };
    let is_slight = |tile: &&Leftover| tile.peak > 0.0 && tile.peak <= SLIGHT;
    let slight_edges = edges.iter().flatten().filter(is_slight).count();
    let inexact_flats = flats.iter().filter(|&&peak| peak > 0.0).count();
    let is_inexact = slight_edges >= FEWEST_CODED.max(inexact_flats)
        || edges_exceed(0.0, INEXACT_SHARE, FEWEST_INEXACT)
        || many_exceed(flats.iter().copied(), 0.0, INEXACT_SHARE, FEWEST_INEXACT);
    if !is_inexact {
        Link::Clean
    } else if edges_exceed(CLEAN.max(OVER_THE_NOISE * noise), LOSSY_SHARE, 0) {
        Link::Lossy
    } else {
        Link::Inexact
    }
}

impl Tolerance {
    /// `known` is what the link has been so far.
    pub fn of(tiles: impl Iterator<Item = Leftover>, known: Link, is_scaled: bool) -> Self {
        let mut flats = Vec::new();
        let mut edges = [const { Vec::new() }; KINDS];
        for tile in tiles {
            if tile.contrast < FLAT_CONTRAST {
                flats.push(tile.peak);
            } else {
                edges[tile.kind()].push(tile);
            }
        }
        let typical_peak = percentile(&mut flats, 0.5);
        let noise = typical_peak.unwrap_or(0.0);
        let seen = if is_scaled {
            Link::Lossy
        } else {
            link_of(&flats, &edges, noise)
        };
        let link = if seen > known { seen } else { known };

        let tail = percentile(&mut flats, 0.99).unwrap_or(0.0);
        let least_on_flats = if link == Link::Lossy {
            LEAST_ON_CODED_FLATS
        } else {
            LEAST_ON_FLATS
        };
        let on_flats = least_on_flats
            .max(TIMES_THE_TYPICAL_PEAK * noise)
            .max((TIMES_THE_TAIL * tail).min(MOST_FOR_THE_TAIL));
        let at_edges = edges.map(|edges| {
            let least = if link == Link::Lossy && edges.first().is_some_and(|tile| tile.is_moving) {
                // x264 may all but lose a corner of the box.
                MOST_AT_EDGES
            } else if is_scaled
                || edges
                    .first()
                    .is_some_and(|tile| tile.has_color || tile.is_moving)
            {
                SCALING_AT_EDGES
            } else if link == Link::Lossy {
                LOSS_AT_EDGES
            } else {
                NOISE_AT_EDGES
            };
            let mut losses =
                Vec::from_iter(edges.iter().map(|tile| (tile.peak - noise) / tile.contrast));
            let usual = percentile(&mut losses, 0.9).unwrap_or(0.0);
            (TIMES_THE_USUAL_LOSS * usual).clamp(least, MOST_AT_EDGES)
        });
        Self {
            link,
            typical_peak,
            on_flats,
            at_edges,
        }
    }

    /// Allows for a de-interlacer, which may lose a line that only one field has.
    pub fn with_fields_mixed(self) -> Self {
        Self {
            at_edges: [ONE_FIELD_AT_EDGES; KINDS],
            ..self
        }
    }

    /// Gives the most that any sample of a tile may be off.
    pub fn in_tile(&self, tile: Leftover) -> f32 {
        if self.link == Link::Clean {
            return CLEAN;
        }
        let rings = tile.is_moving || tile.contrast > FAINTEST_EDGE;
        let ringing = if rings && self.link == Link::Lossy {
            RINGING
        } else {
            0.0
        };
        self.on_flats + ringing + self.at_edges[tile.kind()] * tile.contrast
    }
}
