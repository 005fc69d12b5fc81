//! The production line: plans, their runs against a device, and the records of those.
//!
//! `run` plays a `plan` on a bench, which is a shell command (`through`) or the instrument's own
//! outputs and input (`live`). That gives a `record`, which `records` keeps and `html` shows.

pub mod html;
pub mod live;
pub mod plan;
pub mod record;
pub mod records;
pub mod run;
pub mod through;
