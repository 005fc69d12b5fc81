//! The status model of IEEE 488.2 chapter 11 and SCPI-99 volume 1 chapter 9.

use std::collections::VecDeque;

use super::error::{Failure, NO_ERROR, QUEUE_OVERFLOW};

const MAX_ERRORS: usize = 32;

/// Bits of the standard event register.
mod event {
    pub const OPERATION_COMPLETE: u8 = 1;
    pub const QUERY_ERROR: u8 = 4;
    pub const DEVICE_ERROR: u8 = 8;
    pub const EXECUTION_ERROR: u8 = 16;
    pub const COMMAND_ERROR: u8 = 32;
    pub const POWER_ON: u8 = 128;
}

pub const MASTER_SUMMARY: u8 = 64;

/// SCPI's registers have 15 bits.
pub const ALL_BITS: u16 = 0x7FFF;

/// The operation or the questionable register.
#[derive(Clone, Copy)]
pub struct Register {
    pub condition: u16,
    pub event: u16,
    pub enable: u16,
    /// Which rises and which falls of a condition count as events.
    pub rises: u16,
    pub falls: u16,
}

impl Register {
    const PRESET: Self = Self {
        condition: 0,
        event: 0,
        enable: 0,
        rises: ALL_BITS,
        falls: 0,
    };

    pub fn set_condition(&mut self, condition: u16) {
        self.event |=
            (condition & !self.condition & self.rises) | (!condition & self.condition & self.falls);
        self.condition = condition;
    }

    pub fn preset(&mut self) {
        *self = Self {
            condition: self.condition,
            event: self.event,
            ..Self::PRESET
        };
    }
}

pub struct Status {
    errors: VecDeque<Failure>,
    pub events: u8,
    pub event_enable: u8,
    pub service_enable: u8,
    pub operation: Register,
    pub questionable: Register,
    /// After `*OPC`, the revision whose arrival on the output completes the operation.
    pub completes_at: Option<u64>,
}

impl Default for Status {
    fn default() -> Self {
        Self {
            errors: VecDeque::new(),
            events: event::POWER_ON,
            event_enable: 0,
            service_enable: 0,
            operation: Register::PRESET,
            questionable: Register::PRESET,
            completes_at: None,
        }
    }
}

impl Status {
    /// When the queue is full the oldest errors stay, and the last one says so.
    pub fn report(&mut self, failure: Failure) {
        self.events |= match failure.code.0 {
            -199..=-100 => event::COMMAND_ERROR,
            -299..=-200 => event::EXECUTION_ERROR,
            -499..=-400 => event::QUERY_ERROR,
            _ => event::DEVICE_ERROR,
        };
        if self.errors.len() < MAX_ERRORS {
            self.errors.push_back(failure);
        } else {
            self.errors[MAX_ERRORS - 1] = QUEUE_OVERFLOW.because("");
            self.events |= event::DEVICE_ERROR;
        }
    }

    pub fn next_error(&mut self) -> Failure {
        self.errors
            .pop_front()
            .unwrap_or_else(|| NO_ERROR.because(""))
    }

    pub fn error_count(&self) -> usize {
        self.errors.len()
    }

    pub fn note_on_air(&mut self, revision: u64) {
        if self
            .completes_at
            .take_if(|awaited| *awaited <= revision)
            .is_some()
        {
            self.events |= event::OPERATION_COMPLETE;
        }
    }

    pub fn byte(&self, has_reply: bool) -> u8 {
        let summaries = [
            (4, !self.errors.is_empty()),
            (8, self.questionable.event & self.questionable.enable != 0),
            (16, has_reply),
            (32, self.events & self.event_enable != 0),
            (128, self.operation.event & self.operation.enable != 0),
        ];
        let byte = summaries
            .iter()
            .map(|&(bit, is_set)| bit * u8::from(is_set))
            .sum();
        if byte & self.service_enable == 0 {
            byte
        } else {
            byte | MASTER_SUMMARY
        }
    }

    /// `*CLS`. The masks stay.
    pub fn clear(&mut self) {
        self.errors.clear();
        self.events = 0;
        self.operation.event = 0;
        self.questionable.event = 0;
        self.completes_at = None;
    }
}
