//! The default estimator's one loop: the noise between the series, what they share,
//! and then each group given the others.

mod averaging;
mod block;
mod conditioned;
mod count;
mod earthquake;
mod factor_series;
mod gauge;
mod joint;
mod network;
mod opening;
mod panel;
mod rounds;
mod series;
mod settings;
mod shared;
mod shared_date;
mod shared_step;
mod state;
mod sweep;

pub(crate) use network::{conditioner, sample_of, typical_noise, whitened};
pub(crate) use panel::Panel;
pub(crate) use rounds::estimate;
pub(crate) use series::Series;
pub use settings::{Changes, Event, Settings};
pub(crate) use state::{GroupFit, MemberFit, State};
pub(crate) use sweep::standing_problem;
