//! Plans from text, on every device.

use icetree_ir::text::parse_plan;
use indexmap::IndexSet;

use super::*;

/// A plan, with what it keeps between runs.
struct Prepared {
    plan: Plan,
    device: Device,
    cache: Cache,
    interrupt: AtomicBool,
}

impl Prepared {
    fn on_each_device(text: &str) -> impl Iterator<Item = Self> {
        Device::all_for_tests().into_iter().map(|device| Self {
            plan: parse_plan(text).unwrap(),
            device,
            cache: Cache::default(),
            interrupt: AtomicBool::new(false),
        })
    }

    fn run(&mut self, imports: Vec<Held>) -> Result<Finished> {
        let surroundings = Surroundings {
            device: &self.device,
            interrupt: &self.interrupt,
            cache: &mut self.cache,
            tables: &mut Tables::new(IndexSet::new(), IdVec::new()),
            meter: &mut Meter::default(),
            blame: &|node, cause| cause.with_detail(format_args!("node {node}")),
            profiling: false,
        };
        execute(&self.plan, IdVec::from_vec(imports), surroundings)
    }

    fn first_result(&mut self, imports: Vec<Held>) -> Data {
        self.run(imports).unwrap().results[0].data()
    }

    fn words(&mut self, imports: Vec<Held>) -> Vec<u32> {
        self.first_result(imports).host(&self.device).unwrap().to_vec()
    }
}

fn column(words: &[u32]) -> Held {
    Held::Column(Data::on_host(words.to_vec()))
}

const DOUBLE: &str = "
    s0 = import(0)
    s1 = import(1)
    s2 = kernel s0 s1, nodes 3 4, frees s0 s1 {
        column c0: own
        r0: int = read c0
        r1: int = add_i r0 r0
        output r1
    }
    results s2";

/// Appends a column to itself until it has at least five words.
const GROW: &str = "
    s0 = constant(1)
    s1 = import(0)
    s2 = constant(5)
    s8 s9 = loop s0 s1 s2, frees s0 s1 s2 (s3 s4) {
        s5 = concatenate s4 s4
        s6 = length s5
        s7 = less_i s6 s2
        next s7 s5
    }
    results s9";

#[test]
fn a_kernel_reads_zeros_past_a_short_column() {
    for mut runner in Prepared::on_each_device(DOUBLE) {
        assert_eq!(runner.words(vec![Held::Word(4), column(&[1, 2, 3])]), [2, 4, 6, 0]);
    }
}

#[test]
fn a_failed_step_blames_its_last_node() {
    for mut runner in Prepared::on_each_device(DOUBLE) {
        let error = runner.run(vec![Held::Word(u32::MAX), column(&[])]).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.to_string().ends_with("node 4"), "{error}");
    }
}

#[test]
fn a_loop_carries_columns_and_reads_the_slots_around_it() {
    for mut runner in Prepared::on_each_device(GROW) {
        assert_eq!(runner.words(vec![column(&[7, 8])]), [7, 8].repeat(4));
    }
}

#[test]
fn an_interrupt_ends_a_loop_that_never_would() {
    for mut runner in Prepared::on_each_device(GROW) {
        runner.interrupt = AtomicBool::new(true);
        assert_eq!(runner.run(vec![column(&[])]).err().unwrap().kind(), ErrorKind::Interrupted);
    }
}

#[test]
fn a_kept_step_runs_again_only_for_other_inputs() {
    for mut runner in Prepared::on_each_device("s0 = import(0); s1 = scan s0, kept; results s1") {
        let sizes = column(&[2, 3]);
        let first = runner.first_result(vec![sizes.clone()]);
        assert_eq!(runner.first_result(vec![sizes]).id(), first.id());
        assert_eq!(runner.words(vec![column(&[4, 1])]), [0, 4, 5]);
    }
}

/// For some rounds, each point takes the sum of its neighbours' words times the edges' weights, plus its own index.
const SPREAD: &str = "
    s0 = import(0); s1 = import(1); s2 = import(2); s3 = import(3); s4 = import(4); s5 = import(5)
    s6 = constant(1); s7 = constant(0)
    s8 s9 s10 = loop s6 s0 s1 s2 s3 s4 s5 s6 s7 (s11 s12 s13) at_most 9 {
        s14 = sub_i s12 s6
        s15 = less_i s7 s14
        s16 = kernel s2 s3 s3 s4 s5 s13 {
            column c0: own; column c1: gathered; column c2: gathered; column c3: gathered; column c4: gathered
            r0: int = element; r1: int = add_i r0 1; r2: int = gather c1[r1]; r3: int = read c0
            r4: int = sub_i r2 r3; r5: bool = less_i 0 r4
            loop (r6: bool = r5, r7: int = 0, r8: int = r0) {
                r9: int = add_i r7 1; r10: bool = less_i r9 r4; r11: int = add_i r7 r3
                r12: int = gather c2[r11]; r13: int = gather c4[r12]; r14: int = gather c3[r11]
                r15: int = mul_i r13 r14; r16: int = add_i r8 r15
                next r10 r9 r16
            }
            r17: int = gather c4[r8]; r18: int = add_i r8 r17
            output r18
        }
        next s15 s14 s16
    }
    results s10";

#[test]
fn a_scattered_mesh_gives_the_same_words_in_another_order_and_in_slices() {
    const POINTS: u32 = 40_003;
    let scramble = |number: u32| number.wrapping_mul(0x9e37_79b9) >> 8;
    let mut offsets = vec![0];
    (0..POINTS).for_each(|point| offsets.push(offsets[point as usize] + 2 + scramble(point) % 4));
    let edges = 0..offsets[POINTS as usize];
    let neighbours: Vec<u32> = edges.clone().map(|edge| scramble(edge) % POINTS).collect();
    let mesh = [column(&offsets), column(&neighbours)];

    for mut prepared in Prepared::on_each_device(SPREAD).filter(|prepared| prepared.device.gpu().is_none()) {
        // The weights change between the runs, so the copies of them must be made again.
        for run in 0..2 {
            let weights: Vec<u32> = edges.clone().map(|edge| scramble(edge + run) % 5).collect();
            let round = |words: Vec<u32>, _| {
                let term = |edge: u32| words[neighbours[edge as usize] as usize].wrapping_mul(weights[edge as usize]);
                let sum = |point: u32| {
                    (offsets[point as usize]..offsets[point as usize + 1]).map(term).fold(point, u32::wrapping_add)
                };
                (0..POINTS).map(sum).map(|sum| sum.wrapping_add(words[sum.min(POINTS - 1) as usize])).collect()
            };
            let first: Vec<u32> = (0..POINTS).map(|point| point % 3).collect();
            let [offsets, neighbours] = mesh.clone();
            let imports =
                vec![Held::Word(9), column(&first), Held::Word(POINTS), offsets, neighbours, column(&weights)];
            assert!(prepared.words(imports) == (0..9).fold(first, round));
            assert!(prepared.cache.reorderings.values().any(Reordering::is_sliced));
        }
    }
}
