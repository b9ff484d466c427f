//! The search's state, rebuilt from what a fit reports. This undoes `report`: it converts the
//! results back from the input's units to the panel's standardised values.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use crate::Result;
use crate::input::{Group, Panel, Series, shared_dates};
use crate::model::factor::{Covariance, NetworkNoise, Variance};
use crate::model::terms::{Cycle, Mean, TermRef, Trend, dated_term};
use crate::network::{GroupFit, MemberFit, State, VarianceAndOutliers, fit_noise};
use crate::result::SeriesFit;
use crate::search::Model;

/// The fields of a finished [`crate::Fit`] that a revision needs.
#[derive(Debug, Clone)]
pub struct SavedFit {
    /// The result for each column of the input.
    pub series: Vec<SeriesFit>,
    /// The periods, in rows, to which each series' `waves` belong.
    pub periods: Vec<f64>,
    /// B, with a row for each series, in that series' unit, and a column for each factor.
    pub loadings: Mat<f64>,
    /// Whether the diagonal of Ψ is one common variance, or one for each series.
    pub variance: Variance,
}

impl SavedFit {
    /// The state of a search that ended at this fit. Each group has its best model and no rivals.
    pub(crate) fn state(&self, panel: &Panel) -> Result<State> {
        let cycle = |&period: &f64| Arc::new(Cycle::new(period, panel.length)) as TermRef;
        let cycles: Vec<TermRef> = self.periods.iter().map(cycle).collect();
        let mut state = State {
            groups: panel
                .groups
                .par_iter()
                .map(|group| self.group(panel, group, &cycles))
                .collect(),
            network: NetworkNoise::from(&self.covariance(panel)),
            comparisons: Vec::new(),
            objective: vec![f64::NAN],
            converged: true,
            reassigned_dates: BTreeSet::new(),
            earthquake_chances: BTreeMap::new(),
        };
        // A fit reports Σ for the quick noise alone, so the network's noise at the slower time
        // scales is fitted again from the residuals.
        if state.network.factors() > 0 {
            fit_noise(panel, &mut state, panel.settings.correlated != Some(false))?;
        }
        Ok(state)
    }

    /// The saved Σ, in the panel's order of series and on its standardised scale.
    fn covariance(&self, panel: &Panel) -> Covariance {
        let factors = self.loadings.ncols();
        let loadings = |series: &Series| {
            let (column, unit) = (series.column, series.unit);
            (0..factors).map(move |factor| self.loadings[(column, factor)] / unit)
        };
        Covariance {
            factors,
            loadings: panel.series.iter().flat_map(loadings).collect(),
            noise_variance: panel.series.iter().map(|series| self.own_variance(series)).collect(),
            variance: self.variance,
        }
    }

    /// The saved entry of Ψ for `series`, standardised, and no less than the variance of rounding.
    fn own_variance(&self, series: &Series) -> f64 {
        (self.series[series.column].noise_variance / series.unit.powi(2)).max(series.floor)
    }

    /// The saved fit of `group`, whose model has the dates and the terms of all its members.
    /// `cycles` has a term for each of `periods`.
    fn group(&self, panel: &Panel, group: &Group, cycles: &[TermRef]) -> GroupFit {
        let members = &panel.series[group.members.clone()];
        let fits: Vec<_> =
            members.iter().map(|series| self.member(panel, series, cycles)).collect();
        let noise = |series: &Series| self.series[series.column].noise.scaled(series.unit.powi(-2));
        let rows =
            |series: &Series| self.series[series.column].breaks.iter().map(|found| found.row);
        let mut model = Model {
            dates: shared_dates(members.iter().map(|series| (series, rows(series))), Vec::new()),
            terms: fits.iter().flat_map(|fit| fit.mean.terms.clone()).collect(),
            noise: members.iter().map(noise).collect(),
            ..Model::default()
        };
        // A break whose own values are all outliers has no shift, and so is not listed. Its decays
        // are, and would be lost without its date.
        let starts = model.terms.iter().map(|term| (term, term.shape().start));
        let anchors = starts.filter(|(term, start)| term.following(*start).is_some());
        let is_unlisted = |date: &usize| members.iter().flat_map(rows).all(|row| row != *date);
        model.dates.extend(anchors.map(|anchor| anchor.1).filter(is_unlisted));
        GroupFit { models: vec![model.tidied()], members: fits, ..GroupFit::default() }
    }

    /// The saved mean and outliers of `series`, standardised, with the residuals that they leave.
    fn member(&self, panel: &Panel, series: &Series, cycles: &[TermRef]) -> MemberFit {
        let (listed, unit) = (&self.series[series.column], series.unit);
        let mut mean = Mean {
            steps: vec![(series.start, (listed.first_level - series.baseline) / unit)],
            ..Mean::default()
        };
        let (mut level, mut variances) = (listed.first_level, vec![0.0]);
        for found in &listed.breaks {
            mean.steps.push((found.row, (found.level - level) / unit));
            variances.push((found.error / unit).powi(2));
            level = found.level;
        }
        let mut add = |term: TermRef, sizes: &[f64]| {
            mean.coefficients.extend(sizes.iter().take(term.width()).map(|size| size / unit));
            mean.terms.push(term);
        };
        let (linear, own_slope) =
            listed.rate.map_or((0.0, 0.0), |rate| (rate.linear, rate.own.value));
        if own_slope != 0.0 {
            add(Arc::new(Trend { length: panel.length }), &[own_slope * panel.length as f64]);
        }
        for (cycle, wave) in cycles.iter().zip(listed.waves.chunks(2)) {
            if wave != [0.0; 2] {
                add(cycle.clone(), wave);
            }
        }
        for change in &listed.changes {
            let sizes: Vec<f64> = change.coefficients.iter().map(|size| size.value).collect();
            add(dated_term(change.shape, panel.length), &sizes);
        }
        let mut fit = MemberFit {
            mean,
            common_slope: (linear - own_slope) / unit,
            residuals: Vec::new(),
            variance_and_outliers: VarianceAndOutliers {
                inflation: series.known_variances.clone(),
                outliers: listed.outliers.iter().map(|row| row - series.start).collect(),
            },
            unit: self.own_variance(series).sqrt(),
            variances,
        };
        fit.refresh(panel, series);
        fit
    }
}
