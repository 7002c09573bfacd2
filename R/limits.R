# Limits, checked before anything large is allocated. Those on the data are with the data's code.

max_states <- 100
# Groups, or centres.
max_groups <- 2000
max_chains <- 256
max_iterations <- 1e9
# Numbers in one result, such as the stored draws: 2 GB.
max_numbers <- 2.5e8
# Numbers in the tables of one part of the model, of which every chain has its own.
max_tabulated <- 5e7
# Rows when every step needs one.
max_rows <- 1e8
# Parameters that the no-U-turn sampler takes at once; its metric is a square of this size.
max_dense_parameters <- 2500

# Multiplications for one question: several hours.
max_products <- 1e13

check_limit <- function(count, limit, what, remedy, call) {
  abort_if(count > limit, "limit", call, c(
    "This needs {count_text(count)} {what}, and the limit is {count_text(limit)}.", i = remedy
  ))
}

# Steps at which a result is kept, or at which the transitions are worked out anew.
max_question_steps <- 1e4

max_panels <- 36
