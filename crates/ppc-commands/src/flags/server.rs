use std::{
    ops::Range,
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use ppc_client::{FailureKind, LocalServer, Server};
use ppc_net::{RemoteOptions, RemoteServer, Token};
use ppc_protocol::Params;
use ppc_store::Description;

use crate::{
    failure::{Failure, Result},
    input::read_text,
    shard_paths::shard_paths,
};

#[derive(Args)]
#[command(next_help_heading = "Reaching the servers")]
pub(crate) struct ServerFlags {
    /// More servers: a URL and an optional token on each line
    #[arg(long = "servers", id = "server_list", value_name = "FILE")]
    pub(crate) list: Option<PathBuf>,
    /// The token for the servers that have none in --servers
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Trust these PEM certificates in place of the public authorities; may be repeated
    #[arg(long, value_name = "FILE")]
    ca_cert: Vec<PathBuf>,
    /// The time after which a server counts as silent, for each request
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// Allow plain HTTP beyond loopback; whoever reads two servers' traffic learns the polynomial
    #[arg(long)]
    allow_plaintext: bool,
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give a positive number of seconds")
}

pub(crate) fn read_token(path: &Path) -> Result<Token> {
    Token::new(&read_text(path)?).map_err(|error| Failure::file(path, error))
}

impl ServerFlags {
    /// The servers of the arguments and of `--servers`. No connection is opened yet.
    pub(crate) fn servers(&self, arguments: &[String]) -> Result<Vec<Box<dyn Server>>> {
        let mut options = RemoteOptions::default()
            .with_timeout(self.timeout)
            .with_plaintext(self.allow_plaintext);
        for path in &self.ca_cert {
            options = options
                .with_authorities(read_text(path)?.as_bytes())
                .map_err(|error| Failure::file(path, error))?;
        }
        if let Some(path) = &self.token_file {
            options = options.with_token(read_token(path)?);
        }
        let mut servers = Vec::new();
        arguments.iter().try_for_each(|address| add(&mut servers, address, &options))?;
        if let Some(path) = &self.list {
            let text = read_text(path)?;
            for (line, number) in text
                .lines()
                .map(str::trim)
                .zip(1..)
                .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
            {
                let added = match line
                    .split_once(char::is_whitespace)
                    .filter(|(address, _)| address.contains("://"))
                {
                    Some((url, token)) => {
                        Token::new(token).map_err(Failure::from).and_then(|token| {
                            add(&mut servers, url, &options.clone().with_token(token))
                        })
                    }
                    None => add(&mut servers, line, &options),
                };
                added.map_err(|failure| {
                    failure.within(format!("{}, line {number}", path.display()))
                })?;
            }
        }
        Ok(servers)
    }

    /// What one server says of itself.
    pub(crate) fn describe(&self, argument: Option<String>) -> Result<Description> {
        let servers = self.servers(argument.as_slice())?;
        let server = servers.first().ok_or_else(|| Failure::usage("no server is given"))?;
        server.describe().map_err(|failure| Failure::new(failure, None).within(server.name()))
    }
}

fn add(servers: &mut Vec<Box<dyn Server>>, address: &str, options: &RemoteOptions) -> Result {
    if servers.len() > Params::MAX_SHARDS {
        return Err(Failure::new(
            format!("the servers are past the limit of {}", Params::MAX_SHARDS),
            None,
        ));
    }
    if address.contains("://") {
        servers.push(RemoteServer::new(address, options)?.into());
        return Ok(());
    }
    for path in shard_paths([address.into()])? {
        servers.push(match LocalServer::open(&path) {
            Ok(server) => Box::new(server),
            Err(error @ ppc_store::Error::Version { .. }) => {
                return Err(Failure::file(&path, error));
            }
            Err(error) => Box::new(Unopened {
                path,
                failure: ppc_client::Failure::new(FailureKind::Silent, error),
            }),
        });
    }
    Ok(())
}

/// A shard file that cannot be opened counts as a server that is down.
#[derive(Debug)]
struct Unopened {
    path: PathBuf,
    failure: ppc_client::Failure,
}

impl Server for Unopened {
    fn name(&self) -> String {
        self.path.display().to_string()
    }

    fn describe(&self) -> Result<Description, ppc_client::Failure> {
        Err(self.failure.clone())
    }

    fn answer(&self, _: &[u8], _: usize) -> Result<Vec<u8>, ppc_client::Failure> {
        Err(self.failure.clone())
    }

    fn clear_pages(&self, _: Range<u64>, _: usize) -> Result<Vec<u8>, ppc_client::Failure> {
        Err(self.failure.clone())
    }
}
