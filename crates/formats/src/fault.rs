//! Carries an error's kind through code that deals in other crates' errors.
//!
//! Readers and writers fail with plain text or an `io::Error`, and their caller adds the file's name. A cause whose
//! kind is not the caller's usual one travels inside as an [`Error`].

use std::fmt::Display;
use std::io;

use icetree_data::{Error, ErrorKind, Raise, memory};

/// Any cause of failure, without the file's name.
pub(crate) type Cause = Box<dyn std::error::Error>;
pub(crate) type Outcome<T> = Result<T, Cause>;

/// A file that may be sound, and is larger than a limit allows.
pub(crate) fn over_limit(cause: impl Display) -> io::Error {
    io::Error::other(ErrorKind::Limit.because(cause))
}

/// The same cause, with the part of the file that it lies in.
pub(crate) fn within(part: &str, cause: Cause) -> Cause {
    kind_of(&*cause).unwrap_or(ErrorKind::Data).because(format!("`{part}`: {cause}")).into()
}

/// How many numbers a file may expand to, through instances and compression.
pub(crate) struct Budget {
    spent: u64,
    limit: u64,
    numbers_per_byte: u64,
}

impl Budget {
    /// What a file of any size may make.
    const FREE_NUMBERS: u64 = 1 << 26;

    pub fn new(bytes: u64, numbers_per_byte: u64) -> Self {
        let mut budget = Self { spent: 0, limit: Self::FREE_NUMBERS, numbers_per_byte };
        budget.allow(bytes);
        budget
    }

    /// Takes another file's bytes into account.
    pub fn allow(&mut self, bytes: u64) {
        self.limit = self.limit.saturating_add(bytes.saturating_mul(self.numbers_per_byte));
    }

    pub fn room(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    pub fn spend(&mut self, numbers: u64) -> Outcome<()> {
        if numbers > self.room() {
            let (asked, limit) = (self.spent.saturating_add(numbers), self.limit);
            let cause = format!("the file expands to {asked} numbers or more; the limit for its size is {limit}");
            return Err(over_limit(cause).into());
        }
        // Small amounts add up, so free memory is looked at after every so many.
        let passes_mark = (self.spent + numbers) / Self::FREE_NUMBERS > self.spent / Self::FREE_NUMBERS;
        self.spent += numbers;
        Ok(memory::check_room(numbers.max(if passes_mark { Self::FREE_NUMBERS } else { 0 }) as usize)?)
    }
}

/// An object that the format cannot hold.
pub(crate) fn unfit(cause: impl Display) -> io::Error {
    io::Error::other(ErrorKind::Data.because(cause))
}

/// The kind that a cause carries, if it is one of ours or the system's.
pub(crate) fn kind_of(cause: &(dyn std::error::Error + 'static)) -> Option<ErrorKind> {
    if let Some(own) = cause.downcast_ref::<Error>() {
        return Some(own.kind());
    }
    let cause = cause.downcast_ref::<io::Error>()?;
    if cause.raw_os_error().is_some() {
        return Some(ErrorKind::Io);
    }
    kind_of(cause.get_ref()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kind_survives_being_wrapped() {
        let boxed: Cause = over_limit("too large").into();
        assert_eq!(kind_of(&*boxed), Some(ErrorKind::Limit));
        assert_eq!(boxed.to_string(), "too large");
        assert_eq!(kind_of(&io::Error::from_raw_os_error(5)), Some(ErrorKind::Io));
        assert_eq!(kind_of(&io::Error::other("damaged")), None);
    }
}
