//! Plain requests, signals and certificates for the tests of serving.

use std::{
    io::{BufRead, BufReader, Lines},
    net::TcpStream,
    process::ChildStderr,
};

use rcgen::{BasicConstraints, CertificateParams, DnType, IsCa, Issuer, KeyPair};
use rustix::process::{Pid, Signal, kill_process};

use crate::{harness::Folder, proxy::*};

/// A folder with a short table and its store `s`.
pub(super) fn small_store() -> Folder {
    let (folder, _) = Folder::with_table(10);
    folder.ppc("encode t.csv --out s").ok();
    folder
}

pub(super) fn serve(folder: &Folder, flags: &str) -> Served {
    Served::new(folder, "s/shard-1.ppc", flags)
}

pub(super) fn get(server: &Served, path: &str, authorization: &str) -> Message {
    let start = format!("GET {path} HTTP/1.1\r\nauthorization: {authorization}");
    Message::with_body(&start, b"").send_to(&server.url).unwrap()
}

pub(super) fn status(reply: &Message) -> u16 {
    reply.head[9..12].parse().unwrap()
}

pub(super) fn text(reply: &Message) -> &str {
    str::from_utf8(&reply.body).unwrap()
}

pub(super) fn connect(server: &Served) -> TcpStream {
    TcpStream::connect(server.url.split_once("://").unwrap().1).unwrap()
}

pub(super) fn signal(server: &Served, signal: Signal) {
    kill_process(Pid::from_child(&server.child), signal).unwrap();
}

/// A server's stderr.
pub(super) struct Log(Lines<BufReader<ChildStderr>>);

impl Log {
    pub(super) fn of(server: &mut Served) -> Self {
        Self(BufReader::new(server.child.stderr.take().unwrap()).lines())
    }

    /// Waits for the next line.
    pub(super) fn line(&mut self) -> String {
        self.0.next().unwrap().unwrap()
    }
}

/// A certificate in the making, for 127.0.0.1.
pub(super) struct Certificate {
    pub(super) params: CertificateParams,
    pub(super) key: KeyPair,
    name: &'static str,
}

impl Certificate {
    pub(super) fn new(name: &'static str) -> Self {
        let mut params = CertificateParams::new(["127.0.0.1".into()]).unwrap();
        params.distinguished_name.push(DnType::CommonName, name);
        Self { params, key: KeyPair::generate().unwrap(), name }
    }

    pub(super) fn authority(name: &'static str) -> Self {
        let mut made = Self::new(name);
        made.params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        made
    }

    /// Writes `NAME.pem` and `NAME.key`, and gives the flags that serve with them.
    pub(super) fn signed_by(&self, issuer: &Self, folder: &Folder) -> String {
        let issuer = Issuer::from_params(&issuer.params, &issuer.key);
        let name = self.name;
        folder.write(
            &format!("{name}.pem"),
            self.params.signed_by(&self.key, &issuer).unwrap().pem(),
        );
        folder.write(&format!("{name}.key"), self.key.serialize_pem());
        format!("--tls-cert {name}.pem --tls-key {name}.key")
    }

    pub(super) fn self_signed(&self, folder: &Folder) -> String {
        self.signed_by(self, folder)
    }
}
