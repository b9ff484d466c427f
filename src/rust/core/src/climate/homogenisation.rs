//! The entry point: runs the stages that find the stations' corrections, removes those from the
//! data, and writes them into a fit.

use faer::Mat;
use rayon::prelude::*;

use super::correction::{BreakParts, Correction, NO_SIZE};
use super::dates::BreakDate;
use super::listing::{Listing, list};
use super::network::Network;
use super::posterior::NetworkPosterior;
use super::sampling::{LEVEL, SEASONAL};
use super::{exact_days, trend_errors};
use crate::Result;
use crate::input::{AllowedChanges, Event, Observations, Panel, Series, Settings};
use crate::model::terms::{Kind, Shape, TermUse};
use crate::numeric::normals::Normals;
use crate::numeric::vector::add_scaled;
use crate::probability::{BreakPosterior, Corrections, probability};
use crate::result::{Concern, CorrectionErrors, Finding, Fit, SeriesFit};

/// A station gets the finding `Concern::Unsettled` if the Monte Carlo error of its correction is
/// over this many standard deviations of the noise.
const CHAINS_DISAGREE: f64 = 0.5;
/// A step is widespread if at least one in this many of the series in service take it on one row.
const WIDESPREAD_PARTS: usize = 3;

/// The corrections of all the stations in a panel.
pub(crate) struct Homogenisation<'a> {
    network: Network<'a>,
    /// By series.
    corrections: Vec<Correction>,
    /// By series, the errors that the corrections leave in trends. `None` unless the chains found
    /// the dates.
    errors: Vec<Option<CorrectionErrors>>,
    /// The number of break dates, summed over the stations.
    dates: usize,
    /// By group, the Monte Carlo error of its correction.
    chain_errors: Vec<f64>,
}

/// By series, the breaks and drifts to take as known from the search's `fits`, which are by column.
/// If the chains find the dates, only widespread steps and trends that the settings ask for are
/// kept. Sizes that the chains can estimate are cleared.
fn taken_from_search(panel: &Panel, fits: &[SeriesFit], finds_dates: bool) -> Vec<Correction> {
    // Stations that see only each other can't tell the size of a step that they all take.
    let keeps_sizes = panel.strategy.has_signal_factor() && !panel.settings.common_is_signal;
    let is_widespread = |row: usize| {
        let serving = panel.series.iter().filter(|series| series.span().contains(&row));
        let breaks =
            |series: &&Series| fits[series.column].breaks.iter().any(|found| found.row == row);
        let count = serving.clone().filter(breaks).count();
        keeps_sizes && count > 1 && WIDESPREAD_PARTS * count >= serving.count()
    };
    let of_series = |series: &Series| {
        let mut correction = Correction::from_fit(panel, &fits[series.column]);
        if finds_dates {
            correction.breaks.retain(|parts| is_widespread(parts.date.row));
            let is_asked = panel.settings.trend == TermUse::Always;
            correction.drifts.retain(|drift| is_asked && drift.shape.kind == Kind::Trend);
        }
        let first_cleared = if keeps_sizes { SEASONAL.start } else { LEVEL };
        let sizes = correction.breaks.iter_mut().flat_map(|parts| &mut parts.mean[first_cleared..]);
        sizes.for_each(|size| *size = NO_SIZE);
        correction
    };
    panel.series.iter().map(of_series).collect()
}

/// The correction of one `member` of a station: its part of the `listing`, plus what is `given`.
/// Each break moves to the series' next observed row, and is dropped unless there are values on
/// both sides.
fn member_correction(
    series: &Series,
    listing: &Listing,
    member: usize,
    given: &Correction,
) -> Correction {
    let listed = &listing.corrections[member];
    let mut breaks: Vec<BreakParts> = Vec::new();
    for (parts, date) in listed.breaks.iter().zip(&listing.dates) {
        let is_inside = |&row: &usize| Some(row) > series.next_observed(0);
        let Some(row) = series.next_observed(date.row).filter(is_inside) else { continue };
        let mut parts =
            BreakParts { date: BreakDate { row, latest: date.latest.max(row), ..*date }, ..*parts };
        // Two dates in one gap are one break.
        if let Some(earlier) = breaks.last().copied().filter(|last| last.date.row == row) {
            breaks.pop();
            let sizes = parts.mean.iter_mut().chain([&mut parts.shape]);
            for (size, more) in sizes.zip(earlier.mean.iter().chain([&earlier.shape])) {
                (size.value, size.error) = (size.value + more.value, size.error.max(more.error));
            }
        }
        breaks.push(parts);
    }
    for parts in &mut breaks {
        if let Some(known) = given.breaks.iter().find(|other| other.date.row == parts.date.row) {
            let (size, known_size) = (&mut parts.mean[LEVEL], known.mean[LEVEL]);
            (size.value, size.error) =
                (size.value + known_size.value, size.error.max(known_size.error));
            parts.date = known.date;
        }
    }
    Correction { breaks, drifts: [&given.drifts[..], &listed.drifts].concat() }
}

/// A correction for each series of the panel, from `make(series, listing, member)`. Series of no
/// station get an empty one.
fn by_series(
    network: &Network,
    listings: &[Listing],
    make: impl Fn(usize, &Listing, usize) -> Correction,
) -> Vec<Correction> {
    let mut corrections = vec![Correction::default(); network.panel.series.len()];
    for (&group, listing) in network.stations.iter().zip(listings) {
        for (member, series) in network.panel.groups[group].members.clone().enumerate() {
            corrections[series] = make(series, listing, member);
        }
    }
    corrections
}

impl<'a> Homogenisation<'a> {
    /// Finds the corrections. `searched` is the search's fit, if it has run.
    pub fn new(panel: &'a Panel<'a>, data: Observations, searched: Option<&Fit>) -> Result<Self> {
        let finds_dates = super::network::finds_dates(panel);
        let none = || vec![Correction::default(); panel.series.len()];
        let given =
            searched.map_or_else(none, |fit| taken_from_search(panel, &fit.series, finds_dates));
        Self::from_network(Network::new(panel, data, given, finds_dates), finds_dates, &[])
    }

    /// Samples the posterior, lists each station's terms and, if the chains find the dates, refines
    /// those. `dropped` holds the parts of breaks that an analyst has removed, each with its group.
    fn from_network(
        network: Network<'a>,
        finds_dates: bool,
        dropped: &[(usize, Shape)],
    ) -> Result<Self> {
        let (panel, posterior) = (network.panel, NetworkPosterior::new(&network)?);
        let of_station = |&group: &usize| {
            let parts = dropped.iter().filter(|part| part.0 == group).map(|part| part.1);
            panel.monitor.check()?;
            Ok(list(&network, &posterior, group, &parts.collect::<Vec<_>>()))
        };
        let mut listings =
            network.stations.par_iter().map(of_station).collect::<Result<Vec<_>>>()?;
        let mut errors = vec![None; panel.series.len()];
        if finds_dates {
            let listed = by_series(&network, &listings, |_, listing, member| {
                listing.corrections[member].clone()
            });
            for variable in &network.variables {
                let error = trend_errors::errors(&network, variable, &posterior.biases, &listed);
                variable
                    .series
                    .iter()
                    .zip(error)
                    .for_each(|(&series, error)| errors[series] = error);
            }
            exact_days::refine_dates(&network, &posterior, &listed, &mut listings);
        }
        let corrections = by_series(&network, &listings, |series, listing, member| {
            member_correction(&panel.series[series], listing, member, &network.given[series])
        });
        let dates = listings.iter().map(|listing| listing.dates.len()).sum();
        Ok(Self { network, corrections, errors, dates, chain_errors: posterior.errors })
    }

    /// The series that are corrected.
    fn series(&self) -> impl Iterator<Item = usize> {
        self.network.variables.iter().flat_map(|variable| variable.series.iter().copied())
    }

    /// At each row, the log of the factor by which the anomalies are larger than at the last row.
    /// Zero for rain.
    fn stretch(&self, series: usize) -> Vec<f64> {
        let mut stretch = self.corrections[series].paths(&self.network.months).shape;
        let last = stretch[stretch.len() - 1];
        let is_stretch = f64::from(!self.network.is_rain[series]);
        stretch.iter_mut().for_each(|cell| *cell = is_stretch * (*cell - last));
        stretch
    }

    /// The values of `data` less the stations' biases, with any stretch undone.
    pub fn values(&self, data: Observations) -> Mat<f64> {
        let (mut values, months) = (data.values.to_owned(), &self.network.months);
        for series in self.series() {
            let (mut bias, stretch) =
                (self.corrections[series].paths(months).mean, self.stretch(series));
            if stretch.iter().any(|&log| log != 0.0) {
                let mut unbiased = self.network.records[series].clone();
                add_scaled(&mut unbiased, -1.0, &bias);
                for (row, normal) in
                    months.row_normals.robust_fit(&unbiased).into_iter().enumerate()
                {
                    bias[row] -= (-stretch[row]).exp_m1() * (unbiased[row] - normal);
                }
            }
            let column = values.col_mut(self.network.panel.series[series].column).iter_mut();
            let cells = column.zip(data.positions).filter(|cell| cell.0.is_finite());
            cells.for_each(|(value, &row)| *value -= bias[row]);
        }
        values
    }

    /// The settings for the search on [`Self::values`], in which the corrected series may get no
    /// further break or drift.
    pub fn settings(&self) -> Settings {
        let panel = self.network.panel;
        let columns: Vec<usize> = self.series().map(|series| panel.series[series].column).collect();
        let settings = panel.settings;
        let event = |logged: &Event| Event {
            forced: logged.forced && !columns.contains(&logged.series),
            ..*logged
        };
        Settings {
            segments: Vec::new(),
            penalty_factor: if settings.segments.is_empty() {
                settings.penalty_factor
            } else {
                f64::INFINITY
            },
            events: settings.events.iter().map(event).collect(),
            trusted: [&settings.trusted[..], &columns].concat(),
            field: Some(panel.field),
            changes: AllowedChanges { slope: Some(false), season: Some(false), ..settings.changes },
            ..settings.clone()
        }
    }

    /// Turns the `fit` of [`Self::values`] into a fit of the original data: adds the breaks, the
    /// drifts and their parameters, and the Jacobian of the stretches to the likelihood.
    pub fn add_to(&self, fit: &mut Fit) {
        let (panel, mut log_jacobian) = (self.network.panel, 0.0);
        for series in self.series() {
            let (correction, record) = (&self.corrections[series], &self.network.records[series]);
            let series_fit = &mut fit.series[panel.series[series].column];
            correction.write_breaks(panel, self.network.is_rain[series], series_fit);
            correction.add_drifts(record, series_fit);
            let is_misfit = series_fit.findings.iter().any(Finding::is_misfit);
            for found in &mut series_fit.breaks {
                let posterior = BreakPosterior::of_draws(found.probability);
                found.probability =
                    probability(posterior, Corrections { is_misfit, ..Corrections::NONE });
            }
            let value = self.chain_errors[panel.group_of(series)];
            let finding = Finding { concern: Concern::Unsettled, value };
            series_fit.findings.extend((value > CHAINS_DISAGREE).then_some(finding));
            series_fit.correction_errors = self.errors[series];
            let stretch = self.stretch(series);
            let counted = (0..record.len()).filter(|&row| !record[row].is_nan());
            log_jacobian += counted.map(|row| stretch[row]).sum::<f64>();
            log_jacobian -= series_fit.outliers.iter().map(|&row| stretch[row]).sum::<f64>();
            fit.parameters += correction.parameters();
        }
        fit.segments += self.dates;
        fit.parameters += self.dates;
        fit.log_likelihood -= log_jacobian;
        fit.comparisons.iter_mut().for_each(|other| other.deviance += 2.0 * log_jacobian);
    }
}

/// Estimates the parts of daily records' breaks again, at the dates that they have in `fits`.
/// `fits` are by column, and their waves have these `periods`. The parts in `dropped`, each with
/// its group, are left out.
pub(crate) fn resize(
    panel: &Panel,
    data: Observations,
    (fits, periods): (&mut [SeriesFit], &[f64]),
    dropped: &[(usize, Shape)],
) -> Result<()> {
    let network = Network::new(panel, data, taken_from_search(panel, fits, false), false);
    let resized = Homogenisation::from_network(network, false, dropped)?;
    let (network, year) = (&resized.network, panel.settings.steps_per_year.unwrap_or(f64::MAX));
    let yearly = periods.iter().position(|&period| period == year);
    let first_terms = Normals::new(panel.length, year, usize::from(yearly.is_some()));
    for series in resized.series() {
        let (new, fit) = (&resized.corrections[series], &mut fits[panel.series[series].column]);
        // The first level and the annual wave absorb the change in the correction, so that the
        // series keeps its mean and its mean season. Adding 0 × the record puts NaN at the gaps.
        let mut difference = Correction::from_fit(panel, fit).paths(&network.months).mean;
        add_scaled(&mut difference, -1.0, &new.paths(&network.months).mean);
        add_scaled(&mut difference, 0.0, &network.records[series]);
        let normal = first_terms.coefficients(&difference);
        fit.first_level += normal[0];
        if let Some(place) = yearly {
            add_scaled(&mut fit.waves[2 * place..][..2], 1.0, &normal[1..]);
        }
        new.write_breaks(panel, network.is_rain[series], fit);
    }
    Ok(())
}
