# Starting values: from lists shaped like coef() to the core's vector of parameters.

# One vector for each chain, or NULL.
read_init <- function(init, chains, spec, call) {
  if (is.null(init)) {
    return(NULL)
  }
  if (inherits(init, c("phmm_fit", "phmm_mle"))) init <- stats::coef(init)
  if (is.function(init)) {
    make <- init
    init <- lapply(seq_len(chains), function(chain) {
      if (length(formals(make)) > 0) make(chain) else make()
    })
  }
  rule <- "a list like the result of coef(), or one for each chain"
  refuse_if(!is.list(init) || is.data.frame(init) || length(init) == 0, init, rule, call)
  if (!is.null(names(init))) {
    return(rep(list(read_parameters(init, spec, "init", call)), chains))
  }
  rule <- paste("a named list, or", chains, "of them, one a chain")
  refuse_if(length(init) != chains, init, rule, call)
  lapply(init, read_parameters, spec, "init", call)
}

# What `values` leaves out keeps the default start, unless they must be `complete`: an optional
# block is then zero. Values for one group serve all. Names that only count the places are
# passed over, unless the reading is `strict`.
read_parameters <- function(values, spec, argument, call, complete = FALSE, strict = FALSE) {
  blocks <- coef_blocks(spec)
  names <- unique(vapply(blocks, function(block) block$path[1], ""))
  values <- without_implied(values, spec)
  abort_if(!is_list_of(values, names), c("init", "argument"), call, c(
    "{.arg {argument}} must be a list with names among {quoted_list(names, 8)}.",
    x = "It has {if (is.null(names(values))) 'no names' else quoted_list(names(values))}.",
    i = "{.fn coef} of a fit shows the shape."
  ))
  whole <- spec$start
  for (block in blocks) {
    given <- pick_block(values, block, blocks, argument, call)
    if (complete && is.null(given) && isTRUE(block$optional)) {
      given <- array(0, unname(lengths(block$labels)))
    }
    if (complete || !is.null(given)) {
      name <- paste(c(argument, block$path), collapse = "$")
      shaped <- shape_block(given, block, name, call, strict)
      whole <- place_block(whole, shaped, block, complete, name, call)
    }
  }
  paired <- spec$variables[!is.na(spec$variables$complement), ]
  whole[paired$complement] <- 1 - whole[paired$position]
  check_fixed_effects(whole, blocks, spec, argument, call)
  whole
}

# A table that follows from some parameters is passed over if those are given beside it.
without_implied <- function(values, spec) {
  for (part in spec$parts[implying_names(spec)]) {
    if (is.list(values) && any(unlist(part$symbols) %in% names(values))) {
      path <- coef_path(part)
      own <- values[[path[1]]]
      others <- if (is.list(own)) own[names(own) != path[2]]
      values[[path[1]]] <- if (length(others) > 0) others
    }
  }
  values
}

check_fixed_effects <- function(whole, blocks, spec, argument, call) {
  effects <- unlist(lapply(blocks, function(block) if (block$effects) block$positions))
  fixed <- setdiff(effects, spec$variables$position)
  abort_if(any(whole[fixed] != 0), c("init", "argument"), call, c(
    "The effects in {.arg {argument}} must be zero for reference and forbidden cells.",
    x = "Those cells have {plain_list(number_text(setdiff(whole[fixed], 0), 4))}.",
    i = "Give log odds ratios against the first state or level, or against staying. A move
         that a covariate does not act on has 0."
  ))
}

# With several outcomes, a part is a list named by outcome.
pick_block <- function(values, block, blocks, argument, call) {
  given <- values[[block$path[1]]]
  if (length(block$path) == 1 || is.null(given)) {
    return(given)
  }
  outcomes <- unlist(lapply(blocks, function(x) if (x$path[1] == block$path[1]) x$path[2]))
  rule <- paste("a list with names among", quoted_list(outcomes))
  is_wrong <- !is_list_of(given, outcomes)
  refuse_if(is_wrong, names(given) %||% given, rule, call, paste0(argument, "$", block$path[1]))
  given[[block$path[2]]]
}

shape_block <- function(given, block, name, call, strict) {
  labels <- block$labels
  shape <- unname(lengths(labels))
  if (length(labels) > 1 && !is.null(labels$group) && length(given) < prod(shape)) {
    labels$group <- NULL
  }
  found <- dim(given) %||% length(given)
  wanted <- unname(lengths(labels))
  fits <- is.numeric(given) && identical(found[found != 1], wanted[wanted != 1])
  is_wrong <- !fits || !all(is.finite(rep_len(given, prod(shape))) | block$absent)
  refuse_if(is_wrong, given, paste(paste(shape, collapse = " x "), "finite numbers"), call, name)
  if (length(found) == length(labels)) {
    named <- if (is.null(dim(given))) list(names(given)) else dimnames(given)
    orders <- lapply(seq_along(labels), function(i) {
      order_by_names(named[[i]], labels[[i]], name, call, strict)
    })
    given <- do.call(`[`, c(list(given), orders))
  }
  rep_len(as.double(given), prod(shape))
}

place_block <- function(whole, values, block, exact, name, call) {
  refuse <- function(rule, found = paste("It has", plain_list(number_text(values, 4), 9))) {
    phmm_abort(c("{.arg {name}} must hold {rule}.", x = "{found}."), c("init", "argument"), call)
  }
  values[block$absent] <- 0
  # Groups that share a part, and moves that share an effect, start from the average of their
  # values.
  positions <- unique(block$positions)
  place <- match(block$positions, positions)
  if (exact && any(values != values[match(place, place)])) {
    refuse("equal values for the groups or the moves which share them")
  }
  if (anyDuplicated(place)) values <- c(rowsum(values, place)) / tabulate(place)
  replace(whole, positions, block$read(values, refuse, exact))
}
