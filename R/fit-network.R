# The stages of a fit, in order. Of the `decisions`, only the exclusions bear on
# them: the others are applied to the result.
fit_network <- function(call, network, settings, decisions, control) {
  groups <- share_groups(settings, network)
  check_trusted_series(settings$trusted, network, groups)
  # A fault can sway the choice of scale, so nothing is said until it is gone.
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

# What the estimator needs that depends on the values.
estimator_input <- function(network, settings, groups) {
  scaled <- on_scale(network, choose_ratios(settings, network))
  events <- place_events(settings$known, network, groups, scaled$ratio)
  list(events = events, scaled = scaled, roles = series_roles(scaled$values))
}
