//! Which samples of a picture each stream carries on each line.
//!
//! Two-sample interleave, once for 4K and twice for 8K, gives each sub-image every second or fourth
//! pair of pixels on every second or fourth row.

use std::ops::Range;

use super::{
    mode::{LINES, SUB_IMAGE_ROWS},
    plan::LanePlan,
};

/// A sub-image's picture begins on this line.
const FIRST_LINE: usize = 42;
/// At the fast rates a sub-image holds two pictures, which begin on these lines.
const FIRST_LINES_OF_TWO: [usize; 2] = [22, 584];
/// The first of those two pictures ends on this line.
const LAST_LINE_OF_FIRST: usize = FIRST_LINES_OF_TWO[0] + SUB_IMAGE_ROWS / 2 - 1;
/// The first field of an interlaced stream ends on this line.
const LAST_LINE_OF_FIELD: usize = 563;

/// The streams that together carry one row of one sub-image, and where that row belongs.
#[derive(Clone, Debug)]
pub struct StreamGroup {
    /// The streams are counted over all lanes.
    pub streams: Range<usize>,
    /// The frame is counted within the period of 1125 lines.
    pub frame: usize,
    /// The pixels come from this row of the whole picture.
    pub y: usize,
    /// They begin with this pair of pixels. The next is `LanePlan::scale` pairs further on.
    pub first_pair: usize,
}

/// One line of one sub-image.
struct SubImageLine {
    sub_image: usize,
    /// Interlaced streams carry two of the sub-image's frames in a period.
    frame: usize,
    line: usize,
}

/// Returns the groups that carry pixels on a line, from 1 to 1125, and have any of these streams.
pub fn groups(plan: &LanePlan, line: u32, streams: Range<usize>) -> Vec<StreamGroup> {
    let groups_per_sub_image = if plan.mode.has_components() { 1 } else { 2 };
    let size = plan.streams_per_sub_image() / groups_per_sub_image;
    let group = |index: usize| {
        let carried = line_carried(plan, index, line as usize);
        let (picture, row) = row_on(plan, carried.line)?;
        let (y, first_pair) = place_in_picture(plan, carried.sub_image, row);
        Some(StreamGroup {
            streams: index * size..(index + 1) * size,
            frame: carried.frame * plan.frames_per_sub_image() + picture,
            y,
            first_pair,
        })
    };
    (streams.start / size..streams.end.div_ceil(size))
        .filter_map(group)
        .collect()
}

/// Returns what a group carries on a line. The two interlaced groups of a sub-image take turns at
/// its lines, and swap from one frame to the next.
fn line_carried(plan: &LanePlan, group: usize, line: usize) -> SubImageLine {
    if plan.mode.has_components() {
        SubImageLine {
            sub_image: group,
            frame: 0,
            line,
        }
    } else if line <= LAST_LINE_OF_FIELD {
        SubImageLine {
            sub_image: group / 2,
            frame: 0,
            line: 2 * line + group % 2,
        }
    } else {
        SubImageLine {
            sub_image: group / 2,
            frame: 1,
            line: 2 * (line - LAST_LINE_OF_FIELD) + 1 - group % 2,
        }
    }
}

/// Returns which of a sub-image's pictures a line is in, and its row there from the top of the
/// border. It returns `None` for a blank line.
fn row_on(plan: &LanePlan, line: usize) -> Option<(usize, usize)> {
    let pictures = plan.frames_per_sub_image();
    let rows = SUB_IMAGE_ROWS / pictures;
    let border = plan.border.rows / (plan.scale() * pictures);
    let picture = usize::from(pictures == 2 && line > LAST_LINE_OF_FIRST);
    let first_line = if pictures == 1 {
        FIRST_LINE
    } else {
        FIRST_LINES_OF_TWO[picture]
    };
    // The border below comes first, then that above, and then the picture.
    let count = (line + 2 * border).checked_sub(first_line)?;
    if count < border {
        Some((picture, count + border + rows))
    } else if count < rows + 2 * border {
        Some((picture, count - border))
    } else {
        None
    }
}

/// Returns the row of the whole picture, and the first pair of pixels, for a sub-image's row.
fn place_in_picture(plan: &LanePlan, sub_image: usize, row: usize) -> (usize, usize) {
    let sub_images_in_4k = 4 * plan.frames_per_sub_image();
    let within_4k = sub_image % sub_images_in_4k;
    let y = row * sub_images_in_4k / 2 + within_4k / 2;
    let pair = within_4k % 2;
    if plan.scale() == 2 {
        return (y, pair);
    }
    // An 8K picture interleaves four 4K pictures in the same way.
    let which_4k = sub_image / sub_images_in_4k;
    (2 * y + which_4k / 2, 2 * pair + which_4k % 2)
}

/// Returns the lines, from the first to the last, that have a part of this frame of the period.
pub fn lines_of(plan: &LanePlan, frame: usize) -> Range<u32> {
    let mut lines = (1..=LINES).filter(|&line| {
        let groups = groups(plan, line, 0..plan.streams_per_sub_image());
        groups.iter().any(|group| group.frame == frame)
    });
    let first = lines.next().unwrap_or(1);
    let last = lines.next_back().unwrap_or(first);
    first..last + 1
}

/// Returns the number, from 1 to 1125, of a line that is counted from 0 at the start of a period.
pub fn line_number(count: u64) -> u32 {
    (count % u64::from(LINES)) as u32 + 1
}
