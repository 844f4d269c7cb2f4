//! The bridge to Windows: VARIANTs, calls out through IDispatch, and calls in.

mod client;
mod server;
mod variant;

use std::ffi::c_void;

use windows_core::{GUID, HRESULT, Interface};

pub use server::live_objects;
use variant::Bridge;

use crate::{Object, Result};

/// An object that has crossed once goes back as it came.
const BRIDGE: Bridge = Bridge {
    import: |dispatch| client::import(dispatch, BRIDGE),
    export: |object| client::imported(object).unwrap_or_else(|| server::export(object.clone(), BRIDGE)),
};

/// Creates an in-process object by its ProgID.
pub fn create(prog_id: &str) -> Result<Object> {
    client::create(prog_id).map(BRIDGE.import)
}

/// The work of DllGetClassObject, for a class whose objects `create` makes.
///
/// # Safety
/// `interface` and `out` must be valid as QueryInterface takes them.
pub unsafe fn class_object(create: fn() -> Object, interface: *const GUID, out: *mut *mut c_void) -> HRESULT {
    // SAFETY: the caller vouches for both pointers.
    unsafe { server::factory(create, BRIDGE).query(interface, out) }
}
