//! Order, branches, loops and filtering.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{GuardedBranch, Items, Lowering, Repetition, Value, conditions};
use icetree_compile::ports::{Bool, Execute, Int, Numbered, Single, Site, T, Text, Whole, Wire, Wired};
use icetree_data::Result;
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::{Expr, HostOp};

const VALUE_OR_EXECUTE: Types = Types::VALUES.or(Types::EXECUTE);

pub fn declarations() -> Vec<Declaration> {
    vec![
        ExecuteInOrder::declaration(),
        PassThrough::declaration(),
        FirstValid::declaration(),
        If::declaration(),
        SelectCase::declaration(),
        Filter::declaration(),
        Repeat::declaration(),
        While::declaration(),
        DelaySetData::declaration(),
        LogValues::declaration(),
    ]
}

/// Runs its ports, first to last.
#[derive(Node)]
#[node("Execute", run, role = Execute)]
#[output(execute: Execute)]
struct ExecuteInOrder<'b> {
    site: Site<'b>,
    port: Numbered<Execute<'b>>,
}

impl<'b> ExecuteInOrder<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        lowering.run_in_order(self.site.node);
        Ok(())
    }
}

/// Gives what it is given.
#[derive(Node)]
#[node("Pass Through", compute, run, T = Types::ANY, role = PassThrough)]
#[output(out: T)]
struct PassThrough<'b> {
    site: Site<'b>,
    r#in: Wired<T<'b>>,
}

impl<'b> PassThrough<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.r#in.value().clone()])
    }

    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        lowering.run_in_order(self.site.node);
        Ok(())
    }
}

/// The first input whose references all exist.
#[derive(Node)]
#[node("First Valid", compute, run, T = VALUE_OR_EXECUTE, role = FirstValid)]
#[output(out: T)]
struct FirstValid<'b> {
    site: Site<'b>,
    /// Analysis leaves only the one that is taken.
    r#in: Numbered<Wired<T<'b>>>,
}

impl<'b> FirstValid<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let taken = self.r#in.values.first().map(|wire| wire.value().clone());
        Ok([taken.unwrap_or_else(|| Value::default(self.site.ty, self.site.domain, false))])
    }

    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        lowering.run_in_order(self.site.node);
        Ok(())
    }
}

/// Gives, or runs, one branch for each element. A filtered condition takes neither.
#[derive(Node)]
#[node("If", compute, run, T = VALUE_OR_EXECUTE, role = Branch)]
#[output(result: T)]
struct If<'b> {
    site: Site<'b>,
    condition: Whole<Bool<'b>>,
    if_true: Wired<T<'b>>,
    if_false: Wired<T<'b>>,
}

impl<'b> If<'b> {
    fn fork(self) -> Fork<'b> {
        Fork { site: self.site, condition: self.condition, branches: vec![self.if_true, self.if_false] }
    }

    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.fork().choose(lowering)])
    }

    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        self.fork().run(lowering);
        Ok(())
    }
}

/// Gives, or runs, the case of that number for each element, or `default` where there is none.
#[derive(Node)]
#[node("Select Case", compute, run, T = VALUE_OR_EXECUTE, role = Branch)]
#[output(result: T)]
struct SelectCase<'b> {
    site: Site<'b>,
    condition: Whole<Int<'b>>,
    #[port(first = 0)]
    case: Numbered<Wired<T<'b>>>,
    default: Wired<T<'b>>,
}

impl<'b> SelectCase<'b> {
    fn fork(self) -> Fork<'b> {
        let mut branches = self.case.values;
        branches.push(self.default);
        Fork { site: self.site, condition: self.condition, branches }
    }

    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.fork().choose(lowering)])
    }

    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        self.fork().run(lowering);
        Ok(())
    }
}

/// What If and Select Case have in common.
struct Fork<'b> {
    site: Site<'b>,
    condition: Value<'b>,
    branches: Vec<Wire<'b>>,
}

impl<'b> Fork<'b> {
    fn run(self, lowering: &mut Lowering<'b>) {
        let mask = lowering.mask();
        let runs = mask.word() & self.condition.valid;
        let mut guarded = Vec::new();
        for (taken, wire) in conditions(self.site.tree_node(), self.condition.word()).into_iter().zip(&self.branches) {
            if let Some(node) = wire.link.source() {
                guarded.push(GuardedBranch { condition: runs & taken, nodes: vec![node] });
            }
        }
        // A per-object choice under On Creation is still for the new points alone.
        let domain = if self.site.domain == Domain::Object { mask.domain } else { self.site.domain };
        lowering.run_where(domain, guarded);
    }

    /// A single condition takes a whole array, at its own length; an array of conditions chooses item by item.
    fn choose(self, lowering: &mut Lowering<'b>) -> Value<'b> {
        let branches: Vec<Value> = self.branches.iter().map(|wire| wire.value().clone()).collect();
        let lengths_differ = branches.iter().any(|branch| branch.items != branches[0].items);
        if !self.condition.is_array() && branches.iter().all(Value::is_array) && lengths_differ {
            let whole_arrays = branches.iter().map(|branch| lowering.indexed(branch)).collect();
            return self.taken(&self.condition, whole_arrays);
        }

        // Streams have no length to choose between, so the branches are chosen as single values and given their items after.
        let (mut branches, shape) = lowering.align([vec![self.condition.clone()], branches].concat(), self.site.domain);
        let condition = branches.remove(0);
        for branch in &mut branches {
            branch.items = Items::Single;
            if condition.is_array() {
                branch.item_valid = branch.item_valid & branch.valid;
                branch.valid = true.into();
            }
        }
        Value { items: shape.items, ..self.taken(&condition, branches) }
    }

    fn taken(&self, condition: &Value<'b>, branches: Vec<Value<'b>>) -> Value<'b> {
        let mut last_first = conditions(self.site.tree_node(), condition.word()).into_iter().zip(branches).rev();
        let (_, mut chosen) = last_first.next().expect("a fork has a last branch");
        for (is_taken, branch) in last_first {
            chosen = branch.or_else(is_taken, &chosen);
        }
        chosen.item_valid = chosen.item_valid & condition.item_valid;
        chosen.in_domain(self.site.domain).filtered(condition.valid)
    }
}

/// Filters the elements for which `keep` is false. An array on `keep` removes items instead.
#[derive(Node)]
#[node("Filter", compute)]
#[output(result: T)]
struct Filter<'b> {
    site: Site<'b>,
    #[port(default = true)]
    keep: Whole<Bool<'b>>,
    value: Whole<T<'b>>,
}

impl<'b> Filter<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Self { site, keep, value } = self;
        if !keep.is_array() {
            return Ok([value.in_domain(site.domain).filtered(keep.word() & keep.valid)]);
        }
        let (aligned, shape) = lowering.align(vec![keep, value], site.domain);
        let [keep, value] = &aligned[..] else { unreachable!("aligning keeps the number of values") };
        let items = Value { item_valid: true.into(), ..shape.with(site.ty, value.parts.clone()) };
        Ok([lowering.kept_items(&items, keep.word() & shape.item_valid)])
    }
}

/// Runs `port` that many times; the count may differ per element.
#[derive(Node)]
#[node("Repeat", run, role = Branch)]
#[output(execute: Execute)]
struct Repeat<'b> {
    site: Site<'b>,
    #[port(default = 1)]
    iterations: Single<Whole<Int<'b>>>,
    port: Execute<'b>,
}

impl<'b> Repeat<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        lowering.run_loop(&self.site, Repetition { limit: self.iterations, condition: None })
    }
}

/// Runs `port` while the condition holds, at most `max_repeat` times. With 0 there, a million rounds is an error.
#[derive(Node)]
#[node("While", run, role = Branch)]
#[output(execute: Execute)]
struct While<'b> {
    site: Site<'b>,
    condition: Single<Wired<Bool<'b>>>,
    #[port(default = 0)]
    max_repeat: Single<Whole<Int<'b>>>,
    port: Execute<'b>,
}

impl<'b> While<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        lowering.run_loop(&self.site, Repetition { limit: self.max_repeat, condition: Some(self.condition.link) })
    }
}

/// Runs its ports, and commits all their writes together at the end.
#[derive(Node)]
#[node("Delay Set Data", run)]
#[output(execute: Execute)]
struct DelaySetData<'b> {
    site: Site<'b>,
    port: Numbered<Execute<'b>>,
}

impl<'b> DelaySetData<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        lowering.run_delayed(self.site.node);
        Ok(())
    }
}

/// Gives what it is given, and writes it to standard error under the tag `debug_print_tag`.
#[derive(Node)]
#[node("Log Values", compute, role = Naming)]
#[output(out: T)]
struct LogValues<'b> {
    site: Site<'b>,
    r#in: Whole<T<'b>>,
    #[port(default = true)]
    log: Single<Bool<'b>>,
    #[port(default = true)]
    all_elements: Single<Bool<'b>>,
    #[port(default = 0)]
    first_element: Single<Int<'b>>,
    #[port(default = 0)]
    last_element: Single<Int<'b>>,
    #[port(also = "debug_print_tag", purpose = Reference)]
    reference: Text,
}

impl<'b> LogValues<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let site = &self.site;
        let value = self.r#in.clone().in_domain(site.domain);
        if self.log.is_false() {
            return Ok([value]);
        }
        let tag = &site.analysis.prepared.paths[site.node].reference;
        let label = lowering.intern(if tag.is_empty() { &site.tree_node().label } else { tag });
        let shown = site.build.store(self.is_shown(lowering), lowering.count(site.domain));
        let flat = lowering.flatten(&value);

        // The effects pass through the log, which keeps its lines in order.
        let mut inputs = vec![lowering.effects(), shown, flat.all_offsets(&value)];
        inputs.extend(flat.columns());
        let [effects] = site.build.host(HostOp::Log { label, ty: site.ty, array: value.is_array() }, &inputs);
        lowering.set_effects(effects.int_at(0));
        Ok([value])
    }

    fn is_shown(&self, lowering: &mut Lowering<'b>) -> Expr<'b> {
        let index = self.site.element_index();
        let is_in_range = self.all_elements | (index.at_least(self.first_element) & index.at_most(self.last_element));
        let mask = lowering.mask();
        let mask_applies = [Domain::Object, self.site.domain].contains(&mask.domain);
        let is_running = if mask_applies { mask.word() } else { true.into() };
        self.log & is_in_range & self.r#in.valid & is_running
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn pass_through() {
        check("Pass Through", json!({"in": [1, 2]}), json!({"out": [1, 2]}));
    }

    #[test]
    fn first_valid() {
        check("First Valid", json!({"in1": 3, "in2": 4}), json!({"out": 3}));
    }

    #[test]
    fn if_passes_over_a_filtered_branch() {
        check(
            "If",
            json!({"condition": false, "if_true": {"node": "Filter", "keep": false, "value": 1}, "if_false": 2}),
            json!({"result": 2}),
        );
        check(
            "If",
            json!({"condition": {"node": "Filter", "keep": false, "value": true}, "if_true": 1, "if_false": 2}),
            json!({"result": null}),
        );
        check(
            "If",
            json!({
                "condition": {"array": [true, false, true]},
                "if_true": {"array": [1, 2]},
                "if_false": {"array": [7, 8, 9]},
            }),
            json!({"result": [1, 8]}),
        );
        check(
            "If",
            json!({"condition": false, "if_true": {"array": [1, 2]}, "if_false": {"array": [7, 8, 9]}}),
            json!({"result": [7, 8, 9]}),
        );
        check("If", json!({"condition": true, "if_true": 5, "if_false": {"array": [7, 8]}}), json!({"result": [5, 5]}));
    }

    #[test]
    fn select_case() {
        check(
            "Select Case",
            json!({"condition": {"array": [0, 1, 2, -1]}, "case0": "a", "case1": "b", "default": "z"}),
            json!({"result": ["a", "b", "z", "z"]}),
        );
    }

    #[test]
    fn filter() {
        check(
            "Filter",
            json!({"keep": {"array": [true, false, true]}, "value": {"array": [4, 5, 6]}}),
            json!({"result": [4, 6]}),
        );
        check("Filter", json!({"keep": false, "value": {"array": [4, 5, 6]}}), json!({"result": null}));
    }
}
