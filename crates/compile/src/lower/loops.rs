//! Repeat and While. A loop is first lowered to run inside a kernel. If its body turns out to need a pass, all that it
//! did is undone, and it is lowered again for the host to drive.

use icetree_data::{NodeId, Result, Type};
use icetree_graph::tree::Link;
use icetree_ir::{Driver, Expr, MAX_LOOP_DEPTH, OpenLoop, Target, Variables};

use super::call::Site;
use super::carrying::{Cargo, Carried};
use super::lowering::{Cell, Lowering, State, Task};
use super::value::Value;
use crate::analysis::Domain;

/// A While with no Max Repeat that reaches this is an error, rather than a hang or a loop cut short.
const MAX_UNLIMITED_ROUNDS: i32 = 1_000_000;
/// About six loops, as `Builder::dependent_work` weighs them.
const MOST_FUSED_WORK: usize = 600;
/// Work per element above which a value is stored before a host's loop, rather than computed on each round.
const CHEAP_PER_ROUND: u16 = 8;

/// What tells a loop how long to run.
pub struct Repetition<'b> {
    /// The most rounds.
    pub limit: Value<'b>,
    /// The port of a While's condition. With one, a limit of 0 is no limit.
    pub condition: Option<&'b Link>,
}

/// The cells in which each element keeps its progress.
#[derive(Clone, Copy)]
struct Progress {
    rounds_left: Cell,
    is_active: Cell,
    /// Whether it has wanted another round with none left.
    is_cut_short: Cell,
    is_unlimited: Cell,
}

/// A loop whose body is being lowered.
struct Running<'b> {
    node: NodeId,
    /// The elements that may run it for different numbers of rounds.
    domain: Domain,
    /// The elements that it carries values for.
    elements: Domain,
    condition: Option<&'b Link>,
    /// The state before the loop, to start again from.
    before: State<'b>,
    progress: Progress,
    cargo: Cargo,
    most_rounds: Option<u32>,
}

impl<'b> Lowering<'b> {
    /// Runs a node's branches again and again.
    pub fn run_loop(&mut self, site: &Site<'b>, repetition: Repetition<'b>) -> Result<()> {
        let node = site.node;
        if self.loop_depth >= MAX_LOOP_DEPTH {
            return Err(self.limit_error(node, format!("loops nest deeper than the limit of {MAX_LOOP_DEPTH}")));
        }
        let before = self.state.clone();
        let is_in_step = self.host_loops.contains(&node)
            && repetition.condition.is_none()
            && repetition.limit.domain == Domain::Object;
        let domain = if is_in_step { Domain::Object } else { site.domain };
        let progress = self.start_progress(site, domain, &repetition)?;
        let most_rounds = self.read(progress.rounds_left).word().constant().filter(|&rounds| rounds as i32 >= 0);
        let (cargo, elements) = self.cargo(node, progress);
        let running =
            Running { node, domain, elements, condition: repetition.condition, before, progress, cargo, most_rounds };

        let open = self.enter(&running);
        let first_effects = self.effects();
        let mut tasks = self.branch_tasks(node);
        tasks.push(Task::then(move |lowering| lowering.leave(running, open, first_effects)));
        self.schedule(tasks);
        Ok(())
    }

    /// `domain` is the elements that count their own rounds.
    fn start_progress(&mut self, site: &Site<'b>, domain: Domain, repetition: &Repetition<'b>) -> Result<Progress> {
        let limit = &repetition.limit;
        let is_unlimited = Expr::from(repetition.condition.is_some()) & limit.word().at_most(0);
        let rounds = is_unlimited.select(MAX_UNLIMITED_ROUNDS, limit.word());
        let runs = if domain == Domain::Object { self.any_runs() } else { self.mask().word() };
        let mut is_active = runs & limit.valid & rounds.greater(0);
        is_active = is_active & self.loop_condition(site.node, repetition.condition)?;
        // Else an endless loop inside another would run to its limit on every round of that one.
        if self.kernel_loops != Variables::NONE {
            is_active = is_active & !(is_unlimited & self.has_failed(domain));
        }

        Ok(Progress {
            rounds_left: self.push_cell(Value::single(Type::Integer, domain, vec![rounds])),
            is_active: self.push_cell(Value::boolean(domain, is_active)),
            is_cut_short: self.push_cell(Value::boolean(domain, false.into())),
            is_unlimited: self.push_cell(Value::boolean(domain, is_unlimited)),
        })
    }

    fn loop_condition(&mut self, node: NodeId, condition: Option<&Link>) -> Result<Expr<'b>> {
        let Some(link) = condition else { return Ok(true.into()) };
        let condition = self.input(node, link)?;
        Ok(condition.valid & condition.word())
    }

    fn may_be_unlimited(&mut self, progress: Progress) -> bool {
        !self.read(progress.is_unlimited).word().is_false()
    }

    /// What a round may change, and the elements that this is for.
    fn cargo(&mut self, node: NodeId, progress: Progress) -> (Cargo, Domain) {
        let writes = self.writes(node);
        let mut cells = vec![self.effects_cell(), progress.rounds_left, progress.is_active];
        cells.extend(self.state.element_faults);
        if self.may_be_unlimited(progress) {
            cells.push(progress.is_cut_short);
        }
        cells.extend(writes.attributes.iter().map(|&attribute| self.written_slot(attribute)));
        if !writes.resized.is_empty() {
            cells.extend(writes.resized.iter().flat_map(|&object| self.cells_of(object)));
            // Deleting points renumbers stored locations at once, even while writes to them are held back.
            cells.extend(writes.attributes.iter().copied().map(Cell::from));
        }
        cells.sort_unstable();
        cells.dedup();

        let values: Vec<Value> = cells.iter().map(|&cell| self.read(cell)).collect();
        let elements =
            values.iter().map(|value| value.domain).find(|&domain| domain != Domain::Object).unwrap_or(Domain::Object);
        // Each element can work out the object's single values for itself, but not its arrays.
        let fits = |value: &Value| value.domain == elements || (value.domain == Domain::Object && !value.is_array());
        if !writes.resized.is_empty() || self.host_loops.contains(&node) || !values.iter().all(fits) {
            return (Cargo { driver: Driver::Host, cells, resized: writes.resized }, elements);
        }
        if elements != Domain::Object && self.state.element_faults.is_none() {
            let no_faults = self.push_cell(Value::default(Type::Integer, elements, false));
            self.state.element_faults = Some(no_faults);
            cells.push(no_faults);
        }
        (Cargo { driver: Driver::Kernel, cells, resized: Vec::new() }, elements)
    }

    /// What the loop carries. The first is whether to go on.
    fn carried(&mut self, running: &Running<'b>) -> Vec<Carried<'b>> {
        let is_active = self.read(running.progress.is_active).word();
        let goes_on = match (running.domain, running.cargo.driver) {
            (Domain::Object, _) => Carried::uniform(is_active),
            (domain, Driver::Host) => Carried::uniform(self.build.any(is_active, self.count(domain))),
            (_, Driver::Kernel) => Carried { value: is_active, is_per_element: true },
        };
        [vec![goes_on], self.pack(&running.cargo)].concat()
    }

    fn enter(&mut self, running: &Running<'b>) -> OpenLoop<'b> {
        if running.cargo.driver == Driver::Host {
            self.settle_pending_work();
        }
        let carried = self.carried(running);
        let mut open = OpenLoop::new(self.build);
        let mut variables = Vec::new();
        for Carried { value, is_per_element } in carried {
            variables.push(if is_per_element { open.carry_per_element(value) } else { open.carry(value) });
        }
        self.bulk_work = self.bulk_work.without(open.variables());
        self.edited_in_place = self.edited_in_place.without(open.variables());
        if running.cargo.driver == Driver::Kernel {
            self.kernel_loops |= open.variables();
        }
        self.unpack(&running.cargo, &variables[1..]);

        // The body runs only while the loop is active. Where that differs between elements, it must stay open even in
        // a kernel: a pass over what the body has written then depends on the loop, and is seen to need the host.
        if running.domain == Domain::Object {
            self.write(running.progress.is_active, Value::boolean(Domain::Object, true.into()));
        }
        // Where the object counts the rounds for the elements of a branch, the body still runs for those alone.
        let is_for_some = running.domain == Domain::Object && self.mask().domain != Domain::Object;
        let branch = self.state.masks.last().copied().filter(|_| is_for_some);
        self.push_mask(branch.unwrap_or(running.progress.is_active));
        self.loop_depth += 1;
        open
    }

    /// Stores what is still to be computed from before a host's loop, which would else be computed on every round.
    fn settle_pending_work(&mut self) {
        for cell in self.state.cells.indices() {
            let Some(roots) = self.state.cells[cell].as_ref().map(Value::roots) else { continue };
            if roots.iter().any(|root| root.weight() > CHEAP_PER_ROUND) && self.can_store(&roots) {
                self.settle(cell);
            }
        }
    }

    fn settle(&mut self, cell: Cell) {
        let value = self.read(cell);
        let settled = self.settled(&value);
        self.write(cell, settled);
    }

    /// `first_effects` are those at the start of the round.
    fn leave(&mut self, running: Running<'b>, open: OpenLoop<'b>, first_effects: Expr<'b>) -> Result<()> {
        let was_active = self.read(running.progress.is_active).word();
        self.count_round(&running)?;
        let mut next = self.carried(&running);
        if running.cargo.driver == Driver::Host && self.effects() != first_effects {
            next[0].value = next[0].value & !self.has_failed(Domain::Object);
        }
        self.loop_depth -= 1;
        self.kernel_loops = self.kernel_loops.without(open.variables());
        if running.cargo.driver == Driver::Kernel && self.needs_host(&running, &open) {
            open.end();
            self.host_loops.insert(running.node);
            self.go_back_to(running.before);
            self.schedule(vec![Task::Run(running.node)]);
            return Ok(());
        }
        let results = self.close(&running, &open, &next, was_active);
        open.end();
        self.unpack(&running.cargo, &results[1..]);

        if running.before.element_faults.is_none() {
            self.gather_element_faults();
        }
        self.refuse_endless(&running);
        self.end_long_kernel(&running, &results);
        self.pop_mask();
        self.pop_cells(running.progress.rounds_left);
        Ok(())
    }

    /// One element in a kernel has one core. That is right for an object's edits, and wrong for work on whole arrays alone.
    fn needs_host(&self, running: &Running<'b>, open: &OpenLoop<'b>) -> bool {
        let is_alone = running.elements == Domain::Object && self.kernel_loops == Variables::NONE;
        let only_has_bulk_work =
            self.bulk_work.meets(open.variables()) && !self.edited_in_place.meets(open.variables());
        open.holds_passes() || (is_alone && only_has_bulk_work)
    }

    /// Works out, at the end of a round, which elements go on.
    fn count_round(&mut self, running: &Running<'b>) -> Result<()> {
        let Running { progress, domain, .. } = *running;
        let was_active = self.read(progress.is_active).word();
        let wants_more = was_active & self.loop_condition(running.node, running.condition)?;
        self.build.set_source(running.node);
        let rounds_left = self.read(progress.rounds_left).word() - was_active.to_int();
        let may_go_on = rounds_left.greater(0);
        let is_cut_short = self.read(progress.is_cut_short).word() | (wants_more & !may_go_on);
        self.write(progress.rounds_left, Value::single(Type::Integer, domain, vec![rounds_left]));
        self.write(progress.is_active, Value::boolean(domain, wants_more & may_go_on));
        self.write(progress.is_cut_short, Value::boolean(domain, is_cut_short));
        Ok(())
    }

    /// Makes the loop, and gives the last value of all that it carries.
    fn close(
        &self,
        running: &Running<'b>,
        open: &OpenLoop<'b>,
        carried: &[Carried<'b>],
        was_active: Expr<'b>,
    ) -> Vec<Expr<'b>> {
        let next: Vec<Expr> = carried.iter().map(|carried| carried.value).collect();
        if running.cargo.driver == Driver::Host {
            return open.results(&next, running.most_rounds, Driver::Host);
        }
        if running.domain != Domain::Object {
            // In a kernel, only the active elements run a round.
            let next = self.build.rewrite(&next, |value| {
                if value == was_active {
                    return Some(true.into());
                }
                (!value.depends_on(open.variables())).then_some(value)
            });
            return open.results(&next, running.most_rounds, Driver::Kernel);
        }
        // Per-object results come from a loop of their own, which needs no element.
        let mut results = open.results(&next, running.most_rounds, Driver::Kernel);
        let uniform: Vec<usize> = (0..carried.len()).filter(|&at| !carried[at].is_per_element).collect();
        for (&at, result) in uniform.iter().zip(open.results_of(&uniform, &next, running.most_rounds, Driver::Kernel)) {
            results[at] = result;
        }
        results
    }

    fn refuse_endless(&mut self, running: &Running<'b>) {
        let Running { node, domain, progress, .. } = *running;
        if !self.may_be_unlimited(progress) {
            return;
        }
        let is_endless = self.read(progress.is_unlimited).word() & self.read(progress.is_cut_short).word();
        let cause =
            format!("its condition is still true after {MAX_UNLIMITED_ROUNDS} rounds; give `max_repeat` to allow more");
        match domain {
            Domain::Object => {
                let fault = self.fault(node, &cause);
                self.fail_frame_if(is_endless, fault);
            }
            _ => self.fail_if(is_endless, domain, node, &cause),
        }
    }

    /// Drivers take far more than linear time to compile a kernel with many loops, so on a GPU their results are stored.
    fn end_long_kernel(&mut self, running: &Running<'b>, results: &[Expr<'b>]) {
        let is_outermost = running.cargo.driver == Driver::Kernel && self.kernel_loops == Variables::NONE;
        if self.build.target() != Target::Gpu || !is_outermost {
            return;
        }
        if self.build.dependent_work(results, Variables::ELEMENT) > MOST_FUSED_WORK {
            for &cell in running.cargo.cells.iter().filter(|&&cell| cell < running.progress.rounds_left) {
                self.settle(cell);
            }
        }
    }
}
