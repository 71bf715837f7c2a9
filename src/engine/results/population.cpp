#include "engine/results/population.h"

#include <algorithm>

#include "engine/base/watch.h"
#include "engine/likelihood/blocks.h"

namespace recapture {
namespace {

// The loaded profile's sizes per member of its super-population.
std::vector<Recorded> shares_of(const Model& model, FirstCapture& first) {
  const int occasions = model.occasions;
  std::vector<Recorded> shares(static_cast<std::size_t>(3) * occasions, first.tape().constant(0.0));
  for (int latent = 0; latent < model.design.classes; ++latent) {
    const FirstCapture::Course& course = first.course(latent);
    Recorded present = first.tape().constant(0.0);
    for (int t = 0; t < occasions; ++t) {
      present = present * course.survival[t] + course.entries[t];
      shares[t] += course.share * course.entries[t];
      shares[occasions + t] += course.share * present;
    }
  }
  std::copy_n(shares.begin() + occasions, occasions, shares.end() - occasions);
  return shares;
}

// Takes off those of the removed animals that would still have been alive.
void subtract(const Model& model, const FirstCapture& first, const Removal& removal,
              std::vector<Recorded>& sizes) {
  for (int latent = 0; latent < model.design.classes; ++latent) {
    const FirstCapture::Course& course = first.course(latent);
    Recorded missing = removal.count * course.share;
    for (int t = removal.occasion + 1; t < model.occasions; ++t) {
      missing = missing * course.survival[t];
      Recorded& size = sizes[2 * model.occasions + t];
      size = size - missing;
    }
  }
}

// The sums over some profiles. What is by profile goes straight to `whole`.
Population sums_over(Span profiles, const Model& model, const Vector& coefficients,
                     const Edges* edges, const std::vector<int>& group_of_stratum,
                     const std::vector<Removal>& removals, Population& whole) {
  const Eigen::Index groups =
      *std::max_element(group_of_stratum.begin(), group_of_stratum.end()) + 1;
  const int rows = 3 * model.occasions;
  Population result{Vector::Zero(groups * rows),
                    Matrix::Zero(coefficients.size(), groups * rows),
                    std::vector<Matrix>(groups, Matrix::Zero(rows, rows)),
                    {},
                    {}};
  Worker worker(model);
  worker.values.set(coefficients, edges);
  FirstCapture& first = worker.first_capture;
  Matrix no_hessian;
  Curvature curvature(model.design, worker.values, no_hessian);
  Vector per_animal(rows);
  auto removal = std::partition_point(removals.begin(), removals.end(),
                                      [&](const Removal& x) { return x.profile < profiles.begin; });

  for (int profile = profiles.begin; profile < profiles.end; ++profile) {
    worker.load(profile, curvature);
    Watch::poll(rows * rows);
    const Eigen::Index group = group_of_stratum[model.design.stratum_of_profile[profile]];
    const double seen = first.animals_seen();
    const double markings = first.markings().value;
    // Horvitz-Thompson, unless the super-population is itself a parameter.
    const Recorded total = model.full_likelihood ? first.superpopulation()
                                                 : first.tape().constant(seen) / first.markings();
    whole.superpopulation_of_profile[profile] = total.value;
    for (int t = 0; t < model.occasions; ++t) {
      whole.first_captures(t, profile) = first.marked_at(t).value;
    }

    std::vector<Recorded> sizes = shares_of(model, first);
    for (int i = 0; i < rows; ++i) {
      per_animal[i] = sizes[i].value / markings;
      sizes[i] = sizes[i] * total;
    }
    if (!model.full_likelihood && edges == nullptr) {
      result.sampling[group].noalias() +=
          (seen * first.variance_of_markings() / markings) * per_animal * per_animal.transpose();
    }
    for (; removal != removals.end() && removal->profile == profile; ++removal) {
      subtract(model, first, *removal, sizes);
    }
    const Matrix& gradients = first.tape_curvature().gradients(first.tape(), sizes, curvature);
    const int* used = first.tape_curvature().numbering().coefficients();
    for (int i = 0; i < rows; ++i) {
      result.sizes[group * rows + i] += sizes[i].value;
      double* sum = result.jacobian.col(group * rows + i).data();
      for (int k = 0; k < gradients.rows(); ++k) sum[used[k]] += gradients(k, i);
    }
  }
  return result;
}

}  // namespace

Population population_of(const Model& model, const Vector& coefficients, const Edges* edges,
                         const std::vector<int>& group_of_stratum,
                         const std::vector<Removal>& removals, int threads) {
  const int profiles = model.design.profiles();
  Population whole{{}, {}, {}, Vector(profiles), Matrix(model.occasions, profiles)};
  // Each block has all the sums, so a long study or many groups get only one.
  const bool small = model.design.strata * model.occasions <= 200;
  const int blocks = small && profiles >= 200 ? 8 : 1;
  std::vector<Population> parts(blocks);
  in_parallel(blocks, threads, [&](int block, int /*thread*/) {
    const auto cut = [&](std::int64_t i) { return static_cast<int>(profiles * i / blocks); };
    parts[block] = sums_over({cut(block), cut(block + 1)}, model, coefficients, edges,
                             group_of_stratum, removals, whole);
  });
  whole.sizes = std::move(parts[0].sizes);
  whole.jacobian = std::move(parts[0].jacobian);
  whole.sampling = std::move(parts[0].sampling);
  for (int block = 1; block < blocks; ++block) {
    whole.sizes += parts[block].sizes;
    whole.jacobian += parts[block].jacobian;
    for (std::size_t i = 0; i < whole.sampling.size(); ++i)
      whole.sampling[i] += parts[block].sampling[i];
  }
  return whole;
}

}  // namespace recapture
