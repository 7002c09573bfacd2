# What the visits say of each subject as a whole: their class, and their own effects.

predict_subjects <- function(fit, data, type, draws, threads, call) {
  info <- fit_info(fit, call = call)
  spec <- without_weights(info$spec)
  effects <- spec$parts[subject_effect_names(spec)]
  is_wrong <- if (type == "class") class_count(spec) == 1 else length(effects) == 0
  abort_if(is_wrong, "argument", call, c(
    "The model has no {if (type == 'class') 'classes' else 'effects of subjects'} to predict.",
    i = "Fit it with {.code {if (type == 'class') 'classes = phmm_classes(2)' else '(1 | id)'}}."
  ))
  found <- average_draws(by_imputation(fit, data, some_draws(fit, draws, call), function(...) {
    infer_subjects(spec, ..., threads, call)
  }))
  classes <- seq_len(class_count(spec))
  each <- function(count) take_values(data$subjects$id, rep(seq_len(ncol(found)), each = count))
  if (type == "class") {
    found <- found[classes, , drop = FALSE]
    return(as_table(list(
      id = each(length(classes)), class = as_labels(row(found), spec$parts$membership$columns),
      probability = c(found)
    ), length(found)))
  }
  moments <- matrix(found[-classes, ], 2)
  as_table(list(
    id = each(length(effects)),
    on = as_labels(
      rep_len(seq_along(effects), ncol(moments)), unname(vapply(effects, part_name, ""))
    ),
    mean = moments[1, ], sd = sqrt(pmax(moments[2, ] - moments[1, ]^2, 0))
  ), ncol(moments))
}
