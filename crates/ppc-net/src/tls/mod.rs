//! Certificates and keys: what a server shows, and what a client trusts.

mod certificate;
mod identity;
mod pem;
mod trust;

pub(crate) use certificate::why_untrusted;
pub use identity::Identity;
pub(crate) use trust::Trust;
