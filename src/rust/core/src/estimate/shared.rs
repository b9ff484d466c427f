//! A change in much of the network is either in the series or in the factors.
//!
//! One series at a time can't tell: given the others, it keeps whatever they keep.
//! So such a change is handed from one side to the other for all series at once.

use std::collections::BTreeSet;

use super::factor_series::read_factors;
use super::gauge::hand_over_slope;
use super::network::typical_noise;
use super::panel::Panel;
use super::shared_date::redate;
use super::shared_step::SharedStep;
use super::state::{State, refresh};
use crate::factor::Conditioner;
use crate::noise::Family;
use crate::terms::Use;
use crate::{Result, prior};

pub(super) fn apportion(
    panel: &Panel,
    mut state: State,
    others: &mut Conditioner,
) -> Result<State> {
    if others.model.factors == 0 {
        return Ok(state);
    }
    let (scores, mut redated) = (others.scores(), false);
    for date in state.census(panel).widespread_dates() {
        redated |= redate(panel, &mut state, others, &scores, date);
    }
    if redated {
        refresh(panel, &mut state, others);
    }
    // Beside series in quick noise, a slow factor is suspect.
    let is_quick = typical_noise(panel, &state).family() <= Family::Autoregressive;
    let factors = read_factors(panel, others, is_quick)?;
    let census = state.census(panel);
    let mut dates: BTreeSet<usize> = census.widespread_dates().collect();
    if !panel.settings.common_is_signal && panel.settings.penalty.is_finite() {
        for &date in factors.iter().flat_map(|factor| &factor.dates) {
            let near = date.saturating_sub(prior::SHORTEST_LEG)..date + prior::SHORTEST_LEG;
            if dates.range(near).next().is_none() {
                dates.insert(date);
            }
        }
    }
    for date in dates {
        let step = SharedStep::new(panel, &state, others, &factors, date, census.usual_rate());
        if let Some((moved, breaking)) = step.better_division() {
            step.apply(panel, &mut state, &moved, &breaking);
        }
    }
    if panel.settings.trend == Use::IfEvident {
        hand_over_slope(panel, &mut state, others, factors[0].slope);
    }
    refresh(panel, &mut state, others);
    Ok(state)
}
