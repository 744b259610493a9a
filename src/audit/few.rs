//! A list that seldom has more than one item.

/// It holds one item in place. A cancel has to wait until all allocations are
/// freed, and most features of a large layer are small.
pub type Few<T> = smallvec::SmallVec<[T; 1]>;

/// These items, with no room to spare.
pub fn few<T>(items: Vec<T>) -> Few<T> {
    let mut items = Few::from_vec(items);
    items.shrink_to_fit();
    items
}
