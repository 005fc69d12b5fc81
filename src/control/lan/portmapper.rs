//! The portmapper, version 2, by which a client learns the port of VXI-11.

use std::{
    io::{self, Read, Write},
    net::{Ipv4Addr, TcpStream},
    time::Duration,
};

use ipnet::IpNet;
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt},
    net::UdpSocket,
};

use super::{
    rpc::{self, Call, Refusal},
    vxi11,
};
use crate::support::peers::admits;

pub const PORT: u16 = 111;
const PROGRAM: u32 = 100_000;
const VERSION: u32 = 2;

const NOTHING: u32 = 0;
const SET: u32 = 1;
const UNSET: u32 = 2;
const GET_PORT: u32 = 3;
const DUMP: u32 = 4;

const TCP: u32 = 6;
const MAX_CALL_BYTES: usize = 1024;
const PATIENCE: Duration = Duration::from_secs(2);

/// Gives the reply to a call, if it is one.
fn answer(record: &[u8], core_port: u16) -> Option<Vec<u8>> {
    let mut call = Call::parse(record)?;
    let own = [vxi11::CORE_PROGRAM, vxi11::VERSION, TCP];
    let outcome = call
        .check(PROGRAM, VERSION)
        .and_then(|()| match call.procedure {
            NOTHING => Ok(Vec::new()),
            SET | UNSET => Ok(vec![0]),
            GET_PORT => Ok(vec![if call.arguments.words()? == own {
                core_port.into()
            } else {
                0
            }]),
            // Each entry of a list follows a 1, and a 0 ends it.
            DUMP => Ok([&[1], &own[..], &[core_port.into(), 0]].concat()),
            _ => Err(Refusal::NoProcedure),
        });
    Some(call.reply(outcome.map(|words| rpc::encode(&words))))
}

pub async fn converse(
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    core_port: u16,
) -> io::Result<()> {
    while let Some(reply) = answer(
        &rpc::read_record(&mut stream, MAX_CALL_BYTES).await?,
        core_port,
    ) {
        stream.write_all(&rpc::framed(&reply)).await?;
    }
    Ok(())
}

/// Serves for ever. A broadcast to this socket is how clients discover instruments.
pub async fn serve_datagrams(socket: UdpSocket, allowed: Vec<IpNet>, core_port: u16) {
    let mut record = [0; MAX_CALL_BYTES];
    loop {
        if let Ok((count, peer)) = socket.recv_from(&mut record).await
            && admits(&allowed, peer.ip())
            && let Some(reply) = answer(&record[..count], core_port)
        {
            let _may_be_lost = socket.send_to(&reply, peer).await;
        }
    }
}

/// Our entry in the system's own portmapper, rpcbind. Dropping this removes it.
pub struct Registration(());

impl Registration {
    pub fn make(core_port: u16) -> io::Result<Self> {
        // An entry that a killed program has left would stand in the way.
        tell_the_system(UNSET, 0)?;
        match tell_the_system(SET, core_port)? {
            true => Ok(Self(())),
            false => Err(io::Error::other("it refuses")),
        }
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let _may_have_stopped = tell_the_system(UNSET, 0);
    }
}

fn tell_the_system(procedure: u32, port: u16) -> io::Result<bool> {
    let mut stream = TcpStream::connect_timeout(&(Ipv4Addr::LOCALHOST, PORT).into(), PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    let id = fastrand::u32(..);
    let mapping = [vxi11::CORE_PROGRAM, vxi11::VERSION, TCP, port.into()];
    stream.write_all(&rpc::framed(&rpc::call(
        id,
        [PROGRAM, VERSION, procedure],
        &mapping,
    )))?;
    // The record's mark is followed by six words of header, and one of result.
    let mut reply = [0; 32];
    stream.read_exact(&mut reply)?;
    Ok(rpc::result_of(id, &reply[4..]) == Some(1))
}
