//! Keeps text from being run as a formula when a spreadsheet opens the table.

/// A spreadsheet takes text that starts with one of these for a formula, unless an apostrophe comes first.
pub(super) const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// The text without the apostrophe that guards it.
pub(super) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(text)
}
