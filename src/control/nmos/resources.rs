//! The resources of IS-04, as JSON without their versions.

use std::{net::SocketAddrV4, sync::Arc};

use serde_json::{Value, json};

use super::{connection::Connection, identity::Identity};
use crate::{
    link::st2110::{
        net::{Grandmaster, Interface},
        sdp,
        stream::{AudioFormat, Payload},
    },
    support::{number::hex_pairs, ratio::Ratio},
    video::{scan::Scan, signal::Signal},
};

pub const NODE_VERSION: &str = "v1.3";
pub const CONNECTION_VERSION: &str = "v1.1";
const CLOCK: &str = "clk0";

/// The types of resource, with parents before their children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Node,
    Device,
    Source,
    Flow,
    Sender,
}

impl Type {
    pub const ALL: [Self; 5] = [
        Self::Node,
        Self::Device,
        Self::Source,
        Self::Flow,
        Self::Sender,
    ];

    pub fn name(self) -> &'static str {
        ["node", "device", "source", "flow", "sender"][self as usize]
    }
}

#[derive(Clone, PartialEq)]
pub struct Resource {
    pub kind: Type,
    pub id: String,
    pub data: Value,
    /// A change in this raises the version too, although it is no part of the data.
    pub unseen: String,
}

/// What all resources are described from.
pub struct Describer {
    pub identity: Identity,
    pub label: String,
    /// Where the node can be reached. Links name the first.
    pub endpoints: Vec<SocketAddrV4>,
}

impl Describer {
    pub fn id_of(&self, connection: &Connection, kind: Type) -> String {
        self.identity
            .of(&format!("{}/{}", connection.name(), kind.name()))
    }

    fn href(&self, path: &str) -> String {
        format!("http://{}/{path}", self.endpoints[0])
    }

    fn resource(&self, kind: Type, id: String, label: String, parts: &[Value]) -> Resource {
        let mut data =
            json!({ "id": id, "label": label, "description": "Test signal generator", "tags": {} });
        for (key, value) in parts.iter().filter_map(Value::as_object).flatten() {
            data[key] = value.clone();
        }
        Resource {
            kind,
            id,
            data,
            unseen: String::new(),
        }
    }

    /// Gives every resource, with parents first.
    pub fn all(&self, connections: &[Arc<Connection>]) -> Vec<Resource> {
        let mut all = Vec::from_iter(
            connections
                .iter()
                .flat_map(|connection| self.of_stream(connection))
                .flatten(),
        );
        let senders = all.iter().filter(|resource| resource.kind == Type::Sender);
        let device = json!({
            "type": "urn:x-nmos:device:generic",
            "node_id": self.identity.node.to_string(),
            "senders": Vec::from_iter(senders.map(|sender| &sender.id)),
            "receivers": [],
            "controls": [{
                "type": format!("urn:x-nmos:control:sr-ctrl/{CONNECTION_VERSION}"),
                "href": self.href(&format!("x-nmos/connection/{CONNECTION_VERSION}/")),
            }],
        });
        all.push(self.resource(
            Type::Device,
            self.identity.of("device"),
            self.label.clone(),
            &[device],
        ));
        all.push(self.node(connections));
        all.sort_by_key(|resource| resource.kind);
        all
    }

    fn node(&self, connections: &[Arc<Connection>]) -> Resource {
        let legs = connections
            .iter()
            .flat_map(|connection| connection.sender().route.legs);
        let mut interfaces = Vec::from_iter(legs.map(|leg| leg.to.port.interface.clone()));
        interfaces.sort_by(|one, other| one.name.cmp(&other.name));
        interfaces.dedup_by(|one, other| one.name == other.name);
        let interface = |interface: &Interface| json!({ "name": interface.name, "chassis_id": null, "port_id": hex_pairs(&interface.mac).to_lowercase() });
        let endpoint = |endpoint: &SocketAddrV4| json!({ "host": endpoint.ip(), "port": endpoint.port(), "protocol": "http" });
        let grandmaster = connections
            .iter()
            .find_map(|connection| connection.senders.snapshot().grandmaster());
        let node = json!({
            "href": self.href(""),
            "api": { "versions": [NODE_VERSION], "endpoints": Vec::from_iter(self.endpoints.iter().map(endpoint)) },
            "caps": {},
            "services": [],
            "clocks": [clock(grandmaster)],
            "interfaces": Vec::from_iter(interfaces.iter().map(interface)),
        });
        self.resource(
            Type::Node,
            self.identity.node.to_string(),
            self.label.clone(),
            &[node],
        )
    }

    /// Gives the source, the flow and the sender of a stream, unless it carries nothing.
    fn of_stream(&self, connection: &Connection) -> Option<[Resource; 3]> {
        let sender = connection.sender();
        let state = connection.state();
        let (shared, of_source, of_flow) = match sender.payload? {
            Payload::Video(video) => video_parts(&video.signal),
            Payload::Audio(audio) => audio_parts(&audio),
            Payload::Ancillary { rate } => ancillary_parts(rate?),
        };
        let id = |kind| self.id_of(connection, kind);
        let label = format!(
            "{} {} {}",
            self.label,
            sender.essence.name(),
            connection.output
        );
        let device = json!({ "device_id": self.identity.of("device") });
        let source = json!({ "caps": {}, "parents": [], "clock_name": CLOCK });
        let flow = json!({ "source_id": id(Type::Source), "parents": [] });
        let sdp_path = format!(
            "x-nmos/connection/{CONNECTION_VERSION}/single/senders/{}/transportfile",
            id(Type::Sender)
        );
        let bindings = sender
            .route
            .legs
            .iter()
            .map(|leg| &leg.to.port.interface.name);
        let active = &state.active;
        let receiver = active.receiver_id.as_ref().filter(|_| active.master_enable);
        let of_sender = json!({
            "flow_id": id(Type::Flow),
            "transport": TRANSPORT,
            "manifest_href": self.href(&sdp_path),
            "interface_bindings": Vec::from_iter(bindings),
            "subscription": { "receiver_id": receiver, "active": active.master_enable },
        });
        let resource = |kind, parts: &[Value]| self.resource(kind, id(kind), label.clone(), parts);
        Some([
            resource(
                Type::Source,
                &[device.clone(), source, shared.clone(), of_source],
            ),
            resource(Type::Flow, &[device.clone(), flow, shared, of_flow]),
            Resource {
                unseen: format!("{} {:?}", state.activations, sender.sdp),
                ..resource(Type::Sender, &[device, of_sender])
            },
        ])
    }
}

pub const TRANSPORT: &str = "urn:x-nmos:transport:rtp";

fn clock(grandmaster: Option<Grandmaster>) -> Value {
    let Some(grandmaster) = grandmaster else {
        return json!({ "name": CLOCK, "ref_type": "internal" });
    };
    json!({
        "name": CLOCK,
        "ref_type": "ptp",
        "traceable": false,
        "version": "IEEE1588-2008",
        "gmid": hex_pairs(&grandmaster.identity).to_lowercase(),
        "locked": true,
    })
}

fn rational(rate: Ratio) -> Value {
    json!({ "numerator": rate.numerator(), "denominator": rate.denominator() })
}

/// The fields that a source and its flow share, those of the source, and those of the flow.
type Parts = (Value, Value, Value);

fn video_parts(signal: &Signal) -> Parts {
    let names = if signal.pixel.is_rgb() {
        ["R", "G", "B"]
    } else {
        ["Y", "Cb", "Cr"]
    };
    let component = |(index, name)| {
        let (width, height) = signal.size_of(index);
        json!({ "name": name, "width": width, "height": height, "bit_depth": signal.pixel.depth() })
    };
    let flow = json!({
        "media_type": "video/raw",
        "frame_width": signal.width(),
        "frame_height": signal.height(),
        "interlace_mode": match signal.format.scan() {
            Scan::Progressive => "progressive",
            Scan::Segmented => "interlaced_psf",
            Scan::TopFieldFirst | Scan::BottomFieldFirst => "interlaced_tff",
        },
        "colorspace": sdp::colorimetry(signal),
        "transfer_characteristic": sdp::transfer_name(signal),
        "components": Vec::from_iter(names.into_iter().enumerate().map(component)),
    });
    let rate = rational(signal.format.frame_rate());
    (
        json!({ "format": "urn:x-nmos:format:video", "grain_rate": rate }),
        Value::Null,
        flow,
    )
}

/// The symbols are those of the SDP's channel order.
fn audio_parts(audio: &AudioFormat) -> Parts {
    let channel = |number: usize| {
        let symbol = match audio.channels {
            1 => "M1".to_owned(),
            2 => ["L", "R"][number - 1].to_owned(),
            _ => format!("U{number:02}"),
        };
        json!({ "label": format!("Channel {number}"), "symbol": symbol })
    };
    let bits = 8 * audio.sample_bytes;
    (
        json!({ "format": "urn:x-nmos:format:audio" }),
        json!({ "channels": Vec::from_iter((1..=audio.channels).map(channel)) }),
        json!({ "media_type": format!("audio/L{bits}"), "bit_depth": bits, "sample_rate": { "numerator": audio.rate_hz } }),
    )
}

fn ancillary_parts(rate: Ratio) -> Parts {
    (
        json!({ "format": "urn:x-nmos:format:data", "grain_rate": rational(rate) }),
        Value::Null,
        json!({ "media_type": "video/smpte291", "DID_SDID": [{ "DID": "0x60", "SDID": "0x60" }] }),
    )
}
