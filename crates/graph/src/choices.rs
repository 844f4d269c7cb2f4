//! Names for the numbers that an input takes. No two names have the same key, and several may have one number.

use std::sync::Arc;

use icetree_data::names::{port_key, suggestion};

/// An input's names, each with its number. It is empty if the input has none. Cloning is cheap.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Choices(Arc<[(String, i32)]>);

impl Choices {
    /// Of names with one key, the first is kept.
    pub fn new(named: impl IntoIterator<Item = (String, i32)>) -> Self {
        let mut keys = rustc_hash::FxHashSet::default();
        Self(named.into_iter().filter(|(name, _)| keys.insert(port_key(name))).collect())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// In the file's order.
    pub fn all(&self) -> &[(String, i32)] {
        &self.0
    }

    /// The first name of a number.
    pub fn name_of(&self, number: i32) -> Option<&str> {
        self.0.iter().find(|(_, own)| *own == number).map(|(name, _)| name.as_str())
    }

    /// The number of a name, or the cause of an error that offers the nearest.
    pub fn number_of(&self, name: &str) -> Result<i32, String> {
        let key = port_key(name);
        let found = self.0.iter().find(|(own, _)| port_key(own) == key);
        found.map(|(_, number)| *number).ok_or_else(|| {
            let nearest = suggestion(name, self.0.iter().map(|(own, _)| own));
            format!("expected one of {}, and got `{name}`{nearest}", self.listed())
        })
    }

    /// The cause of a message about a number that has no name.
    pub fn check_number(&self, number: i32) -> Result<(), String> {
        if self.is_empty() || self.name_of(number).is_some() {
            return Ok(());
        }
        Err(format!("expected one of {}, and got {number}", self.listed()))
    }

    fn listed(&self) -> String {
        Vec::from_iter(self.0.iter().map(|(name, number)| format!("{name} ({number})"))).join(", ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_matches_as_a_port_does() {
        let choices = Choices::new([("per_second".to_owned(), 0), ("total".to_owned(), 5), ("Total".to_owned(), 6)]);
        assert_eq!(["Per Second", "TOTAL"].map(|name| choices.number_of(name)), [Ok(0), Ok(5)]);
        assert_eq!(
            choices.number_of("totl").unwrap_err(),
            "expected one of per_second (0), total (5), and got `totl`; did you mean `total`?"
        );
        assert!(choices.check_number(5).is_ok() && choices.check_number(6).is_err());
    }
}
