//! What a display says of itself, after VESA E-EDID 1.4 and CTA-861. Any bytes at all may come.

const BLOCK_BYTES: usize = 128;
const HEADER: [u8; 8] = [0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0];
const NAME_DESCRIPTOR: [u8; 4] = [0, 0, 0, 0xFC];
const CTA_EXTENSION: u8 = 2;

const VENDOR_BLOCK: u8 = 3;
const EXTENDED_BLOCK: u8 = 7;
const COLORIMETRY: u8 = 5;
const HDR_METADATA: u8 = 6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edid {
    pub name: Option<String>,
    pub takes_pq: bool,
    pub takes_hlg: bool,
    pub takes_bt2020: bool,
    pub takes_10_bits: bool,
    pub takes_ycbcr: bool,
}

impl Edid {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut edid = Self::default();
        let Some((base, extensions)) = bytes.as_chunks::<BLOCK_BYTES>().0.split_first() else {
            return edid;
        };
        if !base.starts_with(&HEADER) {
            return edid;
        }
        let mut descriptors = base[54..126].chunks(18);
        let name = descriptors.find(|descriptor| descriptor.starts_with(&NAME_DESCRIPTOR));
        edid.name = name.map(|descriptor| text(&descriptor[5..]));
        // From version 1.4, a digital input states its depth: 3 is 10 bits, and 7 is reserved.
        let is_stated = base[19] >= 4 && bit(base[20], 7);
        edid.takes_10_bits = is_stated && (3..7).contains(&(base[20] >> 4 & 7));
        for extension in extensions.iter().filter(|block| block[0] == CTA_EXTENSION) {
            edid.read_extension(extension);
        }
        edid
    }

    fn read_extension(&mut self, extension: &[u8; BLOCK_BYTES]) {
        self.takes_ycbcr |= bit(extension[3], 4) || bit(extension[3], 5);
        let mut blocks = extension.get(4..extension[2].into()).unwrap_or_default();
        while let Some((head, rest)) = blocks.split_first()
            && let Some((body, after)) = rest.split_at_checked((head & 0x1F).into())
        {
            match (head >> 5, body) {
                // These three bytes are HDMI's registered number.
                (VENDOR_BLOCK, [0x03, 0x0C, 0x00, _, _, depths, ..]) => {
                    self.takes_10_bits |= bit(*depths, 4)
                }
                (EXTENDED_BLOCK, [COLORIMETRY, kinds, ..]) => self.takes_bt2020 = bit(*kinds, 7),
                (EXTENDED_BLOCK, [HDR_METADATA, curves, ..]) => {
                    self.takes_pq = bit(*curves, 2);
                    self.takes_hlg = bit(*curves, 3);
                }
                _ => {}
            }
            blocks = after;
        }
    }
}

fn bit(byte: u8, number: u8) -> bool {
    byte >> number & 1 == 1
}

/// A name ends at a line feed. Nothing that could drive a terminal is kept.
fn text(bytes: &[u8]) -> String {
    let letters = bytes.iter().take_while(|&&byte| byte != b'\n');
    let printable = letters.filter(|byte| (b' '..=b'~').contains(byte));
    String::from_iter(printable.map(|&byte| char::from(byte)))
        .trim()
        .to_owned()
}
