# Covariates that say much of the first state, as a baseline grade does, and a first visit that is
# no baseline.

# From this share of the first outcome's variance on, a covariate is tied to the first state.
least_tied_share <- 0.25

# The visits at the origin that have the outcome which names the states, and its `values` there.
first_outcomes <- function(spec, data) {
  values <- data$outcomes[[spec$naming$outcome %||% 1]]$values
  visits <- which(!is.na(values) & data$visits$step == 0)
  list(visits = visits, values = values[visits])
}

# The covariates of the moves that are so tied.
tied_to_start <- function(spec, data, call) {
  columns <- setdiff(spec$parts$dynamics$uses, c(unlist(data$columns), names(data$timed)))
  first <- if (length(columns) > 0) first_outcomes(spec, data)
  Filter(x = columns, function(name) {
    x <- carried_column(name, data, call)[first$visits]
    design <- if (is.numeric(x)) cbind(1, x) else outer(x, unique(x), `==`) + 0
    spare <- length(x) - ncol(design)
    if (spare < 20 || ncol(design) < 2 || stats::var(first$values) == 0) {
      return(FALSE)
    }
    left <- sum(qr.resid(qr(design), first$values)^2) / spare / stats::var(first$values)
    1 - left > least_tied_share + 2 / sqrt(spare)
  })
}

# A trial's baseline is numbered 0 or 1. A later first time may come after treatment began.
describe_common_start <- function(spec, data) {
  origin <- axis_time(data, 0)
  arms <- grep(arm_pattern, spec$parts$dynamics$uses, ignore.case = TRUE, value = TRUE)
  arms <- setdiff(arms, covariate_names(spec, "initial"))
  if (length(arms) == 1 && origin > 1) {
    paste0(
      "Took the arms to be alike at ", times_phrase(time_title(data), origin), ", the first time. ",
      "If treatment had begun by then, add `initial = ~ ", name_as_code(arms), "`."
    )
  }
}

arm_pattern <- "^(arm|trt|treat|drug|group)"
