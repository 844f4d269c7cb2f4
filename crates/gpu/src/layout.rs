//! How a kernel's columns are bound. A shader declares its bindings in the order of [`Layout::groups`], and a
//! dispatch binds them in that order.

use icetree_ir::Kernel;
use icetree_ir::kernel::Access;

use crate::work::Work;

/// How many of each thing a kernel binds.
#[derive(Debug, Clone, Copy)]
pub struct Counts {
    /// Columns that are read at the element's own index.
    pub inputs: usize,
    /// Columns that are read at any index.
    pub tables: usize,
    /// Outputs that have a word for each element.
    pub outputs: usize,
    /// Outputs that only tell whether any element has a condition.
    pub flags: usize,
    /// The columns of all fills.
    pub filled: usize,
    pub lists: usize,
}

impl Counts {
    pub fn of(kernel: &Kernel) -> Self {
        let tables = kernel.columns.iter().filter(|&&access| access == Access::Gathered).count();
        let flags = kernel.outputs.iter().filter(|output| output.is_flag()).count();
        Self {
            inputs: kernel.columns.len() - tables,
            tables,
            outputs: kernel.outputs.len() - flags,
            flags,
            filled: kernel.fills.iter().sum(),
            lists: kernel.list_count,
        }
    }
}

/// How a shader keeps a dispatch short.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    /// Its loops have small bounds, so every element finishes.
    Plain,
    /// An element gives up when it is out of fuel or of room in a list, and the host is told.
    Fuelled,
    /// An element that is out of fuel saves its state, and the next dispatch goes on from there.
    Resumable,
}

impl Form {
    /// The form that a kernel is tried in first.
    pub fn first_for(kernel: &Kernel, work: &Work) -> Self {
        if work.needs_fuel() || kernel.list_count > 0 { Self::Fuelled } else { Self::Plain }
    }
}

/// What a shader does with a binding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Read,
    Write,
}

/// Bindings of one purpose. Each is named by the group and its number in it.
pub struct Group {
    pub name: &'static str,
    pub count: usize,
    pub usage: Usage,
}

/// All that a kernel's shader depends on, besides the kernel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Layout {
    pub form: Form,
    /// The inputs share one binding, and so do the outputs.
    pub packs_streams: bool,
    /// Where the tables lie end to end, the pages that they take.
    pub table_heap: Option<Heap>,
    /// The same for the columns of the fills.
    pub fill_heap: Option<Heap>,
    pub corrects_division: bool,
}

/// Pages that a shader addresses as one array.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Heap {
    pub pages: usize,
    /// A power of two.
    pub page_words: usize,
}

impl Layout {
    /// Each column has a binding of its own.
    pub fn unpacked(form: Form) -> Self {
        Self { form, packs_streams: false, table_heap: None, fill_heap: None, corrects_division: false }
    }

    /// The bindings that are arrays of words. Any form but the plain one has its status after them.
    pub fn groups(&self, counts: &Counts) -> [Group; 6] {
        let streams = |count: usize| if self.packs_streams { count.min(1) } else { count };
        let pages = |heap: Option<Heap>, count: usize| heap.map_or(count, |heap| heap.pages);
        [
            Group { name: "input", count: streams(counts.inputs), usage: Usage::Read },
            Group { name: "table", count: pages(self.table_heap, counts.tables), usage: Usage::Read },
            Group { name: "output", count: streams(counts.outputs), usage: Usage::Write },
            Group { name: "filled", count: pages(self.fill_heap, counts.filled), usage: Usage::Write },
            Group { name: "flags", count: counts.flags.min(1), usage: Usage::Write },
            Group { name: "lists", count: counts.lists.min(1), usage: Usage::Write },
        ]
    }

    pub fn binding_count(&self, counts: &Counts) -> usize {
        let arrays: usize = self.groups(counts).iter().map(|group| group.count).sum();
        arrays + usize::from(self.form != Form::Plain)
    }
}
