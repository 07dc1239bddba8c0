//! The first pass: finds the table and surveys all its rows. What a late row shows about the encoding
//! or the quotes makes it start again.

use encoding_rs::WINDOWS_1252;

use super::{
    decode::Strays,
    dialect::Separator,
    find::{self, Start},
    footer,
    layout::Layout,
    source::Source,
    survey::Survey,
    text::{Chunk, Text},
    walk::walk,
};
use crate::{Error, Notice, Options, Quotes, Setting};

pub(crate) struct FirstPass {
    pub(crate) layout: Layout,
    pub(crate) survey: Survey,
    pub(crate) notices: Vec<Notice>,
    strays: Strays,
}

impl FirstPass {
    /// `known` is the separator of a text that was made from a sheet. It leaves the encoding that the
    /// second pass must use in `options`.
    pub(crate) fn run(
        source: &mut Source,
        known: Option<&Separator>,
        options: &mut Options,
    ) -> Result<Self, Error> {
        let mut pass = Self::attempt(source, known, options)?;
        let notice = pass.strays.notice();
        if pass.strays.outweigh_utf8() {
            options.encoding = Some(WINDOWS_1252);
            pass = Self::attempt(source, known, options)?;
        }
        pass.notices.splice(0..0, notice);
        Ok(pass)
    }

    fn attempt(
        source: &mut Source,
        known: Option<&Separator>,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut notices = Vec::new();
        let mut text = Text::new(source.restart()?, options)?;
        text.skip_to(options.skip_rows.unwrap_or(0).saturating_add(1))?;
        let (sample, line) = text.sample()?;
        let layout = find::layout(Start { text: sample, line }, known, options, &mut notices)?;
        let error = match Self::survey(text, layout.clone(), options) {
            Ok(pass) => return Ok(Self { notices, ..pass }),
            Err(error) => error,
        };

        // The first odd quote may lie far below the sample. A reading that does not help fails as soon.
        let may_be_quotes = error.settings().contains(&Setting::Quotes)
            && options.quotes.is_none()
            && known.is_none();
        for quotes in [Quotes::Double, Quotes::Backslash, Quotes::Ditto] {
            if !may_be_quotes || quotes == layout.dialect.quotes {
                continue;
            }
            let other = Layout { dialect: layout.dialect.with_quotes(quotes), ..layout.clone() };
            if let Ok(pass) = Self::survey(Text::new(source.restart()?, options)?, other, options) {
                notices.push(find::quotes_notice(quotes, error.line().unwrap_or(line)));
                return Ok(Self { notices, ..pass });
            }
        }
        options.check_stop()?;
        Err(error)
    }

    fn survey(mut text: Text<'_>, layout: Layout, options: &Options) -> Result<Self, Error> {
        let parse = |chunk: &Chunk| {
            let mut part = Survey::new(layout.width);
            if chunk.is_last {
                part.footer = footer::find(chunk, &layout, options)?;
            }
            let end = part.footer.as_ref().map_or(u64::MAX, |footer| footer.line);
            part.remarks = walk(chunk, end, &layout, options, &mut part)?;
            Ok(part)
        };
        let mut survey = Survey::new(layout.width);
        text.skip_to(layout.first_line)?;
        text.process::<_, Error>(&layout.dialect, parse, |part| {
            survey.merge(part);
            Ok(())
        })?;
        Ok(Self { layout, survey, notices: Vec::new(), strays: text.strays() })
    }
}
