//! Sorting, bisection and listing owners. The GPU does them as kernels in which no element waits on another, and no
//! workgroup or subgroup size is assumed.

use icetree_derive::State;

use crate::{Builder, Expr, Lifetime, Op, Order, Target};

/// How many sorted items one element writes in each round.
const RUN: i32 = 8;
/// One item in 2 to this power is looked for among all rows, and the others between two of those.
const GROUP_BITS: i32 = 5;

/// The indices that a bisection has yet to decide.
#[derive(State)]
struct Bracket<'b> {
    low: Expr<'b>,
    high: Expr<'b>,
}

/// Columns of keys and then of indices, in which each run of `length` rows is in order.
#[derive(State)]
struct Runs<'b> {
    length: Expr<'b>,
    columns: Vec<Expr<'b>>,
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
            Target::Gpu => MergeSort { build: self, order, count: keys[0].length(), lifetime }.sort(keys),
        };
        sorted.of_length(keys[0].length())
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

/// The size of the smallest power-of-two cell that holds both floats, given as bits.
fn parting_level<'b>(first: Expr<'b>, second: Expr<'b>) -> Expr<'b> {
    let [own, other] = [first, second].map(|bits| (bits >> 23) & 0xff);
    let differing = first ^ second;
    let level = own.equals(other).select(own.larger(1) + 8 - differing.leading_zeros(), own.larger(other));
    let signs_differ = differing.less(0);
    differing.equals(0).select(-1000, signs_differ.select(1000, level))
}

/// Whether one row of keys comes before another. Keys are given as their bits.
pub fn sorts_before<'b>(order: Order, first: &[Expr<'b>], second: &[Expr<'b>]) -> Expr<'b> {
    let mut is_before = Expr::from(false);
    match order {
        Order::Lexicographic => {
            for (&own, &other) in first.iter().zip(second).rev() {
                is_before = own.less(other) | (own.equals(other) & is_before);
            }
        }
        Order::Spatial => {
            // The axis on which they part at the coarsest level decides.
            let mut coarsest = parting_level(first[0], second[0]);
            is_before = first[0].reinterpret().less(second[0].reinterpret());
            for (&own, &other) in first.iter().zip(second).skip(1) {
                let level = parting_level(own, other);
                is_before = level.greater(coarsest).select(own.reinterpret().less(other.reinterpret()), is_before);
                coarsest = coarsest.larger(level);
            }
        }
    }
    is_before
}

fn row<'b>(columns: &[Expr<'b>], at: Expr<'b>) -> Vec<Expr<'b>> {
    columns.iter().map(|column| column.int_at(at)).collect()
}

/// The keys move with the indices, so reads stay in sequence.
struct MergeSort<'b> {
    build: &'b Builder,
    order: Order,
    count: Expr<'b>,
    lifetime: Lifetime,
}

impl<'b> MergeSort<'b> {
    fn sort(&self, keys: &[Expr<'b>]) -> Expr<'b> {
        let is_unfinished = |runs: &Runs<'b>| runs.length.indexes(self.count);
        let sorted = self.build.repeat_on_host(self.short_runs(keys), None, is_unfinished, |runs| self.merge(runs));
        sorted.columns[keys.len()]
    }

    /// Each row finds its place in its run by counting the rows that come before it.
    fn short_runs(&self, keys: &[Expr<'b>]) -> Runs<'b> {
        let element = self.build.element();
        let first = element & -RUN;
        let mut own = row(keys, element);
        let place = self.build.fold(0, RUN, first, |offset, place| {
            let at = first + offset;
            let other = row(keys, at);
            let is_not_after = !sorts_before(self.order, &own, &other);
            let is_before = at.less(element).select(is_not_after, sorts_before(self.order, &other, &own));
            place + (is_before & at.less(self.count)).to_int()
        });
        own.push(element);
        let columns = element.put(true.into(), place, &own).fill(self.count, self.count, own.len(), self.lifetime);
        Runs { length: RUN.into(), columns }
    }

    /// Merges each pair of runs. An element writes [`RUN`] rows, from where bisection shows the two runs to stand.
    fn merge(&self, Runs { length, columns }: Runs<'b>) -> Runs<'b> {
        let element = self.build.element();
        let keys = &columns[..columns.len() - 1];
        let first_out = element * RUN;
        let start = first_out & -(length * 2);
        let middle = start + length.lesser(self.count - start);
        let end = middle + length.lesser(self.count - middle);
        let is_right_first = |left, right| sorts_before(self.order, &row(keys, right), &row(keys, left));

        let earliest = (first_out - (end - middle)).larger(start);
        let first_left = self.build.partition_point(earliest, first_out.lesser(middle), |left| {
            !is_right_first(left, middle + first_out - left - 1)
        });
        let (token, _) = self.build.fold(0, RUN, (element, first_left), |offset, (token, left)| {
            let out = first_out + offset;
            let right = middle + out - left;
            let takes_right = left.at_least(middle) | (right.less(end) & is_right_first(left, right));
            let taken = row(&columns, takes_right.select(right, left));
            (token.put(out.less(end), out, &taken), left + (!takes_right).to_int())
        });
        let writers = (self.count + (RUN - 1)) / RUN;
        Runs { length: length * 2, columns: token.fill(writers, self.count, columns.len(), self.lifetime) }
    }
}
