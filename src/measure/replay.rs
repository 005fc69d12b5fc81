//! What was sent, played again to compare with.

use std::ops::Range;

use super::{blanking, meaning::CodeMeaning, sent::Sent, strip::frames_between};
use crate::{
    engine::{
        features::{self, Feature},
        overlay::{Overlays, Painter},
        player::Player,
        program::Program,
        settings::Settings,
    },
    pattern::Pattern,
    support::{
        error::{Error, Result},
        memory,
    },
    video::{format::Format, pack, picture::Picture, signal::Signal},
};

/// Of a longer loop, only this many pictures are known.
const MAX_PICTURES: usize = 8;
/// A search also holds a picture of another pattern, both as played and unpacked.
const SEARCH_PICTURES: usize = 2;
/// Each picture is kept as it is, with overlays, and as predicted.
const COPIES: usize = 3;

/// One picture of the pattern's loop, with the ramps, tones and pulses in it.
pub struct SentPicture {
    pub picture: Picture,
    pub features: Vec<Feature>,
}

/// The pattern played again here, in the signal that it is taken to have been sent in.
pub struct Replay {
    pub pattern: Pattern,
    pub settings: Settings,
    pub overlays: Overlays,
    pub signal: Signal,
    pub meaning: CodeMeaning,
    /// Whether the pattern is the training signal, of which only the timing is measured.
    pub is_training: bool,
    /// Whether the pixel format is only taken to be the capture's.
    pub is_pixel_assumed: bool,
    /// Whether the format is only taken to be the capture's.
    pub is_format_assumed: bool,
    /// The pictures of the pattern's loop, in order.
    pub pictures: Vec<SentPicture>,
    /// The frames of each, and whether it beeps. It is empty if there is only one.
    pub beeps: Vec<(u64, bool)>,
    /// Whether one of them is black, and so cannot be told from no signal.
    pub has_black: bool,
    /// Whether the capture has been through analogue SD, whose blanking takes the picture's edges.
    pub has_blanking: bool,
    near_frame: u64,
}

impl Replay {
    pub fn new(sent: &Sent, got: &Signal) -> Result<Self> {
        Self::guessed_as(sent, got, likely_format(got.format))
    }

    /// Plays the pattern in `format`, unless the format that was sent is known.
    pub fn guessed_as(sent: &Sent, got: &Signal, format: Format) -> Result<Self> {
        let Sent {
            pattern,
            mut settings,
            overlays,
            ..
        } = sent.clone();
        let stated_format = settings.format.or(pattern.own_format());
        let is_pixel_assumed = settings.pixel.is_none() && !pattern.is_compiled();
        if !pattern.is_compiled() {
            settings.format = Some(stated_format.unwrap_or(format));
            let shallower = sent
                .played
                .filter(|played| played.depth() < got.pixel.depth());
            settings.pixel = settings
                .pixel
                .or(shallower)
                .or(Some(got.nearest_playable_pixel()));
        }
        let program = Program::compile(&pattern, &settings)?;
        let signal = *program.signal();
        check_measurable(&program, &overlays)?;
        let overlays = overlays.over(&program);
        let pictures = play_loop(program, features::features(&pattern, &settings)?)?;
        let meaning = CodeMeaning::of(signal);
        Ok(Self {
            beeps: match pictures.len() {
                1 => Vec::new(),
                _ => features::beeps(&pattern, &settings)?,
            },
            has_black: pictures.iter().any(|sent| meaning.is_black(&sent.picture)),
            has_blanking: false,
            near_frame: sent.near_frame,
            pictures,
            signal,
            meaning,
            is_training: pattern.is_for_timing(),
            is_pixel_assumed,
            is_format_assumed: stated_format.is_none(),
            pattern,
            settings,
            overlays,
        })
    }

    /// Names the pattern and its format, for messages.
    pub fn name(&self) -> String {
        format!("{} in {}", self.pattern.name(), self.signal.format)
    }

    /// Tells whether a capture device could make up such a picture: it has the same few bands
    /// from top to bottom, as all bars and flat fields have.
    pub fn looks_like_a_stand_in(&self) -> bool {
        const MOST_BANDS: usize = 16;
        self.pictures.iter().any(|SentPicture { picture, .. }| {
            let changes = (0..self.signal.height()).filter(|&y| !picture.repeats_above(y));
            changes.count() <= MOST_BANDS || self.pattern.name().starts_with("bars")
        })
    }

    /// Gives the frame that a strip's `number` stands for.
    pub fn unwrapped(&self, number: u64) -> u64 {
        let nearest = self
            .near_frame
            .checked_add_signed(frames_between(self.near_frame, number));
        nearest.unwrap_or(number)
    }

    /// Notes whether a capture has been through analogue SD.
    pub fn look_for_blanking(&mut self, captured: &Picture) {
        let has_it = |sent: &SentPicture| blanking::is_in(&sent.picture, captured);
        self.has_blanking = self.pictures.iter().all(has_it);
    }

    /// Gives the columns and the rows of the pattern that a capture can show.
    pub fn usable(&self) -> [Range<f64>; 2] {
        let sizes = [self.signal.width(), self.signal.height()];
        [0, 1].map(|axis| {
            let margin = if self.has_blanking {
                blanking::MARGINS[axis]
            } else {
                0.0
            };
            margin..sizes[axis] as f64 - margin
        })
    }

    /// Lists the rows under overlays.
    pub fn covered(&self, has_motion: bool) -> Vec<Range<usize>> {
        Painter::new(&self.overlays.clone().motion(has_motion), self.signal).covered()
    }
}

/// Refuses a picture that cannot be predicted from its frame's number.
pub fn check_measurable(program: &Program, overlays: &Overlays) -> Result<()> {
    overlays.check(program.signal().format)?;
    if program.never_repeats() || overlays.scroll_px != 0 || overlays.seams.is_some() {
        return Err(Error::conflict(
            "a picture that scrolls, or has seam markers or a moving zone plate, cannot be measured",
        ));
    }
    Ok(())
}

/// Plays each picture of the pattern's loop once.
fn play_loop(program: Program, features: Vec<Vec<Feature>>) -> Result<Vec<SentPicture>> {
    let signal = *program.signal();
    let frames = Vec::from_iter(program.first_frames().take(MAX_PICTURES));
    memory::check(
        format_args!("measuring {}", signal.format),
        (COPIES * frames.len() + SEARCH_PICTURES) * pack::picture_bytes(&signal.unpacked()),
    )?;
    let mut player = Player::new(program);
    let mut features = features.into_iter();
    let mut pictures = Vec::new();
    for frame in frames {
        pictures.push(SentPicture {
            picture: player.play(frame).into_unpacked(),
            features: features.next().unwrap_or_default(),
        });
    }
    Ok(pictures)
}

/// Plays the first frame of a pattern, unless it does not compile.
pub fn first_picture(
    pattern: &Pattern,
    settings: &Settings,
    overlays: &Overlays,
) -> Option<Picture> {
    let program = Program::compile(pattern, settings).ok()?;
    Some(
        Player::with_overlays(program, overlays)
            .play(0)
            .into_unpacked(),
    )
}

/// Divides a picture into runs of equal rows.
pub fn runs_of_equal_rows(picture: &Picture) -> Vec<Range<usize>> {
    let row = |y: usize| [0, 1, 2].map(|component| picture.row_at(component, y));
    let rows = Vec::from_iter(0..picture.signal().height());
    rows.chunk_by(|&a, &b| row(a) == row(b))
        .map(|run| run[0]..run[0] + run.len())
        .collect()
}

/// Tells whether `span` keeps more than `margin` rows away from everything that is `covered`.
pub fn is_clear(span: &Range<f64>, covered: &[Range<usize>], margin: f64) -> bool {
    covered
        .iter()
        .all(|rows| span.end < rows.start as f64 - margin || span.start > rows.end as f64 + margin)
}

/// Guesses the format that was sent from the capture's own.
///
/// A codec may drop the interlace flag, but SD is still known by its pixels.
fn likely_format(own: Format) -> Format {
    let is_like = |named: &Format| {
        named.is_standard_definition()
            && named.width() == own.width()
            && named.height() == own.height()
            && named.frame_rate() == own.frame_rate()
            && named.pixel_aspect() == own.pixel_aspect()
    };
    Format::all()
        .find(is_like)
        .unwrap_or(own.in_usual_field_order())
}
