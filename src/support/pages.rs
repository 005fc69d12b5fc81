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
            let own;
            (own, rest) = rest.split_at_mut(part.len());
            own.copy_from_slice(part);
        }
        Ok(Self(pages))
    }

    /// Lends what `file` will take that way, and gives the rest, which is for the caller to write.
    /// That is also how any error comes to light.
    pub fn lend(&self, span: Range<usize>, file: &File) -> &[u8] {
        let mut rest = &self.0[span];
        while !rest.is_empty()
            && let Ok(count @ 1..) = splice(file, rest)
        {
            rest = &rest[count..];
        }
        rest
    }
}

/// Whether `file` is the writing end of a pipe, on a system that lends pages.
pub fn are_taken_by(file: &File) -> bool {
    #[cfg(target_os = "linux")]
    return rustix::pipe::fcntl_getpipe_size(file).is_ok()
        && rustix::fs::fcntl_getfl(file).is_ok_and(|flags| {
            flags.intersects(rustix::fs::OFlags::WRONLY | rustix::fs::OFlags::RDWR)
        });
    #[cfg(not(target_os = "linux"))]
    return {
        let _ = file;
        false
    };
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn splice(pipe: &File, bytes: &[u8]) -> io::Result<usize> {
    use rustix::pipe::{IoSliceRaw, SpliceFlags, vmsplice};
    // SAFETY: the bytes are part of `Pages`, which nothing writes to once it is made. At the
    // writing end of a pipe, which `are_taken_by` vouches for, the kernel only reads them.
    Ok(unsafe { vmsplice(pipe, &[IoSliceRaw::from_slice(bytes)], SpliceFlags::empty()) }?)
}

#[cfg(not(target_os = "linux"))]
fn splice(_: &File, _: &[u8]) -> io::Result<usize> {
    Ok(0)
}
