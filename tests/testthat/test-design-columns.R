test_that("a sparse model matrix is that of model.matrix(), and keeps the columns that qr() does", {
  skip_on_cran()
  withr::local_seed(1)
  parts <- c(
    "a", "b", "c", "x", "m", "a:b", "b:c", "a:x", "m:b", "x:m", "a:b:c", "c:b:x", "I(2 * x)"
  )
  for (i in 1:150) {
    n <- sample(c(4, 12, 60), 1)
    level <- function(k) factor(sample(c(1:k, sample(k, n - k, TRUE))))
    data <- data.frame(a = level(2), b = level(3), c = level(4), x = rnorm(n, 2000, 5))
    data$m <- matrix(rnorm(2 * n), n, dimnames = list(NULL, if (i %% 2 == 0) c("u", "v")))
    terms <- terms(reformulate(sample(parts, sample(4, 1)), intercept = i %% 3 > 0))
    expected <- model.matrix(terms, data)
    built <- model_columns(terms, as.list(model.frame(terms, data)), n)
    expect_equal(built$names, colnames(expected))
    expect_equal(as_dense(built$x), expected, ignore_attr = TRUE)

    basis <- canonical_basis(built$x, list(), 1L)
    decomposition <- qr(expected, tol = 1e-10)
    expect_equal(basis$kept, decomposition$pivot[seq_len(decomposition$rank)])
    rows <- as_dense(basis$rows)
    expect_near(expected %*% as_dense(basis$to_working), rows, 1e-6)
    expect_near(rows[basis$anchors, ], diag(length(basis$kept)), 1e-12)
    expect_lt(max(abs(expected %*% as_dense(basis$to_nothing)), 0), 1e-6)
  }
})

test_that("tables are the same whether or not their derivatives are ever dense", {
  fit <- current_fit(fit_barker(trout_of("male"), S ~ time + age, p ~ time, r ~ time))
  for (name in c("S", "p", "f")) {
    dense <- tabulate_quantity(named_quantity(fit, name), fit)
    expect_equal(estimates(fit, name, interval = "wald")[names(dense)], dense)
  }
})
