//! Carries an error's kind through code that deals in other crates' errors.
//!
//! Readers and writers fail with plain text or an `io::Error`, and their caller adds the file's name. A cause whose
//! kind is not the caller's usual one travels inside as an [`Error`].

use std::fmt::Display;
use std::io;

use icetree_data::{Error, ErrorKind, Raise};

/// Any cause of failure, without the file's name.
pub(crate) type Cause = Box<dyn std::error::Error>;
pub(crate) type Outcome<T> = Result<T, Cause>;

/// A file that may be sound, and is larger than a limit allows.
pub(crate) fn over_limit(cause: impl Display) -> io::Error {
    io::Error::other(ErrorKind::Limit.because(cause))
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
