layer_of <- function(plot, geom) {
  index <- which(vapply(plot$layers, function(layer) inherits(layer$geom, geom), NA))
  ggplot2::layer_data(plot, index[1])
}

test_that("estimates are drawn, with confounded and boundary values apart", {
  fit <- fit_js(capsid, by_time("phi", "p", "b"))
  plot <- plot(fit, "phi")
  points <- layer_of(plot, "GeomPoint")
  expect_equal(points$y, value_of(fit, "phi"))
  expect_equal(which(points$shape == 2), 2)
  expect_equal(which(layer_of(plot, "GeomLinerange")$alpha > 0), 12)
})

test_that("a curve is the prediction over the covariate's range", {
  data <- weighed_animals()
  fit <- fit_cjs(data, phi ~ weight)
  line <- layer_of(plot(fit, "phi"), "GeomLine")
  expect_equal(range(line$x), range(data$weight))
  expect_equal(line$y, plogis(coef(fit)[[1]] + coef(fit)[[2]] * line$x))
})

test_that("every other plot draws what its table holds", {
  withr::local_pdf(NULL)
  fit <- fit_burnham(shelduck)
  models <- fit_all(fit_cjs, capsid, phi = list(~1, ~time))
  collars <- fit_collar(expected_collar(3, 0.8, 0.3, 0.5, 0.8))
  cases <- list(
    list(plot(fit, type = "residuals"), "GeomTile", nrow(residuals(fit))),
    list(plot(shelduck), "GeomTile", 25),
    list(plot(models), "GeomCol", 2), list(plot(model_average(models)), "GeomPoint", 13),
    list(plot(dippers()), "GeomCol", 14), list(plot(explicit_js(capsid), "phi"), "GeomPoint", 12),
    list(plot(collars, type = "residuals"), "GeomPoint", nrow(fitted(collars)))
  )
  for (case in cases) {
    expect_equal(nrow(layer_of(case[[1]], case[[2]])), case[[3]])
    expect_silent(print(case[[1]]))
  }
})
