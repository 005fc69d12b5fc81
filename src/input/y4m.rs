//! A Y4M stream as an input.

use super::{candidate::Candidate, interface::Input};
use crate::{
    audio::Audio,
    support::{error::Result, source::Source},
    video::{
        assumed::Assumed, color::Matrix, frame::Frame, recycler::Recycler, signal::Signal,
        y4m::Reader,
    },
};

pub fn claims(candidate: &mut Candidate) -> Result<bool> {
    candidate.starts_with(b"YUV4MPEG2")
}

pub fn open(candidate: Candidate) -> Result<Box<dyn Input>> {
    let name = candidate.name();
    let reader = Reader::new(candidate.into_stream()?).map_err(|error| error.about(&name))?;
    Ok(Box::new(Y4mInput {
        name,
        reader,
        recycler: Recycler::default(),
        next_number: 0,
    }))
}

struct Y4mInput {
    name: String,
    reader: Reader<Source>,
    recycler: Recycler,
    next_number: u64,
}

impl Input for Y4mInput {
    fn name(&self) -> &str {
        &self.name
    }

    fn signal(&self) -> Signal {
        self.reader.header().signal
    }

    fn assumed(&self) -> Assumed {
        self.reader.header().assumed
    }

    fn begin_frame(&mut self) -> Result<bool> {
        let begun = self.reader.begin_frame();
        begun.map_err(|error| error.about(&self.name))
    }

    fn read_frame(&mut self) -> Result<Frame> {
        let picture = self.reader.take_picture(self.recycler.spare());
        let picture = picture.map_err(|error| error.about(&self.name))?;
        let frame = Frame::new(
            self.next_number,
            self.recycler.share(picture),
            Audio::default(),
        );
        self.next_number += 1;
        Ok(frame)
    }

    fn skip_frame(&mut self) -> Result<()> {
        self.next_number += 1;
        self.recycler.let_old_go();
        let skipped = self.reader.skip_picture();
        skipped.map_err(|error| error.about(&self.name))
    }

    fn assume_matrix(&mut self, matrix: Matrix) -> Result<()> {
        self.reader.assume_matrix(matrix);
        Ok(())
    }

    fn remarks(&self) -> Vec<String> {
        let warning = |remark| format!("warning: {}: {remark}", self.name);
        Vec::from_iter(self.reader.remark().map(warning))
    }

    fn y4m_stream(&mut self) -> Option<&mut Reader<Source>> {
        Some(&mut self.reader)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::video::y4m::header;

    fn stream(tags: &str, frames: &[&[u8]]) -> Box<dyn Input> {
        let mut bytes = format!("YUV4MPEG2 {tags}\n").into_bytes();
        for frame in frames {
            bytes.extend(b"FRAME\n".iter().chain(*frame));
        }
        open(Candidate::of_reader("clip", Cursor::new(bytes))).unwrap()
    }

    #[test]
    fn pictures_keep_the_layout_and_the_name_that_ffmpeg_has() {
        for (chroma, name, length, last_pixel) in [
            ("420jpeg", "yuv420p", 15 + 2 * 6, [14, 20, 26]),
            ("420paldv", "yuv420p", 15 + 2 * 6, [14, 20, 26]),
            ("411", "yuv411p", 15 + 2 * 6, [14, 20, 26]),
            ("mono", "gray", 15, [14, 128, 128]),
            ("444alpha", "yuva444p", 4 * 15, [14, 29, 44]),
            ("mono16", "gray16le", 2 * 15, [0x1D1C, 0x8000, 0x8000]),
        ] {
            let bytes = Vec::from_iter(0..length);
            let mut input = stream(&format!("W5 H3 F25:1 C{chroma}"), &[&bytes]);
            let picture = input.first_frame().unwrap().picture;
            assert_eq!(picture.bytes(), bytes);
            assert_eq!(picture.signal().pixel.to_string(), name);
            assert_eq!(picture.codes(4, 2), Some(last_pixel), "{chroma}");
            assert_eq!(picture.unpacked(&mut None).codes(4, 2), Some(last_pixel));
            assert!(
                header(picture.signal())
                    .unwrap()
                    .contains(&format!(" C{chroma} "))
            );
            assert!(input.next_frame().unwrap().is_none());
        }
    }

    #[test]
    fn what_the_header_leaves_out_is_assumed() {
        let bare = stream("W2 H2", &[]).assumed();
        assert!(bare.rate && bare.range && bare.matrix);
        let tagged = stream("W2 H2 F50:1 XCOLORRANGE=FULL", &[]).assumed();
        assert!(!tagged.rate && !tagged.range && tagged.matrix);
    }

    #[test]
    fn a_picture_is_used_again_only_after_it_is_let_go() {
        let mut input = stream("W1 H1 F25:1 Cmono", &[&[1], &[2], &[3], &[4]]);
        let held = input.first_frame().unwrap();
        let let_go = input
            .next_frame()
            .unwrap()
            .unwrap()
            .picture
            .bytes()
            .as_ptr();
        assert!(input.begin_frame().unwrap());
        input.skip_frame().unwrap();
        let last = input.next_frame().unwrap().unwrap();
        assert_eq!(held.picture.bytes(), [1]);
        assert_eq!(last.picture.bytes(), [4]);
        assert_eq!(last.picture.bytes().as_ptr(), let_go);
        assert_eq!(last.number, 3);
        assert_eq!(last.due.as_millis(), 120);
    }
}
