//! Memory that a pipe can be given in place of a copy.
//!
//! A pipe keeps the very pages, and its reader may pass them on to other pipes, so there is no
//! knowing when the last has been read. They are therefore written once and never again. Dropping
//! them only unmaps them, and the kernel keeps them for as long as any pipe does.

use std::{fs::File, io, ops::Range};

use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

pub struct Pages(MmapMut);

impl Pages {
    /// New pages, with these parts end to end.
    pub fn of(parts: &[&[u8]]) -> io::Result<Self> {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        let mut pages = if length < HUGE_PAGE / 2 {
            memmap2::MmapOptions::new()
                .len(length)
                .populate()
                .map_anon()?
        } else {
            let pages = MmapMut::map_anon(length.next_multiple_of(HUGE_PAGE))?;
            #[cfg(target_os = "linux")]
            let _is_only_slower = pages.advise(memmap2::Advice::HugePage);
            pages
        };
        let mut rest = &mut pages[..];
        for part in parts {
            let (own, after) = rest.split_at_mut(part.len());
            own.copy_from_slice(part);
            rest = after;
        }
        Ok(Self(pages))
    }

    /// Lends what `pipe` will take that way, and gives the rest, which is for the caller to write.
    /// That is also how any error comes to light.
    pub fn lend(&self, span: Range<usize>, pipe: &PipeWriter) -> &[u8] {
        let mut rest = &self.0[span];
        while !rest.is_empty()
            && let Ok(count @ 1..) = pipe.splice(rest)
        {
            rest = &rest[count..];
        }
        rest
    }
}

/// The writing end of a pipe. At a reading end the same system call would write into the pages,
/// so pages are lent only through this type, which nothing else can become.
pub struct PipeWriter(#[cfg_attr(not(target_os = "linux"), expect(dead_code))] File);

#[cfg(target_os = "linux")]
impl PipeWriter {
    /// Gives `None` unless `file` is a pipe that is open for writing. That can never change.
    pub fn of(file: &File) -> Option<Self> {
        use rustix::fs::OFlags;
        rustix::pipe::fcntl_getpipe_size(file).ok()?;
        let flags = rustix::fs::fcntl_getfl(file).ok()?;
        if !flags.intersects(OFlags::WRONLY | OFlags::RDWR) {
            return None;
        }
        file.try_clone().ok().map(Self)
    }

    #[allow(unsafe_code)]
    fn splice(&self, bytes: &[u8]) -> io::Result<usize> {
        use rustix::pipe::{IoSliceRaw, SpliceFlags, vmsplice};
        let slices = [IoSliceRaw::from_slice(bytes)];
        // SAFETY: `of` has made sure that this is a writing end, where the kernel only reads the
        // bytes. The one caller passes a part of `Pages`, which nothing writes to once it is made.
        Ok(unsafe { vmsplice(&self.0, &slices, SpliceFlags::empty()) }?)
    }
}

/// Other systems lend no pages.
#[cfg(not(target_os = "linux"))]
impl PipeWriter {
    pub fn of(_: &File) -> Option<Self> {
        None
    }

    fn splice(&self, _: &[u8]) -> io::Result<usize> {
        Ok(0)
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::fd::OwnedFd;

    use super::*;

    #[test]
    fn only_the_writing_end_of_a_pipe_can_be_lent_pages() {
        let (reader, writer) = io::pipe().unwrap();
        let takes_pages = |end: OwnedFd| PipeWriter::of(&end.into()).is_some();
        assert!(takes_pages(writer.into()));
        assert!(!takes_pages(reader.into()));
        assert!(!takes_pages(tempfile::tempfile().unwrap().into()));
    }
}
