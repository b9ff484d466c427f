# The stages of a fit, in order: faulty spells, scale, estimate, tables, and the
# check of the corrections.

# The automatic fit of a `network` from as_network(). Of the `decisions`, only
# the exclusions are used here. The caller applies the others to the result.
fit_network <- function(call, network, settings, decisions, control) {
  groups <- share_groups(settings, network)
  check_trusted_series(settings$trusted, network, groups)
  # A faulty spell can sway the choice of scale. So the messages about that
  # choice are held back until it has been made without the spells.
  draft <- hold_messages(estimator_input(network, settings, groups))
  spells <- find_spells(
    draft$value$scaled, draft$value$roles, groups, draft$value$events,
    settings, control
  )
  spells <- observed_spells(
    decided_spells(spells, decisions, network, groups), network$values
  )
  sound <- with_gaps_at(network, spells$cells)
  if (nrow(spells$cells) > 0L) {
    draft <- hold_messages(estimator_input(sound, settings, groups))
  }
  for (said in draft$messages) message(said)
  input <- draft$value
  bounds <- bounds_table(sound, settings$bounds)
  estimate <- estimate_network(
    input$scaled, input$roles, groups, input$events, settings, control
  )
  estimate[c("ratio", "bounds")] <- list(input$scaled$ratio, bounds)
  fit <- new_fit(
    call, sound, estimate, input$roles, groups, input$events, settings
  )
  with_checked_corrections(
    with_expected(with_spells(fit, network$values, spells))
  )
}

# The inputs of the estimator that depend on the values: the network on its
# chosen scale (`scaled`), the known `events`, and the series' `roles`.
estimator_input <- function(network, settings, groups) {
  scaled <- on_scale(network, choose_ratios(settings, network))
  events <- place_events(settings$known, network, groups, scaled$ratio)
  list(events = events, scaled = scaled, roles = series_roles(scaled$values))
}
