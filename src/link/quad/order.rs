//! Tells from the picture itself whether links of two-sample interleave are in their right order.
//!
//! Each of those links has the same markers, so only the picture can tell. Where every link shows
//! the same edge, the samples of two neighbours taken in turn climb it steadily; with the links
//! swapped they zigzag. Each such edge gives a vote to the pairs that climb it one way round only.

use crate::video::picture::Picture;

/// An edge is looked at over this many samples of each link, so that a thin line is not taken for one.
const SPAN: usize = 5;
/// It must rise by this share of all codes within the middle three.
const LEAST_EDGE: f64 = 0.03;
/// Noise and coding may take a step back by up to one part in this many of that rise.
const SLACK_ONE_IN: i32 = 12;
/// One line of each link in this many is looked at.
const STRIDE: usize = 4;
/// Another order must get this many more votes, and this many times as many where the two differ.
const LEAST_VOTES: u64 = 12;
const TIMES_THE_VOTES: u64 = 2;

/// The places, in a cell of four, that lie side by side and one above the other.
const NEIGHBOURS: [(usize, [usize; 2]); 4] = [(0, [0, 1]), (0, [2, 3]), (1, [0, 2]), (1, [1, 3])];

/// For each axis, the edges that one link followed by another climbs steadily.
struct Votes([[[u64; 4]; 4]; 2]);

/// What the picture says of the order.
pub enum Order {
    Right,
    /// The picture would be the same, or as smooth, in some other order.
    Open,
    /// Each place has the link of this number, from 0.
    Wrong([usize; 4]),
}

/// `samples` has, for each link, what it shows in [`SPAN`] cells along the axis.
fn vote(samples: &[[[i32; 2]; SPAN]; 4], least_edge: i32, votes: &mut [[u64; 4]; 4]) {
    let spread_at = |cell: usize| {
        let codes = samples.iter().flat_map(|link| link[cell]);
        codes.clone().max().unwrap_or(0) - codes.min().unwrap_or(0)
    };
    // Fine detail at either end would favour some wrong pair.
    let spread = spread_at(0).max(spread_at(SPAN - 1));
    for (first, second) in (0..4).flat_map(|first| (0..4).map(move |second| (first, second))) {
        let rise = samples[first][3][1] - samples[first][1][0];
        if first == second || rise.abs() < least_edge.max(spread) {
            continue;
        }
        let climbs = |codes: &[i32]| {
            codes
                .windows(2)
                .all(|pair| (pair[1] - pair[0]) * rise.signum() >= -rise.abs() / SLACK_ONE_IN)
        };
        let climb_in_turn = |links: [usize; 2]| {
            let pairs: [_; 2 * SPAN] = std::array::from_fn(|at| samples[links[at % 2]][at / 2]);
            climbs(pairs.as_flattened())
        };
        votes[first][second] +=
            u64::from(climb_in_turn([first, second]) && !climb_in_turn([second, first]));
    }
}

impl Votes {
    fn of(picture: &Picture) -> Self {
        let luma = picture.plane(0);
        let least_edge = (LEAST_EDGE * f64::from(1 << picture.signal().pixel.depth())) as i32;
        let cells = [luma.width() / 4, luma.height() / 2];
        let pair_at = |link: usize, [x, y]: [usize; 2]| {
            let row = luma.row(2 * y + link / 2);
            [0, 1].map(|pixel| i32::from(row[4 * x + 2 * (link % 2) + pixel]))
        };
        let mut votes = [[[0; 4]; 4]; 2];
        for (axis, votes) in votes.iter_mut().enumerate() {
            for line in (0..cells[1 - axis]).step_by(STRIDE) {
                let sample = |link: usize, cell: usize| match axis {
                    0 => pair_at(link, [cell, line]),
                    _ => [pair_at(link, [line, cell])[0]; 2],
                };
                for start in 0..cells[axis].saturating_sub(SPAN - 1) {
                    let rise_of = |link| sample(link, start + 3)[1] - sample(link, start + 1)[0];
                    if (0..4).all(|link| rise_of(link).abs() >= least_edge) {
                        let samples = [0, 1, 2, 3]
                            .map(|link| std::array::from_fn(|at| sample(link, start + at)));
                        vote(&samples, least_edge, votes);
                    }
                }
            }
        }
        Self(votes)
    }

    /// Gives the votes of each pair of neighbours, if each place were filled from `places`.
    fn of_order(&self, places: [usize; 4]) -> [u64; 4] {
        NEIGHBOURS.map(|(axis, [first, second])| self.0[axis][places[first]][places[second]])
    }
}

/// Tells whether `a` has clearly more votes than `b` for some pair, and clearly fewer for none.
fn beats(a: [u64; 4], b: [u64; 4]) -> bool {
    let is_clear = |pair: usize| a[pair] >= LEAST_VOTES + TIMES_THE_VOTES * b[pair];
    let is_clearly_worse = |pair: usize| b[pair] >= LEAST_VOTES + TIMES_THE_VOTES * a[pair];
    (0..4).any(is_clear) && !(0..4).any(is_clearly_worse)
}

pub fn of(picture: &Picture) -> Order {
    let votes = Votes::of(picture);
    let all = (0..256).map(|digits| [0, 1, 2, 3].map(|place| digits >> (2 * place) & 3));
    let others = all.filter(|order: &[usize; 4]| {
        (0..4).all(|link| order.contains(&link)) && *order != [0, 1, 2, 3]
    });
    let own = votes.of_order([0, 1, 2, 3]);
    let moved = |order: &[usize; 4]| (0..4).filter(|&place| order[place] != place).count();
    let better = others.filter(|&order| beats(votes.of_order(order), own));
    let better = Vec::from_iter(better);
    let unbeaten = better.iter().filter(|&&order| {
        !better
            .iter()
            .any(|&other| beats(votes.of_order(other), votes.of_order(order)))
    });
    match unbeaten.min_by_key(|order| moved(order)).or(better.first()) {
        // `order` tells where each link is, and the answer which link each place has.
        Some(order) => Order::Wrong(
            [0, 1, 2, 3].map(|place| order.iter().position(|&own| own == place).unwrap_or(place)),
        ),
        None if own.iter().all(|&votes| votes >= LEAST_VOTES) => Order::Right,
        None => Order::Open,
    }
}
