//! Linear least squares with a few unknowns.

/// Fits each of `OUTPUTS` as a weighted sum of the same `TERMS`.
#[derive(Clone, Copy)]
pub struct Fit<const TERMS: usize, const OUTPUTS: usize = 1> {
    products: [[f64; TERMS]; TERMS],
    moments: [[f64; TERMS]; OUTPUTS],
    squares: [f64; OUTPUTS],
}

impl<const TERMS: usize, const OUTPUTS: usize> Fit<TERMS, OUTPUTS> {
    /// From the terms and outputs of each observation.
    pub fn of(observations: impl IntoIterator<Item = ([f64; TERMS], [f64; OUTPUTS])>) -> Self {
        let mut fit = Self {
            products: [[0.0; TERMS]; TERMS],
            moments: [[0.0; TERMS]; OUTPUTS],
            squares: [0.0; OUTPUTS],
        };
        for (terms, outputs) in observations {
            for (sums, factor) in fit
                .products
                .iter_mut()
                .chain(&mut fit.moments)
                .zip(terms.iter().chain(&outputs))
            {
                sums.iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += factor * term);
            }
            fit.squares
                .iter_mut()
                .zip(outputs)
                .for_each(|(sum, output)| *sum += output * output);
        }
        fit
    }

    /// The weights, and the sum of squares that is left. A term that adds nothing to those before
    /// it gets no weight.
    pub fn solve(&self, output: usize) -> ([f64; TERMS], f64) {
        let mut rows = self.products;
        let mut right = self.moments[output];
        let is_useful = |rows: &[[f64; TERMS]; TERMS], term: usize| {
            rows[term][term] > 1e-9 * self.products[term][term] + 1e-18
        };
        for pivot in 0..TERMS {
            for row in (0..TERMS).filter(|&row| row != pivot) {
                if is_useful(&rows, pivot) {
                    let factor = rows[row][pivot] / rows[pivot][pivot];
                    let above = rows[pivot];
                    rows[row]
                        .iter_mut()
                        .zip(above)
                        .for_each(|(value, above)| *value -= factor * above);
                    right[row] -= factor * right[pivot];
                }
            }
        }
        let weights: [f64; TERMS] = std::array::from_fn(|term| {
            if is_useful(&rows, term) {
                right[term] / rows[term][term]
            } else {
                0.0
            }
        });
        let explained: f64 = weights
            .iter()
            .zip(self.moments[output])
            .map(|(weight, moment)| weight * moment)
            .sum();
        (weights, (self.squares[output] - explained).max(0.0))
    }

    /// Over all outputs: what the fit leaves, and what the first term alone would. With a
    /// constant first term, that is the variance.
    pub fn left_and_total(&self) -> (f64, f64) {
        let total = |output: usize| {
            self.squares[output] - self.moments[output][0].powi(2) / self.products[0][0].max(1e-18)
        };
        (
            (0..OUTPUTS).map(|output| self.solve(output).1).sum(),
            (0..OUTPUTS).map(total).sum::<f64>().max(0.0),
        )
    }

    /// The share of the variance that the fit leaves; all of it if there is none.
    pub fn unexplained(&self) -> f64 {
        let (left, total) = self.left_and_total();
        if total > 1e-9 { left / total } else { 1.0 }
    }
}

/// Where `cost`, which has one dip between `low` and `high`, is least.
pub fn minimum(mut low: f64, mut high: f64, within: f64, mut cost: impl FnMut(f64) -> f64) -> f64 {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let mut inner = low + GOLDEN * (high - low);
    let mut least = cost(inner);
    while (high - low).abs() > within {
        let other = inner + GOLDEN * (high - inner);
        let other_cost = cost(other);
        if other_cost < least {
            low = inner;
            inner = other;
            least = other_cost;
        } else {
            // The search turns round, so `low` may be the greater of the two.
            high = low;
            low = other;
        }
    }
    inner
}

/// The item that costs least, and the first of equals.
pub fn cheapest<T>(
    items: impl IntoIterator<Item = T>,
    mut cost: impl FnMut(&T) -> f64,
) -> Option<(T, f64)> {
    items
        .into_iter()
        .map(|item| (cost(&item), item))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(cost, item)| (item, cost))
}

/// Gives the middle value, or the upper of the two middle ones.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_found_and_a_repeated_term_gets_no_weight() {
        let fit =
            Fit::of([(0.0, 1.0), (1.0, 4.0), (2.0, 5.0)].map(|(x, y)| ([1.0, x, 2.0 * x], [y])));
        let (weights, left) = fit.solve(0);
        for (found, expected) in
            weights
                .into_iter()
                .chain([left])
                .zip([4.0 / 3.0, 2.0, 0.0, 2.0 / 3.0])
        {
            assert!((found - expected).abs() < 1e-12);
        }
        assert!((minimum(-3.0, 8.0, 1e-6, |x| (x - 2.5).abs()) - 2.5).abs() < 1e-6);
    }
}
