//! A device drawn at random: its format, its fault if it has one, and what else it does.

use fastrand::Rng;

use crate::fault::Fault;

/// Each format, its size, and how often it is drawn. Large ones are rare since they are slow.
const FORMATS: [(&str, [usize; 2], usize); 7] = [
    ("525i59.94", [720, 486], 20),
    ("625i50", [720, 576], 20),
    ("625p50", [720, 576], 25),
    ("720p50", [1280, 720], 22),
    ("1080i50", [1920, 1080], 5),
    ("1080p60", [1920, 1080], 6),
    ("2160p50", [3840, 2160], 2),
];
const PIXELS: [&str; 4] = ["yuv422p10le", "yuv422p10le", "yuv422p", "yuv420p"];

/// What a good device may do to the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    Clean,
    /// Gaussian noise of this rms, as a share of white.
    Noise(f64),
    /// x264 at this CRF.
    Coded(u32),
    /// FFmpeg does this.
    Filter(&'static str),
    /// The picture comes after this many black frames.
    Late(usize),
}

const FOR_ANY_SCAN: [&str; 2] = ["format=yuv444p10le", "format=yuv422p"];
const FOR_FRAMES: [&str; 4] = [
    "scale=1024:576",
    "scale=1280:720:flags=lanczos",
    "crop=iw*0.95:ih*0.95,scale=1280:720",
    "scale=960:540:flags=bilinear",
];
const FOR_FIELDS: [&str; 4] = [
    "bwdif=send_field",
    "bwdif=send_frame",
    "yadif=send_field",
    "yadif=send_frame",
];

#[derive(Debug)]
pub struct Device {
    pub format: &'static str,
    pub pixel: &'static str,
    pub fault: Option<Fault>,
    pub link: Link,
}

impl Device {
    pub fn drawn(seed: u64, is_bad: bool) -> Self {
        let mut rng = Rng::with_seed(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let all = Vec::from_iter(FORMATS.iter().flat_map(|format| [format].repeat(format.2)));
        let &(format, size, _) = all[rng.usize(..all.len())];
        let has_fields = format.contains('i');
        // 4:2:0 cannot hold fields of 243 rows.
        let pixel = PIXELS[rng.usize(..PIXELS.len() - usize::from(has_fields))];
        let filters = [
            &FOR_ANY_SCAN[..],
            if has_fields { &FOR_FIELDS } else { &FOR_FRAMES },
        ]
        .concat();
        let link = match rng.usize(..if is_bad { 6 } else { 10 }) {
            0..3 if is_bad => Link::Clean,
            3 | 4 => Link::Noise(0.001 + 0.006 * rng.f64()),
            0 | 1 | 5 => Link::Coded(rng.u32(12..=16)),
            2 => Link::Late(rng.usize(1..30)),
            _ => Link::Filter(filters[rng.usize(..filters.len())]),
        };
        let depth = if pixel.ends_with("10le") { 10 } else { 8 };
        Self {
            format,
            pixel,
            fault: is_bad
                .then(|| Fault::drawn(&mut rng, size, depth, has_fields, link == Link::Clean)),
            link,
        }
    }

    pub fn is_clean(&self) -> bool {
        self.link == Link::Clean
    }

    /// Gives the shell line of the whole device, where `own` runs the part that is written here.
    pub fn command(&self, own: &str) -> String {
        const FFMPEG: &str = "ffmpeg -v error -threads 1 -probesize 32 -analyzeduration 0";
        const Y4M: &str = "-fps_mode passthrough -strict -1 -f yuv4mpegpipe -";
        match self.link {
            Link::Coded(crf) => {
                let fields = if self.format.contains('i') {
                    "-flags +ildct+ilme"
                } else {
                    ""
                };
                let order = if self.format.starts_with("525") {
                    "-top 0"
                } else {
                    ""
                };
                let x264 = format!(
                    "-c:v libx264 -threads 1 -preset veryfast -rc-lookahead 4 -crf {crf} {fields} {order}"
                );
                format!("{own} | {FFMPEG} -i - {x264} -f nut - | {FFMPEG} -f nut -i - {Y4M}")
            }
            Link::Filter(filter) => format!("{FFMPEG} -i - -vf '{filter}' {Y4M}"),
            _ => own.to_owned(),
        }
    }
}
