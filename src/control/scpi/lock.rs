//! The lock of VXI-11 and HiSLIP. While a client holds it, the commands of all others wait.

use std::time::Duration;

use tokio::sync::watch;

/// Tells one session from all others.
pub type SessionId = u64;

#[derive(Default)]
struct Holders {
    exclusive: Option<SessionId>,
    /// These have all given the same key.
    sharing: Vec<SessionId>,
    key: Vec<u8>,
}

impl Holders {
    fn admit(&self, session: SessionId) -> bool {
        match self.exclusive {
            Some(holder) => holder == session,
            None => self.sharing.is_empty() || self.sharing.contains(&session),
        }
    }

    fn grant(&mut self, session: SessionId, key: &[u8]) -> bool {
        if key.is_empty() {
            let is_granted = self.admit(session);
            self.exclusive = self.exclusive.or(is_granted.then_some(session));
            return is_granted;
        }
        let is_granted = self.exclusive.is_none_or(|holder| holder == session)
            && (self.sharing.is_empty() || self.key == key);
        if is_granted {
            self.key = key.to_vec();
            self.sharing.push(session);
        }
        is_granted
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Held {
    Exclusive,
    Shared,
}

#[derive(Default)]
pub struct Lock(watch::Sender<Holders>);

impl Lock {
    pub fn admits(&self, session: SessionId) -> bool {
        self.0.borrow().admit(session)
    }

    /// Waits until no other session holds the lock.
    pub async fn admission(&self, session: SessionId) {
        if !self.admits(session) {
            let mut holders = self.0.subscribe();
            let _never_closed = holders.wait_for(|holders| holders.admit(session)).await;
        }
    }

    /// Takes the lock, which an empty `key` makes exclusive. It gives false if that takes too long.
    pub async fn acquire(&self, session: SessionId, key: &[u8], patience: Duration) -> bool {
        let mut changes = self.0.subscribe();
        let acquire = async {
            while !self
                .0
                .send_if_modified(|holders| holders.grant(session, key))
            {
                let _never_closed = changes.changed().await;
            }
        };
        tokio::time::timeout(patience, acquire).await.is_ok()
    }

    pub fn is_held(&self, session: SessionId, how: Held) -> bool {
        let holders = self.0.borrow();
        match how {
            Held::Exclusive => holders.exclusive == Some(session),
            Held::Shared => holders.sharing.contains(&session),
        }
    }

    /// Lets go of the exclusive lock if the session has that, and else of the shared one.
    pub fn release(&self, session: SessionId) -> Option<Held> {
        let mut kinds = [Held::Exclusive, Held::Shared].into_iter();
        let held = kinds.find(|&how| self.is_held(session, how))?;
        self.0.send_modify(|holders| match held {
            Held::Exclusive => holders.exclusive = None,
            Held::Shared => holders.sharing.retain(|&holder| holder != session),
        });
        Some(held)
    }

    /// Tells whether the lock is exclusive, and how many sessions hold it.
    pub fn holders(&self) -> (bool, usize) {
        let holders = self.0.borrow();
        let alone = holders
            .exclusive
            .filter(|holder| !holders.sharing.contains(holder));
        (
            holders.exclusive.is_some(),
            holders.sharing.len() + usize::from(alone.is_some()),
        )
    }
}
