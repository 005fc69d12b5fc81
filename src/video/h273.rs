//! The numbers by which ITU-T H.273 names primaries, transfer curves and matrices.

use super::color::{Matrix, Primaries, Transfer};

// In each table, the first number of a value is the one that we write.

pub const PRIMARIES: &[(u8, Primaries)] = &[
    (1, Primaries::Bt709),
    (5, Primaries::Bt601At625),
    (6, Primaries::Bt601At525),
    (7, Primaries::Bt601At525),
    (9, Primaries::Bt2020),
];

/// BT.709's curve, which BT.601 and BT.2020 repeat under numbers of their own.
pub const TRANSFER_709: u8 = 1;
pub const TRANSFER_601: u8 = 6;
pub const TRANSFER_2020: u8 = 14;

pub const TRANSFERS: &[(u8, Transfer)] = &[
    (TRANSFER_709, Transfer::Sdr),
    (TRANSFER_601, Transfer::Sdr),
    (TRANSFER_2020, Transfer::Sdr),
    (15, Transfer::Sdr),
    (16, Transfer::Pq),
    (18, Transfer::Hlg),
];

pub const MATRICES: &[(u8, Matrix)] = &[
    (1, Matrix::Bt709),
    (6, Matrix::Bt601),
    (5, Matrix::Bt601),
    (9, Matrix::Bt2020),
];

/// This number says that nothing is known.
pub const UNSPECIFIED: u8 = 2;

pub fn value_of<T: Copy>(table: &[(u8, T)], number: u8) -> Option<T> {
    let row = table.iter().find(|(known, _)| *known == number);
    row.map(|(_, value)| *value)
}

pub fn number_of<T: PartialEq>(table: &[(u8, T)], value: T) -> u8 {
    let row = table.iter().find(|(_, known)| *known == value);
    row.map_or(UNSPECIFIED, |(number, _)| *number)
}
