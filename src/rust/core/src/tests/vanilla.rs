//! The sampler that imputes outcomes, on models with death, known states, sets and shared parts.

use super::sampling::assert_samplers_agree;
use super::trials::Trial;
use crate::numeric::random::stream;

#[test]
fn all_samplers_agree_when_death_is_a_level_and_the_arms_share_the_outcome() {
    let trial = Trial { death_is_level: true, dynamics_by_arm: true, outcome_by_arm: false };
    assert_samplers_agree(&trial.case(&mut stream(&[110])));
}

#[test]
fn all_samplers_agree_when_death_gives_no_level_and_the_arms_share_the_dynamics() {
    let trial = Trial { death_is_level: false, dynamics_by_arm: false, outcome_by_arm: true };
    assert_samplers_agree(&trial.case(&mut stream(&[111])));
}
