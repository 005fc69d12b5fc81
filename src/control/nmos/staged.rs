//! A sender's parameters as IS-05 has them, and how a PATCH changes them.

use std::{net::Ipv4Addr, ops::RangeInclusive, time::Duration};

use serde_json::{Map, Value, json};

use super::{identity::parse_id, time};
use crate::{
    link::st2110::{senders::Route, stream::check_address},
    support::{
        error::{Error, Result},
        suggest,
    },
};

const AUTO: &str = "auto";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Immediate,
    Absolute,
    Relative,
}

const MODES: [(&str, Mode); 3] = [
    ("activate_immediate", Mode::Immediate),
    ("activate_scheduled_absolute", Mode::Absolute),
    ("activate_scheduled_relative", Mode::Relative),
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Activation {
    pub mode: Option<Mode>,
    pub requested_time: Option<Duration>,
    pub activation_time: Option<Duration>,
}

/// One leg. `None` is "auto".
#[derive(Clone, Debug)]
pub struct LegParameters {
    pub source_ip: Option<Ipv4Addr>,
    pub destination_ip: Option<Ipv4Addr>,
    pub source_port: Option<u16>,
    pub destination_port: Option<u16>,
    pub rtp_enabled: bool,
}

#[derive(Clone, Debug)]
pub struct Parameters {
    pub receiver_id: Option<String>,
    pub master_enable: bool,
    pub activation: Activation,
    pub legs: Vec<LegParameters>,
}

impl Parameters {
    /// Describes a route, with nothing left to "auto".
    pub fn of(route: &Route) -> Self {
        let legs = route.legs.iter().map(|leg| LegParameters {
            source_ip: Some(leg.to.port.interface.address),
            destination_ip: Some(*leg.to.address.ip()),
            source_port: Some(leg.to.port.number),
            destination_port: Some(leg.to.address.port()),
            rtp_enabled: leg.is_enabled,
        });
        Self {
            receiver_id: None,
            master_enable: route.is_enabled,
            activation: Activation::default(),
            legs: legs.collect(),
        }
    }

    pub fn to_json(&self) -> Value {
        let or_auto = |value: Value| if value.is_null() { AUTO.into() } else { value };
        let leg = |leg: &LegParameters| {
            json!({
                "source_ip": or_auto(json!(leg.source_ip)),
                "destination_ip": or_auto(json!(leg.destination_ip)),
                "source_port": or_auto(json!(leg.source_port)),
                "destination_port": or_auto(json!(leg.destination_port)),
                "rtp_enabled": leg.rtp_enabled,
            })
        };
        let activation = &self.activation;
        json!({
            "receiver_id": self.receiver_id,
            "master_enable": self.master_enable,
            "activation": {
                "mode": activation.mode.map(|mode| MODES[mode as usize].0),
                "requested_time": activation.requested_time.map(time::write),
                "activation_time": activation.activation_time.map(time::write),
            },
            "transport_params": Vec::from_iter(self.legs.iter().map(leg)),
        })
    }

    /// Gives these parameters with those of `patch` in their place. Its activation has no time yet.
    pub fn patched(&self, patch: &Value) -> Result<Self> {
        const KEYS: [&str; 4] = [
            "receiver_id",
            "master_enable",
            "activation",
            "transport_params",
        ];
        let mut next = Self {
            activation: Activation::default(),
            ..self.clone()
        };
        for (key, value) in object("the body", patch, &KEYS)? {
            match key.as_str() {
                "receiver_id" => next.receiver_id = receiver_id(value)?,
                "master_enable" => next.master_enable = switch(key, value)?,
                "activation" => next.activation = activation(value)?,
                _ => next.patch_legs(value)?,
            }
        }
        Ok(next)
    }

    fn patch_legs(&mut self, patches: &Value) -> Result<()> {
        const KEYS: [&str; 5] = [
            "source_ip",
            "destination_ip",
            "source_port",
            "destination_port",
            "rtp_enabled",
        ];
        let count = self.legs.len();
        let patches = patches.as_array().filter(|patches| patches.len() == count);
        let patches = patches.ok_or_else(|| {
            Error::invalid(format!(
                "transport_params is a list of {count}, one for each leg"
            ))
        })?;
        for (leg, patch) in self.legs.iter_mut().zip(patches) {
            for (key, value) in object("a leg", patch, &KEYS)? {
                match key.as_str() {
                    "source_ip" => leg.source_ip = address(key, value)?,
                    "destination_ip" => leg.destination_ip = address(key, value)?,
                    "source_port" => leg.source_port = port(key, value, 0..=u16::MAX)?,
                    "destination_port" => leg.destination_port = port(key, value, 1..=u16::MAX)?,
                    _ => leg.rtp_enabled = switch(key, value)?,
                }
            }
            leg.destination_ip.map_or(Ok(()), check_address)?;
        }
        Ok(())
    }
}

/// Gives the fields of an object, all of which must be among `keys`.
pub fn object<'a>(what: &str, value: &'a Value, keys: &[&str]) -> Result<&'a Map<String, Value>> {
    let fields = value
        .as_object()
        .ok_or_else(|| Error::invalid(format!("{what} must be an object")))?;
    match fields.keys().find(|key| !keys.contains(&key.as_str())) {
        Some(key) => Err(suggest::unknown("key", key, keys)),
        None => Ok(fields),
    }
}

fn switch(key: &str, value: &Value) -> Result<bool> {
    value
        .as_bool()
        .ok_or_else(|| Error::invalid(format!("{key} is true or false")))
}

fn address(key: &str, value: &Value) -> Result<Option<Ipv4Addr>> {
    match value.as_str().map(str::parse) {
        _ if value == AUTO => Ok(None),
        Some(Ok(address)) => Ok(Some(address)),
        _ => Err(Error::invalid(format!(
            "{key} is an IPv4 address, or \"auto\""
        ))),
    }
}

fn port(key: &str, value: &Value, allowed: RangeInclusive<u16>) -> Result<Option<u16>> {
    match value.as_u64().map(u16::try_from) {
        _ if value == AUTO => Ok(None),
        Some(Ok(port)) if allowed.contains(&port) => Ok(Some(port)),
        _ => Err(Error::invalid(format!(
            "{key} is from {} to {}, or \"auto\"",
            allowed.start(),
            allowed.end()
        ))),
    }
}

fn receiver_id(value: &Value) -> Result<Option<String>> {
    match value.as_str().and_then(parse_id) {
        None if !value.is_null() => Err(Error::invalid(
            "receiver_id is a UUID in lower case, or null",
        )),
        id => Ok(id.map(|id| id.to_string())),
    }
}

fn activation(value: &Value) -> Result<Activation> {
    let fields = object("activation", value, &["mode", "requested_time"])?;
    let known = MODES.iter().find(|(name, _)| value["mode"] == *name);
    if known.is_none() && fields.get("mode") != Some(&Value::Null) {
        let names = MODES.map(|(name, _)| name).join(", ");
        return Err(Error::invalid(format!(
            "activation needs a mode, which is null or one of {names}"
        )));
    }
    let mode = known.map(|(_, mode)| *mode);
    let given = &value["requested_time"];
    let requested_time = given.as_str().and_then(time::parse);
    let is_scheduled = mode.is_some_and(|mode| mode != Mode::Immediate);
    if requested_time.is_none() && (is_scheduled || !given.is_null()) {
        return Err(Error::invalid(
            "requested_time is written \"seconds:nanoseconds\", and a scheduled activation needs it",
        ));
    }
    Ok(Activation {
        mode,
        requested_time: requested_time.filter(|_| is_scheduled),
        activation_time: None,
    })
}
