//! The probes' factors, on a cohort whose faults and events are known.

use faer::Mat;

use super::weigh_probes;
use crate::input::Panel;
use crate::testing::normal;
use crate::{Field, Monitor, Observations, Settings, network};

const PROBES: usize = 600;
const SAMPLES: usize = 20;

fn normals(count: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| normal(&mut random)).collect()
}

/// The factors of a cohort whose value at (probe, sample) is `value(probe, sample, noise)`.
fn factors(value: impl Fn(usize, usize, f64) -> f64) -> Vec<f64> {
    let noise = normals(PROBES * SAMPLES, 1);
    let values = Mat::from_fn(PROBES, SAMPLES, |probe, sample| {
        value(probe, sample, noise[probe * SAMPLES + sample])
    });
    let positions: Vec<usize> = (0..PROBES).collect();
    let settings =
        Settings { field: Some(Field::Genome), boundaries: vec![300], ..Settings::plain(SAMPLES) };
    let (data, monitor) = (Observations::new(values.as_ref(), &positions), Monitor::default());
    let mut panel = Panel::new(data, &settings, &monitor).unwrap();
    let state = network::sketch(&panel).unwrap();
    weigh_probes(&mut panel, &state).unwrap();
    panel.probe_variances
}

/// The share of the information in the probes that the `factors` leave.
fn information(factors: &[f64]) -> f64 {
    factors.iter().map(|factor| factor.recip()).sum::<f64>() / factors.len() as f64
}

#[test]
fn a_noisy_probe_gets_about_its_variance() {
    let is_noisy = |probe: usize| probe % 50 < 3;
    let found = factors(|probe, _, noise| if is_noisy(probe) { 5.0 * noise } else { noise });
    let logs = (0..PROBES).filter(|&probe| is_noisy(probe)).map(|probe| found[probe].ln() / 36.0);
    let ratio = logs.sum::<f64>().exp() / 25.0;
    assert!((0.5..1.5).contains(&ratio), "{ratio}");
}

#[test]
fn noise_that_the_factors_remove_is_no_probe_effect() {
    let shared = normals(PROBES, 2);
    let found = factors(|probe, sample, noise| noise + 0.3 * sample as f64 * shared[probe]);
    assert!(information(&found) > 0.85, "{}", information(&found));
}

#[test]
fn a_loss_that_most_samples_share_keeps_its_weight() {
    let depth = |sample: usize| if sample < 14 { 4.0 + sample as f64 } else { 0.0 };
    let is_lost = |probe: usize| (100..106).contains(&probe);
    let found = factors(|probe, sample, noise| noise - f64::from(is_lost(probe)) * depth(sample));
    assert!(information(&found[100..106]) > 0.6, "{:?}", &found[100..106]);
}
