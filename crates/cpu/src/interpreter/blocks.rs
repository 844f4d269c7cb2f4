//! Makes values share blocks, so that a kernel stays in the cache.
//!
//! A value holds its block from the first step that names it to the last. There is one more rule: a value that is made
//! before a loop and named inside it is needed by every round, so it holds its block until that loop ends.

use icetree_data::IdVec;

use super::script::{Block, Script, Step};

/// Counts the steps in the order in which they are written.
type Time = usize;

/// What happens as a script is read from top to bottom.
enum Event<'a> {
    /// A step names these blocks.
    Step(Vec<&'a mut Block>),
    LoopStart,
    LoopEnd,
}

/// Renumbers the blocks of a script in which every value has one of its own.
pub(super) fn share_blocks(script: &mut Script) {
    let value_count = script.block_count;
    let mut lasting = vec![Block::UNUSED, Block::IN_RANGE];
    lasting.extend(script.broadcasts.iter().map(|broadcast| broadcast.block));

    let mut renumbered: IdVec<Block, Option<Block>> = vec![None; value_count].into();
    for (number, &value) in lasting.iter().enumerate() {
        renumbered[value] = Some(Block::new(number));
    }
    let mut block_count = lasting.len();

    let mut last_times = last_times(script);
    for &value in &lasting {
        last_times[value] = Time::MAX;
    }
    let mut ending: Vec<Block> = last_times.indices().collect();
    ending.sort_by_key(|&value| std::cmp::Reverse(last_times[value]));

    let mut free = Vec::new();
    let mut time = 0;
    read_script(script, &mut |event| {
        time += 1;
        while let Some(value) = ending.pop_if(|value| last_times[*value] < time) {
            free.extend(renumbered[value]);
        }
        let Event::Step(blocks) = event else { return };
        for block in blocks {
            let new_block = || {
                block_count += 1;
                Block::new(block_count - 1)
            };
            *block = *renumbered[*block].get_or_insert_with(|| free.pop().unwrap_or_else(new_block));
        }
    });
    script.block_count = block_count;
}

/// A loop whose end has not been read yet.
struct OpenLoop {
    start: Time,
    /// The values that must last until its end.
    needed: Vec<Block>,
}

/// When each value is last needed.
fn last_times(script: &mut Script) -> IdVec<Block, Time> {
    let mut first_times: IdVec<Block, Option<Time>> = vec![None; script.block_count].into();
    let mut last_times: IdVec<Block, Time> = vec![0; script.block_count].into();
    let mut open_loops: Vec<OpenLoop> = Vec::new();
    let mut time = 0;
    read_script(script, &mut |event| {
        time += 1;
        match event {
            Event::Step(blocks) => {
                for &mut value in blocks {
                    let made = *first_times[value].get_or_insert(time);
                    let outermost_later_loop = open_loops.iter_mut().find(|open| open.start > made);
                    match outermost_later_loop {
                        Some(open) => open.needed.push(value),
                        None => last_times[value] = time,
                    }
                }
            }
            Event::LoopStart => open_loops.push(OpenLoop { start: time, needed: Vec::new() }),
            Event::LoopEnd => {
                for value in open_loops.pop().into_iter().flat_map(|ended| ended.needed) {
                    last_times[value] = time;
                }
            }
        }
    });
    last_times
}

fn read_script(script: &mut Script, reader: &mut dyn FnMut(Event)) {
    reader(Event::Step(script.broadcasts.iter_mut().map(|broadcast| &mut broadcast.block).collect()));
    read_steps(&mut script.steps, reader);
    let mut outputs: Vec<&mut Block> = script.stored.iter_mut().collect();
    outputs.extend(script.reductions.iter_mut().map(|reduction| &mut reduction.values));
    outputs.extend(script.arrays.iter_mut().map(|arrays| &mut arrays.lengths));
    reader(Event::Step(outputs));
}

fn read_steps(steps: &mut [Step], reader: &mut dyn FnMut(Event)) {
    for step in steps {
        reader(Event::Step(step.blocks_mut()));
        match step {
            Step::Loop { body, repeat, .. } => {
                reader(Event::LoopStart);
                read_steps(body, reader);
                reader(Event::Step(repeat.blocks_mut()));
                reader(Event::LoopEnd);
            }
            Step::If { body, .. } => read_steps(body, reader),
            _ => {}
        }
    }
}
