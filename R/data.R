# The help page of the example data set `Y`.

#' Five simulated series with correlated noise
#'
#' A draw from the simulation design of Collilieux, Lebarbier and Robin, with a
#' noise of standard deviation 0.2 whose correlation falls with distance
#' (\eqn{\rho = 0.6}). It has the layout and the breaks of the data set of the
#' same name in FASeg 0.1.9, but it is a fresh draw: the numbers differ.
#'
#' Segments end at position 39 in series 1, at 35 in series 2, at 11 in series
#' 4, and at 2, 3 and 12 in series 5. Series 3 has no break.
#'
#' @format A data frame with 250 rows and 3 columns:
#' * `series`: the series, an integer from 1 to 5.
#' * `position`: the position in the series, an integer from 1 to 50.
#' * `signal`: the observed value.
#' @usage data(Y)
#' @source Simulated by `data-raw/Y.R` in the package's repository.
#' @examples
#' data(Y)
#' matplot(matrix(Y$signal, ncol = 5), type = "l", ylab = "signal")
"Y"
