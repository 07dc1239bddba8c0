//! As much of S3 as ppc uses, on loopback, with faults on demand.

use std::{
    collections::BTreeMap,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex, MutexGuard},
    thread,
};

pub(super) struct Request {
    pub(super) method: String,
    /// `BUCKET/KEY`.
    pub(super) path: String,
    pub(super) query: BTreeMap<String, String>,
    pub(super) headers: BTreeMap<String, String>,
    pub(super) body: Vec<u8>,
}

pub(super) enum Fault {
    /// Replies with a status and a code, and does nothing.
    Refuse(u16, &'static str),
    /// Does the work, and then replies with a server's error.
    LoseReply,
    /// Sends half of the reply's body.
    CutOff,
}

type Faults = Box<dyn FnMut(&Request) -> Option<Fault> + Send>;

#[derive(Default)]
pub(super) struct State {
    pub(super) objects: BTreeMap<String, Vec<u8>>,
    /// The pieces of each unfinished upload.
    pub(super) uploads: BTreeMap<String, BTreeMap<usize, Vec<u8>>>,
    pub(super) requests: Vec<Request>,
    faults: Option<Faults>,
}

pub(super) struct Service {
    pub(super) endpoint: String,
    state: Arc<Mutex<State>>,
}

struct Reply {
    status: u16,
    headers: String,
    body: Vec<u8>,
}

fn reply(status: u16, body: impl Into<Vec<u8>>) -> Reply {
    Reply { status, headers: String::new(), body: body.into() }
}

/// Like S3, it repeats secrets of the request.
fn refusal(status: u16, code: &str, request: &Request) -> Reply {
    let token = request.headers.get("x-amz-security-token").cloned().unwrap_or_default();
    let body = format!("<Error><Code>{code}</Code><Request>{token}</Request></Error>");
    Reply { headers: "Location: /elsewhere/moved\r\n".into(), ..reply(status, body) }
}

impl Service {
    /// It has every bucket but `absent`, and takes only the key with this id.
    pub(super) fn start(key: &'static str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new(State::default()));
        let shared = state.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = shared.clone();
                thread::spawn(move || serve(stream, key, &state));
            }
        });
        Self { endpoint, state }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub(super) fn fail(&self, faults: impl FnMut(&Request) -> Option<Fault> + Send + 'static) {
        self.state().faults = Some(Box::new(faults));
    }
}

fn read(stream: &TcpStream) -> Option<Request> {
    let mut reader = BufReader::new(stream);
    let mut lines = reader.by_ref().lines().map_while(Result::ok);
    let first = lines.next()?;
    let (method, target) = first.strip_suffix(" HTTP/1.1")?.split_once(" /")?;
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let pair = |text: &str, between| {
        let (name, value) = text.split_once(between).unwrap_or((text, ""));
        (name.to_lowercase(), value.replace("%2F", "/"))
    };
    let headers: BTreeMap<_, _> =
        lines.take_while(|line| !line.is_empty()).map(|l| pair(&l, ": ")).collect();
    let mut body = vec![0; headers.get("content-length").map_or(Ok(0), |len| len.parse()).ok()?];
    reader.read_exact(&mut body).ok()?;
    let query = query.split('&').map(|text| pair(text, "=")).collect();
    Some(Request { method: method.into(), path: path.into(), query, headers, body })
}

fn serve(mut stream: TcpStream, key: &str, state: &Mutex<State>) {
    let Some(request) = read(&stream) else { return };
    let mut state = state.lock().unwrap();
    let fault = state.faults.as_mut().and_then(|faults| faults(&request));
    let Reply { status, headers, body } = match fault {
        _ if !request.headers["authorization"].contains(&format!("Credential={key}/")) => {
            refusal(403, "InvalidAccessKeyId", &request)
        }
        _ if request.path.starts_with("absent") => refusal(404, "NoSuchBucket", &request),
        Some(Fault::Refuse(status, code)) => refusal(status, code, &request),
        Some(Fault::LoseReply) => {
            state.answer(&request);
            refusal(500, "InternalError", &request)
        }
        _ => state.answer(&request),
    };
    let sent = match fault {
        _ if request.method == "HEAD" => 0,
        Some(Fault::CutOff) => body.len() / 2,
        _ => body.len(),
    };
    state.requests.push(request);
    drop(state);
    let head = format!(
        "HTTP/1.1 {status} -\r\nConnection: close\r\nETag: \"e\"\r\nContent-Length: {}\r\n\
         Last-Modified: Thu, 01 Jan 2026 00:00:00 GMT\r\n{headers}\r\n",
        body.len()
    );
    let _ = stream.write_all(&[head.as_bytes(), &body[..sent]].concat());
}

impl State {
    fn answer(&mut self, request: &Request) -> Reply {
        let Request { path, query, headers, body, .. } = request;
        match (request.method.as_str(), query.get("uploadid")) {
            ("POST", None) => {
                let id = self.requests.len().to_string();
                self.uploads.insert(id.clone(), BTreeMap::new());
                reply(200, format!("<Result><UploadId>{id}</UploadId></Result>"))
            }
            (_, Some(id)) if !self.uploads.contains_key(id) => {
                refusal(404, "NoSuchUpload", request)
            }
            ("PUT", Some(id)) => {
                let number = query["partnumber"].parse().unwrap();
                self.uploads.get_mut(id).unwrap().insert(number, body.clone());
                reply(200, "")
            }
            ("POST", Some(id)) => {
                let pieces: Vec<_> = self.uploads.remove(id).unwrap().into_values().collect();
                if pieces.iter().rev().skip(1).any(|piece| piece.len() < 5 << 20) {
                    return refusal(400, "EntityTooSmall", request);
                }
                self.objects.insert(path.clone(), pieces.concat());
                reply(200, "<Result><ETag>e</ETag></Result>")
            }
            ("DELETE", Some(id)) => {
                self.uploads.remove(id);
                reply(204, "")
            }
            ("PUT", _)
                if headers.contains_key("if-none-match") && self.objects.contains_key(path) =>
            {
                refusal(412, "PreconditionFailed", request)
            }
            ("PUT", _) => {
                self.objects.insert(path.clone(), body.clone());
                reply(200, "")
            }
            ("DELETE", _) => {
                self.objects.remove(path);
                reply(204, "")
            }
            _ if query.contains_key("list-type") => self.list(path, query.get("prefix")),
            _ => self.get(request),
        }
    }

    fn list(&self, bucket: &str, prefix: Option<&String>) -> Reply {
        let prefix = prefix.cloned().unwrap_or_default();
        let entries = self.objects.iter().filter_map(|(path, bytes)| {
            let name =
                path.strip_prefix(&format!("{bucket}/{prefix}")).filter(|n| !n.contains('/'))?;
            Some(format!(
                "<Contents><Key>{prefix}{name}</Key><Size>{}</Size>\
                 <LastModified>2026-01-01T00:00:00Z</LastModified></Contents>",
                bytes.len()
            ))
        });
        reply(200, format!("<Result>{}</Result>", entries.collect::<String>()))
    }

    fn get(&self, request: &Request) -> Reply {
        let Some(bytes) = self.objects.get(&request.path) else {
            return refusal(404, "NoSuchKey", request);
        };
        let Some(range) = request.headers.get("range") else { return reply(200, bytes.clone()) };
        let (first, last) = range.trim_start_matches("bytes=").split_once('-').unwrap();
        let first: usize = first.parse().unwrap();
        let last = last.parse::<usize>().unwrap().min(bytes.len() - 1);
        let headers = format!("Content-Range: bytes {first}-{last}/{}\r\n", bytes.len());
        Reply { headers, ..reply(206, &bytes[first..=last]) }
    }
}
