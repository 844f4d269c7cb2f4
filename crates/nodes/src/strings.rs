//! Text. Kernels move and compare strings as numbers; the host makes new ones.

use super::declare::{NodeType, Role, Types, node};
use crate::Type;
use crate::compile::analysis::Domain;
use crate::compile::ir::host::HostOp;
use crate::compile::ir::{Kind, X};
use crate::compile::lower::{Arguments, Lowering, Value};

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("Concatenate", "value#: string -> result: string", "The strings end to end.").also(&["Concatenate String"]).compute(|lowering, a| {
            let (values, shape) = lined_up(lowering, a.values().cloned().collect(), a.domain);
            let (columns, flat) = lowering.host_columns(&values.iter().collect::<Vec<_>>(), &shape);
            let joined = columns.into_iter().reduce(|all, next| X::host::<1>(HostOp::Join, &[all, next])[0]);
            Ok(vec![shape.with(Type::String, vec![joined.map_or(0.into(), |column| column.int_at(flat.index))])])
        }),
        node(
            "Get Sub String",
            "value: string, sub_string_start/start: int, character_count: int = -1 -> result: string",
            "That many characters from a position, counted from 0; with -1, all the rest.",
        )
        .compute(|lowering, a| Ok(vec![on_host(lowering, a, &["value", "sub_string_start", "character_count"], HostOp::Substring, Type::String)])),
        node(
            "Find",
            "value: string, sub_string: string, sub_string_start/start: int, case_sensitive: bool = true, \
             from_right/find_sub_string_from_right: bool -> result: int",
            "The position of the first match from the start position on, or back from it, or -1. From the right, a start of -1 is the end.",
        )
        .also(&["Find in String"])
        .compute(|lowering, a| {
            Ok(vec![on_host(lowering, a, &["value", "sub_string", "sub_string_start", "case_sensitive", "from_right"], HostOp::Find, Type::Integer)])
        }),
        node("Split", "value: string!, string_delimiter/delimiter: string! = \",\" -> result: string[]", "The pieces between the delimiters.")
            .also(&["Split String"])
            .compute(|lowering, a| {
                let count = lowering.count(a.domain);
                let [offsets, pieces] = X::host(HostOp::Split, &["value", "string_delimiter"].map(|port| a.x(port).stored(count)));
                Ok(vec![lowering.restore_by_offsets(Type::String, a.domain, offsets, &[pieces]).filtered(a.single(a.ty, Vec::new()).valid)])
            }),
        node(
            "String to Array",
            "value: string! -> result: T[]",
            "Reads values separated by commas or spaces, of the type that it feeds. Integers may be ranges, as in 3-5.",
        )
        .types(Types::ORDERED.or(Types::of(&[Type::String])))
        .compute(|lowering, a| {
            let op = HostOp::Parse { ty: a.ty, fault: lowering.fault(a.node, "it cannot read its string") };
            let [offsets, columns @ ..] = X::host::<17>(op, &[a.x("value").stored(lowering.count(a.domain))]);
            Ok(vec![lowering.restore_by_offsets(a.ty, a.domain, offsets, &columns[..a.ty.width()]).filtered(a.value("value").valid)])
        }),
        node("Reference to String", "reference: text, in_name: name -> out_string_name/result: string, out_name: name", "The reference as text.")
            .role(Role::Naming)
            .compute(|lowering, a| {
                let text = lowering.intern(&lowering.analysis.prepared.paths[a.node][0]);
                Ok(vec![Value::single(Type::String, Domain::Object, vec![X::word(Kind::Int, text)])])
            }),
    ]
}

fn lined_up(lowering: &mut Lowering, values: Vec<Value>, domain: Domain) -> (Vec<Value>, Value) {
    let values = values.iter().map(|value| lowering.indexed(value)).collect();
    lowering.align(values, domain)
}

/// Applies a host operation with one integer result to each item of the inputs on these ports.
pub(super) fn on_host(lowering: &mut Lowering, a: &Arguments, ports: &[&str], op: HostOp, ty: Type) -> Value {
    let (values, shape) = lined_up(lowering, ports.iter().map(|port| a.value(port).clone()).collect(), a.domain);
    let (columns, flat) = lowering.host_columns(&values.iter().collect::<Vec<_>>(), &shape);
    shape.with(ty, vec![X::host::<1>(op, &columns)[0].int_at(flat.index)])
}
