//! How to write a scheme. The seven of this crate are written in the same way.
//!
//! A scheme has three steps, and only the second sees the secret.
//!
//! 1. [`Construction::fit`] looks at the public [`Setting`]. It refuses it, or gives a [`Design`]:
//!    which servers are asked for how many sums, from which the rate and the bytes follow.
//! 2. [`Ask::query`] takes the [`Secret`] and some [`Coins`](crate::Coins), and fills the design's
//!    [`Outline`] with sums of (stripe, polynomial) terms.
//! 3. The function that it returns with the queries turns what was [`Heard`] into rows.
//!
//! [`Scheme::outside`](crate::Scheme::outside) then runs it, on any field.
//! [`Plan::with_scheme`](crate::plan::Plan::with_scheme) weighs it beside the others, and its requests
//! are ones that every server understands. **Nothing makes it private but its author**: check it with
//! [`privacy::check`](crate::privacy::check). The example `own_scheme` has a private scheme. This one
//! is the shortest that decodes, and it hides nothing:
//!
//! ```
//! use ppc_protocol::construction::{Ask, Asked, Construction, Design, Outline, Secret, Setting};
//! use ppc_protocol::{Coins, Error, Params, Scheme, Storage, Task, privacy};
//! use ppc_protocol::ppc_field::{Field, Residue};
//!
//! /// Sends the polynomial itself to k̃ servers.
//! struct Openly;
//!
//! struct Fitted<F: Field> {
//!     setting: Setting<F>,
//!     outline: Outline,
//! }
//!
//! impl<F: Field> Construction<F> for Openly {
//!     fn name(&self) -> &'static str {
//!         "openly"
//!     }
//!
//!     fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
//!         setting.require_honest_servers()?;
//!         let servers = setting.first_servers(setting.decoding_dimension())?;
//!         let outline = Outline::new(setting.monomials()?, 1, servers.iter().map(|&j| (j, 1)))?;
//!         let fitted = Fitted { setting: setting.clone(), outline: outline.clone() };
//!         Ok(vec![Design::outlined(setting, outline, fitted)?])
//!     }
//! }
//!
//! impl<F: Field> Ask<F> for Fitted<F> {
//!     fn query(&self, secret: &Secret<F>, _: &mut Coins<'_>) -> Result<Asked<F>, Error> {
//!         let field = secret.field();
//!         let query = |server| self.outline.query(field, server, [[(0, secret.polynomial())]]);
//!         let queries = self.outline.servers().map(query).collect::<Result<_, _>>()?;
//!         let storage = self.setting.storage(field)?;
//!         Ok(Asked::new(queries, move |heard| storage.interpolate(heard.first_stripe(), heard.answers())))
//!     }
//! }
//!
//! let storage = Storage::new(Residue::new(7)?, Params::new(4, 2, 2)?)?;
//! let scheme = Scheme::outside(&Openly, &storage, &Task::new(1))?;
//! assert_eq!(scheme.rate().to_string(), "2/3");
//! assert_eq!(privacy::check(&scheme, 1)?.leak().map(|leak| leak.coalition.len()), Some(1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ask;
pub(crate) mod cost;
pub(crate) mod design;
mod outline;
pub(crate) mod secret;
mod setting;

pub use ask::{Ask, Asked};
pub use design::Design;
pub use outline::Outline;
use ppc_field::Field;
pub use secret::Secret;
pub use setting::Setting;

pub use crate::heard::Heard;
use crate::{Error, kind::Label};

/// A scheme, before it is fitted to a store and a task. See the [module](self) for an example.
pub trait Construction<F: Field> {
    /// Its name in plans and errors.
    fn name(&self) -> &'static str;

    /// The ways in which it can meet `setting`; most schemes have one. Of those that can run, the one
    /// with the highest rate is taken.
    ///
    /// # Errors
    ///
    /// If it cannot meet the setting. It must refuse any of the [threats](Setting::threats) that it
    /// does not withstand.
    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error>;
}

/// The designs of a scheme, at least one, or a refusal under its name.
pub(crate) fn designs<F: Field>(
    construction: &dyn Construction<F>,
    label: Label,
    setting: &Setting<F>,
) -> Result<Vec<Design<F>>, Error> {
    let designs = construction.fit(setting).map_err(|error| error.blaming(label))?;
    // A design that was kept from an earlier call would answer another task than this one.
    let own = |design: &Design<F>| std::sync::Arc::ptr_eq(&design.problem, &setting.problem);
    let valid = !designs.is_empty() && designs.iter().all(own);
    crate::error::ensure(valid, "a scheme must give a design for the setting, or an error")?;
    Ok(designs)
}
