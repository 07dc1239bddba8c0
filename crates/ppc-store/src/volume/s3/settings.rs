//! From a URL to an endpoint and keys. They come from variables and files, and from nowhere else.

use std::{
    collections::HashMap,
    env, fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use zeroize::Zeroizing;

/// `s3://[PROFILE@]BUCKET/KEY`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    pub(super) profile: Option<String>,
    pub(super) bucket: String,
    pub(super) key: object_store::path::Path,
}

pub(super) fn refusal(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, cause.into())
}

impl Address {
    pub(crate) fn parse(url: &Path) -> io::Result<Self> {
        let malformed = || {
            refusal(
                "a URL has the form s3://BUCKET/PATH or s3://PROFILE@BUCKET/PATH, with no keys, \
                 host or port in it, and no empty, `.` or `..` step",
            )
        };
        let rest = url.to_str().and_then(|url| url.strip_prefix("s3://")).ok_or_else(malformed)?;
        let (authority, key) = rest.split_once('/').unwrap_or((rest, ""));
        let (profile, bucket) = match authority.split_once('@') {
            Some((profile, bucket)) => (Some(profile), bucket),
            None => (None, authority),
        };
        let is_name = |name: &str| {
            name.starts_with(|c: char| c.is_ascii_alphanumeric())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
        };
        if !is_name(bucket) || !profile.is_none_or(is_name) {
            return Err(malformed());
        }
        let key = object_store::path::Path::parse(key).map_err(|_| malformed())?;
        Ok(Self { profile: profile.map(String::from), bucket: bucket.into(), key })
    }
}

/// How to reach a bucket. It has secrets, so it has no `Debug`.
#[derive(PartialEq, Eq)]
pub(super) struct Settings {
    pub(super) keys: Keys,
    /// `None` for Amazon's own.
    pub(super) endpoint: Option<String>,
    pub(super) region: Option<String>,
    pub(super) allow_http: bool,
}

#[derive(PartialEq, Eq)]
pub(super) struct Keys {
    pub(super) id: String,
    pub(super) secret: Zeroizing<String>,
    pub(super) session_token: Option<Zeroizing<String>>,
}

impl Keys {
    /// All three come from one place, since a key of one account goes with no secret of another.
    fn find(setting: impl Fn(&str) -> Option<String>) -> Option<Self> {
        Some(Self {
            id: setting("aws_access_key_id")?,
            secret: setting("aws_secret_access_key")?.into(),
            session_token: setting("aws_session_token").map(Zeroizing::new),
        })
    }
}

/// The settings in one section of the AWS files.
type Profile = HashMap<String, Zeroizing<String>>;

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl Settings {
    /// A profile that the URL names, or that has the bucket's name, is that operator's own and goes
    /// before the variables. The default profile goes after them.
    pub(super) fn find(address: &Address) -> io::Result<Self> {
        let mut profiles = read_profiles()?;
        let own_name = address.profile.as_ref().unwrap_or(&address.bucket);
        let own = profiles.remove(own_name);
        let default = profiles.remove(&variable("AWS_PROFILE").unwrap_or_else(|| "default".into()));
        let is_named = own.is_some() || address.profile.is_some();
        let profile = if is_named { own } else { default }.unwrap_or_default();

        let in_profile = |name: &str| profile.get(name).map(|value| value.to_string());
        let setting = |name: &str, variables: &[&str]| {
            let in_variables = variables.iter().find_map(|name| variable(name));
            if is_named {
                in_profile(name).or(in_variables)
            } else {
                in_variables.or(in_profile(name))
            }
        };
        // Keys in the variables may be another operator's, so a named profile never falls back on them.
        let keys = match is_named {
            true => Keys::find(in_profile).ok_or_else(|| {
                refusal(format!(
                    "there are no keys for it: the credentials file has no profile {own_name:?} \
                     with aws_access_key_id and aws_secret_access_key"
                ))
            })?,
            false => Keys::find(|name| variable(&name.to_uppercase()))
                .or_else(|| Keys::find(in_profile))
                .ok_or_else(|| {
                    refusal(
                        "there are no keys for it: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, \
                         or add a profile to the credentials file. No metadata service is asked",
                    )
                })?,
        };
        Ok(Self {
            keys,
            endpoint: setting(
                "endpoint_url",
                &["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"],
            ),
            region: setting("region", &["AWS_REGION", "AWS_DEFAULT_REGION"]),
            allow_http: setting("allow_http", &["AWS_ALLOW_HTTP"])
                .is_some_and(|value| ["true", "1"].contains(&value.to_lowercase().as_str())),
        })
    }
}

/// The profiles of the config file, overlaid with those of the credentials file.
fn read_profiles() -> io::Result<HashMap<String, Profile>> {
    let mut profiles = HashMap::new();
    for (name, default) in
        [("AWS_CONFIG_FILE", "config"), ("AWS_SHARED_CREDENTIALS_FILE", "credentials")]
    {
        let at_home = || Some(PathBuf::from(variable("HOME")?).join(".aws").join(default));
        let Some(path) = variable(name).map(PathBuf::from).or_else(at_home) else { continue };
        match fs::read_to_string(&path).map(Zeroizing::new) {
            Ok(text) => parse_profiles(&text, &mut profiles),
            // A service's user often has a home that it cannot enter.
            Err(error) if error.kind() == ErrorKind::NotFound || !path.exists() => {}
            Err(error) => return Err(refusal(format!("{path:?} cannot be read: {error}"))),
        }
    }
    Ok(profiles)
}

/// Reads `[NAME]` or `[profile NAME]`, and `key = value`. Other tools share these files, so any other
/// line is passed over.
fn parse_profiles(text: &str, profiles: &mut HashMap<String, Profile>) {
    let mut section = None;
    for line in text.lines().map(str::trim).filter(|line| !line.starts_with(['#', ';'])) {
        if let Some(heading) = line.strip_prefix('[') {
            let name = heading.split(']').next().unwrap_or_default().trim();
            section = Some(name.strip_prefix("profile ").unwrap_or(name).trim());
        } else if let (Some(section), Some((key, value))) = (section, line.split_once('='))
            && !value.trim().is_empty()
        {
            let profile = profiles.entry(section.into()).or_default();
            profile.insert(key.trim().to_lowercase(), Zeroizing::new(value.trim().into()));
        }
    }
}
