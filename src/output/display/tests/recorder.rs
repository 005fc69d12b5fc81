//! A card with one HDMI connector, on which a desktop has left its settings.

use std::{
    io,
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use crate::output::display::{
    card::{Buffer, Card, Change, Connector, Flip, Object, Property, Route, Value},
    mode::Mode,
};

pub const CONNECTOR: Object = Object::Connector(10);
pub const CRTC: Object = Object::Crtc(20);
const PLANE: Object = Object::Plane(30);
pub const CURSOR: Object = Object::Plane(31);
pub const CONSOLE: u64 = 99;

/// Rows are longer than their pixels, as on real cards.
const PITCH: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Commit,
    Flip,
    Wait,
}

pub struct Recorder {
    driver: &'static str,
    has_10_bits: bool,
    start: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    calls: Vec<Call>,
    properties: Vec<(Object, Property)>,
    is_unplugged: bool,
    blank: u32,
    /// What each buffer held when it was last named to the card. Its number is its place, counted from 1.
    buffers: Vec<Arc<Mutex<Vec<u8>>>>,
}

pub fn mode(
    [width, height]: [u32; 2],
    [total_width, total_height]: [u32; 2],
    clock_khz: u32,
    is_interlaced: bool,
) -> Mode {
    Mode {
        width,
        height,
        total_width,
        total_height,
        clock_khz,
        is_interlaced,
        aspect: None,
        record: vec![1],
    }
}

/// Makes the EDID of a television that takes Y'CbCr, and if it `is_hdr` also 10 bits, BT.2020, PQ
/// and HLG.
pub fn edid(is_hdr: bool) -> Vec<u8> {
    let mut bytes = vec![0; 256];
    bytes[1..7].fill(0xFF);
    bytes[72..90].copy_from_slice(b"\0\0\0\xFC\0BENCH TV\n    ");
    bytes[128..132].copy_from_slice(&[2, 3, 4, 0x30]);
    if is_hdr {
        let blocks = [
            0x66, 3, 12, 0, 0x10, 0, 0x38, 0xE3, 5, 0xC0, 0, 0xE3, 6, 0x0D, 1,
        ];
        bytes[132..147].copy_from_slice(&blocks);
        bytes[130] = 19;
    }
    bytes
}

impl Recorder {
    pub fn new() -> Arc<Self> {
        Self::of("i915", true)
    }

    pub fn of(driver: &'static str, has_10_bits: bool) -> Arc<Self> {
        let card = Self {
            driver,
            has_10_bits,
            start: Instant::now() + Duration::from_secs(1),
            state: Mutex::default(),
        };
        card.offer("Broadcast RGB", &["Automatic", "Full", "Limited 16:235"]);
        card.offer("Colorspace", &["BT2020_YCC", "Default", "BT2020_RGB"]);
        card.offer("link-status", &["Good", "Bad"]);
        card.add(CONNECTOR, "EDID", Value::Blob(edid(true)));
        card.add(CONNECTOR, "HDR_OUTPUT_METADATA", Value::Blob(Vec::new()));
        card.add(CONNECTOR, "max bpc", Value::Number(12));
        card.add(CONNECTOR, "CRTC_ID", Value::Number(20));
        card.add(CRTC, "ACTIVE", Value::Number(1));
        for table in ["MODE_ID", "GAMMA_LUT", "DEGAMMA_LUT", "CTM"] {
            card.add(CRTC, table, Value::Blob(vec![7; 8]));
        }
        for name in "CRTC_ID FB_ID SRC_X SRC_Y SRC_W SRC_H CRTC_X CRTC_Y CRTC_W CRTC_H".split(' ') {
            card.add(PLANE, name, Value::Number(CONSOLE));
            card.add(CURSOR, name, Value::Number(CONSOLE));
        }
        card.into()
    }

    fn add(&self, object: Object, name: &str, value: Value) {
        let highest = (name == "max bpc").then_some(12);
        let property = Property {
            name: name.to_owned(),
            value,
            choices: Vec::new(),
            highest,
        };
        self.state.lock().properties.push((object, property));
    }

    /// Gives the connector a property with these choices, set to the first.
    pub fn offer(&self, name: &str, choices: &[&str]) {
        self.remove(name);
        self.add(CONNECTOR, name, Value::Name(choices[0].to_owned()));
        self.with(CONNECTOR, name, |property| {
            property
                .choices
                .extend(choices.iter().map(|&choice| choice.to_owned()))
        });
    }

    pub fn remove(&self, name: &str) {
        self.state
            .lock()
            .properties
            .retain(|(_, property)| property.name != name);
    }

    fn with<T>(&self, object: Object, name: &str, work: impl FnOnce(&mut Property) -> T) -> T {
        let mut state = self.state.lock();
        let found = state
            .properties
            .iter_mut()
            .find(|(own, property)| *own == object && property.name == name);
        work(
            &mut found
                .unwrap_or_else(|| panic!("{object:?} has no {name}"))
                .1,
        )
    }

    pub fn set(&self, object: Object, name: &str, value: Value) {
        self.with(object, name, |property| {
            assert!(!matches!(&value, Value::Name(choice) if !property.choices.contains(choice)));
            property.value = value;
        });
    }

    pub fn value(&self, object: Object, name: &str) -> Value {
        self.with(object, name, |property| property.value.clone())
    }

    pub fn all_values(&self) -> Vec<Value> {
        self.state
            .lock()
            .properties
            .iter()
            .map(|(_, property)| property.value.clone())
            .collect()
    }

    pub fn calls(&self) -> Vec<Call> {
        self.state.lock().calls.clone()
    }

    pub fn plug(&self, is_in: bool) {
        self.state.lock().is_unplugged = !is_in;
    }

    /// Has the flip that is under way come at this vertical blank.
    pub fn set_blank(&self, blank: u32) {
        self.state.lock().blank = blank;
    }

    pub fn time_of_blank(&self, blank: u32) -> Instant {
        self.start + Duration::from_millis(20) * blank
    }

    /// Reads a pixel of the buffer that is on the screen.
    pub fn pixel(&self, x: u32, y: u32) -> u32 {
        let Value::Number(buffer) = self.value(PLANE, "FB_ID") else {
            panic!("no buffer is on the screen");
        };
        let bytes = self.state.lock().buffers[buffer as usize - 1].clone();
        let at = y as usize * PITCH + x as usize * 4;
        u32::from_le_bytes(bytes.lock()[at..at + 4].try_into().unwrap())
    }
}

/// The card sees what has been painted when the buffer is named to it, as a flip does.
struct Memory {
    id: u32,
    bytes: Vec<u8>,
    seen: Arc<Mutex<Vec<u8>>>,
}

impl Buffer for Memory {
    fn id(&self) -> u32 {
        self.seen.lock().clone_from(&self.bytes);
        self.id
    }

    fn pitch(&self) -> usize {
        PITCH
    }

    fn bytes(&mut self) -> &mut [u8] {
        &mut self.bytes
    }
}

impl Card for Recorder {
    fn name(&self) -> &str {
        "card0"
    }

    fn driver(&self) -> &str {
        self.driver
    }

    fn connector_ids(&self) -> io::Result<Vec<u32>> {
        Ok(vec![10])
    }

    fn connector(&self, id: u32, _: bool) -> io::Result<Connector> {
        Ok(Connector {
            id,
            name: "HDMI-A-1".to_owned(),
            is_connected: !self.state.lock().is_unplugged,
            modes: vec![mode([64, 36], [100, 40], 200, false)],
        })
    }

    fn properties(&self, object: Object) -> io::Result<Vec<Property>> {
        let state = self.state.lock();
        let own = state.properties.iter().filter(|(own, _)| *own == object);
        Ok(own.map(|(_, property)| property.clone()).collect())
    }

    fn route(&self, connector: u32) -> io::Result<Route> {
        Ok(Route {
            connector,
            crtc: 20,
            plane: 30,
            has_10_bits: self.has_10_bits,
            other_planes: vec![31],
        })
    }

    fn claim(&self, _: &Route) -> io::Result<()> {
        Ok(())
    }

    fn release(&self, _: &Route) {}

    fn new_buffer(&self, _: u32, height: u32, _: u32) -> io::Result<Box<dyn Buffer>> {
        let buffers = &mut self.state.lock().buffers;
        let seen = Arc::default();
        buffers.push(Arc::clone(&seen));
        Ok(Box::new(Memory {
            id: buffers.len() as u32,
            bytes: vec![0xAA; PITCH * height as usize],
            seen,
        }))
    }

    fn commit(&self, changes: &[Change]) -> io::Result<()> {
        self.state.lock().calls.push(Call::Commit);
        for change in changes {
            self.set(change.object, change.property, change.value.clone());
        }
        Ok(())
    }

    fn flip(&self, _: u32, buffer: u32) -> io::Result<()> {
        assert_ne!(
            self.calls().last(),
            Some(&Call::Flip),
            "a flip is under way"
        );
        assert_ne!(
            self.value(PLANE, "FB_ID"),
            Value::Number(buffer.into()),
            "it painted the screen"
        );
        self.state.lock().calls.push(Call::Flip);
        self.set(PLANE, "FB_ID", Value::Number(buffer.into()));
        Ok(())
    }

    fn wait_for_flip(&self, _: u32, _: Duration) -> io::Result<Flip> {
        let mut state = self.state.lock();
        state.calls.push(Call::Wait);
        Ok(Flip {
            sequence: state.blank,
            at: self.time_of_blank(state.blank),
        })
    }
}
