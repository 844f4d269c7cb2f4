//! Text. Kernels move and compare strings as numbers; the host makes new ones.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, Int, Name, Numbered, Single, Site, Str, Text, Whole};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::{Expr, HostOp, Kind};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        Concatenate::declaration(),
        GetSubString::declaration(),
        Find::declaration(),
        Split::declaration(),
        StringToArray::declaration(),
        ReferenceToString::declaration(),
    ]
}

/// Applies a host operation with one integer result to each item of the values.
pub fn on_host<'b>(
    lowering: &mut Lowering<'b>,
    site: &Site<'b>,
    values: &[Value<'b>],
    op: HostOp,
    ty: Type,
) -> Value<'b> {
    by_columns(lowering, site, values, ty, |columns| {
        let [results] = site.build.host(op, &columns);
        Some(results)
    })
}

/// Lines the values up, and has `combine` make one column of all of theirs. Without one, the result is the default.
fn by_columns<'b>(
    lowering: &mut Lowering<'b>,
    site: &Site<'b>,
    values: &[Value<'b>],
    ty: Type,
    combine: impl FnOnce(Vec<Expr<'b>>) -> Option<Expr<'b>>,
) -> Value<'b> {
    let indexed = values.iter().map(|value| lowering.indexed(value)).collect();
    let (aligned, shape) = lowering.align(indexed, site.domain);
    let (columns, flat) = lowering.host_columns(&aligned.iter().collect::<Vec<_>>(), &shape);
    let result = combine(columns).map_or(0.into(), |column| column.int_at(flat.index));
    shape.with(ty, vec![result])
}

/// The strings end to end.
#[derive(Node)]
#[node("Concatenate", compute, also = "Concatenate String")]
#[output(result: Str)]
struct Concatenate<'b> {
    site: Site<'b>,
    value: Numbered<Whole<Str<'b>>>,
}

impl<'b> Concatenate<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let join = |all, next| {
            let [joined] = self.site.build.host(HostOp::Join, &[all, next]);
            joined
        };
        Ok([by_columns(lowering, &self.site, &self.value.values, Type::String, |columns| {
            columns.into_iter().reduce(join)
        })])
    }
}

/// That many characters from a position, counted from 0; with -1, all the rest.
#[derive(Node)]
#[node("Get Sub String", compute)]
#[output(result: Str)]
struct GetSubString<'b> {
    site: Site<'b>,
    value: Whole<Str<'b>>,
    #[port(also = "start")]
    sub_string_start: Whole<Int<'b>>,
    #[port(default = -1, also = "n_char_copy")]
    character_count: Whole<Int<'b>>,
}

impl<'b> GetSubString<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let arguments = [self.value, self.sub_string_start, self.character_count];
        Ok([on_host(lowering, &self.site, &arguments, HostOp::Substring, Type::String)])
    }
}

/// The position of the first match from the start position on, or back from it, or -1. From the right, a start of -1
/// is the end.
#[derive(Node)]
#[node("Find", compute, also = "Find in String")]
#[output(result: Int)]
struct Find<'b> {
    site: Site<'b>,
    value: Whole<Str<'b>>,
    #[port(also = "to_find")]
    sub_string: Whole<Str<'b>>,
    #[port(also = "start")]
    sub_string_start: Whole<Int<'b>>,
    #[port(default = true, also = "case")]
    case_sensitive: Whole<Bool<'b>>,
    #[port(also = "find_sub_string_from_right")]
    from_right: Whole<Bool<'b>>,
}

impl<'b> Find<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let arguments = [self.value, self.sub_string, self.sub_string_start, self.case_sensitive, self.from_right];
        Ok([on_host(lowering, &self.site, &arguments, HostOp::Find, Type::Integer)])
    }
}

/// The pieces between the delimiters.
#[derive(Node)]
#[node("Split", compute, also = "Split String")]
#[output(result: Array<Str>)]
struct Split<'b> {
    site: Site<'b>,
    value: Single<Str<'b>>,
    #[port(also = "delimiter", default = ",")]
    string_delimiter: Single<Str<'b>>,
}

impl<'b> Split<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Site { build, domain, valid, .. } = self.site;
        let count = lowering.count(domain);
        let whole = lowering.wanted(domain, &[self.value]).select(self.value, 0);
        let columns = [whole, self.string_delimiter].map(|string| build.store(string, count));
        let [offsets, pieces] = build.host(HostOp::Split, &columns);
        Ok([lowering.restore_by_offsets(Type::String, domain, offsets, &[pieces]).filtered(valid)])
    }
}

/// Reads values separated by commas or spaces, of the type that it feeds. Integers may be ranges, as in 3-5.
#[derive(Node)]
#[node("String to Array", compute, T = Types::ORDERED.or(Type::String.into()))]
#[output(result: Array<T>)]
struct StringToArray<'b> {
    site: Site<'b>,
    value: Single<Str<'b>>,
}

impl<'b> StringToArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        /// The offsets, and the components of the widest type.
        const MOST_COLUMNS: usize = 1 + 16;

        let Site { build, node, ty, domain, valid, .. } = self.site;
        let parse = HostOp::Parse { ty, fault: lowering.fault(node, "it cannot read its string") };
        // What is not used is read as the empty string, which raises no error.
        let is_read = valid & lowering.wanted(domain, &[self.value]);
        let strings = build.store(is_read.select(self.value, 0), lowering.count(domain));
        let [offsets, columns @ ..] = build.host::<MOST_COLUMNS>(parse, &[strings]);
        Ok([lowering.restore_by_offsets(ty, domain, offsets, &columns[..ty.width()]).filtered(valid)])
    }
}

/// The reference as text.
#[derive(Node)]
#[node("Reference to String", compute, role = Naming)]
#[output(out_string_name: Str, also = "result")]
#[output(out_name: Name)]
struct ReferenceToString<'b> {
    site: Site<'b>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = InName)]
    in_name: Name,
}

impl<'b> ReferenceToString<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let string = lowering.intern(&self.site.analysis.prepared.paths[self.site.node].reference);
        Ok([Value::single(Type::String, Domain::Object, vec![Expr::word(Kind::Int, string)])])
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn concatenate() {
        let ports = json!({"value1": "Grün", "value2": {"array": ["_a", "_b"]}, "value3": "!"});
        check("Concatenate", ports, json!({"result": ["Grün_a!", "Grün_b!"]}));
    }

    #[test]
    fn get_sub_string() {
        let ports = json!({"value": "Größe", "start": 2, "character_count": {"array": [2, -1, 9]}});
        check("Get Sub String", ports, json!({"result": ["öß", "öße", "öße"]}));
    }

    #[test]
    fn find() {
        let ports = json!({"value": "ÄbcäBC", "sub_string": "äb", "case_sensitive": {"array": [false, true]}});
        check("Find", ports, json!({"result": [0, -1]}));
        let ports = json!({"value": "abcabc", "sub_string": "b", "start": {"array": [-1, 3]}, "from_right": true});
        check("Find", ports, json!({"result": [4, 1]}));
    }

    #[test]
    fn split() {
        check("Split", json!({"value": "a--b--", "delimiter": "--"}), json!({"result": ["a", "b", ""]}));
    }

    #[test]
    fn string_to_array() {
        check("String to Array", json!({"value": "1.5, 2 -3"}), json!({"result": [1.5, 2, -3]}));
    }

    #[test]
    fn reference_to_string() {
        check("Reference to String", json!({"reference": "self.Size"}), json!({"result": "self.Size"}));
    }
}
