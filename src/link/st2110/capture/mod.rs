//! Capture files: pcap and pcapng are read, and pcap is written.

mod link_layer;
mod read;
mod write;

pub use self::{
    read::{CaptureReader, has_signature},
    write::{Hop, SOURCES, file_header, mac_of, write_record},
};
