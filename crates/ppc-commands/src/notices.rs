//! From the libraries' notices to the terminal.

use ppc_store::Notice;

use crate::{
    failure::{setting_flags, table_help},
    terminal::Terminal,
};

/// Says what the reader of a table guessed, with the flags that override it.
pub(crate) fn announce(notices: &[ppc_table::Notice], terminal: &Terminal) {
    for notice in notices {
        let flags =
            notice.setting().map(|setting| format!(" (override with {})", setting_flags(setting)));
        terminal.notice(format!("{notice}{}", flags.unwrap_or_default()));
    }
}

/// Says a notice, with the flag that overrides it.
pub(crate) fn tell(notice: &Notice, terminal: &Terminal) {
    let help = match notice {
        Notice::Reading(guess) => return announce(std::slice::from_ref(guess), terminal),
        Notice::Index(_) => Some("override with --select".into()),
        Notice::Faulty(error) | Notice::TextCategory(error) => table_help(error),
        _ => None,
    };
    terminal
        .notice(format!("{notice}{}", help.map(|help| format!(" ({help})")).unwrap_or_default()));
}
