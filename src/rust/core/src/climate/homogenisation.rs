//! The stations' corrections from end to end, and their place in a fit.

use faer::Mat;
use rayon::prelude::*;

use super::correction::{Correction, NO_SIZE, Parts};
use super::dates::Date;
use super::listing::{Listing, list};
use super::network::{Network, finds_dates};
use super::posterior::Posterior;
use super::{dating, slopes};
use crate::Result;
use crate::input::{AllowedChanges, Event, Observations, Panel, Series, Settings};
use crate::model::prior;
use crate::model::terms::{Kind, Shape, TermUse};
use crate::numeric::normals::Normals;
use crate::numeric::vector::add_scaled;
use crate::probability::{BreakPosterior, Corrections, probability};
use crate::result::{Concern, CorrectionErrors, Finding, Fit, SeriesFit};

pub(crate) struct Homogenisation<'a> {
    network: Network<'a>,
    /// By series.
    corrections: Vec<Correction>,
    errors: Vec<Option<CorrectionErrors>>,
    /// The number of all stations' dates.
    dates: usize,
    /// By group, the Monte Carlo error of its correction.
    chain_errors: Vec<f64>,
}

/// What is taken over from the search, which has found these `fits`. They are by column.
fn given(panel: &Panel, fits: &[SeriesFit], is_open: bool) -> Vec<Correction> {
    // Stations that see only each other can't tell the size of a step that they all take.
    let keeps_sizes = panel.strategy.has_signal_factor() && !panel.settings.common_is_signal;
    let is_widespread = |row: usize| {
        let serving = panel.series.iter().filter(|series| series.span().contains(&row));
        let breaks = |series: &&Series| fits[series.column].breaks.iter().any(|own| own.row == row);
        let count = serving.clone().filter(breaks).count();
        keeps_sizes && count > 1 && 3 * count >= serving.count()
    };
    let of_series = |series: &Series| {
        let mut own = Correction::of(panel, &fits[series.column]);
        if is_open {
            own.breaks.retain(|parts| is_widespread(parts.date.row));
            let is_asked = panel.settings.trend == TermUse::Always;
            own.drifts.retain(|drift| is_asked && drift.shape.kind == Kind::Trend);
        }
        let sizes =
            own.breaks.iter_mut().flat_map(|parts| &mut parts.mean[usize::from(keeps_sizes)..]);
        sizes.for_each(|size| *size = NO_SIZE);
        own
    };
    panel.series.iter().map(of_series).collect()
}

/// The breaks of the `listing` that a member shows, each at its first value, with what is `given`.
fn shown(series: &Series, listing: &Listing, member: usize, given: &Correction) -> Correction {
    let own = &listing.corrections[member];
    let mut breaks: Vec<Parts> = Vec::new();
    for (parts, date) in own.breaks.iter().zip(&listing.dates) {
        let is_inside = |&row: &usize| Some(row) > series.next_observed(0);
        let Some(row) = series.next_observed(date.row).filter(is_inside) else { continue };
        let mut parts =
            Parts { date: Date { row, latest: date.latest.max(row), ..*date }, ..*parts };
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
        if let Some(known) = given.breaks.iter().find(|own| own.date.row == parts.date.row) {
            let (size, known_size) = (&mut parts.mean[0], known.mean[0]);
            (size.value, size.error) =
                (size.value + known_size.value, size.error.max(known_size.error));
            parts.date = known.date;
        }
    }
    Correction { breaks, drifts: [&given.drifts[..], &own.drifts].concat() }
}

/// What `of` makes of each series, from its station's listing and its place there.
fn by_series(
    network: &Network,
    listings: &[Listing],
    of: impl Fn(usize, &Listing, usize) -> Correction,
) -> Vec<Correction> {
    let mut corrections = vec![Correction::default(); network.panel.series.len()];
    for (&group, listing) in network.stations.iter().zip(listings) {
        for (member, series) in network.panel.groups[group].members.clone().enumerate() {
            corrections[series] = of(series, listing, member);
        }
    }
    corrections
}

impl<'a> Homogenisation<'a> {
    /// `searched` is the search's fit, if it has run.
    pub fn new(panel: &'a Panel<'a>, data: Observations, searched: Option<&Fit>) -> Result<Self> {
        let is_open = finds_dates(panel);
        let none = || vec![Correction::default(); panel.series.len()];
        let given = searched.map_or_else(none, |fit| given(panel, &fit.series, is_open));
        Self::of(Network::new(panel, data, given, is_open), is_open, &[])
    }

    /// An analyst has `dropped` some parts from some groups.
    fn of(network: Network<'a>, is_open: bool, dropped: &[(usize, Shape)]) -> Result<Self> {
        let (panel, posterior) = (network.panel, Posterior::of(&network)?);
        let of_station = |&group: &usize| {
            let own = dropped.iter().filter(|part| part.0 == group).map(|part| part.1);
            panel.monitor.check()?;
            Ok(list(&network, &posterior, group, &own.collect::<Vec<_>>()))
        };
        let mut listings =
            network.stations.par_iter().map(of_station).collect::<Result<Vec<_>>>()?;
        let mut errors = vec![None; panel.series.len()];
        if is_open {
            let listed =
                by_series(&network, &listings, |_, own, member| own.corrections[member].clone());
            for variable in &network.variables {
                let own = slopes::errors(&network, variable, &posterior.courses, &listed);
                variable.series.iter().zip(own).for_each(|(&series, own)| errors[series] = own);
            }
            dating::sharpen(&network, &posterior, &listed, &mut listings);
        }
        let corrections = by_series(&network, &listings, |series, listing, member| {
            shown(&panel.series[series], listing, member, &network.given[series])
        });
        let dates = listings.iter().map(|listing| listing.dates.len()).sum();
        Ok(Self { network, corrections, errors, dates, chain_errors: posterior.errors })
    }

    /// The series that are corrected.
    fn series(&self) -> impl Iterator<Item = usize> {
        self.network.variables.iter().flat_map(|variable| variable.series.iter().copied())
    }

    /// The log of the factor by which each row's anomaly is larger than at the last.
    fn stretch(&self, series: usize) -> Vec<f64> {
        let mut stretch = self.corrections[series].paths(&self.network.months).shape;
        let last = stretch[stretch.len() - 1];
        let is_stretch = f64::from(!self.network.is_rain[series]);
        stretch.iter_mut().for_each(|own| *own = is_stretch * (*own - last));
        stretch
    }

    /// The data without their faults.
    pub fn values(&self, data: Observations) -> Mat<f64> {
        let (mut values, months) = (data.values.to_owned(), &self.network.months);
        for series in self.series() {
            let (mut faults, stretch) =
                (self.corrections[series].paths(months).mean, self.stretch(series));
            if stretch.iter().any(|&own| own != 0.0) {
                let mut steady = self.network.records[series].clone();
                add_scaled(&mut steady, -1.0, &faults);
                for (row, normal) in months.row_normals.of_most(&steady).into_iter().enumerate() {
                    faults[row] -= (-stretch[row]).exp_m1() * (steady[row] - normal);
                }
            }
            let column = values.col_mut(self.network.panel.series[series].column).iter_mut();
            let cells = column.zip(data.positions).filter(|cell| cell.0.is_finite());
            cells.for_each(|(value, &row)| *value -= faults[row]);
        }
        values
    }

    /// Those for the fit of `values`, in which the corrected series have no break and no drift left.
    pub fn settings(&self) -> Settings {
        let panel = self.network.panel;
        let columns: Vec<usize> = self.series().map(|series| panel.series[series].column).collect();
        let settings = panel.settings;
        let event =
            |own: &Event| Event { forced: own.forced && !columns.contains(&own.series), ..*own };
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

    /// Makes the fit of `values` one of the data.
    pub fn add_to(&self, fit: &mut Fit) {
        let (panel, mut log_jacobian) = (self.network.panel, 0.0);
        for series in self.series() {
            let (correction, record) = (&self.corrections[series], &self.network.records[series]);
            let own = &mut fit.series[panel.series[series].column];
            correction.write_breaks(panel, self.network.is_rain[series], own);
            correction.add_drifts(record, own);
            let is_misfit = own.findings.iter().any(Finding::is_misfit);
            for found in &mut own.breaks {
                let posterior = BreakPosterior::of_draws(found.probability);
                found.probability =
                    probability(posterior, Corrections { is_misfit, ..Corrections::NONE });
            }
            let value = self.chain_errors[panel.group_of(series)];
            let finding = Finding { concern: Concern::Unsettled, value };
            own.findings.extend((value > prior::CHAINS_DISAGREE).then_some(finding));
            own.correction_errors = self.errors[series];
            let stretch = self.stretch(series);
            let counted = (0..record.len()).filter(|&row| !record[row].is_nan());
            log_jacobian += counted.map(|row| stretch[row]).sum::<f64>();
            log_jacobian -= own.outliers.iter().map(|&row| stretch[row]).sum::<f64>();
            fit.parameters += correction.parameters();
        }
        fit.segments += self.dates;
        fit.parameters += self.dates;
        fit.log_likelihood -= log_jacobian;
        fit.comparisons.iter_mut().for_each(|own| own.deviance += 2.0 * log_jacobian);
    }
}

/// Gives the breaks of daily records their parts anew, but for those that are `dropped` from some
/// groups. `fits` are by column, and have the harmonics of `periods`. Their dates stay.
pub(crate) fn resize(
    panel: &Panel,
    data: Observations,
    (fits, periods): (&mut [SeriesFit], &[f64]),
    dropped: &[(usize, Shape)],
) -> Result<()> {
    let network = Network::new(panel, data, given(panel, fits, false), false);
    let resized = Homogenisation::of(network, false, dropped)?;
    let (network, year) = (&resized.network, panel.settings.steps_per_year.unwrap_or(f64::MAX));
    let yearly = periods.iter().position(|&period| period == year);
    let first_terms = Normals::new(panel.length, year, usize::from(yearly.is_some()));
    for series in resized.series() {
        let (new, fit) = (&resized.corrections[series], &mut fits[panel.series[series].column]);
        // Its mean level and its mean season stay.
        let mut moved = Correction::of(panel, fit).paths(&network.months).mean;
        add_scaled(&mut moved, -1.0, &new.paths(&network.months).mean);
        add_scaled(&mut moved, 0.0, &network.records[series]);
        let normal = first_terms.coefficients(&moved);
        fit.first_level += normal[0];
        if let Some(place) = yearly {
            add_scaled(&mut fit.waves[2 * place..][..2], 1.0, &normal[1..]);
        }
        new.write_breaks(panel, network.is_rain[series], fit);
    }
    Ok(())
}
