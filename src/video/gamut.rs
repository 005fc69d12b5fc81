//! From one set of primaries to another, in linear light.

use super::color::{Primaries, Rgb};

/// The x and y of a colour.
pub type Chromaticity = [f64; 2];

pub const D65: Chromaticity = [0.3127, 0.3290];
/// The X, Y and Z of the white that ICC profiles are relative to.
const ICC_D50: [f64; 3] = [0.9642, 1.0, 0.8249];

/// This gives the responses of the three cones in Bradford's model of adapting to another white.
const BRADFORD: Mix = Mix([
    [0.8951, 0.2664, -0.1614],
    [-0.7502, 1.7135, 0.0367],
    [0.0389, -0.0685, 1.0296],
]);

/// A matrix that makes each of three values from three others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mix(pub [[f64; 3]; 3]);

fn table(entry: impl Fn(usize, usize) -> f64) -> Mix {
    Mix([0, 1, 2].map(|row| [0, 1, 2].map(|column| entry(row, column))))
}

impl Mix {
    pub fn apply(&self, [a, b, c]: [f64; 3]) -> [f64; 3] {
        self.0.map(|row| row[0] * a + row[1] * b + row[2] * c)
    }

    /// Gives the mix that does `first`, and then this.
    fn after(self, first: Self) -> Self {
        table(|row, column| self.apply(first.0.map(|own| own[column]))[row])
    }

    fn inverse(self) -> Self {
        let at = |row: usize, column: usize| self.0[row % 3][column % 3];
        let cofactor = |row: usize, column: usize| {
            at(row + 1, column + 1) * at(row + 2, column + 2)
                - at(row + 1, column + 2) * at(row + 2, column + 1)
        };
        let determinant: f64 = (0..3)
            .map(|column| at(0, column) * cofactor(0, column))
            .sum();
        table(|row, column| cofactor(column, row) / determinant)
    }

    /// Gives the most by which it changes any channel of a pure primary.
    pub fn largest_change(&self) -> f64 {
        let changes = table(|row, column| (self.0[row][column] - f64::from(row == column)).abs());
        changes.0.into_iter().flatten().fold(0.0, f64::max)
    }

    pub fn is_finite(&self) -> bool {
        self.0.iter().flatten().all(|weight| weight.is_finite())
    }
}

fn xyz_of([x, y]: Chromaticity) -> [f64; 3] {
    [x / y, 1.0, (1.0 - x - y) / y]
}

/// Makes the X, Y and Z of colours seen under `white` into those of the same look under D65.
fn adaptation_from(white: [f64; 3]) -> Mix {
    let [from, to] = [white, xyz_of(D65)].map(|white| BRADFORD.apply(white));
    let scaled = table(|row, column| BRADFORD.0[row][column] * to[row] / from[row]);
    BRADFORD.inverse().after(scaled)
}

/// A set of primaries, as the mix that makes their light into X, Y and Z under D65.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamut(Mix);

impl Gamut {
    /// `primaries` are red, green and blue.
    pub fn new(primaries: [Chromaticity; 3], white: Chromaticity) -> Self {
        let unscaled = table(|row, column| {
            let [x, y] = primaries[column];
            [x, y, 1.0 - x - y][row]
        });
        let weights = unscaled.inverse().apply(xyz_of(white));
        let own = table(|row, column| unscaled.0[row][column] * weights[column]);
        Self(adaptation_from(xyz_of(white)).after(own))
    }

    /// Takes the matrix of an ICC profile, which gives X, Y and Z under D50.
    pub fn of_profile(colorants: Mix) -> Self {
        Self(adaptation_from(ICC_D50).after(colorants))
    }

    pub fn to_xyz(self) -> Mix {
        self.0
    }

    /// Gives the mix that makes light in these primaries into the same light in `other`.
    pub fn mix_to(self, other: Self) -> Mix {
        other.0.inverse().after(self.0)
    }

    /// Gives the light of a CIELAB colour whose white is D50. It is negative beyond the gamut.
    pub fn light_of_lab(self, [lightness, a, b]: [f64; 3]) -> Rgb {
        const KNEE: f64 = 6.0 / 29.0;
        let root_y = (lightness + 16.0) / 116.0;
        let roots = [root_y + a / 500.0, root_y, root_y - b / 200.0];
        let shares = roots.map(|root| match root > KNEE {
            true => root.powi(3),
            false => 3.0 * KNEE * KNEE * (root - 4.0 / 29.0),
        });
        let xyz = [0, 1, 2].map(|axis| shares[axis] * ICC_D50[axis]);
        Self(adaptation_from(ICC_D50)).mix_to(self).apply(xyz)
    }
}

impl Primaries {
    pub fn gamut(self) -> Gamut {
        let primaries = match self {
            Self::Bt601At525 => [[0.630, 0.340], [0.310, 0.595], [0.155, 0.070]],
            Self::Bt601At625 => [[0.640, 0.330], [0.290, 0.600], [0.150, 0.060]],
            Self::Bt709 => [[0.640, 0.330], [0.300, 0.600], [0.150, 0.060]],
            Self::Bt2020 => [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]],
        };
        Gamut::new(primaries, D65)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_matrix_from_709_to_2020_is_that_of_bt_2087() {
        let Mix(found) = Primaries::Bt709.gamut().mix_to(Primaries::Bt2020.gamut());
        let published = [[6274, 3293, 433], [691, 9195, 114], [164, 880, 8956]];
        assert_eq!(
            found.map(|row| row.map(|weight| (weight * 1e4).round() as i32)),
            published
        );
    }
}
