//! A capture of the packets as an ideal narrow sender would send them, with its SDP files.

use std::{
    net::{Ipv4Addr, SocketAddrV4},
    path::{Path, PathBuf},
};

use super::coding;
use crate::{
    link::st2110::{
        capture::{self, Hop, SOURCES},
        net::Marking,
        packetizer::{Pacing, Packet, Packetizer},
        schedule::SenderType,
        sdp::{self, Origin, ReferenceClock},
        senders::{SendOptions, write_sdp_files},
        stream::{Description, Essence, Leg, Payload},
    },
    output::{
        caveat::Caveat,
        file::OutputFile,
        kind::{Fixed, Kind, Output, OutputState, Request},
    },
    support::{error::Result, sink},
    video::frame::Frame,
};

pub const KIND: Kind = Kind {
    extensions: &[("pcap", None)],
    demand: coding::demand,
    nearest: coding::nearest,
    usual_channels: Some(|_| Ok(coding::CHANNELS)),
    fixed: Fixed::PICTURE_AND_SOUND,
    is_st2110: true,
    ..Kind::plain(
        "pcap",
        "The packets of ST 2110 with their ideal times",
        open,
    )
};

const USUAL_DESTINATION: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(239, 1, 1, 1), 5004);

struct PcapOutput {
    file: OutputFile,
    packetizer: Packetizer,
    records: Records,
    /// The SDP files and their folder, until they are written.
    sdp_files: Option<(PathBuf, [Option<String>; 3])>,
    is_live: bool,
    caveat: Caveat,
}

/// The records of one frame.
struct Records {
    legs: Vec<SocketAddrV4>,
    marking: Marking,
    bytes: Vec<u8>,
}

impl Records {
    fn add(&mut self, packet: &Packet<'_>) -> Result<()> {
        let hop = Hop {
            source: SOURCES[packet.leg],
            destination: packet.essence.destination(self.legs[packet.leg]),
            ttl: self.marking.ttl,
            dscp: self.marking.dscp,
        };
        capture::write_record(packet.time, &hop, packet.bytes, &mut self.bytes)
    }

    fn sdp(&self, payload: Payload, ssrc: u32) -> String {
        let leg = |(&video, source)| Leg {
            destination: payload.essence().destination(video),
            source: Some(source),
        };
        let description = Description {
            payload,
            payload_type: payload.essence().payload_type(),
            legs: self.legs.iter().zip(SOURCES).map(leg).collect(),
            ssrc: Some(ssrc),
        };
        let origin = Origin {
            version: 1,
            ttl: self.marking.ttl,
            clock: ReferenceClock::Local(capture::mac_of(SOURCES[0])),
        };
        sdp::write(&description, &origin)
    }
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    coding::check(request.signal.pixel)?;
    let options = request.st2110;
    let records = Records {
        legs: match options.capture_legs.is_empty() {
            true => vec![USUAL_DESTINATION],
            false => options.capture_legs.clone(),
        },
        marking: options.marking(),
        bytes: Vec::new(),
    };
    options.check_legs(records.legs.len())?;
    let payloads = Payload::for_sending(request.signal, request.audio_channels, SenderType::Narrow);
    // The SSRC follows from all that the SDPs say, so another capture's SDP is never taken for ours.
    let all_said = String::from_iter(
        payloads
            .iter()
            .flatten()
            .map(|&payload| records.sdp(payload, 0)),
    );
    let ssrcs = SendOptions::ssrcs(crc32fast::hash(all_said.as_bytes()));
    let texts = Essence::ALL.map(|essence| {
        let index = essence as usize;
        payloads[index].map(|payload| records.sdp(payload, ssrcs[index]))
    });
    let folder = options
        .sdp_folder
        .clone()
        .or_else(|| folder_of(request.path));
    let mut caveat = Caveat::new(request.name);
    caveat.set(coding::caveat(request.signal));
    Ok(Box::new(PcapOutput {
        file: OutputFile::open(request)?,
        packetizer: Packetizer::new(
            Pacing::Narrow,
            records.legs.len(),
            options.faults.clone(),
            ssrcs,
            0,
        ),
        records,
        sdp_files: folder.map(|folder| (folder, texts)),
        is_live: request.options.is_live,
        caveat,
    }))
}

/// A pipe or a device has nothing beside it.
fn folder_of(path: &Path) -> Option<PathBuf> {
    let is_plain =
        !sink::is_standard_output(path) && path.metadata().map_or(true, |found| found.is_file());
    path.parent()
        .filter(|_| is_plain)
        .map(|folder| Path::new(".").join(folder))
}

impl PcapOutput {
    fn write_sdp_files(&mut self) -> Result<()> {
        if let Some((folder, texts)) = &self.sdp_files {
            write_sdp_files(folder, texts.each_ref().map(Option::as_deref))?;
        }
        self.sdp_files = None;
        Ok(())
    }
}

impl Output for PcapOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        if self.is_live {
            self.write_sdp_files()?;
        }
        let records = &mut self.records;
        records.bytes.clear();
        self.packetizer
            .send(frame, frame.number, &mut |packet| records.add(&packet))?;
        self.file.write_frame(&capture::file_header(), |outlet| {
            outlet.sink.write(&records.bytes)
        })
    }

    fn state(&self) -> OutputState {
        self.file.state()
    }

    fn cause(&self) -> Option<String> {
        self.caveat.text()
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let records = &mut self.records;
        records.bytes.clear();
        self.packetizer.finish(&mut |packet| records.add(&packet))?;
        self.write_sdp_files()?;
        self.file
            .finish(&capture::file_header(), &self.records.bytes)
    }
}
