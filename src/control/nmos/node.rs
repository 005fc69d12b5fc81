//! The node: its senders, and the version of each resource.

use std::{collections::HashMap, sync::Arc, time::Duration};

use parking_lot::Mutex;

use super::{
    connection::Connection,
    resources::{Describer, Resource, Type},
    time,
};
use crate::{
    link::st2110::{senders::Senders, stream::Essence},
    support::tai,
};

pub struct Node {
    pub describer: Describer,
    connections: Vec<Arc<Connection>>,
    /// Each resource as it was last described, and since when it has been so.
    versions: Mutex<HashMap<String, (Resource, Duration)>>,
}

impl Node {
    pub fn new(describer: Describer, outputs: impl Iterator<Item = Arc<Senders>>) -> Self {
        let of_output = |(number, senders): (usize, Arc<Senders>)| {
            Essence::ALL.map(|essence| Arc::new(Connection::new(senders.clone(), essence, number)))
        };
        Self {
            describer,
            connections: (1..).zip(outputs).flat_map(of_output).collect(),
            versions: Mutex::default(),
        }
    }

    /// Gives every resource as it is now, with parents first.
    pub fn resources(&self) -> Vec<Resource> {
        let mut versions = self.versions.lock();
        let mut resources = self.describer.all(&self.connections);
        for resource in &mut resources {
            let (known, version) = versions
                .entry(resource.id.clone())
                .or_insert((resource.clone(), tai::now()));
            if known != resource {
                *known = resource.clone();
                // A version rises even if the clock has been set back.
                *version = tai::now().max(*version + Duration::from_nanos(1));
            }
            resource.data["version"] = time::write(*version).into();
        }
        resources
    }

    /// Gives the senders that carry something, each with its ID.
    pub fn senders(&self) -> impl Iterator<Item = (String, &Arc<Connection>)> {
        let carrying = self
            .connections
            .iter()
            .filter(|connection| connection.sender().payload.is_some());
        carrying.map(|connection| (self.describer.id_of(connection, Type::Sender), connection))
    }

    pub fn sender(&self, id: &str) -> Option<Arc<Connection>> {
        self.senders()
            .find(|(own, _)| own == id)
            .map(|(_, connection)| connection.clone())
    }

    pub fn connections(&self) -> &[Arc<Connection>] {
        &self.connections
    }
}
