//! Bytes that can also be borrowed as 16-bit words.

use std::ops::{Deref, DerefMut};

use crate::support::memory;

/// A buffer of bytes that starts at an even address, so that its words can be borrowed in place.
#[derive(Clone, Default)]
pub struct AlignedBytes {
    words: Vec<u16>,
    /// The count of bytes may be odd.
    length: usize,
}

impl AlignedBytes {
    /// Makes an empty buffer that is likely to grow to `length`. No memory is used until it does.
    pub fn with_room_for(length: usize) -> Self {
        let mut words = Vec::new();
        memory::reserve(&mut words, length.div_ceil(2));
        Self { words, length: 0 }
    }

    /// Makes `length` zeros, whose pages are not used until they are written. It gives `None` if
    /// the system has no room for them.
    pub fn try_zeroed(length: usize) -> Option<Self> {
        let words = bytemuck::try_zeroed_vec(length.div_ceil(2)).ok()?;
        Some(Self { words, length })
    }

    /// Adds zeros until there are `length` bytes.
    pub fn grow_to(&mut self, length: usize) {
        self.words.resize(length.div_ceil(2), 0);
        self.length = length;
    }

    pub fn words(&self) -> &[u16] {
        &self.words
    }

    pub fn words_mut(&mut self) -> &mut [u16] {
        &mut self.words
    }
}

impl Deref for AlignedBytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.length]
    }
}

impl DerefMut for AlignedBytes {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(&mut self.words)[..self.length]
    }
}
