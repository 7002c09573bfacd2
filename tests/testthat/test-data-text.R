test_that("invisible characters, odd spaces and variant forms are tidied", {
  untidy <- c("\ufeffa\u200b", " a \t b\u00a0", "E\u0301te\u0301", "c\u0327a\u030a", "\uff21\uff11")
  expect_identical(clean_text(untidy), c("a", "a b", "\u00c9t\u00e9", "\u00e7\u00e5", "A1"))
  expect_identical(clean_text(iconv("\u00e9", "UTF-8", "latin1")), "\u00e9")
})

test_that("case is folded beyond ASCII", {
  expect_identical(fold_case(c("\u00c9I", "\u0416", "\u0394")), c("\u00e9i", "\u0436", "\u03b4"))
})

test_that("a comma is a decimal mark only when it cannot mark thousands", {
  expect_identical(text_numbers(c("1,5", "1,250", "\u22122", "1e3")), c(1.5, 1.25, -2, 1000))
  expect_identical(text_numbers(c("1,250", "12")), c(NA, 12))
  expect_identical(text_numbers(c("1,250", "1,5", "2.5", "0x1A")), c(NA, 1.5, 2.5, NA))
})

test_that("lists in messages are cut short", {
  expect_identical(plain_list(1:9), "1, 2, 3, 4, 5 and 4 more")
  expect_identical(quoted_list(c(1e15, 0.5)), "\"1000000000000000\" and \"0.5\"")
  expect_identical(row_list(c(3, 1)), "rows 1 and 3")
  expect_identical(c(counted(1, "row"), counted(1e6, "row")), c("1 row", "1,000,000 rows"))
})
