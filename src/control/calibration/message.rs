//! The XML of one patch, in either dialect.
//!
//! Calman's has `color`, `background` and `geometry`. ColourSpace's has `shapes`, with a `color`
//! or a deeper `colex` and a `geometry` in each `rectangle`.

use quick_xml::{
    Reader,
    escape::unescape,
    events::{BytesStart, Event},
};

use crate::{
    instrument::calibration::{Codes, Patch, Rectangle},
    support::error::{Error, Result},
};

const MAX_RECTANGLES: usize = 64;
const USUAL_BITS: u32 = 8;

/// What has been said of one rectangle.
#[derive(Default)]
struct Shape {
    color: Option<Codes>,
    deep_color: Option<Codes>,
    geometry: Option<[f64; 4]>,
}

impl Shape {
    /// One with no geometry fills the picture.
    fn rectangle(&self) -> Option<Rectangle> {
        let [x, y, width, height] = self.geometry.unwrap_or([0.0, 0.0, 1.0, 1.0]);
        Some(Rectangle {
            color: self.deep_color.or(self.color)?,
            corner: [x, y],
            size: [width, height],
        })
    }
}

fn bad_xml(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("its XML is faulty: {cause}"))
}

pub fn parse(bytes: &[u8]) -> Result<Patch> {
    let text = str::from_utf8(bytes).map_err(bad_xml)?;
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut shapes = vec![Shape::default()];
    let mut background = None;
    let mut depth = 0;
    loop {
        match reader.read_event().map_err(bad_xml)? {
            Event::DocType(_) => {
                return Err(Error::invalid(
                    "it has a DOCTYPE, which could define entities",
                ));
            }
            Event::Start(element) => {
                depth += 1;
                let element = Element::of(&element)?;
                match element.name.as_str() {
                    "rectangle" => shapes.push(Shape::default()),
                    "background" => background = Some(element),
                    _ => element.add_to(shapes.last_mut())?,
                }
            }
            Event::End(_) => depth -= 1,
            Event::Eof if depth > 0 => return Err(bad_xml("it is cut off")),
            Event::Eof => break,
            _ => {}
        }
    }
    // The first shape is that of Calman's dialect, which stands in no rectangle.
    if shapes[1..].iter().any(|shape| shape.rectangle().is_none()) {
        return Err(Error::invalid("a rectangle has no color"));
    }
    let mut rectangles = Vec::from_iter(shapes.iter().filter_map(Shape::rectangle));
    if !(1..=MAX_RECTANGLES).contains(&rectangles.len()) {
        return Err(Error::invalid(format!(
            "it must have 1 to {MAX_RECTANGLES} colours"
        )));
    }
    if let Some(background) = background {
        // A background that states no depth has that of the patch.
        let color = Some(background.codes(rectangles[0].color.bits)?);
        rectangles.splice(
            ..0,
            Shape {
                color,
                ..Shape::default()
            }
            .rectangle(),
        );
    }
    Ok(Patch(rectangles))
}

struct Element {
    name: String,
    attributes: Vec<(String, String)>,
}

impl Element {
    /// Only XML's own entities and the numbers of characters are known.
    fn of(element: &BytesStart<'_>) -> Result<Self> {
        let mut attributes = Vec::new();
        for attribute in element.attributes() {
            let attribute = attribute.map_err(bad_xml)?;
            let value = unescape(&attribute.value).map_err(bad_xml)?.into_owned();
            attributes.push((attribute.key.as_ref().to_ascii_lowercase(), value));
        }
        let name = element.name().as_ref().to_ascii_lowercase();
        Ok(Self { name, attributes })
    }

    fn add_to(&self, shape: Option<&mut Shape>) -> Result<()> {
        match (self.name.as_str(), shape) {
            ("color", Some(shape)) => shape.color = Some(self.codes(USUAL_BITS)?),
            ("colex", Some(shape)) => shape.deep_color = Some(self.codes(USUAL_BITS)?),
            ("geometry", Some(shape)) => {
                let [x, y, width, height] = ["x", "y", "cx", "cy"].map(|key| self.number(key, 1.0));
                shape.geometry = Some([x?, y?, width?, height?]);
            }
            _ => {}
        }
        Ok(())
    }

    fn text(&self, key: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(own, _)| own == key);
        found.map(|(_, value)| value.trim())
    }

    /// Reads a number from 0 to `highest`. Some programs write it with their country's comma.
    fn number(&self, key: &str, highest: f64) -> Result<f64> {
        let number = self
            .text(key)
            .and_then(|text| text.replace(',', ".").parse().ok());
        number
            .filter(|number| (0.0..=highest).contains(number))
            .ok_or_else(|| {
                Error::invalid(format!(
                    "the {key} of its {} must be from 0 to {highest}",
                    self.name
                ))
            })
    }

    fn codes(&self, usual_bits: u32) -> Result<Codes> {
        let bits = match self.text("bits").map(str::parse) {
            None => usual_bits,
            Some(Ok(bits @ 8..=16)) => bits,
            Some(_) => return Err(Error::invalid("its bits must be from 8 to 16")),
        };
        let code = |key: &str| match self.number(key, f64::from((1 << bits) - 1))? {
            code if code.fract() == 0.0 => Ok(code as u16),
            _ => Err(Error::invalid(format!(
                "the {key} of its {} must be a whole number",
                self.name
            ))),
        };
        Ok(Codes {
            rgb: [code("red")?, code("green")?, code("blue")?],
            bits,
        })
    }
}
