//! Takes the steps of a plan without waiting for the device, and tells which cannot be taken so.

use std::slice;
use std::sync::Arc;

use icetree_data::Result;
use icetree_data::memory::MAX_ITEMS;
use icetree_gpu::Gpu;
use icetree_ir::kernel::Access;
use icetree_ir::plan::{Action, KernelInputs, Step, Test};
use icetree_ir::{Kernel, Primitive};

use super::kernels;
use super::run::{Ahead, Arguments, Size};
use super::sizes::{SizeId, Sizes};
use super::tape::Place;
use crate::data::Data;
use crate::held::{Held, PendingId, Word};
use crate::timings::StepId;

/// Waiting is better than more dispatches than this for one word.
const COSTLIEST_WORD: usize = 32;

impl Ahead<'_> {
    /// Whether the host must catch up with the device before it takes the step.
    pub fn must_settle(&self, step: &Step, inputs: &[Held], sizes: &Sizes) -> bool {
        if self.is_settled() {
            return false;
        }
        let is_costly = |input: &Held| self.tape.cost(input.pending_word()) > COSTLIEST_WORD;
        match (&step.action, inputs) {
            (Action::Primitive(_) | Action::Length | Action::Loop(_), _) => false,
            _ if inputs.iter().any(is_costly) => true,
            (Action::Kernel(kernel), _) => !self.can_run(StepId::of(step), kernel, inputs, sizes),
            (Action::Load, [Held::Column(_), Held::Pending(_)]) => true,
            (Action::Load | Action::Scan | Action::Concatenate, _) => inputs[0].is_pending_word(),
            (Action::Wrap, _) => false,
            _ => !inputs.iter().all(Held::is_on_host),
        }
    }

    /// Whether to take a step whose test is pending. If the test then fails, nothing depends on the step's outputs.
    pub fn assumes(&mut self, test: Test, word: PendingId, step: &Step, inputs: &[Held], sizes: &Sizes) -> bool {
        let id = SizeId::Test(test.slot);
        let held_last_time = sizes.get(id).is_some_and(|seen| (seen.last != 0) == test.expected);
        let is_brief = match &step.action {
            Action::Kernel(kernel) => !Gpu::may_give_up(kernel),
            action => matches!(action, Action::Scan | Action::Concatenate | Action::Wrap),
        };
        self.guess(word, MAX_ITEMS, Some(id));
        held_last_time && is_brief && !self.must_settle(step, inputs, sizes)
    }

    fn can_run(&self, step: StepId, kernel: &Arc<Kernel>, inputs: &[Held], sizes: &Sizes) -> bool {
        let has_room =
            |place: usize| !inputs[place].is_pending_word() || sizes.get(SizeId::Input { step, place }).is_some();
        let is_trusted = !Gpu::may_give_up(kernel) || self.gpu.trusts(kernel);
        let has_columns = !KernelInputs::of(kernel, inputs).columns.iter().any(Held::is_pending_word);
        (0..=kernel.fills.len()).all(has_room) && is_trusted && has_columns
    }

    /// The step's outputs; or nothing, if it is taken as on the CPU.
    pub fn perform(&mut self, step: &Step, inputs: &[Held], sizes: &mut Sizes) -> Result<Option<Vec<Held>>> {
        let output = match (&step.action, inputs) {
            (Action::Kernel(kernel), _) => return self.kernel(StepId::of(step), kernel, inputs, sizes).map(Some),
            (&Action::Primitive(primitive), _) => {
                let operand = |place: usize| inputs.get(place).map_or(Word::Known(0), Held::pending_word);
                self.tape.apply(primitive, [0, 1, 2].map(operand)).into()
            }
            (Action::Length, [column]) => column.length().into(),
            (Action::Load, [column, index]) => self.load(column, index.pending_word())?.into(),
            (Action::Wrap, [_count, word @ Held::Pending(_)]) => self.wrap(word)?,
            (Action::Scan, [counts]) => self.scan(counts)?,
            (Action::Concatenate, [first, second]) => self.concatenate(first, second)?,
            _ => return Ok(None),
        };
        Ok(Some(vec![output]))
    }

    fn kernel(&mut self, step: StepId, kernel: &Arc<Kernel>, inputs: &[Held], sizes: &mut Sizes) -> Result<Vec<Held>> {
        let KernelInputs { count, fill_lengths, parameters, columns } = KernelInputs::of(kernel, inputs);
        let own_columns = columns.iter().zip(&kernel.columns).filter(|&(_, &access)| access == Access::Own);
        let shortest = own_columns.map(|(column, _)| column.data().len()).min();
        let count = self.size(SizeId::Input { step, place: 0 }, count, shortest, sizes);
        let mut lengths = Vec::new();
        for (place, length) in (1..).zip(fill_lengths) {
            lengths.push(self.size(SizeId::Input { step, place }, length, None, sizes));
        }
        let parameters: Vec<Word> = parameters.iter().map(Held::pending_word).collect();
        self.run(kernel, &Arguments { count, fill_lengths: &lengths, parameters: &parameters, columns })
    }

    /// `likely_most` is believed unless the size has been beyond it.
    fn size(&mut self, id: SizeId, size: &Held, likely_most: Option<usize>, sizes: &mut Sizes) -> Size {
        let Held::Pending(word) = *size else {
            sizes.note(id, size.word() as usize);
            return Size::known(size.word());
        };
        let seen = sizes.get(id).unwrap_or_default();
        let most = likely_most.filter(|&most| most >= seen.last).unwrap_or(MAX_ITEMS);
        let room = seen.room().min(most);
        self.guess(word, room, Some(id));
        Size { word: Word::Pending(word), room }
    }

    fn load(&mut self, column: &Held, index: Word) -> Result<Word> {
        let place = match (column, index) {
            (Held::Partial(..), _) | (_, Word::Pending(_)) => {
                let loaded = self.run(&kernels::LOAD, &Arguments::of_one_element(&[index], slice::from_ref(column)))?;
                Place { column: loaded[0].data(), index: 0 }
            }
            (_, Word::Known(index)) => {
                let column = column.data();
                if let Some(word) = column.known_word(index) {
                    return Ok(Word::Known(word));
                }
                if column.is_read_often() {
                    self.wanted.push(column.clone());
                }
                Place { index: (index as usize).min(column.len() - 1), column }
            }
        };
        Ok(Word::Pending(self.tape.read(place)))
    }

    fn wrap(&mut self, word: &Held) -> Result<Held> {
        Ok(self.run(&kernels::WRAP, &Arguments::of_one_element(&[word.pending_word()], &[]))?.swap_remove(0))
    }

    /// No sum depends on the counts after it, so what lies in the spare room does no harm.
    fn scan(&mut self, counts: &Held) -> Result<Held> {
        let sums = Data::on_device(self.gpu.running_sums(counts.data().buffer(self.gpu)?)?);
        let length = self.tape.apply_to_two(Primitive::AddI, counts.length(), Word::Known(1));
        let sums = Held::of_length(sums, length);
        if let Word::Pending(total) = self.load(&sums, counts.length())? {
            self.guess(total, MAX_ITEMS, None);
        }
        Ok(sums)
    }

    fn concatenate(&mut self, first: &Held, second: &Held) -> Result<Held> {
        let second = &if second.is_pending_word() { self.wrap(second)? } else { second.clone() };
        let length = self.tape.apply_to_two(Primitive::AddI, first.length(), second.length());
        if !matches!(first, Held::Partial(..)) {
            return Ok(Held::of_length(first.data().followed_by(second.data(), self.device)?, length));
        }
        let arguments = Arguments {
            count: Size { word: length, room: first.data().len() + second.data().len() },
            fill_lengths: &[],
            parameters: &[first.length()],
            columns: &[first.clone(), second.clone()],
        };
        Ok(self.run(&kernels::CONCATENATE, &arguments)?.swap_remove(0))
    }
}
