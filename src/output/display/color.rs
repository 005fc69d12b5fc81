//! What the driver is told so that the codes arrive unchanged, and what it cannot promise.

use super::{
    card::{Change, Object, Property, Route, Value, blob, find},
    edid::Edid,
    mode::Mode,
};
use crate::video::{
    color::{Primaries, Range, Transfer},
    hdr,
    signal::Signal,
};

const RANGE: &str = "Broadcast RGB";
const DEPTH: &str = "max bpc";
const COLOR_SPACE: &str = "Colorspace";
pub const HDR: &str = "HDR_OUTPUT_METADATA";

/// These would each change the picture on its way, and are set to the choice that does not.
const NEUTRAL_CHOICES: [(&str, &str); 4] = [
    // Its other choices squeeze the codes into 16 to 235, so narrow range would be squeezed twice.
    (RANGE, "Full"),
    ("dither", "off"),
    ("dithering mode", "off"),
    ("underscan", "off"),
];

/// A desktop's night light or colour profile stays in these after it has gone.
const TABLES: [&str; 3] = ["DEGAMMA_LUT", "CTM", "GAMMA_LUT"];

/// Above this clock, an HDMI 1.4 port or cable has room only for 4:2:0.
const HDMI_1_4_KHZ: u32 = 340_000;

/// The connector's and the CRTC's properties, and what they are to carry.
pub struct Wish<'a> {
    pub signal: &'a Signal,
    pub mode: &'a Mode,
    pub route: &'a Route,
    pub driver: &'a str,
    pub connector: &'a [Property],
    pub crtc: &'a [Property],
}

impl Wish<'_> {
    fn has_choice(&self, property: &str, choice: &str) -> bool {
        let property = find(self.connector, property);
        property.is_some_and(|property| property.choices.iter().any(|own| own == choice))
    }

    /// The label is only ever one for R'G'B', since that is what the plane holds.
    fn color_space(&self) -> &'static str {
        match self.signal.primaries() {
            Primaries::Bt2020 if self.has_choice(COLOR_SPACE, "BT2020_RGB") => "BT2020_RGB",
            _ => "Default",
        }
    }

    /// Lists a change for each property that the driver has.
    pub fn changes(&self) -> Vec<Change> {
        let mut values = Vec::new();
        for (property, choice) in NEUTRAL_CHOICES
            .into_iter()
            .chain([(COLOR_SPACE, self.color_space())])
        {
            if self.has_choice(property, choice) {
                values.push((property, Value::Name(choice.to_owned())));
            }
        }
        if let Some(depth) = find(self.connector, DEPTH) {
            let wanted = u64::from(self.signal.pixel.depth());
            values.push((
                DEPTH,
                Value::Number(wanted.min(depth.highest.unwrap_or(wanted))),
            ));
        }
        if find(self.connector, HDR).is_some() {
            values.push((HDR, Value::Blob(hdr_metadata(self.signal.transfer))));
        }
        let object = Object::Connector(self.route.connector);
        let of_connector = values.into_iter().map(|(property, value)| Change {
            object,
            property,
            value,
        });
        let tables = TABLES
            .into_iter()
            .filter(|table| find(self.crtc, table).is_some());
        let of_crtc = tables.map(|property| Change {
            object: Object::Crtc(self.route.crtc),
            property,
            value: Value::Blob(Vec::new()),
        });
        of_connector.chain(of_crtc).collect()
    }

    /// Says why the codes may not arrive unchanged, or may be misread when they do.
    pub fn doubts(&self) -> Option<String> {
        let edid = Edid::parse(blob(self.connector, "EDID"));
        let all = self
            .doubts_of_codes(&edid)
            .into_iter()
            .chain(self.doubts_of_labels(&edid));
        let doubts = Vec::from_iter(all.filter(|(holds, _)| *holds).map(|(_, words)| words));
        (!doubts.is_empty()).then(|| {
            format!(
                "the {} driver cannot promise that the codes arrive unchanged: {}",
                self.driver,
                doubts.join("; ")
            )
        })
    }

    fn doubts_of_codes(&self, edid: &Edid) -> [(bool, &'static str); 5] {
        let is_deep = self.signal.pixel.depth() > 8;
        let most_bits = find(self.connector, DEPTH).and_then(|depth| depth.highest);
        let has_few_bits = !edid.takes_10_bits || most_bits.is_some_and(|bits| bits < 10);
        // Only i915 is known to keep to R'G'B' whenever the link has room for it.
        let may_choose_ycbcr = self.driver != "i915" || self.mode.clock_khz > HDMI_1_4_KHZ;
        [
            (
                !self.has_choice(RANGE, "Full"),
                "it has no setting for the range, and may squeeze them into 16 to 235",
            ),
            (
                edid.takes_ycbcr && may_choose_ycbcr,
                "it may turn them into Y'CbCr",
            ),
            (
                is_deep && has_few_bits,
                "the display or its port takes only 8 bits, so choose the pixel format rgb24",
            ),
            (
                is_deep && !has_few_bits,
                "it sends 8 bits of the 10, without a word, if the link has no room",
            ),
            (
                self.mode.is_interlaced,
                "it may begin a frame on either field",
            ),
        ]
    }

    fn doubts_of_labels(&self, edid: &Edid) -> [(bool, &'static str); 5] {
        let transfer = self.signal.transfer;
        let is_wide = self.signal.primaries() == Primaries::Bt2020;
        let lacks_curve = transfer == Transfer::Pq && !edid.takes_pq
            || transfer == Transfer::Hlg && !edid.takes_hlg;
        [
            (
                self.signal.range == Range::Narrow,
                "it cannot label narrow range without squeezing it again, so set the display to limited range by hand",
            ),
            (
                transfer != Transfer::Sdr && find(self.connector, HDR).is_none(),
                "it cannot announce HDR",
            ),
            (lacks_curve, "the display does not list this HDR curve"),
            (
                is_wide && self.color_space() == "Default",
                "it cannot announce BT.2020",
            ),
            (
                is_wide && !edid.takes_bt2020,
                "the display does not list BT.2020",
            ),
        ]
    }
}

/// Makes the kernel's `hdr_output_metadata`. SDR has none, and HLG has only its curve.
fn hdr_metadata(transfer: Transfer) -> Vec<u8> {
    const BYTES: usize = 32;
    let mut bytes = match transfer {
        Transfer::Sdr => return Vec::new(),
        Transfer::Pq => vec![0, 0, 0, 0, 2, 0],
        Transfer::Hlg => vec![0, 0, 0, 0, 3, 0],
    };
    if transfer == Transfer::Pq {
        let levels = [
            hdr::PEAK_NITS,
            hdr::BLACK_STEPS,
            hdr::MAX_CONTENT_NITS,
            hdr::MAX_AVERAGE_NITS,
        ];
        let numbers = [hdr::PRIMARIES.as_flattened(), &hdr::WHITE, &levels].concat();
        bytes.extend(numbers.into_iter().flat_map(u16::to_ne_bytes));
    }
    bytes.resize(BYTES, 0);
    bytes
}
