//! Chooses the instruction set at run time. A [`Path`] names AVX2 only on a processor that has it.

/// Which lanes to use. The default is the fastest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Path {
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "there is only one path"))]
    has_avx2: bool,
}

impl Default for Path {
    fn default() -> Self {
        #[cfg(target_arch = "x86_64")]
        let has_avx2 =
            is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("popcnt");
        #[cfg(not(target_arch = "x86_64"))]
        let has_avx2 = false;
        Self { has_avx2 }
    }
}

impl Path {
    /// The portable path, and the fastest.
    #[cfg(test)]
    pub fn both() -> [Self; 2] {
        [Self { has_avx2: false }, Self::default()]
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn has_avx2(self) -> bool {
        self.has_avx2
    }

    /// Runs `work` in a frame of its own, which the AVX2 path then does not pay for.
    #[inline(never)]
    pub fn run_portable<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    /// Compiles `work` with AVX2, and runs it.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn run_avx2<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        assert!(self.has_avx2);
        // SAFETY: `has_avx2` is set only where the processor has these features.
        unsafe { enabled(work) }
    }
}

/// Evaluates an expression in which a type stands for the path's lanes: `with_lanes!(path, L => work::<L>())`.
macro_rules! with_lanes {
    ($path:expr, $lanes:ident => $work:expr) => {{
        let path: $crate::lanes::Path = $path;
        match path {
            #[cfg(target_arch = "x86_64")]
            _ if path.has_avx2() => {
                type $lanes = $crate::lanes::Avx2;
                path.run_avx2(
                    #[inline(always)]
                    || $work,
                )
            }
            _ => {
                type $lanes = $crate::lanes::Portable;
                $crate::lanes::Path::run_portable(|| $work)
            }
        }
    }};
}

pub(crate) use with_lanes;
