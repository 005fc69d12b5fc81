//! What a source left unsaid.

/// The parts of an input's `Signal` that the source did not state, and that are only the usual
/// ones. The default is a source that stated everything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Assumed {
    pub rate: bool,
    pub range: bool,
    pub matrix: bool,
    /// The assumed matrix is the only one that such a source usually has, so it needs no word.
    pub is_customary: bool,
    /// That a signal is there at all. The source is a capture device that may show pictures of its
    /// own when it has none, and does not say so.
    pub presence: bool,
}
