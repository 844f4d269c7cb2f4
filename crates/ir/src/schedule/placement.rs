//! Decides when and where each value of a region is worked out. A value's level is never below its arguments'.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Dataflow, Op, ValueId};

/// Whether a value is made by a kernel. A column of one uniform word is not worth one.
pub(super) fn needs_kernel(dataflow: &Dataflow, value: ValueId) -> bool {
    let entry = &dataflow[value];
    match (&entry.op, &*entry.arguments) {
        (Op::Map(_), &[count, stored]) => dataflow.constant(count) != Some(1) || !dataflow[stored].is_uniform(),
        (op, _) => matches!(op, Op::Reduce(_) | Op::Fill { .. }),
    }
}

/// For each value, how many kernels must run one after another before it is known.
pub(super) fn levels(dataflow: &Dataflow, values: &[ValueId]) -> FxHashMap<ValueId, usize> {
    let mut levels = FxHashMap::default();
    for &value in values {
        let latest_argument = dataflow[value].arguments.iter().map(|argument| levels[argument]).max().unwrap_or(0);
        levels.insert(value, latest_argument + usize::from(needs_kernel(dataflow, value)));
    }
    levels
}

/// The uniform values that kernels work out for themselves, because they come from a reduction that need not be read back.
pub(super) fn kept_on_device(dataflow: &Dataflow, values: &[ValueId], roots: &[ValueId]) -> FxHashSet<ValueId> {
    let mut on_device = FxHashSet::default();
    let mut taken_by_host = roots.to_vec();
    for &value in values.iter().filter(|&&value| dataflow[value].is_uniform()) {
        let entry = &dataflow[value];
        match entry.op {
            Op::Load if matches!(dataflow[entry.arguments[0]].op, Op::Reduce(_)) => {
                on_device.insert(value);
            }
            Op::Primitive(_) => {
                if entry.arguments.iter().any(|argument| on_device.contains(argument)) {
                    on_device.insert(value);
                }
            }
            _ => taken_by_host.extend(arguments_on_host(dataflow, value)),
        }
    }
    // What the host works out anyway, kernels take from it, so that the two agree to the bit.
    for value in dataflow.reachable(taken_by_host, |value| matches!(dataflow[value].op, Op::Primitive(_))) {
        on_device.remove(&value);
    }
    on_device
}

/// The arguments that the host must have to start a value's step. For a kernel, that is all but its body.
fn arguments_on_host(dataflow: &Dataflow, value: ValueId) -> &[ValueId] {
    match &*dataflow[value].arguments {
        [sizes @ .., _body] if needs_kernel(dataflow, value) => sizes,
        all => all,
    }
}
