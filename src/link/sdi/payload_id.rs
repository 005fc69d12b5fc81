//! The payload ID (SMPTE ST 352): four bytes that say what a link carries.

use std::fmt;

use super::{
    ancillary::{self, Packet, PacketKind, with_parity},
    standard::{Interface, Standard},
};
use crate::{
    support::ratio::Ratio,
    video::{
        color::{Matrix, Transfer},
        scan::Scan,
        signal::Signal,
    },
};

const KIND: PacketKind = [0x41, 0x01];

/// The first byte is one of these payloads.
const SD: u8 = 0x81;
const HD_720: u8 = 0x84;
const HD_1080: u8 = 0x85;
const THREE_G: u8 = 0x89;
const QUAD_THREE_G: u8 = 0x97;

/// The second byte has these flags, the transfer curve, and the rate in its low four bits.
const PROGRESSIVE_TRANSPORT: u8 = 0x80;
const PROGRESSIVE_PICTURE: u8 = 0x40;
const HLG: u8 = 0x10;
const PQ: u8 = 0x20;
/// The rates in this list have consecutive codes, from [`FIRST_RATE_CODE`].
const RATES: [(u64, u64); 10] = [
    (24000, 1001),
    (24, 1),
    (48000, 1001),
    (25, 1),
    (30000, 1001),
    (30, 1),
    (48, 1),
    (50, 1),
    (60000, 1001),
    (60, 1),
];
const FIRST_RATE_CODE: u8 = 2;

/// The third byte has one of these codes for the colorimetry.
const BT_709: u8 = 0;
const BT_2020: u8 = 2;
const OTHER_COLORIMETRY: u8 = 3;

/// The fourth byte has the depth in its low bits, and the number of the link in its top two.
const TEN_BITS: u8 = 1;
const LINK_SHIFT: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PayloadId([u8; 4]);

impl PayloadId {
    /// Describes a link. `link` counts from 0, if it is one of four with two-sample interleave.
    pub fn new(standard: &Standard, signal: &Signal, link: Option<u8>) -> Self {
        let is_2048 = u8::from(standard.format.width() == 2048);
        let is_16_9 = u8::from(signal.format.aspect() == Ratio::new(16, 9));
        let colorimetry: u8 = match signal.matrix {
            Matrix::Bt709 => BT_709,
            Matrix::Bt2020 => BT_2020,
            Matrix::Bt601 => OTHER_COLORIMETRY,
        };
        let payload = match standard.interface {
            Interface::Sd => SD,
            Interface::Hd if standard.format.height() == 720 => HD_720,
            Interface::Hd => HD_1080,
            Interface::ThreeG if link.is_some() => QUAD_THREE_G,
            Interface::ThreeG => THREE_G,
        };
        // Each payload lays out the third byte in its own way.
        let picture = match payload {
            SD => is_16_9 << 7,
            HD_720 => 0,
            HD_1080 => {
                (colorimetry >> 1) << 7 | is_2048 << 6 | is_16_9 << 5 | (colorimetry & 1) << 4
            }
            _ => is_16_9 << 7 | is_2048 << 6 | colorimetry << 4,
        };
        Self([
            payload,
            scan_transfer_and_rate(standard, signal.transfer),
            picture,
            link.unwrap_or(0) << LINK_SHIFT | TEN_BITS,
        ])
    }

    pub fn of(packet: &Packet<'_>) -> Option<Self> {
        if packet.kind() != KIND {
            return None;
        }
        packet.bytes().map(Self)
    }

    pub fn to_packet(self) -> Vec<u16> {
        ancillary::packet(KIND, &self.0.map(with_parity))
    }

    /// Returns the first byte, which names the interface and the raster.
    pub fn payload(self) -> u8 {
        self.0[0]
    }

    pub fn frame_rate(self) -> Option<Ratio> {
        let index = (self.0[1] & 0xF).checked_sub(FIRST_RATE_CODE)?;
        let &(frames, seconds) = RATES.get(usize::from(index))?;
        Some(Ratio::new(frames, seconds))
    }

    /// Returns the matrix, if this payload has room for one and names one.
    pub fn matrix(self) -> Option<Matrix> {
        let picture = self.0[2];
        let colorimetry = match self.payload() {
            HD_1080 => picture >> 7 << 1 | picture >> 4 & 1,
            THREE_G | QUAD_THREE_G => picture >> 4 & 3,
            _ => return None,
        };
        match colorimetry {
            BT_709 => Some(Matrix::Bt709),
            BT_2020 => Some(Matrix::Bt2020),
            _ => None,
        }
    }

    pub fn transfer(self) -> Transfer {
        match self.0[1] & (HLG | PQ) {
            HLG => Transfer::Hlg,
            PQ => Transfer::Pq,
            _ => Transfer::Sdr,
        }
    }

    pub fn is_progressive_picture(self) -> bool {
        self.0[1] & PROGRESSIVE_PICTURE != 0
    }

    pub fn is_wide_sd(self) -> bool {
        self.payload() == SD && self.0[2] >> 7 == 1
    }

    /// Returns which of four links with two-sample interleave this is, counted from 0.
    pub fn link(self) -> Option<u8> {
        let link = self.0[3] >> LINK_SHIFT;
        (self.payload() == QUAD_THREE_G || link != 0).then_some(link)
    }
}

impl fmt::Display for PayloadId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.map(|byte| format!("{byte:02X}")).join(" "))
    }
}

fn scan_transfer_and_rate(standard: &Standard, transfer: Transfer) -> u8 {
    let scan = match standard.format.scan() {
        // At 720 lines there is no other transport, and its bit is reserved.
        Scan::Progressive if standard.format.height() == 720 => PROGRESSIVE_PICTURE,
        Scan::Progressive => PROGRESSIVE_TRANSPORT | PROGRESSIVE_PICTURE,
        Scan::Segmented => PROGRESSIVE_PICTURE,
        Scan::TopFieldFirst | Scan::BottomFieldFirst => 0,
    };
    let transfer = match transfer {
        Transfer::Sdr => 0,
        Transfer::Hlg => HLG,
        Transfer::Pq => PQ,
    };
    let rate = RATES
        .iter()
        .position(|&(frames, seconds)| Ratio::new(frames, seconds) == standard.format.frame_rate())
        .map_or(0, |index| FIRST_RATE_CODE + index as u8);
    scan | transfer | rate
}
