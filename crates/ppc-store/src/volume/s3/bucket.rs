//! The client for one bucket, called from ordinary threads.

use std::{
    collections::BTreeMap,
    error::Error,
    fmt,
    io::{self, ErrorKind},
    net::IpAddr,
    sync::{Arc, Mutex, OnceLock, mpsc},
    time::{Duration, Instant},
};

use object_store::{
    BackoffConfig, ClientOptions, ObjectStoreExt, RetryConfig, StaticCredentialProvider,
    aws::{AmazonS3, AmazonS3Builder, AwsCredential},
    client::{HttpClient, HttpConnector},
    path::Path,
};
use tokio::runtime::Runtime;

use super::settings::{Address, Settings, refusal};
use crate::cleanup::lock;

/// How long settings hold before they are looked up again, so that a server picks up new keys.
const SETTINGS_HOLD: Duration = Duration::from_secs(1);

/// A throttled or failed request is tried six times within half a minute.
const RETRIES: RetryConfig = RetryConfig {
    backoff: BackoffConfig {
        init_backoff: Duration::from_millis(100),
        max_backoff: Duration::from_secs(2),
        base: 3.0,
    },
    max_retries: 5,
    retry_timeout: Duration::from_secs(30),
};

pub(crate) struct Bucket {
    name: String,
    settings: Settings,
    pub(super) s3: AmazonS3,
}

struct Known {
    bucket: Arc<Bucket>,
    checked: Instant,
}

/// By profile and name. A client is kept for its open connections.
static KNOWN: Mutex<BTreeMap<(Option<String>, String), Known>> = Mutex::new(BTreeMap::new());

impl Bucket {
    pub(crate) fn at(address: &Address) -> io::Result<Arc<Self>> {
        let name = (address.profile.clone(), address.bucket.clone());
        let mut all = lock(&KNOWN);
        let known = all.get(&name);
        if let Some(known) = known.filter(|known| known.checked.elapsed() < SETTINGS_HOLD) {
            return Ok(known.bucket.clone());
        }
        let settings = Settings::find(address)?;
        let bucket = match known.filter(|known| known.bucket.settings == settings) {
            Some(known) => known.bucket.clone(),
            None => Arc::new(Self::connect(&address.bucket, settings)?),
        };
        all.insert(name, Known { bucket: bucket.clone(), checked: Instant::now() });
        Ok(bucket)
    }

    fn connect(name: &str, settings: Settings) -> io::Result<Self> {
        let keys = &settings.keys;
        let in_headers = [Some(&keys.id), keys.session_token.as_deref(), settings.region.as_ref()];
        if in_headers.iter().flatten().any(|text| !text.bytes().all(|b| b.is_ascii_graphic())) {
            return Err(refusal(
                "the key's id, the session token or the region has a stray character",
            ));
        }
        let credential = AwsCredential {
            key_id: keys.id.clone(),
            secret_key: keys.secret.to_string(),
            token: keys.session_token.as_ref().map(|token| token.to_string()),
        };
        // With a provider of its own, the builder has no cause to fall back on a metadata address.
        let mut builder = AmazonS3Builder::new()
            .with_credentials(Arc::new(StaticCredentialProvider::new(credential)))
            .with_bucket_name(name)
            .with_retry(RETRIES)
            .with_disable_bulk_delete(true);
        if let Some(region) = &settings.region {
            builder = builder.with_region(region);
        }
        let endpoint = settings.endpoint.as_deref().map(|url| Endpoint::check(url, &settings));
        let endpoint = endpoint.transpose()?;
        if let Some(endpoint) = &endpoint {
            builder = builder.with_endpoint(endpoint.url.as_str());
        }
        let connector = Connector(http_client(endpoint.as_ref())?);
        let s3 = builder.with_http_connector(connector).build().map_err(explain)?;
        Ok(Self { name: name.into(), settings, s3 })
    }

    /// Makes a request and waits for its outcome.
    pub(super) fn call<T, F>(&self, request: impl FnOnce(AmazonS3) -> F) -> io::Result<T>
    where
        T: Send + 'static,
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        wait(request(self.s3.clone()))?.map_err(explain)
    }

    /// A whole object, or nothing of one that is longer than `limit`.
    pub(super) fn read(&self, key: Path, limit: u64) -> io::Result<Vec<u8>> {
        self.call(|s3| async move {
            let object = s3.get(&key).await?;
            Ok(if object.meta.size > limit { Vec::new() } else { object.bytes().await?.into() })
        })
    }
}

impl fmt::Debug for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bucket").field("name", &self.name).finish_non_exhaustive()
    }
}

struct Endpoint {
    url: reqwest::Url,
    is_loopback: bool,
}

impl Endpoint {
    fn check(url: &str, settings: &Settings) -> io::Result<Self> {
        let is_plain = |url: &reqwest::Url| {
            ["http", "https"].contains(&url.scheme())
                && url.username().is_empty()
                && url.password().is_none()
        };
        let url = reqwest::Url::parse(url).ok().filter(is_plain);
        let url =
            url.ok_or_else(|| refusal("the endpoint must have the form https://HOST[:PORT]"))?;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let is_loopback =
            host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        // Whoever reads the traffic of k shards has the table.
        if url.scheme() == "http" && !is_loopback && !settings.allow_http {
            return Err(refusal(
                "the endpoint has plain HTTP, which shows the shard to the network; use https://, \
                 or set AWS_ALLOW_HTTP=true",
            ));
        }
        Ok(Self { url, is_loopback })
    }
}

/// The client that `object_store` would make follows redirects, which could send a shard, or a
/// request from inside an operator's network, to any address.
fn http_client(endpoint: Option<&Endpoint>) -> io::Result<reqwest::Client> {
    let mut builder = reqwest::Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .user_agent(concat!("ppc-store/", env!("CARGO_PKG_VERSION")))
        .http1_only()
        .connect_timeout(Duration::from_secs(5))
        .read_timeout(Duration::from_secs(60));
    if endpoint.is_some_and(|endpoint| endpoint.is_loopback) {
        builder = builder.no_proxy();
    }
    // Loading the system's roots takes longer than many a whole command.
    if endpoint.is_some_and(|endpoint| endpoint.url.scheme() == "http") {
        builder = builder.tls_certs_only([]);
    }
    builder.build().map_err(|error| io::Error::other(root_cause(&error)))
}

#[derive(Debug)]
struct Connector(reqwest::Client);

impl HttpConnector for Connector {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.0.clone()))
    }
}

/// The threads on which all requests run.
pub(super) fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<io::Result<Runtime>> = OnceLock::new();
    let start = || {
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(4);
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        builder.worker_threads(threads).thread_name("ppc-s3").enable_all().build()
    };
    RUNTIME.get_or_init(start).as_ref().map_err(|error| io::Error::from(error.kind()))
}

/// Waits on a channel and not with `block_on`, which would panic on a thread of the caller's own runtime.
pub(super) fn wait<T: Send + 'static>(
    task: impl Future<Output = T> + Send + 'static,
) -> io::Result<T> {
    let (sender, receiver) = mpsc::sync_channel(1);
    runtime()?.spawn(async move { drop(sender.send(task.await)) });
    receiver.recv().map_err(|_| io::Error::other("a request to object storage was given up"))
}

fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string().chars().take(200).collect(), root_cause)
}

/// Puts an error in the user's words. Of a reply's body only the code is kept: the rest can repeat
/// the request, with its session token.
pub(super) fn explain(error: object_store::Error) -> io::Error {
    let text = error.to_string();
    let word_after = |mark: &str| {
        let rest = text.split_once(mark)?.1;
        rest.split(|c: char| !c.is_ascii_alphanumeric()).next().filter(|word| word.len() < 60)
    };
    let code = word_after("<Code>");
    let status = word_after("status code: ");
    let (kind, cause) = match (&error, status) {
        _ if code == Some("NoSuchBucket") => (ErrorKind::Other, "there is no such bucket"),
        (_, Some("404")) => (ErrorKind::NotFound, "there is no such object"),
        (object_store::Error::AlreadyExists { .. }, _) => (ErrorKind::AlreadyExists, "it exists"),
        (_, Some("401" | "403")) => {
            (ErrorKind::PermissionDenied, "access is denied; check the keys and their rights")
        }
        (_, Some("416")) => (ErrorKind::UnexpectedEof, "it is cut short"),
        (_, Some("429" | "503")) => {
            (ErrorKind::Other, "object storage is still throttling, after retries")
        }
        _ if text.contains("redirect") || status.is_some_and(|status| status.starts_with('3')) => {
            (ErrorKind::Other, "object storage redirects; check the region and the endpoint")
        }
        (_, Some(_)) => (ErrorKind::Other, "object storage failed the request"),
        (_, None) if code.is_some() => (ErrorKind::Other, "object storage failed the request"),
        (_, None) => {
            return io::Error::other(format!(
                "object storage gave no whole reply: {}",
                root_cause(&error)
            ));
        }
    };
    let details: Vec<_> = status.into_iter().chain(code).collect();
    match details.is_empty() {
        true => io::Error::new(kind, cause),
        false => io::Error::new(kind, format!("{cause} ({})", details.join(" "))),
    }
}
