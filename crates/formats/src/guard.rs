//! Runs other crates' decoders, which may panic on damaged data, so that the user gets an error and nothing else.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::fault::Outcome;

/// The folders of the decoders' sources start with these.
const DECODERS: [&str; 5] = ["laz-", "draco-core-", "lz4_flex-", "e57-", "openusd-"];

/// How many decoders are running. Some use other threads, so this is not one thread's own.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// Gives `cause` in place of a panic.
pub(crate) fn guarded<T>(cause: &str, decode: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(silence_decoders);
    RUNNING.fetch_add(1, Ordering::SeqCst);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    RUNNING.fetch_sub(1, Ordering::SeqCst);
    outcome.unwrap_or_else(|_| Err(cause.into()))
}

/// Every other panic is still reported as it was before.
fn silence_decoders() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |location| location.file());
        let is_decoders = file.contains("library") || DECODERS.iter().any(|name| file.contains(name));
        if RUNNING.load(Ordering::SeqCst) == 0 || !is_decoders {
            report(panic);
        }
    }));
}
