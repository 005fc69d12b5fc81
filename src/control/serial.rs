//! SCPI over a serial port or a pseudo-terminal. Each has a thread, because serial I/O blocks.

use std::{
    io::{self, ErrorKind},
    path::Path,
    sync::Arc,
    thread,
    time::Duration,
};

use serialport::{DataBits, FlowControl, Parity, SerialPort, StopBits};
use tokio::runtime::Handle;

use super::scpi::{Device, PATIENCE, Session};
use crate::support::{
    error::Result,
    log,
    serial::{Link, Port},
    task,
};

pub const DEFAULT_BAUD: u32 = 9600;
const RETRY_AFTER: Duration = Duration::from_millis(250);

/// How characters travel on a real port.
#[derive(Clone, Copy, Debug)]
pub struct LineSettings {
    pub data_bits: DataBits,
    pub parity: Parity,
    pub stop_bits: StopBits,
    pub flow_control: FlowControl,
}

fn open(port: &Port, line: LineSettings) -> io::Result<Box<dyn SerialPort>> {
    let builder = serialport::new(&port.path, port.baud)
        .data_bits(line.data_bits)
        .parity(line.parity);
    Ok(builder
        .stop_bits(line.stop_bits)
        .flow_control(line.flow_control)
        .timeout(PATIENCE)
        .open()?)
}

/// Serves the port for ever, opening it again whenever it goes away and comes back.
pub fn serve_port(name: Port, line: LineSettings, device: Arc<Device>) -> Result<()> {
    let mut port = open(&name, line).map_err(|cause| name.cannot_open(&cause))?;
    spawn(move |runtime| {
        loop {
            let cause = converse(&mut *port, &name.path, &device, runtime);
            drop(port);
            log::say(format_args!(
                "{} is gone ({cause}); waiting for it",
                name.path
            ));
            port = loop {
                thread::sleep(RETRY_AFTER);
                if let Ok(port) = open(&name, line) {
                    break port;
                }
            };
            log::say(format_args!("{} is back", name.path));
        }
    })
}

/// Serves a new pseudo-terminal, with a link to it at `path`.
pub fn serve_link(path: &Path, device: Arc<Device>) -> Result<Link> {
    let (link, mut port) = Link::new(path, PATIENCE)?;
    let name = path.display().to_string();
    spawn(move |runtime| {
        let cause = converse(&mut *port, &name, &device, runtime);
        log::say(format_args!("the serial link failed: {cause}"));
    })?;
    Ok(link)
}

fn spawn(work: impl FnOnce(&Handle) + Send + 'static) -> Result<()> {
    let runtime = Handle::current();
    task::spawn("serial port", move || work(&runtime))
}

/// Answers until the port fails. Its timeout must be [`PATIENCE`].
fn converse(
    port: &mut dyn SerialPort,
    name: &str,
    device: &Arc<Device>,
    runtime: &Handle,
) -> io::Error {
    let mut session = Session::new(device.clone(), format!("serial {name}"));
    let mut buffer = [0; 4096];
    loop {
        match port.read(&mut buffer) {
            Ok(0) => return ErrorKind::UnexpectedEof.into(),
            Ok(length) => session.receive(&buffer[..length]),
            Err(cause) if cause.kind() == ErrorKind::TimedOut && session.is_impatient() => {
                session.end_message()
            }
            Err(cause) if matches!(cause.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Err(cause) => return cause,
        }
        while let Some(reply) = runtime.block_on(session.next_reply()) {
            // A reply that nobody takes is dropped; a dead port shows at the next read.
            let _ = port.write_all(&reply);
        }
    }
}
