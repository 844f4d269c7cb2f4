//! Which of a file's samples a moment falls on.

use crate::values::Values;

/// A moment closer than this share of the way to a sample is that sample's. Times are often stored as floats.
const SNAP: f64 = 1e-3;

/// A moment between two samples. On a sample, or outside their range, both are the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Between {
    pub before: usize,
    pub after: usize,
    /// How far it is on the way from one to the other.
    pub share: f64,
}

impl Between {
    /// `time` gives the times of `count` samples, which never fall.
    pub fn find(count: usize, time: impl Fn(usize) -> f64, moment: f64) -> Self {
        let (mut before, mut after) = (0, count.saturating_sub(1));
        while after - before > 1 {
            let middle = before.midpoint(after);
            *(if time(middle) <= moment { &mut before } else { &mut after }) = middle;
        }
        match (moment - time(before)) / (time(after) - time(before)) {
            share if share > SNAP && share < 1.0 - SNAP => Self { before, after, share },
            share if share > SNAP => Self::on(after),
            _ => Self::on(before),
        }
    }

    pub fn on(sample: usize) -> Self {
        Self { before: sample, after: sample, share: 0.0 }
    }

    pub fn nearest(self) -> usize {
        if self.share > 0.5 { self.after } else { self.before }
    }

    /// The values of the two samples, blended.
    pub fn blend(self, before: &Values, after: &Values) -> Values {
        let blended = before.iter().zip(after.iter()).map(|(from, to)| from + (to - from) * self.share);
        match before {
            Values::Floats(_) => Values::Floats(blended.map(|value| value as f32).collect()),
            _ => Values::Doubles(blended.collect()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moment_is_on_a_sample_or_between_two() {
        let find = |moment| Between::find(4, |sample| 2.0 * sample as f64, moment);
        assert_eq!([-9.0, 1.9999, 4.0, 9.0].map(find), [0, 1, 2, 3].map(Between::on));
        assert_eq!(find(4.5), Between { before: 2, after: 3, share: 0.25 });
        assert_eq!(Between::find(1, |_| 0.0, 0.0), Between::on(0));
    }
}
