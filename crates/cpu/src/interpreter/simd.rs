//! The loops over a block, compiled once for each instruction set.
//!
//! Each loop is a function of its own, over whole groups of lanes and operands that cannot alias, which the compiler
//! turns into plain SIMD code.

use icetree_ir::Primitive;
use icetree_ir::primitive::{NEAR_DEGREES, near_sine};

use super::operation::Operation;
use crate::instruction_set::{Family, InstructionSet};

/// A loop runs a multiple of this many lanes.
pub(super) const GROUP: usize = 32;

/// A bit for each operand that is the same in all lanes. Operands that an operation does not take count as such.
pub(super) type UniformBits = u8;
const NONE: UniformBits = 0;
const A: UniformBits = 1;
const B: UniformBits = 2;
const C: UniformBits = 4;

/// Takes the lanes to write, each operand as a block, and each operand as a uniform. It knows which of the two to use.
type Function = unsafe fn(&mut [u32], &[u32], &[u32], &[u32], &[u32; 3]) -> u32;

/// One operation, compiled for instructions that this processor has.
#[derive(Clone, Copy)]
pub(super) struct Loop(Function);

impl Loop {
    /// For [`Operation::Narrow`], gives how many lanes are still true.
    #[inline(always)]
    pub fn call(self, out: &mut [u32], [a, b, c]: [&[u32]; 3], uniforms: &[u32; 3]) -> u32 {
        // SAFETY: the function is unsafe only for its target features, and an `InstructionSet` proves that the
        // processor has them.
        unsafe { (self.0)(out, a, b, c, uniforms) }
    }

    /// The loop for an operation with these uniform operands, if there is one. There is where all are blocks.
    pub fn find(set: InstructionSet, operation: Operation, uniforms: UniformBits) -> Option<Self> {
        /// Compiles an operation for each of the listed patterns, and picks the one that is asked for.
        macro_rules! among {
            ($operation:expr, [$($pattern:expr),*]) => {{
                struct This;
                impl Known for This {
                    const OPERATION: Operation = $operation;
                }
                $(if uniforms == $pattern {
                    return Some(compiled::<This, { $pattern }>(set));
                })*
                None
            }};
        }
        macro_rules! primitives {
            ($primitive:expr, $variant:ident, $($($name:ident)|+ => $patterns:tt,)*) => {
                match $primitive {
                    $($(Primitive::$name => among!(Operation::$variant(Primitive::$name), $patterns),)+)*
                    _ => None,
                }
            };
        }
        match operation {
            Operation::Primitive(Primitive::Reinterpret) | Operation::Copy => {
                among!(Operation::Copy, [B | C, A | B | C])
            }
            Operation::Primitive(primitive) => primitives! { primitive, Primitive,
                Negate | Abs | Sqrt | Floor | Sin | Cos | LeadingZeros | Not | ToFloat | ToInt => [B | C],
                AddF | MulF | MinF | MaxF | AddI | MulI | MinI | MaxI | And | Or | Xor => [C, B | C],
                EqualF | EqualI | ShiftLeft | ShiftRight | LessUnsigned => [C, B | C],
                SubF | DivF | SubI | LessF | LessEqualF | LessI | LessEqualI => [C, A | C, B | C],
                DivI => [C],
                Select => [NONE, B, C, B | C],
            },
            Operation::Accumulate(primitive) => primitives! { primitive, Accumulate,
                Or | AddF | MulF | MinF | MaxF | AddI | MulI | MinI | MaxI => [B | C],
            },
            Operation::MultiplyAdd => among!(Operation::MultiplyAdd, [NONE, B, C, B | C]),
            Operation::DivideByUniform => among!(Operation::DivideByUniform, [B | C]),
            Operation::Either => among!(Operation::Either, [C]),
            Operation::Blend => among!(Operation::Blend, [C, B | C]),
            Operation::Narrow => among!(Operation::Narrow, [B | C]),
            Operation::AddFloatsIf => among!(Operation::AddFloatsIf, [NONE]),
            Operation::AddIntegersIf => among!(Operation::AddIntegersIf, [NONE]),
        }
    }

    /// The loop that combines a block with running results, where the primitive has one.
    pub fn accumulate(set: InstructionSet, primitive: Primitive) -> Option<Self> {
        Self::find(set, Operation::Accumulate(primitive), B | C)
    }

    /// The loop that takes a block of indices and a whole column.
    pub fn gather(set: InstructionSet) -> Self {
        match set.family() {
            #[cfg(target_arch = "x86_64")]
            Family::Avx512 => Self(gather_avx512),
            #[cfg(target_arch = "x86_64")]
            Family::Avx2 => Self(gather_one_by_one),
            Family::Baseline => Self(gather_one_by_one),
        }
    }
}

/// An operation as a type, since a constant parameter cannot be an enum.
trait Known {
    const OPERATION: Operation;
}

fn compiled<K: Known, const UNIFORMS: UniformBits>(set: InstructionSet) -> Loop {
    Loop(match set.family() {
        #[cfg(target_arch = "x86_64")]
        Family::Avx512 => avx512::<K, UNIFORMS>,
        #[cfg(target_arch = "x86_64")]
        Family::Avx2 => avx2::<K, UNIFORMS>,
        Family::Baseline => baseline::<K, UNIFORMS>,
    })
}

macro_rules! compiled_for {
    ($name:ident, $fma:expr $(, $features:literal)?) => {
        $(#[cfg(target_arch = "x86_64")] #[target_feature(enable = $features)])?
        fn $name<K: Known, const UNIFORMS: UniformBits>(
            out: &mut [u32],
            a: &[u32],
            b: &[u32],
            c: &[u32],
            uniforms: &[u32; 3],
        ) -> u32 {
            each_lane::<K, UNIFORMS, { $fma }>(out, a, b, c, *uniforms)
        }
    };
}
compiled_for!(avx512, true, "avx512f,avx512dq,avx512vl,avx512cd,avx2,fma");
compiled_for!(avx2, true, "avx2,fma");
compiled_for!(baseline, cfg!(target_arch = "aarch64"));

#[inline(always)]
fn each_lane<K: Known, const UNIFORMS: UniformBits, const FMA: bool>(
    out: &mut [u32],
    a: &[u32],
    b: &[u32],
    c: &[u32],
    uniforms: [u32; 3],
) -> u32 {
    // Lengths that are plainly equal, and plainly whole groups, leave the loop with no checks and no tail.
    let count = out.len() / GROUP * GROUP;
    let out = &mut out[..count];
    let a = if UNIFORMS & A == 0 { &a[..count] } else { a };
    let b = if UNIFORMS & B == 0 { &b[..count] } else { b };
    let c = if UNIFORMS & C == 0 { &c[..count] } else { c };
    if const { matches!(K::OPERATION, Operation::Primitive(Primitive::Sin | Primitive::Cos)) } {
        let is_cosine = const { matches!(K::OPERATION, Operation::Primitive(Primitive::Cos)) };
        if near_sines::<FMA>(out, a, is_cosine) {
            return 0;
        }
    }
    let mut true_count = 0u32;
    let mut lane = 0;
    while lane < count {
        let operands = [
            if UNIFORMS & A == 0 { a[lane] } else { uniforms[0] },
            if UNIFORMS & B == 0 { b[lane] } else { uniforms[1] },
            if UNIFORMS & C == 0 { c[lane] } else { uniforms[2] },
        ];
        // Going straight to the primitive gives the compiler less to inline and throw away.
        out[lane] = match K::OPERATION {
            Operation::Primitive(primitive) => primitive.apply::<FMA>(operands[0], operands[1], operands[2]),
            other => other.apply::<FMA>(out[lane], operands),
        };
        if const { matches!(K::OPERATION, Operation::Narrow) } {
            true_count = true_count.wrapping_add(out[lane]);
        }
        lane += 1;
    }
    true_count
}

/// Angles are nearly always small, and then a shorter reduction gives the same bits. Tells whether all were.
#[inline(always)]
fn near_sines<const FMA: bool>(out: &mut [u32], angles: &[u32], is_cosine: bool) -> bool {
    let mut largest = 0;
    for (out, &angle) in out.iter_mut().zip(angles) {
        *out = near_sine::<FMA>(f32::from_bits(angle), is_cosine);
        largest = largest.max(angle << 1);
    }
    largest < NEAR_DEGREES.to_bits() << 1
}

fn gather_one_by_one(out: &mut [u32], indices: &[u32], column: &[u32], _: &[u32], _: &[u32; 3]) -> u32 {
    let Some(last) = column.len().checked_sub(1) else {
        out.fill(0);
        return 0;
    };
    for (out, &index) in out.iter_mut().zip(indices) {
        *out = column[last.min(index as usize)];
    }
    0
}

/// Neighbouring elements mostly read neighbouring words, which a few loads and shuffles fetch far faster than a gather.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn gather_avx512(out: &mut [u32], indices: &[u32], column: &[u32], _: &[u32], _: &[u32; 3]) -> u32 {
    use std::arch::x86_64::*;
    #[inline(always)]
    fn vector(words: &[u32], at: usize) -> __m512i {
        let mut lanes = [0; 16];
        lanes.copy_from_slice(&words[at..at + 16]);
        bytemuck::cast(lanes)
    }
    if column.is_empty() {
        out.fill(0);
        return 0;
    }
    let last = _mm512_set1_epi32((column.len() - 1).min(i32::MAX as usize) as i32);
    for (at, out) in out.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        let first = indices[16 * at].saturating_sub(4) as usize;
        let indices = vector(indices, 16 * at);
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
    0
}

/// Asks for memory that a later block will read. While a block computes, nothing else keeps the memory bus busy.
#[inline(always)]
pub(super) fn prefetch(words: &[u32]) {
    #[cfg(target_arch = "x86_64")]
    for line in words.chunks(16) {
        // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing that a program can see.
        unsafe { std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = words;
}
