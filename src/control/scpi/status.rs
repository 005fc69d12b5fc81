//! The error queue.

use std::collections::VecDeque;

use super::error::{Failure, NO_ERROR, QUEUE_OVERFLOW};

const MAX_ERRORS: usize = 32;

#[derive(Default)]
pub struct Status {
    errors: VecDeque<Failure>,
}

impl Status {
    /// When the queue is full the oldest errors stay, and the last one says so.
    pub fn report(&mut self, failure: Failure) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push_back(failure);
        } else {
            self.errors[MAX_ERRORS - 1] = QUEUE_OVERFLOW.because("");
        }
    }

    pub fn next_error(&mut self) -> Failure {
        self.errors
            .pop_front()
            .unwrap_or_else(|| NO_ERROR.because(""))
    }

    pub fn clear(&mut self) {
        self.errors.clear();
    }
}
