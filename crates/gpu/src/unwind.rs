//! Turns a panic inside wgpu into an error. `Device::poll` has no other way to tell of a lost device.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// The result of a call, or the message of its panic. That message is not printed; those of other panics still are.
pub fn caught<T>(call: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    // The hook cannot be changed by a thread that is unwinding already.
    if !std::thread::panicking() {
        HOOK.call_once(wrap_hook);
    }
    IS_QUIET.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_QUIET.set(false);
    outcome.map_err(|payload| payload.downcast::<String>().map_or_else(|_| "it failed".to_owned(), |text| *text))
}

fn wrap_hook() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IS_QUIET.get() {
            usual(info);
        }
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_its_message() {
        let cause = "lost";
        assert_eq!(caught(|| -> u32 { panic!("the device is {cause}") }), Err("the device is lost".to_owned()));
        assert_eq!(caught(|| 7), Ok(7));
    }
}
