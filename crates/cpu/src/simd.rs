//! The loops over a block, compiled once for each instruction set.
//!
//! Each loop is a function of its own with a fixed trip count and operands that cannot alias, which the compiler
//! turns into straight SIMD code.

use crate::compile::ir::Primitive;
use crate::compile::ir::primitive::{NEAR_DEGREES, has_fma, near_sine, with_primitives};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// SSE2 on x86-64, and NEON on AArch64.
    Baseline,
}

impl InstructionSet {
    /// Those that this processor has, widest first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        if has_fma() {
            let has_avx512 = is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512cd");
            sets.extend(has_avx512.then_some(Self::Avx512).into_iter().chain([Self::Avx2]));
        }
        sets.push(Self::Baseline);
        sets
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => "AVX2",
            Self::Baseline if cfg!(target_arch = "aarch64") && has_fma() => "NEON",
            Self::Baseline => "baseline SIMD",
        }
    }
}

/// What a loop does to each lane. `out` is read too by those from `Blend` on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Primitive(Primitive),
    /// `a * b + c`, rounded twice like the two primitives that it stands for.
    MultiplyAdd,
    /// `a / b` for integers, where `b` is the same in all lanes.
    DivideByScalar,
    Copy,
    /// `a` plus the lane's number.
    Count,
    /// `a` is the index, and `b` a column.
    Gather,
    /// Takes `b` where `a` is true.
    Blend,
    /// Keeps a lane true only where `a` is, and tells whether any is left.
    Narrow,
    /// Adds `c` where `a` and `b` are both true.
    AddFloatsIf,
    AddIntegersIf,
    /// Applies a primitive to `out` and `a`.
    Accumulate(Primitive),
}

/// Operands are blocks, except those whose bit is set in the loop's `SCALARS`, which come from the array.
#[derive(Clone, Copy)]
pub(super) struct Loop(LoopFunction);

type LoopFunction = unsafe fn(&mut [u32], &[u32], &[u32], &[u32], &[u32; 3]) -> bool;

impl Loop {
    #[inline(always)]
    pub fn call(self, out: &mut [u32], a: &[u32], b: &[u32], c: &[u32], scalars: &[u32; 3]) -> bool {
        // SAFETY: the function is unsafe only for its target features, and `find` takes it from an instruction set
        // that `InstructionSet::available` found on this processor.
        unsafe { (self.0)(out, a, b, c, scalars) }
    }
}

macro_rules! list {
    ($($name:ident),*) => { &[$(Primitive::$name),*] };
}
const PRIMITIVES: &[Primitive] = with_primitives!(list);
const ACCUMULATE: usize = 64;
const OTHERS: usize = 128;
const OTHER_OPERATIONS: [Operation; 9] = {
    use Operation::*;
    [MultiplyAdd, DivideByScalar, Copy, Count, Gather, Blend, Narrow, AddFloatsIf, AddIntegersIf]
};

/// Constant parameters cannot be enums, so operations go by number.
const fn operation(code: usize) -> Operation {
    match code {
        OTHERS.. => OTHER_OPERATIONS[code - OTHERS],
        ACCUMULATE.. => Operation::Accumulate(PRIMITIVES[code - ACCUMULATE]),
        _ => Operation::Primitive(PRIMITIVES[code]),
    }
}

#[inline(always)]
fn lanes<const CODE: usize, const SCALARS: u8, const N: usize, const FMA: bool>(
    out: &mut [u32],
    a: &[u32],
    b: &[u32],
    c: &[u32],
    scalars: &[u32; 3],
) -> bool {
    let (operation, scalars, out) = (const { operation(CODE) }, *scalars, &mut out[..N]);
    if matches!(operation, Operation::Gather) {
        match b.len().checked_sub(1) {
            Some(last) => out.iter_mut().zip(&a[..N]).for_each(|(out, &index)| *out = b[last.min(index as usize)]),
            None => out.fill(0),
        }
        return true;
    }
    let [a, b, c] = [(a, 1), (b, 2), (c, 4)].map(|(block, bit)| if SCALARS & bit == 0 { &block[..N] } else { block });
    if let Operation::Primitive(primitive @ (Primitive::Sin | Primitive::Cos)) = operation {
        // Angles are nearly always small, and then a shorter reduction gives the same bits.
        let mut largest = 0;
        for (out, &angle) in out.iter_mut().zip(a) {
            *out = near_sine::<FMA>(f32::from_bits(angle), primitive == Primitive::Cos);
            largest = largest.max(angle << 1);
        }
        if largest < NEAR_DEGREES.to_bits() << 1 {
            return true;
        }
    }
    let reciprocal = if scalars[1] == 0 { 0.0 } else { 1.0 / f64::from(scalars[1] as i32) };
    let mut any = 0;
    for lane in 0..N {
        let operand = |block: &[u32], at: usize| if SCALARS >> at & 1 == 0 { block[lane] } else { scalars[at] };
        let (a, b, c, old) = (operand(a, 0), operand(b, 1), operand(c, 2), out[lane]);
        out[lane] = match operation {
            Operation::Primitive(primitive) => primitive.apply::<FMA>(a, b, c),
            Operation::MultiplyAdd => (f32::from_bits(a) * f32::from_bits(b) + f32::from_bits(c)).to_bits(),
            Operation::DivideByScalar => divide(a as i32, reciprocal),
            Operation::Copy | Operation::Gather => a,
            Operation::Count => a.wrapping_add(lane as u32),
            Operation::Blend => Primitive::Select.apply::<FMA>(a, b, old),
            Operation::Narrow => old & a,
            Operation::AddFloatsIf => Primitive::AddF.apply::<FMA>(old, Primitive::Select.apply::<FMA>(a & b, c, 0), 0),
            Operation::AddIntegersIf => old.wrapping_add(Primitive::Select.apply::<FMA>(a & b, c, 0)),
            Operation::Accumulate(primitive) => primitive.apply::<FMA>(old, a, 0),
        };
        any |= out[lane];
    }
    !matches!(operation, Operation::Narrow) || any != 0
}

/// Stretching the product by 2^-40 lifts exact multiples over their whole number, and carries no other past one.
#[inline(always)]
fn divide(dividend: i32, reciprocal: f64) -> u32 {
    let quotient = f64::from(dividend) * (reciprocal * (1.0 + 2f64.powi(-40)));
    let quotient = if quotient < 2_147_483_648.0 { quotient } else { f64::from(i32::MIN) };
    // SAFETY: a reciprocal of an integer is at most 1 in size, so the quotient truncates to an i32, except for
    // MIN / -1, which the line above wraps.
    (unsafe { quotient.to_int_unchecked::<i32>() }) as u32
}

macro_rules! compiled_for {
    ($name:ident, $fma:expr $(, $features:literal)?) => {
        $(#[cfg(target_arch = "x86_64")] #[target_feature(enable = $features)])?
        fn $name<const CODE: usize, const SCALARS: u8, const N: usize>(out: &mut [u32], a: &[u32], b: &[u32], c: &[u32], scalars: &[u32; 3]) -> bool {
            lanes::<CODE, SCALARS, N, { $fma }>(out, a, b, c, scalars)
        }
    };
}
compiled_for!(avx512, true, "avx512f,avx512dq,avx512vl,avx512cd,avx2,fma");
compiled_for!(avx2, true, "avx2,fma");
compiled_for!(baseline, cfg!(target_arch = "aarch64"));

/// Neighbouring elements mostly read neighbouring words, which a few loads and shuffles fetch far faster than a gather.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn gather_avx512(out: &mut [u32], indices: &[u32], column: &[u32], _: &[u32], _: &[u32; 3]) -> bool {
    use std::arch::x86_64::*;
    #[inline(always)]
    fn vector(words: &[u32], at: usize) -> __m512i {
        let mut lanes = [0; 16];
        lanes.copy_from_slice(&words[at..at + 16]);
        bytemuck::cast(lanes)
    }
    if column.is_empty() {
        out.fill(0);
        return true;
    }
    let last = _mm512_set1_epi32((column.len() - 1).min(i32::MAX as usize) as i32);
    for (at, out) in out.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        let (first, indices) = (indices[16 * at].saturating_sub(4) as usize, vector(indices, 16 * at));
        let offsets = _mm512_sub_epi32(indices, _mm512_set1_epi32(first as i32));
        let words = if first + 64 <= column.len() && _mm512_cmpge_epu32_mask(offsets, _mm512_set1_epi32(64)) == 0 {
            let window = &column[first..first + 64];
            let low = _mm512_permutex2var_epi32(vector(window, 0), offsets, vector(window, 16));
            let high = _mm512_permutex2var_epi32(vector(window, 32), offsets, vector(window, 48));
            _mm512_mask_blend_epi32(_mm512_test_epi32_mask(offsets, _mm512_set1_epi32(32)), low, high)
        } else {
            // SAFETY: every index is held to the column's last, which is not negative as an i32.
            unsafe { _mm512_i32gather_epi32::<4>(_mm512_min_epu32(indices, last), column.as_ptr().cast()) }
        };
        *out = bytemuck::cast(words);
    }
    true
}

/// Lanes in a block: few where lanes loop different numbers of times, and else as many as keep a kernel in L1.
pub(super) const NARROW: usize = 64;
pub(super) const WIDE: usize = 256;

fn choose<const CODE: usize, const SCALARS: u8>(set: InstructionSet, wide: bool) -> Loop {
    let [narrow_loop, wide_loop]: [LoopFunction; 2] = match set {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => [avx512::<CODE, SCALARS, NARROW>, avx512::<CODE, SCALARS, WIDE>],
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => [avx2::<CODE, SCALARS, NARROW>, avx2::<CODE, SCALARS, WIDE>],
        InstructionSet::Baseline => [baseline::<CODE, SCALARS, NARROW>, baseline::<CODE, SCALARS, WIDE>],
    };
    Loop(if wide { wide_loop } else { narrow_loop })
}

/// The loop for an operation whose operands are scalars where `scalars` has a bit, as missing ones are; if there is one.
pub(super) fn find(set: InstructionSet, wide: bool, operation: Operation, scalars: u8) -> Option<Loop> {
    macro_rules! among {
        ($code:expr, $($mask:literal)|*) => {
            match scalars { $($mask => Some(choose::<{ $code }, $mask>(set, wide)),)* _ => None }
        };
    }
    macro_rules! by_primitive {
        ($primitive:expr, $first:expr, $masks:tt, $($name:ident)|*) => {
            match $primitive { $(Primitive::$name => by_primitive!(@one $first + Primitive::$name as usize, $masks),)* _ => None }
        };
        (@one $code:expr, ($($mask:literal)|*)) => { among!($code, $($mask)|*) };
    }
    match operation {
        Operation::Primitive(Primitive::Select) => among!(Primitive::Select as usize, 0 | 2 | 4 | 6),
        Operation::Primitive(primitive) if primitive.operand_count() == 1 => {
            by_primitive!(
                primitive,
                0,
                (6),
                Negate | Abs | Sqrt | Floor | Sin | Cos | LeadingZeros | Not | ToFloat | ToInt | Reinterpret
            )
        }
        Operation::Primitive(primitive) => by_primitive!(
            primitive,
            0,
            (4 | 6),
            AddF | MulF
                | MinF
                | MaxF
                | AddI
                | MulI
                | MinI
                | MaxI
                | And
                | Or
                | Xor
                | EqualF
                | EqualI
                | ShiftLeft
                | ShiftRight
                | LessUnsigned
        )
        .or_else(|| {
            by_primitive!(primitive, 0, (4 | 5 | 6), SubF | DivF | SubI | LessF | LessEqualF | LessI | LessEqualI)
        })
        .or_else(|| by_primitive!(primitive, 0, (4), DivI)),
        Operation::Accumulate(primitive) => {
            by_primitive!(primitive, ACCUMULATE, (6), Or | AddF | MulF | MinF | MaxF | AddI | MulI | MinI | MaxI)
        }
        Operation::MultiplyAdd => among!(OTHERS, 0 | 2 | 4 | 6),
        Operation::DivideByScalar => among!(OTHERS + 1, 6),
        Operation::Copy => among!(OTHERS + 2, 6 | 7),
        Operation::Count => among!(OTHERS + 3, 7),
        #[cfg(target_arch = "x86_64")]
        Operation::Gather if set == InstructionSet::Avx512 && scalars == 6 => Some(Loop(gather_avx512)),
        Operation::Gather => among!(OTHERS + 4, 6),
        Operation::Blend => among!(OTHERS + 5, 4 | 6),
        Operation::Narrow => among!(OTHERS + 6, 6),
        Operation::AddFloatsIf => among!(OTHERS + 7, 0),
        Operation::AddIntegersIf => among!(OTHERS + 8, 0),
    }
}

/// Asks for memory that a later block will read. While a block computes, nothing else keeps the memory bus busy.
#[inline(always)]
pub(super) fn prefetch(words: &[u32]) {
    #[cfg(target_arch = "x86_64")]
    for line in words.chunks(16) {
        // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing that a program can see.
        unsafe { std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line.as_ptr().cast()) };
    }
    _ = words;
}
