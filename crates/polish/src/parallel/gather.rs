//! Joining the lists that threads have made. Rayon would copy them on one thread.

use rayon::prelude::*;

use super::large;

/// Less than this is not worth sharing among threads.
const TASK: usize = 1 << 14;

/// Like `collect`, for items whose number is not known beforehand.
pub(crate) fn gather<T: Clone + Send + Sync>(items: impl ParallelIterator<Item = T>) -> Vec<T> {
    concat(items.collect_vec_list().into_iter().collect())
}

pub(crate) fn concat<T: Clone + Send + Sync>(mut lists: Vec<Vec<T>>) -> Vec<T> {
    if lists.len() == 1 {
        return lists.swap_remove(0);
    }
    let mut all = large::with_capacity(lists.iter().map(Vec::len).sum());
    append(&mut all, lists);
    all
}

/// Leaves no room for more.
pub(crate) fn append<T: Clone + Send + Sync>(all: &mut Vec<T>, lists: Vec<Vec<T>>) {
    let mut len = 0;
    let start = |list: &Vec<T>| {
        len += list.len();
        len - list.len()
    };
    let starts: Vec<_> = lists.iter().map(start).collect();
    let item = |list: &mut usize, index: usize| {
        if index.wrapping_sub(starts[*list]) >= lists[*list].len() {
            *list = starts.partition_point(|&start| start <= index) - 1;
        }
        lists[*list][index - starts[*list]].clone()
    };
    all.reserve_exact(len);
    all.par_extend((0..len).into_par_iter().with_min_len(TASK).map_init(|| 0, item));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_of_any_length_are_joined_in_order() {
        let mut next = 0..;
        let lists = [0, 3, 0, 0, 5 * TASK, 1, TASK, 0].map(|len| next.by_ref().take(len).collect());
        assert!(concat(lists.to_vec()).into_iter().eq(0..next.start));
    }
}
