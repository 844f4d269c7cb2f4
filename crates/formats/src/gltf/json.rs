//! Typed access to a document. Only what is used is looked at, so a fault elsewhere in a file does no harm.

use serde_json::Value;

use crate::fault::Outcome;

/// The items of a list that may be absent.
pub(super) fn items<'a>(owner: &'a Value, key: &str) -> Outcome<&'a [Value]> {
    match &owner[key] {
        Value::Null => Ok(&[]),
        Value::Array(items) => Ok(items),
        _ => Err(format!("`{key}` is not a list").into()),
    }
}

/// One item of a list at the root. `what` is its name in messages.
pub(super) fn item<'a>(root: &'a Value, key: &str, index: usize, what: &str) -> Outcome<&'a Value> {
    Ok(items(root, key)?.get(index).ok_or_else(|| format!("there is no {what} {index}"))?)
}

/// Some programs write whole numbers with a fraction of zero.
pub(super) fn whole(value: &Value, what: &str) -> Outcome<usize> {
    let number = value.as_f64().filter(|number| (0.0..1e15).contains(number) && number.fract() == 0.0);
    Ok(number.ok_or_else(|| format!("`{what}` is missing, or is no whole number from 0 up"))? as usize)
}

pub(super) fn required(owner: &Value, key: &str) -> Outcome<usize> {
    whole(&owner[key], key)
}

pub(super) fn optional(owner: &Value, key: &str) -> Outcome<Option<usize>> {
    owner.get(key).filter(|value| !value.is_null()).map(|value| whole(value, key)).transpose()
}

pub(super) fn wholes(owner: &Value, key: &str) -> Outcome<Vec<usize>> {
    items(owner, key)?.iter().map(|value| whole(value, key)).collect()
}

pub(super) fn numbers<const N: usize>(owner: &Value, key: &str) -> Outcome<Option<[f64; N]>> {
    let numbers = items(owner, key)?.iter().map(Value::as_f64).collect::<Option<Vec<f64>>>();
    if numbers.as_ref().is_some_and(Vec::is_empty) {
        return Ok(None);
    }
    Ok(Some(numbers.and_then(|it| it.try_into().ok()).ok_or_else(|| format!("`{key}` is not {N} numbers"))?))
}
