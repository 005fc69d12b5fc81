//! The board as the panel and scripts are told of it.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct BoardState {
    pub target: String,
    pub is_connected: bool,
    /// Every command up to this one has reached the board, or is known not to.
    pub revision: u64,
    /// The pattern and format that it was last seen to play.
    pub playing: Option<(String, String)>,
    pub frame: u32,
    pub is_locked: bool,
    /// What was asked for and is not on the analogue output, in words.
    pub missing: Vec<String>,
    /// How many times a signal has failed to reach it.
    pub failures: u64,
    /// The last of those failures.
    pub failure: Option<BoardFailure>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum BoardFailure {
    /// The board cannot play the signal, and goes on with the one before.
    Refused(String),
    /// The board plays, but not at the signal's rate.
    Clock(String),
    Lost(String),
}

impl BoardState {
    pub fn name(&self) -> &'static str {
        match (self.is_connected, self.missing.is_empty()) {
            (false, _) => "lost",
            (true, false) => "differs",
            (true, true) => "playing",
        }
    }
}
