# Relabels the classes in each round of draws, and infers them for each subject.
#
# A fit's `class_labels` have a pivot for each set of classes that can swap on its own, the number
# of `draws` so far, and for each set the number that are `doubtful`.

relabel_classes <- function(runs, info, request, call) {
  if (is.null(info$spec$parts$dynamics$class)) {
    return(list(runs = runs))
  }
  labels <- info$class_labels
  asked <- list(model = request$model, pivots = labels$pivots, runs = unit_draws(runs, request))
  found <- call_core("relabel_classes", asked, call = call)
  list(runs = with_run_draws(runs, found$draws), labels = list(
    pivots = found$pivots, doubtful = (labels$doubtful %||% 0) + found$doubtful,
    draws = (labels$draws %||% 0) + as.double(request$settings$chains) * request$settings$draws
  ))
}

# For each subject (column): the chances of the classes, then two moments of each of their effects.
infer_subjects <- function(spec, data, draws, threads, call) {
  request <- likelihood_request(spec, data, draws, call)
  found <- call_core("infer_subjects", request, threads, call = call)
  matrix(found, ncol = length(data$subjects$group))
}
