//! The one error type of the crate. Its messages are written for the user, and R shows them as they
//! are.

use std::fmt;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a fit gave no result.
#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    /// The caller cancelled through the [`Monitor`](crate::Monitor).
    Interrupted,
    /// The table or the settings are malformed. The text gives the remedy.
    Invalid(String),
    /// The settings cannot be met on this data. The text gives the remedy.
    Infeasible(String),
    /// The arithmetic broke down. The text gives the likely cause.
    Numerical(String),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interrupted => formatter.write_str("The fit was interrupted."),
            Self::Invalid(text) | Self::Infeasible(text) | Self::Numerical(text) => {
                formatter.write_str(text)
            }
        }
    }
}

impl std::error::Error for Error {}
