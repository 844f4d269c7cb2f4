//! The kinds of SIMD instructions that there are loops for. All that one processor has give the same bits, except
//! that sines differ between those that can multiply and add in one step and those that cannot.

use icetree_ir::primitive::has_fma;

/// SIMD instructions that this processor has. Only [`InstructionSet::available`] makes one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InstructionSet(Family);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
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
        let families = [
            #[cfg(target_arch = "x86_64")]
            (Family::Avx512, has_fma() && has_avx512()),
            #[cfg(target_arch = "x86_64")]
            (Family::Avx2, has_fma()),
            (Family::Baseline, true),
        ];
        families.into_iter().filter(|&(_, is_there)| is_there).map(|(family, _)| Self(family)).collect()
    }

    /// What users know it as.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Family::Avx512 => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Family::Avx2 => "AVX2",
            Family::Baseline if cfg!(target_arch = "aarch64") && has_fma() => "NEON",
            Family::Baseline => "baseline SIMD",
        }
    }

    pub(crate) fn family(self) -> Family {
        self.0
    }

    /// Machine code needs AVX2 and FMA.
    pub(crate) fn has_machine_code(self) -> bool {
        self.0 != Family::Baseline
    }

    /// Whether its sines multiply and add in one step.
    pub(crate) fn has_fma(self) -> bool {
        self.0 != Family::Baseline || cfg!(target_arch = "aarch64")
    }
}

#[cfg(target_arch = "x86_64")]
fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512cd")
}
