//! The flags that say where the servers are and how to reach them.

mod list;
mod local;

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    sync::OnceLock,
    time::Duration,
};

use clap::Args;
use list::{Entry, Line, is_url};
use ppc_client::Server;
use ppc_net::{RemoteOptions, RemoteServer, Token};
use ppc_protocol::Params;
use ppc_store::Description;
use zeroize::Zeroizing;

use crate::{
    failure::{Failure, Result},
    input::read_text,
    shard_paths::shard_paths,
};

#[derive(Args)]
#[command(next_help_heading = "Reaching the servers")]
pub(crate) struct ServerFlags {
    /// More servers, one on each line: URL, then optionally TOKEN and its own --ca-cert FILE
    #[arg(long = "servers", id = "server_list", value_name = "FILE")]
    pub(crate) list: Option<PathBuf>,
    /// The token for the servers that have none in --servers
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Trust these PEM certificates in place of the system's authorities; may be repeated
    #[arg(long, value_name = "FILE")]
    ca_cert: Vec<PathBuf>,
    /// The time after which a server counts as silent, for each request with its retries
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// Allow plain HTTP beyond loopback; whoever reads two servers' traffic learns the polynomial
    #[arg(long)]
    allow_plaintext: bool,
    /// The list may be a pipe, which can be read only once.
    #[arg(skip)]
    lines: OnceLock<Vec<Line>>,
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give a positive number of seconds")
}

pub(crate) fn read_token(path: &Path) -> Result<Token> {
    Token::new(&read_text(path)?).map_err(|error| Failure::file(path, error))
}

impl ServerFlags {
    /// Every file that [`ServerFlags::servers`] reads for these arguments. No output may be one.
    pub(crate) fn inputs(&self, arguments: &[String]) -> Result<Vec<PathBuf>> {
        let mut files = self.ca_cert.clone();
        files.extend(self.list.clone());
        files.extend(self.token_file.clone());
        files.extend(std::env::var_os("SSL_CERT_FILE").map(PathBuf::from));
        let paths = arguments.iter().filter(|argument| !is_url(argument));
        files.extend(shard_paths(paths.map(PathBuf::from))?);
        for line in self.lines()? {
            match &line.entry {
                Entry::Remote(remote) => files.extend_from_slice(&remote.certificates),
                Entry::Shards(path) => files.extend(shard_paths([path.clone()])?),
                Entry::Unknown => {}
            }
        }
        Ok(files)
    }

    /// The servers of the arguments and of `--servers`. No connection is opened yet.
    pub(crate) fn servers(&self, arguments: &[String]) -> Result<Vec<Box<dyn Server>>> {
        let mut bare = RemoteOptions::default()
            .with_timeout(self.timeout)
            .with_plaintext(self.allow_plaintext);
        if let Some(path) = &self.token_file {
            bare = bare.with_token(read_token(path)?);
        }
        let reach = Reach { shared: trusting(&bare, &self.ca_cert)?, bare };

        let given = arguments.iter().map(|argument| reach.argument(argument));
        let listed = self.lines()?.iter().map(|line| reach.line(line));
        let mut servers = Vec::new();
        for more in given.chain(listed) {
            if servers.len() > Params::MAX_SHARDS {
                let message = format!("the servers are past the limit of {}", Params::MAX_SHARDS);
                return Err(Failure::new(message, None));
            }
            servers.extend(more?);
        }
        Ok(servers)
    }

    /// What one server says of itself.
    pub(crate) fn describe(&self, argument: Option<String>) -> Result<Description> {
        let servers = self.servers(argument.as_slice())?;
        let server = servers.first().ok_or_else(|| Failure::usage("no server is given"))?;
        server.describe().map_err(|failure| Failure::new(failure, None).within(server.name()))
    }

    /// A file of certificates or a key. Of one that is no text, the start is enough for `ppc_net`
    /// to name its form.
    pub(crate) fn read_pem(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
        let failure = match read_text(path) {
            Ok(text) => return Ok(Zeroizing::new(text.as_bytes().into())),
            Err(failure) => failure,
        };
        let mut start = Zeroizing::new(Vec::with_capacity(256));
        // Opening a pipe a second time would hang.
        let read = path.is_file()
            && File::open(path).and_then(|file| file.take(256).read_to_end(&mut start)).is_ok();
        if read && str::from_utf8(&start).is_err() { Ok(start) } else { Err(failure) }
    }

    fn lines(&self) -> Result<&[Line]> {
        if let Some(lines) = self.lines.get() {
            return Ok(lines);
        }
        let lines = self.list.as_deref().map(list::read).transpose()?;
        Ok(self.lines.get_or_init(|| lines.unwrap_or_default()))
    }
}

/// `options`, with the certificates in these files.
fn trusting(options: &RemoteOptions, files: &[PathBuf]) -> Result<RemoteOptions> {
    files.iter().try_fold(options.clone(), |options, path| {
        let pem = ServerFlags::read_pem(path)?;
        options.with_authorities(&pem).map_err(|error| Failure::file(path, error))
    })
}

/// Turns addresses into servers.
struct Reach {
    /// The options of the flags.
    shared: RemoteOptions,
    /// The same without `--ca-cert`, for a line that names its own trust.
    bare: RemoteOptions,
}

impl Reach {
    fn argument(&self, argument: &str) -> Result<Vec<Box<dyn Server>>> {
        if is_url(argument) {
            Ok(vec![RemoteServer::new(argument, &self.shared)?.into()])
        } else {
            local::open(argument.into())
        }
    }

    fn line(&self, line: &Line) -> Result<Vec<Box<dyn Server>>> {
        let servers = match &line.entry {
            Entry::Remote(remote) => self.remote(remote).map(|server| vec![server.into()]),
            Entry::Shards(path) => local::open(path.clone()),
            Entry::Unknown => {
                let cause = "it is neither a file nor a URL that starts with https:// or http://";
                Ok(vec![local::down(line.place.clone(), cause)])
            }
        };
        servers.map_err(|failure| failure.within(&line.place))
    }

    fn remote(&self, remote: &list::Remote) -> Result<RemoteServer> {
        let mut options = match remote.certificates.as_slice() {
            [] => self.shared.clone(),
            own => trusting(&self.bare, own)?,
        };
        if let Some(token) = &remote.token {
            options = options.with_token(token.clone());
        }
        Ok(RemoteServer::new(&remote.url, &options)?)
    }
}
