//! How many liars a query corrects, and how many it only detects.
//!
//! A server that refuses or dissents at the start may be no liar at all, as with a wrong token. So the
//! servers that remain may still hold every liar that the user allowed for.

use ppc_protocol::Threats;

/// The threats to plan for, the safest first. The first that a scheme can meet is taken.
///
/// Correcting c liars while detecting all b takes c + b spare servers. Only where fewer than b are
/// spare can a lie go unnoticed. The last step corrects the liars that are left if every one of the
/// `dissenters` was one.
pub(crate) fn ladder(asked: Threats, dissenters: usize) -> impl Iterator<Item = Threats> {
    let liars = asked.faulty();
    let left = liars.saturating_sub(dissenters);
    (2 * left..=2 * liars).rev().map(move |spare| {
        // Detecting all b takes b of the spare servers, and each one beyond those corrects a liar.
        let corrected = spare.checked_sub(liars).unwrap_or(left);
        asked.with_faulty(corrected).with_detected(asked.detected() + spare - 2 * corrected)
    })
}

/// The liars that never give a wrong result under these threats.
pub(crate) fn caught(threats: Threats) -> usize {
    threats.faulty() + threats.detected()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(faulty: usize, dissenters: usize) -> Vec<(usize, usize)> {
        let threats = Threats::default().with_faulty(faulty);
        ladder(threats, dissenters).map(|step| (step.faulty(), step.detected())).collect()
    }

    #[test]
    fn detection_is_given_up_last() {
        assert_eq!(steps(2, 0), [(2, 0)]);
        assert_eq!(steps(1, 1), [(1, 0), (0, 1), (0, 0)]);
        assert_eq!(steps(2, 1), [(2, 0), (1, 1), (0, 2)]);
        assert_eq!(steps(3, 2), [(3, 0), (2, 1), (1, 2), (0, 3), (1, 0)]);
    }
}
