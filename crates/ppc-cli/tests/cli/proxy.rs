//! Real `ppc serve` processes on loopback, and a proxy that records and alters their traffic.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    process::{Child, Stdio},
    sync::{Arc, Mutex},
    thread,
};

use crate::harness::Folder;

/// A server, which is killed when this is dropped.
pub(crate) struct Served {
    pub(crate) child: Child,
    pub(crate) url: String,
}

impl Served {
    pub(crate) fn new(folder: &Folder, shard: &str, flags: &str) -> Self {
        let mut command = folder.command(&format!("serve {shard} --listen 127.0.0.1:0 {flags}"));
        let mut served = Self {
            child: command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(),
            url: String::new(),
        };
        BufReader::new(served.child.stdout.take().unwrap()).read_line(&mut served.url).unwrap();
        served.url = served.url.strip_prefix("listening on ").unwrap().trim().into();
        served
    }

    pub(crate) fn all(folder: &Folder, store: &str, flags: &str) -> Vec<Self> {
        (1..=folder.list(store).len())
            .map(|j| Self::new(folder, &format!("{store}/shard-{j}.ppc"), flags))
            .collect()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// An HTTP message: its head with the blank line, and its body.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Message {
    pub(crate) head: String,
    pub(crate) body: Vec<u8>,
}

impl Message {
    fn read(stream: &mut impl BufRead) -> Option<Self> {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            stream.read_line(&mut head).ok().filter(|&len| len > 0)?;
        }
        let len = head
            .to_lowercase()
            .lines()
            .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = Vec::new();
        stream.take(len.unwrap_or(0)).read_to_end(&mut body).ok()?;
        Some(Self { head, body })
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        [self.head.as_bytes(), &self.body].concat()
    }

    pub(crate) fn is_query(&self) -> bool {
        self.head.starts_with("POST /v1/query ")
    }

    pub(crate) fn with_body(start: &str, body: &[u8]) -> Self {
        Self {
            head: format!("{start}\r\nhost: test\r\ncontent-length: {}\r\n\r\n", body.len()),
            body: body.into(),
        }
    }

    pub(crate) fn send_to(&self, url: &str) -> Option<Self> {
        let mut stream = TcpStream::connect(url.strip_prefix("http://")?).ok()?;
        stream.write_all(&self.bytes()).ok()?;
        Self::read(&mut BufReader::new(stream))
    }
}

pub(crate) struct Proxy {
    pub(crate) url: String,
    requests: Arc<Mutex<Vec<Message>>>,
}

impl Proxy {
    /// `alter` gets the number of queries so far, the request and the response. `None` cuts the line.
    pub(crate) fn new(
        target: &str,
        alter: impl Fn(usize, &Message, Message) -> Option<Message> + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            requests: Arc::default(),
        };
        let shared = Arc::new((target.to_owned(), alter, proxy.requests.clone()));
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (shared, mut stream) = (shared.clone(), BufReader::new(stream));
                thread::spawn(move || -> Option<()> {
                    let (target, alter, requests) = &*shared;
                    loop {
                        let request = Message::read(&mut stream)?;
                        requests.lock().unwrap().push(request.clone());
                        let queries = requests
                            .lock()
                            .unwrap()
                            .iter()
                            .filter(|request| request.is_query())
                            .count();
                        stream
                            .get_mut()
                            .write_all(&alter(queries, &request, request.send_to(target)?)?.bytes())
                            .ok()?;
                    }
                });
            }
        });
        proxy
    }

    pub(crate) fn recording(target: &str) -> Self {
        Self::new(target, |_, _, response| Some(response))
    }

    /// The requests since the last call.
    pub(crate) fn take(&self) -> Vec<Message> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

pub(crate) fn urls(servers: &[Served]) -> String {
    servers.iter().map(|server| format!("{} ", server.url)).collect()
}

pub(crate) fn proxy_urls(proxies: &[Proxy]) -> String {
    proxies.iter().map(|proxy| format!("{} ", proxy.url)).collect()
}
