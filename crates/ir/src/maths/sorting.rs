//! Sorting, bisection and listing owners. The GPU does them as kernels in which no element waits on another, and no
//! workgroup or subgroup size is assumed.

use icetree_derive::State;

use super::merging::MergeSort;
use crate::{Builder, Expr, Lifetime, Op, Order, Target};

/// One item in 2 to this power is looked for among all rows, and the others between two of those.
const GROUP_BITS: i32 = 5;

/// The indices that a bisection has yet to decide.
#[derive(State)]
struct Bracket<'b> {
    low: Expr<'b>,
    high: Expr<'b>,
}

impl<'b> Builder {
    /// The first index from `low` up to `high` at which `is_before` fails; it holds for all before that.
    pub fn partition_point(
        &'b self,
        low: impl Into<Expr<'b>>,
        high: Expr<'b>,
        is_before: impl FnOnce(Expr<'b>) -> Expr<'b>,
    ) -> Expr<'b> {
        let halve = |Bracket { low, high }: Bracket<'b>| {
            let middle = (low + high) >> 1;
            is_before(middle).choose(&Bracket { low: middle + 1, high }, &Bracket { low, high: middle })
        };
        let whole = Bracket { low: low.into(), high };
        self.repeat_while(whole, Some(32), |bracket| bracket.low.less(bracket.high), halve).low
    }

    /// The column of each item's [`Builder::partition_point`] among the rows. `is_before` takes a row and an item, and
    /// holds for no fewer rows as the item rises.
    pub fn partition_points(
        &'b self,
        rows: Expr<'b>,
        items: Expr<'b>,
        lifetime: Lifetime,
        is_before: impl Fn(Expr<'b>, Expr<'b>) -> Expr<'b>,
    ) -> Expr<'b> {
        let element = self.element();
        let last_group = items >> GROUP_BITS;
        let of_first_item = self.partition_point(0, rows, |row| is_before(row, element << GROUP_BITS));
        let of_groups = self.store_for(lifetime, of_first_item, last_group + 1);
        let group = element >> GROUP_BITS;
        let high = group.less(last_group).select(of_groups.int_at(group + 1), rows);
        let of_item = self.partition_point(of_groups.int_at(group), high, |row| is_before(row, element));
        self.store_for(lifetime, of_item, items)
    }

    /// The indices of the rows of the key columns, in stable ascending order.
    pub fn sort(&'b self, order: Order, keys: &[Expr<'b>], lifetime: Lifetime) -> Expr<'b> {
        let sorted = match self.target() {
            Target::Cpu => self.native_sort(order, keys, lifetime),
            Target::Gpu if order == Order::Lexicographic && keys.len() == 1 => {
                let unsigned = self.store_for(lifetime, keys[0].int_at(self.element()) ^ i32::MIN, keys[0].length());
                self.radix_sort(unsigned, 32.into(), lifetime).order
            }
            Target::Gpu => MergeSort::whole(self, order, keys, lifetime).indices(),
        };
        sorted.of_length(keys[0].length())
    }

    /// The same by [`Order::Lexicographic`], for the rows between each two offsets on their own.
    pub fn sort_segments(&'b self, offsets: Expr<'b>, keys: &[Expr<'b>]) -> Expr<'b> {
        if self.target() == Target::Cpu {
            return self.sort(Order::Lexicographic, &[&[offsets.owners()], keys].concat(), Lifetime::Frame);
        }
        let sort = MergeSort::whole(self, Order::Lexicographic, keys, Lifetime::Frame).by_segments(offsets);
        sort.indices().of_length(keys[0].length())
    }

    /// The key columns themselves, in the order of [`Builder::sort_segments`]. It is made of kernels on any back end.
    pub fn sorted_segments(&'b self, offsets: Expr<'b>, keys: &[Expr<'b>]) -> Vec<Expr<'b>> {
        MergeSort::whole(self, Order::Lexicographic, keys, Lifetime::Frame).by_segments(offsets).keys()
    }
}

impl Expr<'_> {
    /// On a column of running sums: for each counted item, the index of the count that it belongs to.
    pub fn owners(self) -> Self {
        let build = self.maker();
        let is_kept = self.made_by(&Op::Map(Lifetime::Kept)).is_some();
        let lifetime = if is_kept { Lifetime::Kept } else { Lifetime::Frame };
        if build.target() == Target::Cpu {
            return build.native_owners(self, lifetime);
        }
        let counts = self.length() - 1;
        build.partition_points(counts, self.int_at(counts), lifetime, |at, item| self.int_at(at + 1).at_most(item))
    }
}
