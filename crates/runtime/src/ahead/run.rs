//! The state of one run ahead of the device: what is pending, what has been guessed, and how both are settled.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use icetree_data::{ErrorKind, IdVec, Raise, Result};
use icetree_gpu::{Buffer, Gpu, Late, Portion, Role};
use icetree_ir::kernel::{Access, FillId, Output, ParameterId};
use icetree_ir::{Kernel, Primitive};

use super::kernels;
use super::sizes::{SizeId, Sizes};
use super::tape::{Arithmetic, Entry, Place, Tape};
use crate::data::{Data, read_together};
use crate::device::Device;
use crate::held::{Held, PendingId, Word};
use crate::pass::Pass;

/// A loop settles once it has left this many words pending.
const LONGEST_TAPE: usize = 4096;

pub(crate) struct Ahead<'a> {
    pub(super) device: &'a Device,
    pub(super) gpu: &'a Gpu,
    interrupt: &'a AtomicBool,
    pub(super) tape: Tape,
    /// Present once a kernel has been left to set it.
    alarm: Option<Buffer>,
    guesses: Vec<Guess>,
    /// Columns to bring back whole at the next settling.
    pub(super) wanted: Vec<Data>,
    has_failed: bool,
    pub upload_time: Duration,
}

/// That a word, taken as unsigned, is no more than this.
struct Guess {
    word: PendingId,
    most: u32,
    of_size: Option<SizeId>,
}

/// A count or a length, with the room that is made for it.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub word: Word,
    pub room: usize,
}

/// What a kernel is run on.
pub(super) struct Arguments<'a> {
    pub count: Size,
    pub fill_lengths: &'a [Size],
    pub parameters: &'a [Word],
    pub columns: &'a [Held],
}

impl Size {
    pub fn known(size: u32) -> Self {
        Self { word: Word::Known(size), room: size as usize }
    }
}

impl<'a> Arguments<'a> {
    pub fn of_one_element(parameters: &'a [Word], columns: &'a [Held]) -> Self {
        Self { count: Size::known(1), fill_lengths: &[], parameters, columns }
    }
}

impl<'a> Ahead<'a> {
    /// There is none on the CPU.
    pub fn new(device: &'a Device, interrupt: &'a AtomicBool) -> Option<Self> {
        Some(Self {
            device,
            gpu: device.gpu()?,
            interrupt,
            tape: Tape::default(),
            alarm: None,
            guesses: Vec::new(),
            wanted: Vec::new(),
            has_failed: false,
            upload_time: Duration::ZERO,
        })
    }

    /// Whether all that the device holds is known to be right, and no word is pending.
    pub fn is_settled(&self) -> bool {
        self.alarm.is_none() && self.tape.len() == 0 && !self.has_failed
    }

    pub fn is_far_ahead(&self) -> bool {
        self.tape.len() >= LONGEST_TAPE
    }

    /// Has the frame run again unless the first word of a column on the device, as unsigned, is at most that.
    pub fn require_at_most(&mut self, column: Data, most: u32) {
        let word = self.tape.read(Place { column, index: 0 });
        self.guess(word, most as usize, None);
    }

    pub(super) fn guess(&mut self, word: PendingId, most: usize, of_size: Option<SizeId>) {
        self.guesses.push(Guess { word, most: u32::try_from(most).unwrap_or(u32::MAX), of_size });
    }

    /// Waits once, for every pending word and for the `columns`. It fails if a guess was wrong.
    pub fn settle(&mut self, columns: &[Data], sizes: &mut Sizes) -> Result<IdVec<PendingId, u32>> {
        self.has_failed = true;
        let tape = mem::take(&mut self.tape);
        let alarm = self.alarm.take();
        let mut portions = Vec::new();
        for Place { column, index } in tape.places() {
            portions.push(Portion { buffer: column.buffer(self.gpu)?, start: *index, length: 1 });
        }
        let place_count = portions.len();
        portions.extend(alarm.as_ref().map(Portion::whole));
        let wanted = mem::take(&mut self.wanted);
        let read = read_together(self.device, wanted.iter().chain(columns), &portions)?;

        let (places, alarm_words) = read.split_at(place_count);
        let words = tape.evaluate(places.iter().map(|word| word[0]));
        let has_rung = alarm_words.iter().flatten().any(|&word| word != 0);
        if has_rung || self.guesses.iter().any(|guess| words[guess.word] > guess.most) {
            return Err(ErrorKind::Internal.because("the frame must be run again"));
        }
        for guess in self.guesses.drain(..) {
            if let Some(id) = guess.of_size {
                sizes.note(id, words[guess.word] as usize);
            }
        }
        self.has_failed = false;
        Ok(words)
    }

    pub(super) fn run(&mut self, kernel: &Arc<Kernel>, arguments: &Arguments) -> Result<Vec<Held>> {
        let late_places = self.late_places(kernel, arguments)?;
        let mut late = Vec::new();
        for (role, Place { column, index }) in &late_places {
            late.push(Late { role: *role, column: column.buffer(self.gpu)?, index: *index });
        }
        let is_unwatched = Gpu::may_give_up(kernel) && (!self.is_settled() || self.gpu.trusts(kernel));
        if is_unwatched && self.alarm.is_none() {
            self.alarm = Some(self.gpu.alarm()?);
        }

        let sizes = [&arguments.count].into_iter().chain(arguments.fill_lengths);
        let mut inputs: Vec<Held> = sizes.map(|size| Held::Word(size.room as u32)).collect();
        inputs.extend(arguments.parameters.iter().map(|&word| Held::from(word)));
        inputs.extend_from_slice(arguments.columns);
        let pass = Pass::new(kernel, inputs, self.device, self.interrupt).ahead(self.alarm.as_ref(), &late);
        let columns = pass.run(&mut None, &mut self.upload_time)?;
        let lengths = result_lengths(kernel, arguments);
        Ok(columns.into_iter().zip(lengths).map(|(column, length)| Held::of_length(column, length)).collect())
    }

    /// The words that the kernel takes from the device.
    fn late_places(&mut self, kernel: &Kernel, arguments: &Arguments) -> Result<Vec<(Role, Place)>> {
        let mut words = vec![(Role::Count, arguments.count.word)];
        for (fill, length) in arguments.fill_lengths.iter().enumerate() {
            words.push((Role::FillLength(FillId::new(fill)), length.word));
        }
        for (parameter, &word) in arguments.parameters.iter().enumerate() {
            words.push((Role::Parameter(ParameterId::new(parameter)), word));
        }
        for ((id, &access), column) in kernel.columns.iter_enumerated().zip(arguments.columns) {
            if access == Access::Gathered {
                let at_least_one = self.tape.apply_to_two(Primitive::MaxI, column.length(), Word::Known(1));
                words
                    .push((Role::LastIndex(id), self.tape.apply_to_two(Primitive::SubI, at_least_one, Word::Known(1))));
            }
        }
        let mut places = Vec::new();
        for (role, word) in words {
            if let Word::Pending(id) = word {
                places.push((role, self.place(id)?));
            }
        }
        Ok(places)
    }

    /// Has the device work a word out. It goes no deeper than the word's cost.
    fn place(&mut self, id: PendingId) -> Result<Place> {
        let Arithmetic { primitive, operands } = match self.tape.entry(id) {
            Entry::OnDevice(place) => return Ok(place.clone()),
            Entry::Arithmetic(arithmetic, _) => *arithmetic,
        };
        let arguments = Arguments::of_one_element(&operands[..primitive.operand_count()], &[]);
        let place = Place { column: self.run(&kernels::arithmetic(primitive), &arguments)?[0].data(), index: 0 };
        self.tape.move_to_device(id, place.clone());
        Ok(place)
    }
}

fn result_lengths(kernel: &Kernel, arguments: &Arguments) -> Vec<Word> {
    let of_output = |output: &Output| match output {
        Output::Reduced(..) => Word::Known(1),
        _ => arguments.count.word,
    };
    let mut lengths: Vec<Word> = kernel.outputs.iter().map(of_output).collect();
    for (&columns, length) in kernel.fills.iter().zip(arguments.fill_lengths) {
        lengths.extend(std::iter::repeat_n(length.word, columns));
    }
    lengths
}
