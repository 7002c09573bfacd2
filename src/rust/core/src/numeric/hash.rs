//! Hash maps for small keys of whole numbers.

/// A map with a quick, unseeded hash, so that it behaves alike in every run.
pub type QuickMap<K, V> = rustc_hash::FxHashMap<K, V>;

/// A different key for every number. Round numbers differ only in their highest bits, which the
/// hash does not spread over the buckets, so those are folded into the lowest.
pub fn key_of(value: f64) -> u64 {
    value.to_bits() ^ (value.to_bits() >> 32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;
    use std::hash::BuildHasher;

    /// Random hashes would fill 63% of the buckets.
    #[test]
    fn round_numbers_spread_over_the_buckets() {
        for buckets in [1u32 << 6, 1 << 10, 1 << 16] {
            for unit in [1.0, 0.5, 0.1, 0.001, 1000.0] {
                let bucket = |index: u32| {
                    let key = (0u32, 0u32, key_of(f64::from(index) * unit));
                    rustc_hash::FxBuildHasher.hash_one(key) % u64::from(buckets)
                };
                let filled = HashSet::<u64>::from_iter((0..buckets).map(bucket)).len();
                assert!(filled > buckets as usize * 2 / 5, "{unit}: {filled} of {buckets}");
            }
        }
    }
}
