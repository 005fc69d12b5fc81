//! The options of a real serial port.

use clap::Args;
use serialport::{DataBits, FlowControl, Parity, StopBits};

use crate::{
    control::serial::LineSettings,
    support::{error::Result, suggest},
};

const DATA_BITS: [(&str, DataBits); 2] = [("7", DataBits::Seven), ("8", DataBits::Eight)];
const PARITIES: [(&str, Parity); 3] = [
    ("none", Parity::None),
    ("even", Parity::Even),
    ("odd", Parity::Odd),
];
const STOP_BITS: [(&str, StopBits); 2] = [("1", StopBits::One), ("2", StopBits::Two)];
const FLOW_CONTROLS: [(&str, FlowControl); 3] = [
    ("none", FlowControl::None),
    ("software", FlowControl::Software),
    ("hardware", FlowControl::Hardware),
];

#[derive(Args)]
#[command(next_help_heading = "With --serial")]
pub struct LineOptions {
    /// 7 or 8
    #[arg(long, value_name = "N", default_value = "8", requires = "serial", value_parser = one_of(&DATA_BITS))]
    data_bits: DataBits,
    /// none, even or odd
    #[arg(long, default_value = "none", requires = "serial", value_parser = one_of(&PARITIES))]
    parity: Parity,
    /// 1 or 2
    #[arg(long, value_name = "N", default_value = "1", requires = "serial", value_parser = one_of(&STOP_BITS))]
    stop_bits: StopBits,
    /// none, software (XON/XOFF) or hardware (RTS/CTS)
    #[arg(long, value_name = "KIND", default_value = "none", requires = "serial", value_parser = one_of(&FLOW_CONTROLS))]
    flow_control: FlowControl,
}

impl LineOptions {
    pub fn settings(&self) -> LineSettings {
        let &Self {
            data_bits,
            parity,
            stop_bits,
            flow_control,
        } = self;
        LineSettings {
            data_bits,
            parity,
            stop_bits,
            flow_control,
        }
    }
}

fn one_of<T: Copy>(table: &'static [(&str, T)]) -> impl Fn(&str) -> Result<T> + Clone {
    move |name| suggest::choose("setting", name, table)
}
