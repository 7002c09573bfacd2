# The term `offset()`: a known amount.

offset_term <- function() {
  new_term_kind(
    "known", function(code) if (rlang::is_call(code, "offset", 1, c("", "stats"))) code[[2]],
    function(part, frame, call) cbind(offset_values(part$offset, frame, call)),
    function(term, data, call) {
      amount <- term$formula[[2]]
      uses <- formula_columns(rlang::`f_rhs<-`(term$formula, base::call("I", amount)), data, call)
      if (length(uses) == 0) abort_argument(deparse1(amount), "offset", "made of columns", call)
      list(adds = "offset", uses = uses, offset = term$formula)
    },
    text = function(part) paste0("offset(", deparse1(part$offset[[2]]), ")"), pooled = TRUE,
    methods = function(part, target) {
      paste0("A known amount, ", deparse1(part$offset[[2]]), ", is added to ", target, ".")
    }
  )
}

offset_values <- function(offset, frame, call) {
  values <- catch_formula_error(
    suppressWarnings(eval(offset[[2]], frame, environment(offset))), offset, call
  )
  wrong <- if (is.numeric(values) && length(values) == nrow(frame)) which(!is.finite(values)) else 1
  abort_if(length(wrong) > 0, c("effects", "covariate"), call, c(
    "The offset {.code {deparse1(offset[[2]])}} must be a finite number at each row.",
    x = "It is {value_text(values[wrong[1]])} at {describe_row(frame, wrong[1])}.",
    i = "Correct the value, or change the offset."
  ))
  as.double(values)
}
