//! One sender under IS-05: what is staged, what is active, and the step from one to the other.

use std::{net::SocketAddrV4, sync::Arc, time::Duration};

use parking_lot::Mutex;
use serde_json::{Value, json};

use super::staged::{Activation, LegParameters, Mode, Parameters};
use crate::{
    link::st2110::{
        net::{Destination, Interface, Port},
        senders::{LegRoute, Route, SenderState, Senders},
        stream::Essence,
    },
    support::{
        error::{Error, Kind, Result},
        log::say,
        tai,
    },
};

/// IS-05 resolves a destination port of "auto" to this.
const USUAL_PORT: u16 = 5004;

pub struct Connection {
    pub senders: Arc<Senders>,
    pub essence: Essence,
    /// The output's number, from 1.
    pub output: usize,
    /// This is held through a whole change, which may wait for a frame.
    turn: Mutex<()>,
    state: Mutex<State>,
}

#[derive(Clone)]
pub struct State {
    pub staged: Parameters,
    pub active: Parameters,
    pub activations: u64,
}

impl Connection {
    pub fn new(senders: Arc<Senders>, essence: Essence, output: usize) -> Self {
        let active = Parameters::of(&senders.snapshot().senders[essence as usize].route);
        let mut staged = active.clone();
        for leg in &mut staged.legs {
            leg.source_ip = None;
            leg.source_port = None;
        }
        Self {
            senders,
            essence,
            output,
            turn: Mutex::default(),
            state: Mutex::new(State {
                staged,
                active,
                activations: 0,
            }),
        }
    }

    /// Names it for the log and for its IDs, as in `1/video`.
    pub fn name(&self) -> String {
        format!("{}/{}", self.output, self.essence.name())
    }

    pub fn sender(&self) -> SenderState {
        self.senders.snapshot().senders[self.essence as usize].clone()
    }

    pub fn state(&self) -> State {
        self.state.lock().clone()
    }

    /// An interface that the command line has named is the only one that its leg may use.
    fn allowed_interfaces(&self, leg: usize, route: &Route) -> Vec<Interface> {
        let mut interfaces = vec![route.legs[leg].to.port.interface.clone()];
        if self.senders.options.interface_of(leg).is_none() {
            interfaces.extend(Interface::all());
        }
        interfaces.sort_by_key(|interface| interface.address);
        interfaces.dedup_by_key(|interface| interface.address);
        interfaces
    }

    pub fn constraints(&self) -> Value {
        let route = self.sender().route;
        let of_leg = |leg| {
            let sources = self.allowed_interfaces(leg, &route).into_iter();
            json!({
                "source_ip": { "enum": Vec::from_iter(sources.map(|interface| interface.address)) },
                "destination_ip": {},
                "source_port": {},
                "destination_port": {},
                "rtp_enabled": {},
            })
        };
        (0..route.legs.len()).map(of_leg).collect()
    }

    /// Stages `patch`, and activates it if it says to do that at once. Gives what the reply shows.
    /// While an activation is scheduled, all but its cancelling is denied.
    pub fn patch(&self, patch: &Value) -> Result<Parameters> {
        let _turn = self.turn.lock();
        let staged = self.state().staged;
        let mut next = staged.patched(patch)?;
        let cancels = patch["activation"].is_object() && next.activation.mode.is_none();
        if staged.activation.mode.is_some() && !cancels {
            return Err(Error::new(
                Kind::Denied,
                "an activation is scheduled; a mode of null cancels it",
            ));
        }
        self.check_sources(&next)?;
        let requested = next.activation.requested_time.unwrap_or_default();
        next.activation.activation_time = match next.activation.mode {
            None => None,
            Some(Mode::Immediate) => return self.activate(next),
            Some(Mode::Absolute) => Some(requested.max(tai::now())),
            Some(Mode::Relative) => Some(tai::now() + requested),
        };
        self.state.lock().staged = next.clone();
        Ok(next)
    }

    fn check_sources(&self, parameters: &Parameters) -> Result<()> {
        let route = self.sender().route;
        for (leg, own) in parameters.legs.iter().enumerate() {
            let allowed = self.allowed_interfaces(leg, &route);
            if own
                .source_ip
                .is_some_and(|source| allowed.iter().all(|interface| interface.address != source))
            {
                return Err(Error::invalid(
                    "source_ip is not among this leg's constraints",
                ));
            }
        }
        Ok(())
    }

    pub fn scheduled_time(&self) -> Option<Duration> {
        self.state.lock().staged.activation.activation_time
    }

    /// Makes the scheduled activation, if its time has come.
    pub fn activate_if_due(&self) {
        let _turn = self.turn.lock();
        if self.scheduled_time().is_none_or(|time| time > tai::now()) {
            return;
        }
        if let Err(error) = self.activate(self.state().staged) {
            self.state.lock().staged.activation = Activation::default();
            say(format_args!(
                "warning: the scheduled activation of sender {} failed: {error}",
                self.name()
            ));
        }
    }

    /// Nothing changes unless every leg can be had.
    fn activate(&self, mut staged: Parameters) -> Result<Parameters> {
        let old = self.sender().route;
        let legs = staged.legs.iter().enumerate();
        let route = Route {
            is_enabled: staged.master_enable,
            legs: legs
                .map(|(leg, own)| self.resolve(leg, own, &old))
                .collect::<Result<_>>()?,
        };
        let resolved = Parameters::of(&route);
        let places =
            Vec::from_iter(route.legs.iter().map(|leg| leg.to.address.to_string())).join(" and ");
        let switch = if route.is_enabled { "on" } else { "off" };
        staged.activation.activation_time = Some(tai::now());
        self.senders.reroute(self.essence, route);
        tracing::info!("sender {} is {switch}, to {places}", self.name());

        let mut state = self.state.lock();
        state.activations += 1;
        state.active = Parameters {
            legs: resolved.legs,
            ..staged.clone()
        };
        state.staged = Parameters {
            activation: Activation::default(),
            ..staged.clone()
        };
        Ok(staged)
    }

    fn resolve(&self, leg: usize, wanted: &LegParameters, old: &Route) -> Result<LegRoute> {
        let options = &self.senders.options;
        let first_address = *self.senders.first_destinations[leg].ip();
        let address = SocketAddrV4::new(
            wanted.destination_ip.unwrap_or(first_address),
            wanted.destination_port.unwrap_or(USUAL_PORT),
        );
        let old_port = &old.legs[leg].to.port;
        let is_pinned = options.interface_of(leg).is_some();
        let interface = match wanted.source_ip {
            Some(source) => Interface::with_address(source)?,
            None if is_pinned => old_port.interface.clone(),
            // A group needs no route, and can stay on the interface that it has.
            None => match Interface::towards(*address.ip()) {
                Err(_) if address.ip().is_multicast() => old_port.interface.clone(),
                by_the_routes => by_the_routes?,
            },
        };
        let number = wanted.source_port.unwrap_or(0);
        let is_the_same = interface.address == old_port.interface.address
            && [0, old_port.number].contains(&number);
        let port = match is_the_same {
            true => old_port.clone(),
            false => Port::open(interface, number, is_pinned, options.marking())?.into(),
        };
        Ok(LegRoute {
            to: Destination { port, address },
            is_enabled: wanted.rtp_enabled,
        })
    }
}
