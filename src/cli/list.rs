//! `testcard list`.

use clap::{Args, ValueEnum};
use serde_json::{Value, json};
use serialport::{SerialPortInfo, SerialPortType};

use super::{options::LibraryOptions, print::print};
use crate::{
    instrument::descriptions::{FormatDescription, PatternDescription},
    output::display::{self, Description},
    pattern::Pattern,
    support::{
        error::{Error, Result},
        log, number,
    },
    video::format::Format,
};

/// Lists the patterns with their parameters, the formats, the displays, or the serial ports
#[derive(Args)]
#[command(after_help = "Example:\n  testcard list patterns")]
pub struct List {
    #[arg(ignore_case = true)]
    what: What,
    /// Prints a JSON array
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    library: LibraryOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum What {
    Patterns,
    Formats,
    Displays,
    Ports,
}

impl List {
    pub fn run(self) -> Result<()> {
        match self.what {
            What::Patterns => self.print(
                "",
                self.library.load()?.patterns(),
                pattern_text,
                |pattern| json!(PatternDescription::of(pattern)),
            ),
            What::Formats => self.print(FORMAT_HEADING, Format::all(), format_text, |format| {
                json!(FormatDescription::of(format))
            }),
            What::Displays => {
                let displays = display::describe_all()?;
                if displays.is_empty() && !self.json {
                    log::say("no displays found: there is no graphics card with a KMS driver");
                }
                self.print("", displays.iter(), display_text, |display| json!(display))
            }
            What::Ports => {
                let ports = serialport::available_ports();
                let ports = ports.map_err(|cause| Error::io("list serial ports", &cause.into()))?;
                if ports.is_empty() && !self.json {
                    log::say("no serial ports found");
                }
                self.print("", ports.iter(), port_text, port_json)
            }
        }
    }

    fn print<T>(
        &self,
        heading: &str,
        items: impl Iterator<Item = T>,
        text: fn(T) -> String,
        json: fn(T) -> Value,
    ) -> Result<()> {
        if self.json {
            print(&format!("{:#}\n", Value::from_iter(items.map(json))))
        } else {
            print(&format!("{heading}{}", String::from_iter(items.map(text))))
        }
    }
}

fn pattern_text(pattern: &Pattern) -> String {
    let parameters = pattern
        .declared_parameters()
        .iter()
        .map(|(name, parameter)| {
            let setting = format!("{}={}", name.text, parameter.default_argument());
            format!("{:18}  {setting:<20} {}\n", "", parameter.accepts())
        });
    format!(
        "{:<17} {}\n{}",
        pattern.name(),
        pattern.title(),
        String::from_iter(parameters)
    )
}

const FORMAT_HEADING: &str = "name              picture    total       frames/s     clock MHz  scan          pixel    matrix\n";

fn format_text(format: Format) -> String {
    format!(
        "{format:<17} {:<10} {:<11} {:<12} {:<10} {:<13} {:<8} {}\n",
        format!("{}x{}", format.width(), format.height()),
        format!("{}x{}", format.total_width(), format.total_height()),
        format.frame_rate().to_string().replace(':', "/"),
        number::show(format.sample_clock_hz() / 1e6),
        format.scan().name(),
        format.pixel_aspect().to_string(),
        format.matrix(),
    )
}

fn display_text(display: &Description) -> String {
    let Description {
        name, driver, bits, ..
    } = display;
    if !display.connected {
        return format!("{name:<12} nothing is connected\n");
    }
    let monitor = display
        .monitor
        .as_deref()
        .unwrap_or("a display with no name");
    let curves = match display.hdr.join(" and ").to_uppercase() {
        none if none.is_empty() => "no HDR".to_owned(),
        curves => format!("HDR: {curves}"),
    };
    let announcing = if display.driver_has_hdr {
        ""
    } else {
        ", cannot announce HDR"
    };
    let mut text =
        format!("{name:<12} {monitor}, {curves}; driver {driver}, {bits} bits{announcing}\n");
    for modes in display.modes.chunks(5) {
        text += &format!("{:13}{}\n", "", modes.join("  "));
    }
    text
}

fn port_description(port: &SerialPortInfo) -> String {
    match &port.port_type {
        SerialPortType::UsbPort(usb) => {
            let words = [&usb.manufacturer, &usb.product, &usb.serial_number]
                .into_iter()
                .flatten();
            words.fold(
                format!("USB {:04x}:{:04x}", usb.vid, usb.pid),
                |text, word| format!("{text} {word}"),
            )
        }
        SerialPortType::PciPort => "PCI".to_owned(),
        SerialPortType::BluetoothPort => "Bluetooth".to_owned(),
        SerialPortType::Unknown => String::new(),
    }
}

fn port_text(port: &SerialPortInfo) -> String {
    format!("{:<20} {}\n", port.port_name, port_description(port))
}

fn port_json(port: &SerialPortInfo) -> Value {
    json!({ "name": port.port_name, "description": port_description(port) })
}
