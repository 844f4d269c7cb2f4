//! Instructions that read or write columns, fills and lists.

use icetree_ir::kernel::{ColumnId, ListId, Operand, Put, Register, Search, SetItem};

use super::builder::{Builder, Held, Origin, Wide};
use crate::native::frame::Content;
use crate::native::listing::{Binary, Gathering, Indexing, ListPart, Op, ROUNDS_AT_ONCE, Run, Stream, Value};
use crate::native::shape::Crowd;
use crate::search::Question;
use crate::uniforms::{Uniform, Uniforms};

/// The most columns that one instruction gathers.
const GROUP_SIZE: usize = 4;

/// A register that takes a column's word at some index.
#[derive(Clone, Copy)]
pub(super) struct Gathered {
    pub register: Register,
    pub column: ColumnId,
}

impl Builder<'_> {
    pub fn load(&mut self, content: Content, indexing: Indexing) -> Wide {
        let span = self.layout.cell(content);
        self.by_part(|this, part| this.one(Op::Load(Stream { span, part, indexing }), &[]))
    }

    pub fn store(&mut self, content: Content, indexing: Indexing, words: Wide) {
        let span = self.layout.cell(content);
        for part in 0..self.shape.parts {
            self.listing.push(Op::Store(Stream { span, part, indexing }), &[words.parts[part]], 0);
        }
    }

    /// Reads several columns at one index, which is then taken apart only once.
    pub fn gather(&mut self, index: Operand, all: &[Gathered]) {
        if let Held::Uniform(index) = self.held(index) {
            for gathered in all {
                let uniform = self.uniforms.add(Uniform::Gather(gathered.column, index));
                self.registers[gathered.register] = Held::Uniform(uniform);
            }
            return;
        }
        let origin = self.origins.get(&index).copied();
        let index = self.word(index);
        if index.is_shared {
            for gathered in all {
                let span = self.layout.cell(Content::Gathered(gathered.column));
                let word = self.each(Op::GatherShared(span), [index]);
                self.give_word(gathered.register, word);
            }
            return;
        }
        for group in all.chunks(GROUP_SIZE) {
            self.gather_group(index, origin, group);
        }
    }

    /// The same, at an index that is the loop's `round` past a place of each lane's own.
    pub fn gather_runs(&mut self, index: Operand, round: Operand, all: &[Gathered]) {
        let [index, round] = [self.word(index), self.word(round)];
        for gathered in all {
            let span = self.layout.cell(Content::Gathered(gathered.column));
            let word = self.by_part(|this, part| {
                let run = Run { span, later: this.layout.buffers(ROUNDS_AT_ONCE - 1) };
                this.listing.push(Op::GatherRun(run), &one_part(&[index, this.active, round], part), ROUNDS_AT_ONCE)[0]
            });
            self.give_word(gathered.register, word);
            self.origins.insert(Operand::Register(gathered.register), Origin { column: gathered.column, index });
        }
    }

    fn gather_group(&mut self, index: Wide, origin: Option<Origin>, group: &[Gathered]) {
        let columns: Vec<ColumnId> = group.iter().map(|gathered| gathered.column).collect();
        let spans = columns.iter().map(|&column| self.layout.cell(Content::Gathered(column))).collect();
        // An index that is read as it is, such as an item's owner, tends to repeat from lane to lane.
        let is_read = self.own_words.contains(&index.parts[0]);
        let lane_numbers = (!is_read).then(|| self.layout.cell(Content::LaneNumbers(0)));
        let mut gathering = Gathering { columns: spans, group: None, indices: None, lane_numbers };
        let mut inputs = vec![index, self.active];
        if group.len() > 1 {
            let indices = origin.map(|origin| origin.column);
            let is_in_loop = self.loop_depth > 0;
            gathering.group = Some(self.layout.cell(Content::Group { columns, indices, is_in_loop }));
            gathering.indices = indices.map(|column| self.layout.cell(Content::Gathered(column)));
            inputs.extend(origin.map(|origin| origin.index));
        }
        let mut parts = Vec::new();
        for part in 0..self.shape.parts {
            let op = Op::Gather(Box::new(gathering.clone()));
            parts.push(self.listing.push(op, &one_part(&inputs, part), group.len()).to_vec());
        }
        for (at, gathered) in group.iter().enumerate() {
            let word = self.by_part(|_, part| parts[part][at]);
            self.give_word(gathered.register, word);
            self.origins.insert(Operand::Register(gathered.register), Origin { column: gathered.column, index });
        }
    }

    fn list_part(&mut self, list: ListId, part: usize) -> ListPart {
        let span = self.layout.cell(Content::List(list));
        ListPart { list, span, part, lane_numbers: self.layout.cell(Content::LaneNumbers(part)) }
    }

    /// Lanes that agree in an outer body agree in an inner one, so a row is looked for there too.
    fn common_row(&mut self, index: Wide, part: usize) -> Value {
        let own = index.parts[part];
        if let Some(&row) = self.common_rows.iter().find_map(|rows| rows.get(&own)) {
            return row;
        }
        let inputs = [own, self.active.parts[part]];
        let row = self.one(Op::Row, if index.is_shared { &inputs[..1] } else { &inputs });
        if let Some(rows) = self.common_rows.last_mut() {
            rows.insert(own, row);
        }
        row
    }

    pub fn item(&mut self, list: ListId, index: Operand) -> Wide {
        let index = self.word(index);
        self.by_part(|this, part| {
            let place = this.list_part(list, part);
            let row = this.common_row(index, part);
            this.one(Op::Item(place), &[row, index.parts[part]])
        })
    }

    pub fn set_item(&mut self, set: &SetItem) {
        let writes = self.active_where(set.condition);
        let index = self.word(set.index);
        let item = self.word(set.value);
        for part in 0..self.shape.parts {
            let place = self.list_part(set.list, part);
            let inputs = [self.common_row(index, part), index.parts[part], writes.parts[part], item.parts[part]];
            self.listing.push(Op::SetItem(place), &inputs, 0);
        }
    }

    pub fn copy_list(&mut self, from: ListId, to: ListId) {
        let op = Op::CopyList { from: self.list_part(from, 0).span, to: self.list_part(to, 0) };
        self.listing.push(op, &self.active.parts[..self.shape.parts], 0);
    }

    pub fn put(&mut self, put: &Put) {
        let mut inputs = vec![self.active_where(put.condition), self.word(put.index)];
        let mut columns = Vec::new();
        for (column, &value) in put.values.iter().enumerate().take(self.kernel.fills[put.fill]) {
            inputs.push(self.word(value));
            columns.push(self.layout.cell(Content::Fill(put.fill, column)));
        }
        if columns.is_empty() {
            return;
        }
        for part in 0..self.shape.parts {
            self.listing.push(Op::Put(columns.as_slice().into()), &one_part(&inputs, part), 0);
        }
    }

    pub fn search(&mut self, search: &Search) {
        let mut inputs = vec![self.active_where(search.operands[0])];
        for &operand in &search.operands[1..] {
            inputs.push(self.word(operand));
        }
        let mut parts = Vec::new();
        for part in 0..self.shape.parts {
            let op = Op::Search { question: Box::new(Question::of(search)), part };
            parts.push(self.listing.push(op, &one_part(&inputs, part), search.results.len()).to_vec());
        }
        for (at, &register) in search.results.iter().enumerate() {
            let word = self.by_part(|_, part| parts[part][at]);
            self.give_word(register, word);
        }
    }

    pub fn element(&mut self) -> Held {
        if self.shape.crowd == Crowd::One {
            return Held::Uniform(Uniforms::ZERO);
        }
        let first = self.each(Op::FirstElement, []);
        let numbers = self.lane_numbers();
        Held::Wide(self.binary(Binary::AddI, first, numbers))
    }
}

fn one_part(wides: &[Wide], part: usize) -> Vec<Value> {
    wides.iter().map(|wide| wide.parts[part]).collect()
}
