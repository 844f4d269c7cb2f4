//! Decides when, where and whether each value of a region is worked out.
//!
//! A value's level is how many kernels must run one after another before it is known.

use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::{Condition, Demand, Reach};
use crate::{Dataflow, Kind, Op, Options, Target, ValueId};

/// On the CPU, a uniform loop of more rounds than this runs as a kernel, which is far quicker than the host's steps.
const MOST_HOST_ROUNDS: u32 = 64;

/// What works out a value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Home {
    /// A step of its own.
    Host,
    /// A pass: its kernel gives it.
    Pass,
    /// Each kernel that needs it. Uniform lists and searches are here too, since the host has no steps for them.
    Inside,
    /// A kernel of one element, from which the host reads it: a uniform word that comes from something `Inside`.
    Lone,
}

#[derive(Clone, Copy)]
struct Place {
    home: Home,
    level: usize,
    /// The level of what a kernel of one element needs to compute it, rather than to take it from the host.
    inline_level: usize,
    /// Whether it is known from the imports alone, by steps that take no time.
    is_plain: bool,
}

pub(super) struct Placement<'a> {
    dataflow: &'a Dataflow,
    target: Target,
    places: FxHashMap<ValueId, Place>,
    /// Uniform values that kernels work out for themselves, because they come from a reduction that need not be read back.
    on_device: FxHashSet<ValueId>,
    of_steps: Demand<'a>,
    in_kernels: Demand<'a>,
}

impl<'a> Placement<'a> {
    /// `values` are all that the roots reach, in ascending order.
    pub fn new(dataflow: &'a Dataflow, values: &[ValueId], roots: &[ValueId], options: Options) -> Self {
        let mut placement = Self {
            dataflow,
            target: options.target,
            places: FxHashMap::default(),
            on_device: FxHashSet::default(),
            of_steps: Demand::total(dataflow, Reach::Plan),
            in_kernels: Demand::total(dataflow, Reach::Kernel),
        };
        for &value in values {
            placement.places.insert(value, placement.place(value));
        }
        placement.on_device = placement.find_on_device(values, roots);
        if options.optimise {
            let lone = values.iter().filter(|&&value| placement.home(value) == Home::Lone);
            placement.in_kernels = Demand::new(dataflow, Reach::Kernel, values, lone.chain(roots).copied());
            placement.of_steps = Demand::new(dataflow, Reach::Plan, values, roots.iter().copied());
        }
        placement
    }

    pub fn home(&self, value: ValueId) -> Home {
        self.places[&value].home
    }

    pub fn level(&self, value: ValueId) -> usize {
        self.places[&value].level
    }

    pub fn is_plain(&self, value: ValueId) -> bool {
        self.places[&value].is_plain
    }

    /// Whether a kernel of that level takes the value as a parameter or a column.
    pub fn comes_from_host(&self, value: ValueId, level: usize) -> bool {
        self.home(value) != Home::Inside && self.level(value) < level && !self.on_device.contains(&value)
    }

    /// The conditions that the host knows in time to skip a value's work at that level.
    pub fn step_conditions(&self, value: ValueId, level: usize) -> Vec<Condition> {
        let is_known = |condition: &&Condition| {
            let needs_readback = self.target == Target::Gpu && self.on_device.contains(&condition.value);
            self.is_plain(condition.value) || (self.level(condition.value) < level && !needs_readback)
        };
        self.of_steps.conditions(value).iter().filter(is_known).copied().collect()
    }

    /// The conditions under which a kernel computes a value, beyond those of its own step.
    ///
    /// They include any for which a step that it reads from may be skipped.
    pub fn kernel_conditions(&self, value: ValueId, level: usize, of_step: &[Condition]) -> Vec<Condition> {
        let mut conditions = self.step_conditions(value, level);
        for condition in self.in_kernels.conditions(value) {
            // A kernel that stores a value for a later one may run before that one's conditions can be known.
            let is_known = self.places[&condition.value].inline_level < level;
            if is_known && !conditions.contains(condition) {
                conditions.push(*condition);
            }
        }
        conditions.retain(|condition| !of_step.contains(condition));
        conditions
    }

    fn place(&self, value: ValueId) -> Place {
        let entry = &self.dataflow[value];
        let home = self.choose_home(value);
        let latest = |arguments: &[ValueId], level: fn(&Place) -> usize| {
            arguments.iter().map(|argument| level(&self.places[argument])).max().unwrap_or(0)
        };
        let from_host = latest(&entry.arguments, |place| place.level);
        let inline = latest(&entry.arguments, |place| place.inline_level);
        let level = match home {
            Home::Host | Home::Inside => from_host,
            Home::Lone => inline + 1,
            Home::Pass if self.dataflow.constant(entry.arguments[0]) == Some(1) => {
                inline.max(latest(self.sizes(value), |place| place.level)) + 1
            }
            Home::Pass => from_host + 1,
        };
        let can_be_inline =
            matches!(home, Home::Inside | Home::Lone) || matches!(entry.op, Op::Primitive(_) | Op::Load);
        let takes_no_time = matches!(
            entry.op,
            Op::Constant(_) | Op::Import(_) | Op::Argument(_) | Op::Primitive(_) | Op::Load | Op::Length
        );
        let is_plain = home == Home::Host && takes_no_time && entry.arguments.iter().all(|&own| self.is_plain(own));
        Place { home, level, inline_level: if can_be_inline { inline } else { level }, is_plain }
    }

    fn choose_home(&self, value: ValueId) -> Home {
        let dataflow = self.dataflow;
        let entry = &dataflow[value];
        match (&entry.op, &*entry.arguments) {
            // A column of one uniform word is not worth a kernel.
            (Op::Map(_), &[count, word]) if dataflow.constant(count) == Some(1) && dataflow[word].is_uniform() => {
                Home::Host
            }
            (Op::Map(_) | Op::Reduce(_) | Op::Fill { .. } | Op::Collect, _) => Home::Pass,
            _ if !entry.is_uniform() || entry.kind == Kind::List => Home::Inside,
            (Op::Search(_) | Op::Put, _) => Home::Inside,
            (Op::Loop { .. }, _) if self.is_kernel_loop(value) => Home::Inside,
            (Op::Pick(_) | Op::ItemOf, &[whole, ..]) if self.home(whole) == Home::Inside => Home::Lone,
            _ => Home::Host,
        }
    }

    /// Whether a uniform loop must run in a kernel, or can and is long enough to gain from it.
    fn is_kernel_loop(&self, outermost: ValueId) -> bool {
        let dataflow = self.dataflow;
        let mut has_lists = false;
        let mut is_long = false;
        let mut loops = vec![outermost];
        while let Some(repeated) = loops.pop() {
            let Op::Loop { next, most_rounds } = &dataflow[repeated].op else { continue };
            is_long |= repeated != outermost || most_rounds.is_none_or(|rounds| rounds > MOST_HOST_ROUNDS);
            if next.iter().any(|&carried| dataflow[carried].kind == Kind::Column) {
                return false;
            }
            for value in dataflow.reachable(next.iter().copied(), |_| true) {
                let entry = &dataflow[value];
                if entry.op.is_pass() || entry.op == Op::Length {
                    return false;
                }
                has_lists |= entry.kind == Kind::List || matches!(entry.op, Op::Search(_));
                loops.extend(matches!(entry.op, Op::Loop { .. }).then_some(value));
            }
        }
        has_lists || (is_long && self.target == Target::Cpu)
    }

    /// The arguments of a pass that the host must have to start it.
    fn sizes(&self, pass: ValueId) -> &'a [ValueId] {
        let entry = &self.dataflow[pass];
        let count = if matches!(entry.op, Op::Fill { .. }) { 2 } else { 1 };
        &entry.arguments[..count]
    }

    fn find_on_device(&self, values: &[ValueId], roots: &[ValueId]) -> FxHashSet<ValueId> {
        let dataflow = self.dataflow;
        let mut on_device = FxHashSet::default();
        let mut taken_by_host = roots.to_vec();
        for &value in values {
            let entry = &dataflow[value];
            match (self.home(value), &entry.op) {
                (Home::Host, Op::Load) if matches!(dataflow[entry.arguments[0]].op, Op::Reduce(_)) => {
                    on_device.insert(value);
                }
                (Home::Host, Op::Primitive(_)) => {
                    if entry.arguments.iter().any(|argument| on_device.contains(argument)) {
                        on_device.insert(value);
                    }
                }
                (Home::Host, _) => taken_by_host.extend(&entry.arguments),
                (Home::Pass, _) => taken_by_host.extend(self.sizes(value)),
                (Home::Inside | Home::Lone, _) => {}
            }
        }
        // What the host works out anyway, kernels take from it, so that the two agree to the bit.
        for value in dataflow.reachable(taken_by_host, |value| matches!(dataflow[value].op, Op::Primitive(_))) {
            on_device.remove(&value);
        }
        on_device
    }
}
