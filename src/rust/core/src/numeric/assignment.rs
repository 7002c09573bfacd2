//! The assignment problem, by shortest augmenting paths (the Hungarian method).

/// For each of `count` places, the item to put there so that the total `gain(item, place)` is
/// largest. Gains must be finite.
pub fn best_assignment(count: usize, gain: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    const FREE: usize = usize::MAX;
    // Place `count` is where each new item waits.
    let mut item_at = vec![FREE; count + 1];
    let (mut item_price, mut place_price) = (vec![0.0; count], vec![0.0; count + 1]);
    let (mut slack, mut reached) = (vec![(0.0, count); count], vec![false; count + 1]);
    for item in 0..count {
        item_at[count] = item;
        slack.fill((f64::INFINITY, count));
        reached.fill(false);
        let mut place = count;
        while item_at[place] != FREE {
            reached[place] = true;
            let moving = item_at[place];
            let mut nearest = (f64::INFINITY, FREE);
            for other in (0..count).filter(|&other| !reached[other]) {
                let cost = -gain(moving, other) - item_price[moving] - place_price[other];
                if cost < slack[other].0 {
                    slack[other] = (cost, place);
                }
                if nearest.1 == FREE || slack[other].0 < nearest.0 {
                    nearest = (slack[other].0, other);
                }
            }
            for other in 0..=count {
                if reached[other] {
                    item_price[item_at[other]] += nearest.0;
                    place_price[other] -= nearest.0;
                } else {
                    slack[other].0 -= nearest.0;
                }
            }
            place = nearest.1;
        }
        while place != count {
            item_at[place] = item_at[slack[place].1];
            place = slack[place].1;
        }
    }
    item_at.truncate(count);
    item_at
}

#[cfg(test)]
mod tests {
    use crate::numeric::random::stream;
    use rand::Rng;

    fn best_total(gains: &[Vec<f64>], free: &[usize]) -> f64 {
        let total_with = |&item: &usize| {
            let rest: Vec<usize> = free.iter().copied().filter(|&other| other != item).collect();
            gains[item][rest.len()] + best_total(gains, &rest)
        };
        free.iter().map(total_with).reduce(f64::max).unwrap_or(0.0)
    }

    #[test]
    fn equals_the_best_of_all_permutations() {
        let mut random = stream(&[2]);
        for count in (1..7).cycle().take(120) {
            let gains: Vec<Vec<f64>> =
                (0..count).map(|_| (0..count).map(|_| random.random()).collect()).collect();
            let items = super::best_assignment(count, |item, place| gains[item][place]);
            let total: f64 =
                items.iter().enumerate().map(|(place, &item)| gains[item][place]).sum();
            assert!((total - best_total(&gains, &Vec::from_iter(0..count))).abs() < 1e-12);
        }
    }
}
