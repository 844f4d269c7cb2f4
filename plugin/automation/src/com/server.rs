//! Our objects as IDispatch, and the class factory that hands them out.

use std::any::Any;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{ptr, slice};

use windows::Win32::Foundation::{
    CLASS_E_NOAGGREGATION, DISP_E_BADINDEX, DISP_E_EXCEPTION, DISP_E_MEMBERNOTFOUND, DISP_E_NONAMEDARGS,
    DISP_E_UNKNOWNNAME, E_FAIL, E_POINTER, E_UNEXPECTED,
};
use windows::Win32::System::Com::{
    DISPATCH_FLAGS, DISPATCH_METHOD, DISPATCH_PROPERTYPUT, DISPATCH_PROPERTYPUTREF, DISPPARAMS, EXCEPINFO,
    IClassFactory, IClassFactory_Impl, IDispatch, IDispatch_Impl, ITypeInfo,
};
use windows::Win32::System::Ole::DISPID_UNKNOWN;
use windows::Win32::System::Variant::VARIANT;
use windows_core::{BOOL, BSTR, GUID, IUnknown, Interface, PCWSTR, Ref, implement};

use super::variant::{self, Bridge};
use crate::{Access, Member, Object, Result};

/// Exported objects, class factories and server locks.
static LIVE: AtomicIsize = AtomicIsize::new(0);

/// A member's DISPID is its place here, counted from 1: 0 is the default member.
static NAMES: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn names() -> MutexGuard<'static, Vec<String>> {
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How many of this DLL's objects and locks are held.
pub fn live_objects() -> isize {
    LIVE.load(Ordering::SeqCst)
}

struct Counted;

impl Counted {
    fn new() -> Self {
        LIVE.fetch_add(1, Ordering::SeqCst);
        Self
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        LIVE.fetch_sub(1, Ordering::SeqCst);
    }
}

// Not agile: the objects are not thread-safe, so COM must marshal calls from other apartments.
#[implement(IDispatch, Agile = false)]
struct Exported {
    object: Option<Object>,
    bridge: Bridge,
    _counted: Counted,
}

pub(super) fn export(object: Object, bridge: Bridge) -> IDispatch {
    Exported { object: Some(object), bridge, _counted: Counted::new() }.into()
}

impl Drop for Exported {
    fn drop(&mut self) {
        // Release has no way to report a panic, and must not unwind into its caller.
        _ = catch_unwind(AssertUnwindSafe(|| self.object.take().map(drop)));
    }
}

impl Exported {
    fn member(&self, name: &str) -> Option<(&Object, Member)> {
        let object = self.object.as_ref()?;
        catch_unwind(AssertUnwindSafe(|| object.0.member(name))).ok()?.map(|member| (object, member))
    }
}

impl IDispatch_Impl for Exported_Impl {
    fn GetTypeInfoCount(&self) -> windows_core::Result<u32> {
        Ok(0)
    }

    fn GetTypeInfo(&self, _: u32, _: u32) -> windows_core::Result<ITypeInfo> {
        Err(DISP_E_BADINDEX.into())
    }

    fn GetIDsOfNames(
        &self,
        _: *const GUID,
        wanted: *const PCWSTR,
        count: u32,
        _: u32,
        ids: *mut i32,
    ) -> windows_core::Result<()> {
        if wanted.is_null() || ids.is_null() || count == 0 {
            return Err(E_POINTER.into());
        }
        // SAFETY: the caller passes `count` strings and room for as many ids.
        let (name, ids) =
            unsafe { (String::from_utf16_lossy((*wanted).as_wide()), slice::from_raw_parts_mut(ids, count as usize)) };
        let name = name.to_lowercase();
        ids.fill(DISPID_UNKNOWN);
        self.member(&name).ok_or(DISP_E_UNKNOWNNAME)?;
        let mut names = names();
        let place = names.iter().position(|known| *known == name).unwrap_or_else(|| {
            names.push(name);
            names.len() - 1
        });
        ids[0] = place as i32 + 1;
        // Any further names are those of arguments, which we take by position alone.
        if count == 1 { Ok(()) } else { Err(DISP_E_UNKNOWNNAME.into()) }
    }

    fn Invoke(
        &self,
        id: i32,
        _: *const GUID,
        _: u32,
        flags: DISPATCH_FLAGS,
        parameters: *const DISPPARAMS,
        result: *mut VARIANT,
        exception: *mut EXCEPINFO,
        _: *mut u32,
    ) -> windows_core::Result<()> {
        let name = match usize::try_from(id) {
            Ok(0) => Some(String::new()),
            place => place.ok().and_then(|place| names().get(place - 1).cloned()),
        };
        let name = name.ok_or(DISP_E_MEMBERNOTFOUND)?;
        let (object, member) = self.member(&name).ok_or(DISP_E_MEMBERNOTFOUND)?;
        // Python first tries every name as a property, and takes this answer to mean a method.
        if member == Member::Method && !flags.contains(DISPATCH_METHOD) {
            return Err(DISP_E_MEMBERNOTFOUND.into());
        }
        let is_put = flags.0 & (DISPATCH_PROPERTYPUT.0 | DISPATCH_PROPERTYPUTREF.0) != 0;
        // SAFETY: the caller's DISPPARAMS is valid for the call.
        let parameters = unsafe { parameters.as_ref() }.ok_or(E_POINTER)?;
        if parameters.cNamedArgs > u32::from(is_put) {
            return Err(DISP_E_NONAMEDARGS.into());
        }
        let reversed = match parameters.cArgs {
            0 => &[],
            // SAFETY: it points to `cArgs` VARIANTs.
            count => unsafe { slice::from_raw_parts(parameters.rgvarg, count as usize) },
        };
        let call = || -> Result<VARIANT> {
            let read = |argument| variant::read(argument, self.bridge);
            let arguments = reversed.iter().rev().map(read).collect::<Result<Vec<_>>>()?;
            let access = if is_put { Access::Put } else { Access::Call };
            variant::write(&object.0.invoke(&name, access, &arguments)?, self.bridge)
        };
        let message = match catch_unwind(AssertUnwindSafe(call)) {
            Ok(Ok(value)) => {
                if !result.is_null() {
                    // SAFETY: the result is an out parameter, whose old contents are not ours to clear.
                    unsafe { result.write(value) };
                }
                return Ok(());
            }
            Ok(Err(error)) => error.to_string(),
            Err(panic) => format!("internal error in icetree: {}", panic_text(&*panic)),
        };
        if !exception.is_null() {
            let text = |text: &str| ManuallyDrop::new(BSTR::from(text));
            let raised = EXCEPINFO {
                bstrSource: text("icetree"),
                bstrDescription: text(&message),
                scode: E_FAIL.0,
                ..Default::default()
            };
            // SAFETY: an out parameter; the caller frees its strings.
            unsafe { exception.write(raised) };
        }
        Err(DISP_E_EXCEPTION.into())
    }
}

fn panic_text(panic: &(dyn Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref().copied()).unwrap_or("no message")
}

#[implement(IClassFactory)]
struct Factory {
    create: fn() -> Object,
    bridge: Bridge,
    _counted: Counted,
}

impl IClassFactory_Impl for Factory_Impl {
    fn CreateInstance(
        &self,
        outer: Ref<IUnknown>,
        interface: *const GUID,
        out: *mut *mut c_void,
    ) -> windows_core::Result<()> {
        if out.is_null() {
            return Err(E_POINTER.into());
        }
        // SAFETY: `out` is the caller's out parameter.
        unsafe { out.write(ptr::null_mut()) };
        if !outer.is_null() {
            return Err(CLASS_E_NOAGGREGATION.into());
        }
        let object = catch_unwind(self.create).map_err(|_| E_UNEXPECTED)?;
        // SAFETY: both pointers are the caller's, passed on as QueryInterface takes them.
        unsafe { export(object, self.bridge).query(interface, out).ok() }
    }

    fn LockServer(&self, lock: BOOL) -> windows_core::Result<()> {
        LIVE.fetch_add(if lock.as_bool() { 1 } else { -1 }, Ordering::SeqCst);
        Ok(())
    }
}

/// For a class whose objects `create` makes.
pub(super) fn factory(create: fn() -> Object, bridge: Bridge) -> IClassFactory {
    Factory { create, bridge, _counted: Counted::new() }.into()
}
