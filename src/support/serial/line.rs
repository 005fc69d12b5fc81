//! Our end of a serial line, on which clients come and go.

use std::{io, time::Duration};

#[derive(Clone, Debug, PartialEq)]
pub enum Heard {
    Bytes(Vec<u8>),
    Break,
    /// A client has opened or closed the port, so what follows does not continue what came before.
    Parting,
    /// Every earlier client has gone, and the bytes that follow are from a new one.
    NewClient,
}

/// One thread may receive while another sends.
pub trait Line: Send + Sync {
    /// Waits for at most about `timeout`. It may give nothing sooner.
    fn receive(&self, timeout: Duration) -> io::Result<Vec<Heard>>;

    fn send(&self, bytes: &[u8]) -> io::Result<()>;

    /// Drops what has been sent and not yet taken, as far as that is still within reach.
    fn drop_output(&self);
}
