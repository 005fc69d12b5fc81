//! A picture as one figure for each tile of 8 by 8 pixels. A tile keeps its worst sample, so a
//! single pixel is never averaged away.

use std::ops::Range;

use multiversion::multiversion;

use super::meaning::CodeMeaning;
use crate::video::picture::Picture;

pub const TILE_PX: usize = 8;
/// A codec spreads an edge over its macroblock, which is this many tiles.
const SPREAD_TILES: usize = 2;

/// The pixels of the capture that are judged.
#[derive(Clone, Debug)]
pub struct Window {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Window {
    pub fn whole(picture: &Picture) -> Self {
        Self {
            columns: 0..picture.signal().width(),
            rows: 0..picture.signal().height(),
        }
    }

    /// Gives the samples within it of a component that has one in every `spacing` pixels.
    pub fn columns_of(&self, spacing: usize) -> Range<usize> {
        self.columns.start.div_ceil(spacing)..self.columns.end.div_ceil(spacing)
    }
}

/// A level for each tile, row after row.
#[derive(Clone)]
pub struct Tiles {
    pub across: usize,
    pub levels: Vec<f32>,
}

/// What was left of one frame.
pub struct Leftovers {
    /// The largest error in each tile.
    pub peaks: Tiles,
    /// The tiles in which that is a defect.
    pub faulty: Vec<usize>,
}

#[multiversion(targets("x86_64+avx2"))]
fn raise_to_difference(peaks: &mut [u16], a: &[u16], b: &[u16]) {
    for ((peak, a), b) in peaks.iter_mut().zip(a).zip(b) {
        *peak = (*peak).max(a.abs_diff(*b));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn widen_to_hold(lowest: &mut [u16], highest: &mut [u16], codes: &[u16]) {
    for ((lowest, highest), code) in lowest.iter_mut().zip(highest).zip(codes) {
        *lowest = (*lowest).min(*code);
        *highest = (*highest).max(*code);
    }
}

impl Tiles {
    pub fn filled(picture: &Picture, level: f32) -> Self {
        let across = picture.signal().width().div_ceil(TILE_PX);
        let down = picture.signal().height().div_ceil(TILE_PX);
        Self {
            across,
            levels: vec![level; across * down],
        }
    }

    pub fn down(&self) -> usize {
        self.levels.len() / self.across
    }

    /// Gives the pixels of a tile.
    pub fn pixels_of(&self, tile: usize) -> Window {
        let span = |index: usize| index * TILE_PX..(index + 1) * TILE_PX;
        Window {
            columns: span(tile % self.across),
            rows: span(tile / self.across),
        }
    }

    /// Sets every tile that has one of the `pixels`.
    pub fn set(&mut self, pixels: &Window, level: f32) {
        let first = (pixels.columns.start / TILE_PX).min(self.across);
        let end = pixels
            .columns
            .end
            .div_ceil(TILE_PX)
            .clamp(first, self.across);
        for row in pixels.rows.start / TILE_PX..pixels.rows.end.div_ceil(TILE_PX).min(self.down()) {
            self.levels[row * self.across..][first..end].fill(level);
        }
    }

    /// Gives the largest difference between two pictures in each tile.
    pub fn of_differences([a, b]: [&Picture; 2], meaning: &CodeMeaning, window: &Window) -> Self {
        let mut tiles = Self::filled(a, 0.0);
        for component in 0..3 {
            let (across, down) = meaning.signal.spacing(component);
            let step = meaning.step(component) as f32;
            let columns = window.columns_of(across);
            let mut peaks = vec![0; a.plane(component).width()];
            for (index, levels) in tiles.levels.chunks_mut(tiles.across).enumerate() {
                let top = window.rows.start.max(index * TILE_PX);
                let end = window.rows.end.min((index + 1) * TILE_PX);
                peaks.fill(0);
                for row in top.div_ceil(down)..end.div_ceil(down) {
                    let [a, b] =
                        [a, b].map(|picture| &picture.row(component, row)[columns.clone()]);
                    raise_to_difference(&mut peaks[columns.clone()], a, b);
                }
                for (level, peaks) in levels.iter_mut().zip(peaks.chunks(TILE_PX / across)) {
                    let peak = peaks.iter().fold(0, |most, &peak| most.max(peak));
                    *level = level.max(f32::from(peak) * step);
                }
            }
        }
        tiles
    }

    /// Sets the tiles of some `rows` to the contrast of one component in and around them.
    fn find_contrasts(
        &mut self,
        picture: &Picture,
        component: usize,
        step: f32,
        rows: &Range<usize>,
    ) {
        let first = (rows.start / TILE_PX).saturating_sub(SPREAD_TILES);
        let end = (rows.end.div_ceil(TILE_PX) + SPREAD_TILES).min(self.down());
        let around = |index: usize, count: usize| {
            index.saturating_sub(SPREAD_TILES)..(index + SPREAD_TILES + 1).min(count)
        };
        let needed = around(first, self.down()).start..around(end, self.down()).end;
        let extremes = Vec::from_iter(
            needed
                .clone()
                .map(|index| extremes_of(picture, component, index)),
        );
        for index in first..end {
            let mut lowest = vec![u16::MAX; self.across];
            let mut highest = vec![0; self.across];
            for codes in around(index, needed.end).flat_map(|other| &extremes[other - needed.start])
            {
                widen_to_hold(&mut lowest, &mut highest, codes);
            }
            let levels = &mut self.levels[index * self.across..][..self.across];
            for (column, level) in levels.iter_mut().enumerate() {
                let near = around(column, self.across);
                let low = lowest[near.clone()].iter().fold(u16::MAX, |a, &b| a.min(b));
                let high = highest[near].iter().fold(0, |a, &b| a.max(b));
                *level = f32::from(high.saturating_sub(low)) * step;
            }
        }
    }
}

/// The contrast of each component, in and around each tile.
pub struct Contrasts {
    components: [Tiles; 3],
    is_rgb: bool,
}

impl Contrasts {
    pub fn of(picture: &Picture, meaning: &CodeMeaning) -> Self {
        let mut contrasts = Self {
            components: [0; 3].map(|_| Tiles::filled(picture, 0.0)),
            is_rgb: meaning.is_rgb(),
        };
        contrasts.update(picture, meaning, &(0..meaning.signal.height()));
        contrasts
    }

    /// Follows a change in some `rows`.
    pub fn update(&mut self, picture: &Picture, meaning: &CodeMeaning, rows: &Range<usize>) {
        for (component, tiles) in self.components.iter_mut().enumerate() {
            tiles.find_contrasts(picture, component, meaning.step(component) as f32, rows);
        }
    }

    /// Gives the greatest contrast of a tile, and how much of that is colour.
    #[inline]
    pub fn at(&self, tile: usize) -> [f32; 2] {
        let [first, second, third] =
            [0, 1, 2].map(|component| self.components[component].levels[tile]);
        let greatest = first.max(second).max(third);
        match self.is_rgb {
            true => [greatest, greatest - first.min(second).min(third)],
            false => [greatest, second.max(third)],
        }
    }
}

/// Gives the lowest and the highest code of each tile in one row of tiles.
fn extremes_of(picture: &Picture, component: usize, index: usize) -> [Vec<u16>; 2] {
    let (across, down) = picture.signal().spacing(component);
    let plane = picture.plane(component);
    let mut lowest = vec![u16::MAX; plane.width()];
    let mut highest = vec![0; plane.width()];
    for row in plane
        .rows()
        .skip(index * TILE_PX / down)
        .take(TILE_PX / down)
    {
        widen_to_hold(&mut lowest, &mut highest, row);
    }
    let samples = TILE_PX / across;
    [
        Vec::from_iter(
            lowest
                .chunks(samples)
                .map(|codes| codes.iter().fold(u16::MAX, |a, &b| a.min(b))),
        ),
        Vec::from_iter(
            highest
                .chunks(samples)
                .map(|codes| codes.iter().fold(0, |a, &b| a.max(b))),
        ),
    ]
}
