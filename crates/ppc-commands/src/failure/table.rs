//! The flags that help with a table.

use ppc_table::Setting;

use super::Failure;

pub(crate) fn setting_flags(setting: Setting) -> &'static str {
    match setting {
        Setting::Delimiter => "--delimiter",
        Setting::DecimalMark => "--decimal-comma or --decimal-point",
        Setting::Encoding => "--encoding",
        Setting::EmptyWord => "--empty WORD",
        Setting::SkipRows => "--skip-rows",
        Setting::Header => "--header or --no-header",
        Setting::EmptyRows => "--empty-rows",
        Setting::HeaderRows => "--header-rows",
        Setting::SkipFooter => "--skip-footer",
        Setting::Comment => "--comment",
        Setting::Quotes => "--quotes",
        Setting::ShortRows => "--short-rows empty",
        Setting::AsWritten => "--as-written",
        Setting::Sheet => "--sheet",
        _ => "a flag in --help",
    }
}

pub(crate) fn table_help(error: &ppc_table::Error) -> Option<String> {
    let flags: Vec<_> = error.settings().iter().map(|&setting| setting_flags(setting)).collect();
    (!flags.is_empty()).then(|| format!("correct the file, or use {}", flags.join(" or ")))
}

impl From<ppc_table::Error> for Failure {
    fn from(error: ppc_table::Error) -> Self {
        Self::new(&error, table_help(&error).as_deref())
    }
}
