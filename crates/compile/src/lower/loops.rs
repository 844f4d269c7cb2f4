//! Repeat and While. A loop is first lowered to run inside a kernel. If its body turns out to need a pass, all that it
//! did is undone, and it is lowered again for the host to drive.

use icetree_data::{NodeId, ObjectId, Result, Type};
use icetree_graph::tree::Link;
use icetree_ir::{Driver, Expr, MAX_LOOP_DEPTH, OpenLoop, State as _, Target, Variables};

use super::call::Site;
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
    domain: Domain,
    condition: Option<&'b Link>,
    driver: Driver,
    /// The state before the loop, to start again from.
    before: State<'b>,
    progress: Progress,
    /// The cells that it carries.
    cells: Vec<Cell>,
    /// The objects whose shapes it carries.
    resized: Vec<ObjectId>,
    most_rounds: Option<u32>,
}

/// One word or column that a loop carries.
#[derive(Clone, Copy)]
struct Carried<'b> {
    value: Expr<'b>,
    is_per_element: bool,
}

impl<'b> Carried<'b> {
    fn uniform(value: Expr<'b>) -> Self {
        Self { value, is_per_element: false }
    }
}

impl<'b> Lowering<'b> {
    /// Runs a node's branches again and again.
    pub fn run_loop(&mut self, site: &Site<'b>, repetition: Repetition<'b>) -> Result<()> {
        let node = site.node;
        if self.loop_depth >= MAX_LOOP_DEPTH {
            return Err(self.limit_error(node, format!("loops nest deeper than the limit of {MAX_LOOP_DEPTH}")));
        }
        let before = self.state.clone();
        let progress = self.start_progress(site, &repetition)?;
        let most_rounds = self.read(progress.rounds_left).word().constant().filter(|&rounds| rounds as i32 >= 0);
        let (cells, resized) = self.changed_by(node, progress);
        let driver =
            if resized.is_empty() && self.fits_in_kernel(node, &cells) { Driver::Kernel } else { Driver::Host };
        let condition = repetition.condition;
        let running =
            Running { node, domain: site.domain, condition, driver, before, progress, cells, resized, most_rounds };

        let open = self.enter(&running);
        let mut tasks = self.branch_tasks(node);
        tasks.push(Task::then(move |lowering| lowering.leave(running, open)));
        self.schedule(tasks);
        Ok(())
    }

    fn start_progress(&mut self, site: &Site<'b>, repetition: &Repetition<'b>) -> Result<Progress> {
        let limit = &repetition.limit;
        let is_unlimited = Expr::from(repetition.condition.is_some()) & limit.word().at_most(0);
        let rounds = is_unlimited.select(MAX_UNLIMITED_ROUNDS, limit.word());
        let may_start = self.mask().word() & limit.valid & rounds.greater(0);
        let is_active = may_start & self.loop_condition(site.node, repetition.condition)?;
        Ok(Progress {
            rounds_left: self.push_cell(Value::single(Type::Integer, site.domain, vec![rounds])),
            is_active: self.push_cell(Value::boolean(site.domain, is_active)),
            is_cut_short: self.push_cell(Value::boolean(site.domain, false.into())),
            is_unlimited: self.push_cell(Value::boolean(site.domain, is_unlimited)),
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

    /// The cells that a round may change, and the objects that it may resize.
    fn changed_by(&mut self, node: NodeId, progress: Progress) -> (Vec<Cell>, Vec<ObjectId>) {
        let writes = self.writes(node);
        let mut cells = vec![self.effects_cell(), progress.rounds_left, progress.is_active];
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
        (cells, writes.resized)
    }

    /// Whether all that it carries are single values, for the object and for one set of elements.
    fn fits_in_kernel(&mut self, node: NodeId, cells: &[Cell]) -> bool {
        let values: Vec<Value> = cells.iter().map(|&cell| self.read(cell)).collect();
        let Some(elements) = values.iter().map(|value| value.domain).find(|&domain| domain != Domain::Object) else {
            return false;
        };
        let is_local = |value: &Value| !value.is_array() && [Domain::Object, elements].contains(&value.domain);
        !self.host_loops.contains(&node) && values.iter().all(is_local)
    }

    /// What the loop carries. The first is whether to go on.
    fn carried(&mut self, running: &Running<'b>) -> Vec<Carried<'b>> {
        let is_active = self.read(running.progress.is_active).word();
        let mut carried = vec![match (running.domain, running.driver) {
            (Domain::Object, _) => Carried::uniform(is_active),
            (domain, Driver::Host) => Carried::uniform(self.build.any(is_active, self.count(domain))),
            (_, Driver::Kernel) => Carried { value: is_active, is_per_element: true },
        }];
        for &object in &running.resized {
            carried.extend(self.shape(object).flattened().into_iter().map(Carried::uniform));
        }
        for &cell in &running.cells {
            let held = self.read(cell);
            let is_per_element = held.domain != Domain::Object;
            match running.driver {
                Driver::Host => carried.extend(self.store(&held).into_iter().map(Carried::uniform)),
                Driver::Kernel => carried.extend(held.parts.iter().map(|&value| Carried { value, is_per_element })),
            }
        }
        carried
    }

    /// The reverse of [`Self::carried`].
    fn install(&mut self, running: &Running<'b>, carried: &[Expr<'b>]) {
        let mut rest = carried[1..].iter().copied();
        for &object in &running.resized {
            let shape = self.shape(object).rebuilt(&mut rest);
            self.set_shape(object, shape);
        }
        for &cell in &running.cells {
            let old = self.read(cell);
            let has_offsets = old.is_array() && old.domain != Domain::Object;
            let stored: Vec<Expr> = rest.by_ref().take(old.parts.len() + usize::from(has_offsets)).collect();
            let new = match running.driver {
                Driver::Host => self.restore(old.ty, old.domain, old.is_array(), &stored),
                Driver::Kernel => old.with(old.ty, stored),
            };
            self.write(cell, new);
        }
    }

    fn enter(&mut self, running: &Running<'b>) -> OpenLoop<'b> {
        let mut open = OpenLoop::new(self.build);
        if running.driver == Driver::Host {
            self.settle_pending_work();
        }
        let mut variables = Vec::new();
        for Carried { value, is_per_element } in self.carried(running) {
            variables.push(if is_per_element { open.carry_per_element(value) } else { open.carry(value) });
        }
        self.install(running, &variables);

        // The body runs only while the loop is active. Where that differs between elements, it must stay open even in
        // a kernel: a pass over what the body has written then depends on the loop, and is seen to need the host.
        if running.domain == Domain::Object {
            self.write(running.progress.is_active, Value::boolean(Domain::Object, true.into()));
        }
        self.set_mask(Some(running.progress.is_active));
        self.loop_depth += 1;
        if running.driver == Driver::Kernel {
            self.kernel_loops |= open.variables();
        }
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

    fn leave(&mut self, running: Running<'b>, open: OpenLoop<'b>) -> Result<()> {
        let was_active = self.read(running.progress.is_active).word();
        self.count_round(&running)?;
        self.loop_depth -= 1;
        self.kernel_loops = self.kernel_loops.without(open.variables());
        if running.driver == Driver::Kernel && open.holds_passes() {
            open.end();
            self.start_again_on_host(running);
            return Ok(());
        }
        let results = self.close(&running, &open, was_active);
        self.install(&running, &results);
        open.end();

        self.refuse_endless(&running);
        self.end_long_kernel(&running, &results);
        self.pop_cells(running.progress.rounds_left);
        self.set_mask(running.before.mask);
        Ok(())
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

    fn start_again_on_host(&mut self, running: Running<'b>) {
        self.host_loops.insert(running.node);
        self.state = running.before;
        self.outputs.raw.fill(None);
        self.readers.clear();
        self.schedule(vec![Task::Run(running.node)]);
    }

    /// Makes the loop, and gives the last value of all that it carries.
    fn close(&mut self, running: &Running<'b>, open: &OpenLoop<'b>, was_active: Expr<'b>) -> Vec<Expr<'b>> {
        let carried = self.carried(running);
        let next: Vec<Expr> = carried.iter().map(|carried| carried.value).collect();
        if running.driver == Driver::Host {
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
        let progress = running.progress;
        if self.may_be_unlimited(progress) {
            let is_endless = self.read(progress.is_unlimited).word() & self.read(progress.is_cut_short).word();
            let cause = format!(
                "its condition is still true after {MAX_UNLIMITED_ROUNDS} rounds; give `max_repeat` to allow more"
            );
            self.fail_if(is_endless, running.domain, running.node, &cause);
        }
    }

    /// Drivers take far more than linear time to compile a kernel with many loops, so on a GPU their results are stored.
    fn end_long_kernel(&mut self, running: &Running<'b>, results: &[Expr<'b>]) {
        let is_outermost = running.driver == Driver::Kernel && self.kernel_loops == Variables::NONE;
        if self.build.target() != Target::Gpu || !is_outermost {
            return;
        }
        if self.build.dependent_work(results, Variables::ELEMENT) > MOST_FUSED_WORK {
            for &cell in running.cells.iter().filter(|&&cell| cell < running.progress.rounds_left) {
                self.settle(cell);
            }
        }
    }
}
