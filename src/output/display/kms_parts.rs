//! The `drm` crate's device, modes and frame buffers, as ours.

use std::{
    fs::File,
    io,
    os::fd::{AsFd, BorrowedFd},
    sync::Arc,
};

use drm::{
    buffer::{Buffer as _, DrmFourcc},
    control::{
        self, Device as _,
        dumbbuffer::{DumbBuffer, DumbMapping},
        framebuffer,
    },
};
use self_cell::{MutBorrow, self_cell};

use super::{card::Buffer, mode::Mode};
use crate::support::ratio::Ratio;

pub struct Device(pub File);

impl AsFd for Device {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Device {}
impl control::Device for Device {}

/// Gives `None` for a mode that repeats its lines, or has no size.
pub fn mode_of(raw: drm_ffi::drm_mode_modeinfo) -> Option<Mode> {
    const ASPECT_SHIFT: u32 = 19;
    if raw.flags & drm_ffi::DRM_MODE_FLAG_DBLSCAN != 0 || raw.htotal == 0 || raw.vtotal == 0 {
        return None;
    }
    let across = [
        raw.hdisplay,
        raw.hsync_start,
        raw.hsync_end,
        raw.htotal,
        raw.hskew,
    ];
    let down = [
        raw.vdisplay,
        raw.vsync_start,
        raw.vsync_end,
        raw.vtotal,
        raw.vscan,
    ];
    let mut record = raw.clock.to_ne_bytes().to_vec();
    record.extend(across.into_iter().chain(down).flat_map(u16::to_ne_bytes));
    record.extend(
        [raw.vrefresh, raw.flags, raw.type_]
            .into_iter()
            .flat_map(u32::to_ne_bytes),
    );
    record.extend(raw.name.into_iter().flat_map(|letter| letter.to_ne_bytes()));
    Some(Mode {
        width: raw.hdisplay.into(),
        height: raw.vdisplay.into(),
        total_width: raw.htotal.into(),
        total_height: raw.vtotal.into(),
        clock_khz: raw.clock,
        is_interlaced: raw.flags & drm_ffi::DRM_MODE_FLAG_INTERLACE != 0,
        aspect: match raw.flags >> ASPECT_SHIFT & 0xF {
            1 => Some(Ratio::new(4, 3)),
            2 => Some(Ratio::new(16, 9)),
            _ => None,
        },
        record,
    })
}

pub fn new_buffer(
    device: &Arc<Device>,
    width: u32,
    height: u32,
    depth: u32,
) -> io::Result<Box<dyn Buffer>> {
    const WORD_BITS: u32 = 32;
    let layout = if depth == 8 {
        DrmFourcc::Xrgb8888
    } else {
        DrmFourcc::Xrgb2101010
    };
    let memory = device.create_dumb_buffer((width, height), layout, WORD_BITS)?;
    let mut owned = OwnedBuffer {
        device: device.clone(),
        memory,
        frame: None,
    };
    owned.frame = Some(device.add_framebuffer(&memory, 3 * depth, WORD_BITS)?);
    let mapping = Mapping::try_new(MutBorrow::new(memory), |memory| {
        device.map_dumb_buffer(memory.borrow_mut())
    })?;
    Ok(Box::new(MappedBuffer { mapping, owned }))
}

self_cell!(
    /// Mapping a buffer anew for each frame would cost a page fault every 4 KiB.
    struct Mapping {
        owner: MutBorrow<DumbBuffer>,
        #[covariant]
        dependent: DumbMapping,
    }
);

struct OwnedBuffer {
    device: Arc<Device>,
    memory: DumbBuffer,
    frame: Option<framebuffer::Handle>,
}

impl Drop for OwnedBuffer {
    fn drop(&mut self) {
        drop(
            self.frame
                .map(|frame| self.device.destroy_framebuffer(frame)),
        );
        drop(self.device.destroy_dumb_buffer(self.memory));
    }
}

struct MappedBuffer {
    mapping: Mapping,
    owned: OwnedBuffer,
}

impl Buffer for MappedBuffer {
    fn id(&self) -> u32 {
        self.owned.frame.map_or(0, u32::from)
    }

    fn pitch(&self) -> usize {
        self.owned.memory.pitch() as usize
    }

    fn bytes(&mut self) -> &mut [u8] {
        self.mapping.with_dependent_mut(|_, mapping| &mut **mapping)
    }
}
