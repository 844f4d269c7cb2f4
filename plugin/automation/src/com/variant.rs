//! VARIANTs and SAFEARRAYs to values and back.

use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::{ptr, slice};

use windows::Win32::Foundation::DECIMAL;
use windows::Win32::Foundation::DISP_E_PARAMNOTFOUND;
use windows::Win32::System::Com::{IDispatch, SAFEARRAY, SAFEARRAYBOUND};
use windows::Win32::System::Ole::VarR8FromDec;
use windows::Win32::System::Ole::{
    SafeArrayAccessData, SafeArrayCreate, SafeArrayGetDim, SafeArrayGetElemsize, SafeArrayGetLBound,
    SafeArrayGetUBound, SafeArrayUnaccessData,
};
use windows::Win32::System::Variant::*;
use windows_core::{BSTR, IUnknown, Interface};

use crate::value::MAX_NESTING;
use crate::{Array, Object, Result, Value, bail};

/// How objects cross between COM and values. Their own calls take values in turn, so each keeps a copy of it.
#[derive(Clone, Copy)]
pub(super) struct Bridge {
    pub import: fn(IDispatch) -> Object,
    pub export: fn(&Object) -> IDispatch,
}

/// Copies a VARIANT, which stays its owner's to clear.
pub(super) fn read(variant: &VARIANT, bridge: Bridge) -> Result<Value> {
    // SAFETY: a VARIANT's tag says what its union holds.
    unsafe { read_at(VT_VARIANT, ptr::from_ref(variant).cast(), 0, bridge) }
}

/// # Safety
/// `data` must point to a live value of type `ty`.
unsafe fn read_at(ty: VARENUM, data: *const c_void, depth: usize, bridge: Bridge) -> Result<Value> {
    let wide = |number: i128| i32::try_from(number).map_or(Value::Float(number as f64), Value::Int);
    let remote =
        |dispatch: Option<IDispatch>| dispatch.map_or(Value::Null, |dispatch| (bridge.import)(dispatch).into());
    if depth > 2 * MAX_NESTING {
        bail!("arrays are nested more than {MAX_NESTING} deep");
    }
    // SAFETY: each arm reads `data` as the type that `ty` stands for, and takes ownership of nothing.
    unsafe {
        Ok(match ty {
            VT_VARIANT => {
                let variant = &(*data.cast::<VARIANT>()).Anonymous.Anonymous;
                // A DECIMAL overlays the whole VARIANT.
                let payload = if variant.vt == VT_DECIMAL { data } else { ptr::from_ref(&variant.Anonymous).cast() };
                if variant.vt == VT_VARIANT {
                    bail!("a VARIANT can hold another only by reference");
                }
                read_at(variant.vt, payload, depth + 1, bridge)?
            }
            _ if ty.0 & VT_BYREF.0 != 0 => match *data.cast::<*const c_void>() {
                target if target.is_null() => Value::Empty,
                target => read_at(VARENUM(ty.0 & !VT_BYREF.0), target, depth, bridge)?,
            },
            _ if ty.0 & VT_ARRAY.0 != 0 => {
                read_array(VARENUM(ty.0 & !VT_ARRAY.0), *data.cast(), depth + 1, bridge)?.into()
            }
            VT_EMPTY => Value::Empty,
            VT_ERROR if *data.cast::<i32>() == DISP_E_PARAMNOTFOUND.0 => Value::Empty,
            VT_NULL => Value::Null,
            VT_BOOL => Value::Bool(*data.cast::<i16>() != 0),
            VT_I1 => Value::Int((*data.cast::<i8>()).into()),
            VT_UI1 => Value::Int((*data.cast::<u8>()).into()),
            VT_I2 => Value::Int((*data.cast::<i16>()).into()),
            VT_UI2 => Value::Int((*data.cast::<u16>()).into()),
            VT_I4 | VT_INT => Value::Int(*data.cast()),
            VT_UI4 | VT_UINT => wide((*data.cast::<u32>()).into()),
            VT_I8 => wide((*data.cast::<i64>()).into()),
            VT_UI8 => wide((*data.cast::<u64>()).into()),
            VT_R4 => (*data.cast::<f32>()).into(),
            VT_R8 => Value::Float(*data.cast()),
            VT_CY => Value::Float(*data.cast::<i64>() as f64 / 10_000.0),
            VT_DECIMAL => Value::Float(VarR8FromDec(data.cast::<DECIMAL>())?),
            VT_BSTR => String::from_utf16_lossy(&*data.cast::<BSTR>()).into(),
            VT_DISPATCH => remote((*data.cast::<Option<IDispatch>>()).clone()),
            VT_UNKNOWN => remote((*data.cast::<Option<IUnknown>>()).as_ref().map(Interface::cast).transpose()?),
            _ => bail!("a VARIANT of type {} is not a number, a string, an array or an object", ty.0),
        })
    }
}

/// Holds a SAFEARRAY's lock, and with it the address of its data.
struct Locked(*const SAFEARRAY, *mut c_void);

impl Locked {
    /// # Safety
    /// `array` must stay valid for as long as the lock lives.
    unsafe fn new(array: *const SAFEARRAY) -> Result<Self> {
        let mut data = ptr::null_mut();
        // SAFETY: the caller vouches for the array.
        unsafe { SafeArrayAccessData(array, &mut data)? };
        Ok(Self(array, data))
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        // SAFETY: `new` locked this array.
        _ = unsafe { SafeArrayUnaccessData(self.0) };
    }
}

/// # Safety
/// `array` must be null, as VBScript's unsized arrays are, or a live SAFEARRAY of `ty`.
unsafe fn read_array(ty: VARENUM, array: *const SAFEARRAY, depth: usize, bridge: Bridge) -> Result<Array> {
    // SAFETY: the caller vouches for the array, and offsets stay below its item count times its item size.
    unsafe {
        if array.is_null() || SafeArrayGetDim(array) == 0 {
            return Ok(Array::new(vec![0], Vec::new()));
        }
        let (mut extents, mut is_plain) = (Vec::new(), ty == VT_VARIANT);
        for dimension in 1..=SafeArrayGetDim(array) {
            let (lower, upper) = (SafeArrayGetLBound(array, dimension)?, SafeArrayGetUBound(array, dimension)?);
            extents.push(usize::try_from(i64::from(upper) - i64::from(lower) + 1).unwrap_or(0));
            is_plain &= lower == 0;
        }
        let (count, size) = (extents.iter().product(), SafeArrayGetElemsize(array) as usize);
        let mut items = Vec::new();
        items.try_reserve_exact(count).map_err(|_| format!("an array of {count} items does not fit in memory"))?;
        let locked = Locked::new(array)?;
        for index in 0..count {
            items.push(read_at(ty, locked.1.byte_add(index * size), depth, bridge)?);
        }
        Ok(Array { extents, items, is_plain })
    }
}

fn tagged(vt: VARENUM, payload: VARIANT_0_0_0) -> VARIANT {
    let inner = VARIANT_0_0 { vt, wReserved1: 0, wReserved2: 0, wReserved3: 0, Anonymous: payload };
    VARIANT { Anonymous: VARIANT_0 { Anonymous: ManuallyDrop::new(inner) } }
}

/// A VARIANT that owns a copy of the value, and clears it when dropped.
pub(super) fn write(value: &Value, bridge: Bridge) -> Result<VARIANT> {
    Ok(match value {
        Value::Empty => VARIANT::default(),
        Value::Null => tagged(VT_NULL, VARIANT_0_0_0 { llVal: 0 }),
        Value::Bool(value) => (*value).into(),
        Value::Int(value) => (*value).into(),
        Value::Float(value) => (*value).into(),
        Value::Text(text) => BSTR::from(&**text).into(),
        Value::Array(array) => write_array(array, bridge)?,
        Value::Object(object) => (bridge.export)(object).into(),
    })
}

/// Always an array of VARIANTs: JScript and VBScript can index no other kind.
fn write_array(array: &Array, bridge: Bridge) -> Result<VARIANT> {
    let bound = |&extent: &usize| Ok(SAFEARRAYBOUND { cElements: u32::try_from(extent)?, lLbound: 0 });
    let bounds = array.extents.iter().map(bound).collect::<Result<Vec<_>>>()?;
    let count = array.items.len();
    // A SAFEARRAY's size in bytes is computed in 32 bits.
    if count > i32::MAX as usize / size_of::<VARIANT>() {
        bail!("{count} items are too many for a SAFEARRAY");
    }
    // SAFETY: `bounds` has one entry for each dimension.
    let raw = unsafe { SafeArrayCreate(VT_VARIANT, bounds.len() as u32, bounds.as_ptr()) };
    if raw.is_null() {
        bail!("an array of {count} items does not fit in memory");
    }
    let owner = tagged(VARENUM(VT_ARRAY.0 | VT_VARIANT.0), VARIANT_0_0_0 { parray: raw });
    if count > 0 {
        // SAFETY: the new array holds `count` empty VARIANTs, and `owner` outlives the lock.
        unsafe {
            let locked = Locked::new(raw)?;
            for (slot, item) in
                slice::from_raw_parts_mut(locked.1.cast::<VARIANT>(), count).iter_mut().zip(&array.items)
            {
                ptr::write(slot, write(item, bridge)?);
            }
        }
    }
    Ok(owner)
}
