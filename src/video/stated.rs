//! What a user says of an input's colours, which counts above its tags and above the usual rule.

use super::{
    color::{Matrix, Primaries, Range, Transfer},
    signal::Signal,
};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct StatedColors {
    pub matrix: Option<Matrix>,
    pub primaries: Option<Primaries>,
    pub transfer: Option<Transfer>,
    pub range: Option<Range>,
}

impl StatedColors {
    pub fn applied_to(self, signal: Signal) -> Signal {
        let matrix = self.matrix.unwrap_or(signal.matrix);
        // Primaries that only went with a wrong matrix are wrong too.
        let still_holds =
            |own: &Primaries| matrix == signal.matrix || own.matrix() != signal.matrix;
        Signal {
            matrix,
            stated_primaries: self
                .primaries
                .or(signal.stated_primaries.filter(still_holds)),
            transfer: self.transfer.unwrap_or(signal.transfer),
            range: self.range.unwrap_or(signal.range),
            ..signal
        }
    }
}
