//! What must be put right even when a signal ends the process, and so no destructor runs.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

type Duty = dyn Fn() + Send + Sync;

static DUTIES: Mutex<Vec<Weak<Duty>>> = Mutex::new(Vec::new());

/// A duty stands for as long as this is held.
pub struct AtExit {
    _duty: Arc<Duty>,
}

pub fn at_exit(duty: impl Fn() + Send + Sync + 'static) -> AtExit {
    let duty: Arc<Duty> = Arc::new(duty);
    let mut duties = DUTIES.lock();
    duties.retain(|old| old.strong_count() > 0);
    duties.push(Arc::downgrade(&duty));
    AtExit { _duty: duty }
}

pub fn do_duties() {
    let duties = std::mem::take(&mut *DUTIES.lock());
    for duty in duties.iter().filter_map(Weak::upgrade) {
        duty();
    }
}
