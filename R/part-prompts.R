# Unplanned visits: a Poisson process whose rate depends on the state, and perhaps a chance of one
# on entering each state. Both follow the dynamics.

# The parts that the model has. By default they depend on whatever the moves do, but for the time.
prompt_parts <- function(model, dynamics, design, data, call) {
  if (is.null(model$prompted)) {
    return(list())
  }
  found <- read_prompts(design, data, call)
  abort_if(length(found$visits) == 0, c("prompted", "column"), call, c(
    "Column {quoted_list(model$prompted)} marks no visit after a subject's first as unplanned.",
    i = "Make it TRUE at those visits, or leave out {.arg prompted}."
  ))
  formula <- model$missing %||% untimed_formula(dynamics$formula, data)
  if (is_empty_formula(formula)) formula <- NULL
  common <- list(
    leader = "dynamics", suffix = "", formula = formula, periods = dynamics$periods,
    given_prior = FALSE
  )
  free <- cbind(!design$terminal)
  exposure <- max(sum(pmax(found$end - found$start, 0)), dynamics$gap)
  parts <- list(prompts = new_part(
    "prompts", "missing", stem = "prompt", rows = design$states, columns = "rate", free = free,
    start = free * length(found$visits) / exposure, gap = dynamics$gap, exposure = exposure,
    unit = dynamics$unit
  ))
  is_entered <- c(free) & colSums(dynamics$possible & !diag(length(free))) > 0
  if (design$on_entry && any(is_entered)) {
    entry <- visit_part("entry_prompts", 1, 1, is_entered, NULL, design$states, call)
    parts$entry_prompts <- c(entry, stem = "entry_prompt")
  }
  lapply(parts, c, common)
}

entry_prompts_kind <- function() {
  base <- visit_kind("entry_prompts")
  between <- c("between_rows", "acts", "typical")
  extend_kind(
    replace(base, between, rates_kind()[between]), fields = c(base$fields, "periods"),
    request = function(part) replace(base$request(part), "kind", "attendance"),
    describe_prior = function(part, name) "each chance of a visit on entry flat",
    methods = function(part) "Entering a state could also prompt one visit at once."
  )
}

untimed_formula <- function(formula, data) {
  terms <- labels(stats::terms(formula %||% ~1))
  is_timed <- vapply(terms, function(x) any(all.vars(str2lang(x)) %in% time_columns(data)), NA)
  if (!all(is_timed)) stats::reformulate(terms[!is_timed], env = environment(formula))
}

prompts_kind <- function() {
  extend_kind(
    rates_kind(),
    slot = "prompts", fields = c("periods", "gap", "exposure", "unit"), blocks = prompts_blocks,
    request = function(part) {
      list(
        kind = "prompts", visits = c(part$free) / 2, time = part$gap / 2, gap = part$gap,
        exposure = part$exposure / part$copies, effect_sd = as.double(part$effect_sd)
      )
    },
    without_prior = identity, subject = "the rates of unplanned visits", derived = NULL,
    describe_prior = function(part, name) {
      paste("each rate of unplanned visits gamma, worth 0.5 in", span_text(part$gap / 2), part$unit)
    },
    prior_of = function(part, cell, shift) gamma_margin(c(1, part$gap) / 2, shift),
    labels = function(part, cells) {
      state <- part$rows[cells$row]
      list(state = state, text = paste("rate of unplanned visits in", state))
    },
    methods = function(part) NULL, axes = function(part) c("state", ""),
    title = function(part) paste("Unplanned visits,", per_unit(part$unit)),
    effect_ratio = function(part) "Rate ratios", effect_target = function(part) "unplanned visits",
    effect_rows = function(part, cells) paste("in", part$rows[cells$row])
  )
}

prompts_blocks <- function(part) {
  labels <- list(state = part$rows)
  read <- function(values, refuse, exact) {
    if (any(values < 0)) refuse("rates that are not negative")
    pmax(values, c(part$start) * if (exact) 1e-250 else 1e-6)
  }
  list(
    baseline = new_block(part$start, part$free, part$stem, "row", labels, silent_rows(part), read),
    effects = effect_block(part, part$free, part$stem, "row", labels)
  )
}
