# The one table of the kinds of part. No code outside a kind's own file branches on the kind.
#
# Each kind is a list. In its functions, `cells` are rows of the specification's `variables`.
#
# Layout and core
#   fields               those that its parts have besides `part_fields`; its own file explains them
#   slot                 its place in the core's model
#   blocks(part)         its arrays of parameters, from new_block(), in the order of the layout
#   request(part)        what the core needs besides the layout and the contexts
#   constraints(part)    how many of one copy's variables follow from the others
#   without_prior(part)  the part with a prior that favours no state, for maximum likelihood
#   nudge(part, cells, values, logs)   some baseline variables, each moved by a small log ratio
#   lower_bounds(part)   for each column, the value that its parameters must stay above
#   implied(part, cells, draws)   optional: draws of the table, where the baseline is not that
#   scale_moves(part, multiple)   for a class: the part with a start that moves so much more
# Sampling, all optional
#   is_costly(part, spec)  whether its gradient takes long beside the sampler's own work
#   is_near_normal, suits_jumps, without_gibbs   few draws will do; NUTS is quicker; why not Gibbs
# Rows
#   by_subject           whether it acts once on each subject, and not on rows
#   between_rows         optional: whether it acts from one row to the next
#   acts(part, data, rows, everywhere), typical(data, rows)
#                        the rows at which it needs covariates, and those on which they are centred
# Prior
#   describe_prior(part, name)      in words
#   prior_of(part, cell, shift)     a baseline variable's `cdf`, and the `range` of its values,
#                                   when effects with the standard deviation `shift` are added
# Words
#   subject              what it describes
#   labels(part, cells)  the `state`, `to` and `text` of some variables
#   shifted              what a random effect or an offset is added to
#   table(part, cells, text)      optional: its table in a summary, from its variables' text
#   methods(part)        sentences on what it rules out
#   title(part), axes(part), probabilities    of its table in a summary
#   derived(part, cells, draws)   optional: more results' `title`, `axis`, `column` and `draws`
#   effect_ratio(part), effect_target(part), effect_rows(part, cells)   of its table of effects
#
# The kinds of memory also have
#   added_states(part)               the reported state of each latent one that it adds
#   proviso(part, on_grid), describe(part), starts   words for the dynamics' table, for a fit, and
#                                    for a course from a given state
#
# The kinds of outcome also have
#   new(outcome, setting)            the part, from the data and what the design has settled
#   location(part)                   what its states are put in order by
#   describe_states(part, table)     what is typically recorded in each state
#   picture                          of its baseline: "probabilities" or "distributions"

part_kinds <- function() {
  list(
    initial = initial_kind,
    transition = transition_kind,
    rates = rates_kind,
    rating = rating_kind,
    measured = measured_kind,
    attendance = attendance_kind,
    dropout = dropout_kind,
    ordinal = ordinal_kind, ordered_rating = ordered_rating_kind, membership = membership_kind,
    shift = shift_kind, ar1 = ar1_kind, unstructured = unstructured_kind, stays = stays_kind,
    lag = lag_kind, prompts = prompts_kind, entry_prompts = entry_prompts_kind,
    smoothness = smoothness_kind
  )
}

kind_named <- function(name) cached(paste("kind", name), part_kinds()[[name]]())

kind_of <- function(part) kind_named(part$kind)
