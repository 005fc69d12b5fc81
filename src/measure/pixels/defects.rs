//! The pixels that no fit and no noise explains: where they are, and in which frames.

use std::{collections::BTreeSet, ops::Range};

use crate::measure::{
    findings::{Findings, counted},
    tiles::TILE_PX,
};

/// Wrong pixels in this share of a row or a column make it a dead one. It is well under all of
/// them, since the value that it is stuck at may be right for part of the pattern.
const LEAST_OF_A_LINE: f64 = 0.3;
/// If more than this share of the rows or columns seem dead, the fault is an area.
const MOST_DEAD_LINES: f64 = 0.1;
/// Wrong pixels that are all in a strip this many times as long as it is wide are a dead line too.
const LINE_SHAPE: usize = 12;
/// Up to this many places are listed.
const MOST_LISTED: usize = 6;
/// Up to this many wrong pixels are single dead ones.
const MOST_DEAD_PIXELS: usize = 64;
/// Wrong pixels in more than this share of the picture are more likely a symptom than a cause.
const LARGEST_LOCAL_FAULT: f64 = 0.25;
/// A frame has a burst of noise if its flats are this many times as noisy as the quietest frame's...
const BURST_TIMES: f32 = 4.0;
/// ...and more by this, which is over a code at 8 bits.
const BURST_LEVEL: f32 = 0.006;

/// The smallest rectangle that holds some pixels.
#[derive(Clone, Copy)]
struct Extent {
    first: [usize; 2],
    last: [usize; 2],
}

impl Extent {
    fn of(pixels: impl IntoIterator<Item = [usize; 2]>) -> Option<Self> {
        let single = |pixel| Self {
            first: pixel,
            last: pixel,
        };
        pixels.into_iter().map(single).reduce(|a, b| Self {
            first: [0, 1].map(|axis| a.first[axis].min(b.first[axis])),
            last: [0, 1].map(|axis| a.last[axis].max(b.last[axis])),
        })
    }

    fn size(self) -> [usize; 2] {
        [0, 1].map(|axis| self.last[axis] - self.first[axis] + 1)
    }

    fn describe(self) -> String {
        let [x, y] = self.first;
        let [width, height] = self.size();
        format!("{width} x {height} pixels at {x},{y}")
    }
}

/// How often one pixel has been wrong.
#[derive(Clone, Copy, Default)]
struct History {
    frames: u32,
    /// The first of them.
    first: u32,
}

/// Its size does not grow with the number of frames.
pub struct Defects {
    size: [usize; 2],
    /// This stays empty until a pixel is wrong.
    pixels: Vec<History>,
    frames: u64,
    frames_with_defects: u64,
    has_one_in_this_frame: bool,
    /// The least and the greatest noise of any frame, and the number of the noisiest.
    quietest: f32,
    noisiest: (f32, u64),
}

impl Defects {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            size: [width, height],
            pixels: Vec::new(),
            frames: 0,
            frames_with_defects: 0,
            has_one_in_this_frame: false,
            quietest: f32::MAX,
            noisiest: (0.0, 0),
        }
    }

    pub fn begin_frame(&mut self, frame: u64, noise: Option<f32>) {
        self.frames += 1;
        self.has_one_in_this_frame = false;
        if let Some(noise) = noise {
            self.quietest = self.quietest.min(noise);
            if noise > self.noisiest.0 {
                self.noisiest = (noise, frame);
            }
        }
    }

    /// Notes a wrong pixel, which must be given once in a frame.
    pub fn add(&mut self, frame: u64, [x, y]: [usize; 2]) {
        self.frames_with_defects += u64::from(!self.has_one_in_this_frame);
        self.has_one_in_this_frame = true;
        let [width, height] = self.size;
        self.pixels.resize(width * height, History::default());
        let history = &mut self.pixels[y * width + x];
        if history.frames == 0 {
            history.first = frame.try_into().unwrap_or(u32::MAX);
        }
        history.frames = history.frames.saturating_add(1);
    }

    fn wrong(&self) -> impl Iterator<Item = ([usize; 2], History)> + Clone {
        let width = self.size[0];
        let numbered = self.pixels.iter().enumerate();
        let wrong = numbered.filter(|(_, history)| history.frames > 0);
        wrong.map(move |(at, &history)| ([at % width, at / width], history))
    }

    /// A pixel is defective if it is wrong in half of the frames, and in two if there are two.
    fn is_lasting(&self, history: History) -> bool {
        u64::from(history.frames) >= self.frames.div_ceil(2).max(self.frames.min(2))
    }

    /// A fault of colour that has been named may leave edges wrong, and they are then no cause.
    pub fn report(&self, has_fault_of_color: bool, findings: &mut Findings<'_>) {
        let lasting = self
            .wrong()
            .filter(|(_, history)| self.is_lasting(*history));
        let lasting = Vec::from_iter(lasting.map(|(pixel, _)| pixel));
        self.report_frames(&lasting, findings);
        let about = "wrong in most frames";
        if findings.add("pixels.defective", lasting.len() as f64, "px", about) {
            return;
        }
        let Some(extent) = Extent::of(lasting.iter().copied()) else {
            return;
        };
        let lines =
            Vec::from_iter((0..2).filter_map(|axis| self.dead_lines(&lasting, extent, axis)));
        let is_local = lasting.len() as f64 <= LARGEST_LOCAL_FAULT * self.pixels.len() as f64;
        let area = format!(
            "{} pixels are wrong, within {}",
            lasting.len(),
            extent.describe()
        );
        if has_fault_of_color {
            findings.report.notes.push(area);
        } else if !lines.is_empty() {
            findings.blame(lines.join("; "));
        } else if lasting.len() <= MOST_DEAD_PIXELS {
            let places = lasting.iter().map(|[x, y]| format!("{x},{y}"));
            let count = counted(lasting.len() as u64, "dead pixel");
            findings.blame(format!("{count}, at {}", listed(places)));
        } else if is_local && !findings.has_cause() {
            findings.blame(area);
        } else {
            findings.diagnose_if_nothing_has(area);
        }
    }

    /// Names the dead columns if `axis` is 0, and the dead rows if it is 1.
    fn dead_lines(&self, pixels: &[[usize; 2]], extent: Extent, axis: usize) -> Option<String> {
        let mut counts = vec![0; self.size[axis]];
        for pixel in pixels {
            counts[pixel[axis]] += 1;
        }
        let least = LEAST_OF_A_LINE * self.size[1 - axis] as f64;
        let size = extent.size();
        // A dead line shows only here and there in a pattern that is mostly of its own level.
        let is_one_line = size[axis] <= TILE_PX
            && size[1 - axis] >= LINE_SHAPE * size[axis]
            && pixels.len() > MOST_LISTED;
        let is_dead =
            |&line: &usize| f64::from(counts[line]) >= least || is_one_line && counts[line] > 0;
        let dead = Vec::from_iter((0..counts.len()).filter(is_dead));
        let on_them: i32 = dead.iter().map(|&line| counts[line]).sum();
        let are_the_fault = f64::from(on_them) >= LEAST_OF_A_LINE * pixels.len() as f64;
        if !are_the_fault || dead.len() as f64 > (MOST_DEAD_LINES * counts.len() as f64).max(1.0) {
            return None;
        }
        let runs = dead.chunk_by(|a, b| a + 1 == *b);
        let places = runs.map(|run| span(run[0]..run[0] + run.len()));
        let plural = if dead.len() == 1 { "" } else { "s" };
        Some(format!(
            "dead {}{plural} {}",
            ["column", "row"][axis],
            listed(places)
        ))
    }

    fn report_frames(&self, lasting: &[[usize; 2]], findings: &mut Findings<'_>) {
        // A lasting fault comes and goes where the overlays pass over it.
        let lines = [0, 1]
            .map(|axis| BTreeSet::from_iter(lasting.iter().map(|pixel| pixel[axis] / TILE_PX)));
        let passing = self.wrong().filter(|(pixel, _)| {
            (0..2).all(|axis| !lines[axis].contains(&(pixel[axis] / TILE_PX)))
        });
        let firsts = BTreeSet::from_iter(passing.clone().map(|(_, history)| history.first));
        let (noise, noisiest) = self.noisiest;
        let has_burst = noise > BURST_TIMES * self.quietest + BURST_LEVEL;
        let count = if lasting.is_empty() {
            self.frames_with_defects
        } else {
            firsts.len() as u64
        };
        let count = count.max(has_burst.into());
        if findings.add("frames.damaged", count as f64, "frames", "") {
            return;
        }
        let place = match firsts.first() {
            Some(&first) => {
                let own = passing.filter(|(_, history)| history.first == first);
                let extent = Extent::of(own.map(|(pixel, _)| pixel));
                format!(
                    "frame {first}, in {}",
                    extent.map(Extent::describe).unwrap_or_default()
                )
            }
            None => format!("frame {noisiest}, all over"),
        };
        let first = if count == 1 { "" } else { "first " };
        let words = format!("{} damaged: {first}{place}", counted(count, "frame"));
        if findings.has_cause() {
            findings.diagnose(words);
        } else {
            findings.blame(words);
        }
    }
}

fn span(run: Range<usize>) -> String {
    match run.len() {
        1 => run.start.to_string(),
        _ => format!("{} to {}", run.start, run.end - 1),
    }
}

fn listed(mut places: impl Iterator<Item = String>) -> String {
    let mut list = Vec::from_iter(places.by_ref().take(MOST_LISTED));
    list.extend(places.next().map(|_| "more".to_owned()));
    list.join(" and ")
}
