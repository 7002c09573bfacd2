# Whether states and levels are in the order of a scale, and what follows if they are.

# `names` are about to be read as a scale, and the user has not said that they are one.
check_scale_order <- function(names, whose, call) {
  ranks <- severity_ranks(names)
  is_mixed <- !anyNA(ranks) && is.unsorted(ranks) && is.unsorted(rev(ranks))
  abort_if(is_mixed, c("order", "model"), call, c(
    "The {whose} are not in the order of a scale: {quoted_list(names, 12)}.", i = scale_remedy
  ))
}

scale_remedy <- "Make the outcome an {.fn ordered} factor, with its levels from one end of the scale
  to the other."

# For each outcome, whether the user stated the order of its levels.
declared_orders <- function(data) {
  is_declared <- function(name) is.ordered(data$table[[name]]) || has_given_levels(data, name)
  vapply(names(data$outcomes), is_declared, NA, USE.NAMES = FALSE)
}

has_given_levels <- function(data, name) !is.null(codes_for(data$arguments$levels, name))

# From the best to the worst.
severity_words <- c(
  paste0(
    "none|normal|healthy|well|absent|remission|remitted|cured|recovered|resolved|respon(se|der)|",
    "good|better|improved|asymptomatic|success"
  ),
  "mild|minimal|borderline|stable|unchanged|fair|partial(response)?", "moderate",
  paste0(
    "ill|sick|unwell|bad|poor|worse(ned)?|relapsed?|progress(ed|ion|ive)|no(n)?respon(se|der)|",
    "diseased?|symptomatic|active|present|failure|hospitali[sz]ed"
  ),
  "severe", "verysevere|critical"
)

severity_ranks <- function(names) {
  keys <- gsub("[ _.-]", "", fold_case(names))
  patterns <- paste0("^(", severity_words, ")$")
  vapply(keys, function(key) Position(function(x) grepl(x, key), patterns), 0L, USE.NAMES = FALSE)
}

# Text in this order may only have been sorted.
is_alphabetical <- function(names) {
  keys <- fold_case(names)
  length(names) > 1 && !any(grepl("[0-9]", names)) && identical(keys, sort(keys, method = "radix"))
}
