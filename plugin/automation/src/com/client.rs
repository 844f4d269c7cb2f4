//! Late-bound calls on other people's objects.

use std::any::Any;
use std::mem::ManuallyDrop;

use windows::Win32::Foundation::{DISP_E_EXCEPTION, S_OK};
use windows::Win32::System::Com::{
    CLSCTX_INPROC_SERVER, CLSIDFromProgID, CoCreateInstance, DISPATCH_METHOD, DISPATCH_PROPERTYGET,
    DISPATCH_PROPERTYPUT, DISPPARAMS, EXCEPINFO, IDispatch,
};
use windows::Win32::System::Ole::{DISPID_PROPERTYPUT, DISPID_STARTENUM, DISPID_VALUE, IDispatchEx, fdexEnumAll};
use windows::Win32::System::Variant::VARIANT;
use windows_core::{GUID, HSTRING, Interface, PCWSTR};

use super::variant::{self, Bridge};
use crate::{Access, Dispatch, Member, Object, Result, Value, bail};

const LOCALE_USER_DEFAULT: u32 = 0x400;

/// Creates an in-process object by its ProgID.
pub(super) fn create(prog_id: &str) -> Result<IDispatch> {
    // SAFETY: the string outlives the calls, and COM is initialised on any thread that has called us.
    let created = unsafe {
        CLSIDFromProgID(&HSTRING::from(prog_id)).and_then(|class| CoCreateInstance(&class, None, CLSCTX_INPROC_SERVER))
    };
    Ok(created.map_err(|error| format!("{prog_id} could not be created: {error}"))?)
}

pub(super) fn import(dispatch: IDispatch, bridge: Bridge) -> Object {
    Object::new(Remote { dispatch, bridge })
}

/// What an object was imported from, if it was.
pub(super) fn imported(object: &Object) -> Option<IDispatch> {
    (&*object.0 as &dyn Any).downcast_ref::<Remote>().map(|remote| remote.dispatch.clone())
}

struct Remote {
    dispatch: IDispatch,
    bridge: Bridge,
}

impl Remote {
    fn id(&self, name: &str) -> Option<i32> {
        if name.is_empty() {
            return Some(DISPID_VALUE as i32);
        }
        let (wide, mut id) = (HSTRING::from(name), 0);
        // SAFETY: one name in and one id out, both alive for the call.
        let found = unsafe {
            self.dispatch.GetIDsOfNames(&GUID::zeroed(), &PCWSTR(wide.as_ptr()), 1, LOCALE_USER_DEFAULT, &mut id)
        };
        found.ok().map(|()| id)
    }
}

impl Dispatch for Remote {
    /// Without type information the kinds cannot be told apart, and a call works for both.
    fn member(&self, name: &str) -> Option<Member> {
        self.id(name).map(|_| Member::Property)
    }

    fn invoke(&self, name: &str, access: Access, arguments: &[Value]) -> Result<Value> {
        let Some(id) = self.id(name) else { bail!("the object has no member {name}") };
        let mut reversed =
            arguments.iter().rev().map(|value| variant::write(value, self.bridge)).collect::<Result<Vec<_>>>()?;
        let mut parameters =
            DISPPARAMS { rgvarg: reversed.as_mut_ptr(), cArgs: reversed.len() as u32, ..Default::default() };
        let mut put_id = DISPID_PROPERTYPUT;
        let flags = match access {
            Access::Call => DISPATCH_METHOD | DISPATCH_PROPERTYGET,
            Access::Get => DISPATCH_PROPERTYGET,
            Access::Put => {
                (parameters.rgdispidNamedArgs, parameters.cNamedArgs) = (&raw mut put_id, 1);
                DISPATCH_PROPERTYPUT
            }
        };
        let (mut result, mut exception) = (VARIANT::default(), EXCEPINFO::default());
        let wanted = (access != Access::Put).then_some(&raw mut result);
        // SAFETY: every pointer is to a local that outlives the call.
        let outcome = unsafe {
            self.dispatch.Invoke(
                id,
                &GUID::zeroed(),
                LOCALE_USER_DEFAULT,
                flags,
                &parameters,
                wanted,
                Some(&mut exception),
                None,
            )
        };
        let description = take_description(exception);
        match outcome {
            Ok(()) => variant::read(&result, self.bridge),
            Err(error) if error.code() == DISP_E_EXCEPTION && !description.is_empty() => bail!("{name}: {description}"),
            Err(error) => bail!("{name}: {error}"),
        }
    }

    fn keys(&self) -> Option<Vec<String>> {
        let object: IDispatchEx = self.dispatch.cast().ok()?;
        let (mut keys, mut id) = (Vec::new(), DISPID_STARTENUM);
        // SAFETY: `id` outlives each call. The wrapper would hide S_FALSE, which ends the list, so the vtable is used.
        unsafe {
            while (object.vtable().GetNextDispID)(object.as_raw(), fdexEnumAll as u32, id, &mut id) == S_OK {
                keys.push(String::from_utf16_lossy(&object.GetMemberName(id).ok()?));
            }
        }
        Some(keys)
    }
}

/// Frees the exception's three strings, which belong to the caller.
fn take_description(mut exception: EXCEPINFO) -> String {
    if let Some(fill_in) = exception.pfnDeferredFillIn {
        // SAFETY: the callee left this function for us to call on this structure.
        _ = unsafe { fill_in(&raw mut exception) };
    }
    let [description, ..] =
        [exception.bstrDescription, exception.bstrSource, exception.bstrHelpFile].map(ManuallyDrop::into_inner);
    String::from_utf16_lossy(&description)
}
