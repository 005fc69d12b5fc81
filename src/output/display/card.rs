//! A graphics card, in the terms of KMS. Tests put in one that records its calls.

use std::{
    io,
    time::{Duration, Instant},
};

use super::mode::Mode;

pub trait Card: Send + Sync {
    /// Names it as `/dev/dri` does, such as `card0`.
    fn name(&self) -> &str;

    fn driver(&self) -> &str;

    fn connector_ids(&self) -> io::Result<Vec<u32>>;

    /// With `probes`, the display is asked afresh, which can take a tenth of a second.
    fn connector(&self, id: u32, probes: bool) -> io::Result<Connector>;

    fn properties(&self, object: Object) -> io::Result<Vec<Property>>;

    /// Finds a way to a connector that none of our other outputs uses.
    fn route(&self, connector: u32) -> io::Result<Route>;

    /// Takes charge of the card, and keeps the route from our other outputs.
    fn claim(&self, route: &Route) -> io::Result<()>;

    fn release(&self, route: &Route);

    /// Makes a frame buffer of XRGB8888 or XRGB2101010.
    fn new_buffer(&self, width: u32, height: u32, depth: u32) -> io::Result<Box<dyn Buffer>>;

    /// Makes all the changes or none, and sets a mode if they need it.
    fn commit(&self, changes: &[Change]) -> io::Result<()>;

    /// Asks for `buffer` from the next vertical blank on, and touches no property.
    fn flip(&self, crtc: u32, buffer: u32) -> io::Result<()>;

    fn wait_for_flip(&self, crtc: u32, patience: Duration) -> io::Result<Flip>;
}

pub trait Buffer: Send {
    fn id(&self) -> u32;

    /// Counts the bytes from one row to the next.
    fn pitch(&self) -> usize;

    fn bytes(&mut self) -> &mut [u8];
}

#[derive(Clone)]
pub struct Connector {
    pub id: u32,
    /// Its name as the kernel has it, such as `HDMI-A-1`.
    pub name: String,
    pub is_connected: bool,
    pub modes: Vec<Mode>,
}

/// The parts of a card that carry a picture to one connector.
#[derive(Clone)]
pub struct Route {
    pub connector: u32,
    pub crtc: u32,
    pub plane: u32,
    pub has_10_bits: bool,
    /// A cursor or an overlay that an earlier program has left over the picture.
    pub other_planes: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Object {
    Connector(u32),
    Crtc(u32),
    Plane(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(u64),
    /// One of a property's choices.
    Name(String),
    /// An empty one stands for none.
    Blob(Vec<u8>),
}

#[derive(Clone)]
pub struct Property {
    pub name: String,
    pub value: Value,
    pub choices: Vec<String>,
    /// The highest number that it takes, if it has such a limit.
    pub highest: Option<u64>,
}

pub fn find<'a>(properties: &'a [Property], name: &str) -> Option<&'a Property> {
    properties.iter().find(|property| property.name == name)
}

/// Gives the bytes of a blob, which are none if the property is missing.
pub fn blob<'a>(properties: &'a [Property], name: &str) -> &'a [u8] {
    match find(properties, name).map(|property| &property.value) {
        Some(Value::Blob(bytes)) => bytes,
        _ => &[],
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub object: Object,
    pub property: &'static str,
    pub value: Value,
}

/// A page flip that has happened.
#[derive(Clone, Copy)]
pub struct Flip {
    /// This counts vertical blanks. It stays at 0 on a card that has none.
    pub sequence: u32,
    pub at: Instant,
}
