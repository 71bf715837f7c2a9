// Tests of the engine without R. Run through tools/sanitize.
#include <cmath>
#include <cstdio>
#include <limits>
#include <random>
#include <string>

#include "engine/base/spectrum.h"
#include "engine/results/histories.h"
#include "engine/search/fit.h"
#include "engine/search/subspace.h"
#include "families/registry.h"
#include "inp_scanner.h"

namespace {

using namespace recapture;

int checks = 0;
int failures = 0;

void check(bool passed, const std::string& what) {
  ++checks;
  if (passed) return;
  ++failures;
  std::printf("FAILED: %s\n", what.c_str());
}

// Adds a cell whose members, but for a multinomial's first, each have a coefficient of their own.
void add_cell(Design& design, int width) {
  const Link link = width > 1 ? Link::kMlogit : Link::kLogit;
  design.cells.push_back({design.members(), width, design.slopes.size(), 0, 0, 0, 1.0, link, true});
  for (int member = 0; member < width; ++member) {
    design.fixed.push_back(std::numeric_limits<double>::quiet_NaN());
    design.cell_of_member.push_back(static_cast<int>(design.cells.size()) - 1);
    if (width == 1 || member > 0) {
      design.slopes.column.push_back(design.coefficients++);
      design.slopes.value.push_back(1.0);
    }
    design.slopes.start.push_back(static_cast<int>(design.slopes.column.size()));
    design.slopes.offset.push_back(0.0);
  }
}

// One stratum over four occasions, with every slot free and constant in time.
Model constant_model(const std::string& name, int states, int classes) {
  Model model;
  model.chain = chain_named(name, states, classes);
  model.occasions = 4;
  model.steps = 4 * model.chain->phases() - 1;
  model.handling = {Matrix::Ones(1, 4), Vector::Zero(4)};
  Design& design = model.design;
  design.classes = classes;
  design.slots = model.chain->slots() + kSharedSlots;
  design.rows = 3 + model.chain->phases();
  design.stratum_of_pattern = {0};
  std::vector<int> members;
  for (int i = 0; i < design.slots * classes; ++i) {
    const int slot = i % design.slots;
    const bool moves = name.rfind("multistate", 0) == 0 && slot < states;
    members.push_back(design.members());
    add_cell(design, moves ? states : slot == model.shared_slot(kClassShareSlot) ? classes : 1);
  }
  for (int row = 1; row < design.rows; ++row) {
    design.positions.push_back({0, 0, row, 0});
    design.table.insert(design.table.end(), members.begin(), members.end());
  }
  design.index();
  return model;
}

void use_histories(Model& model, const Histories& histories) {
  const int n = static_cast<int>(histories.records.size());
  std::vector<int> zero(n, 0);
  std::vector<int> stop(n, model.steps);
  std::vector<int> history(n);
  std::vector<double> count(n);
  for (int i = 0; i < n; ++i) {
    history[i] = i;
    count[i] = histories.records[i].release.count;
  }
  const int* none = zero.data();
  const Records records{n,
                        model.steps,
                        histories.events.data(),
                        history.data(),
                        none,
                        none,
                        none,
                        stop.data(),
                        none,
                        none,
                        none,
                        count.data()};
  model.forest = pool(records, model.design, *model.chain, {});
}

void test_family(const std::string& name, int states, int classes) {
  const std::string label = name + " with " + std::to_string(classes) + " classes: ";
  Model model = constant_model(name, states, classes);
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> uniform;
  Vector truth(model.design.coefficients);
  for (int i = 0; i < truth.size(); ++i) truth[i] = uniform(generator) - 0.5;

  const std::vector<Release> releases{{0, 1, 0, 0, true, 1000.0}};
  Histories seed;
  seed.add({releases[0], model.steps, false, 0}, std::vector<unsigned char>(model.steps, 0));
  use_histories(model, seed);
  const Histories drawn = simulate(model, truth, releases, [&] { return uniform(generator); });
  double animals = 0.0;
  for (const auto& record : drawn.records) animals += record.release.count;
  check(animals == 1000.0, label + "one history for each animal");
  const Histories expected = enumerate(model, truth, releases, {});
  double total = 0.0;
  double saturated = 0.0;
  for (const auto& record : expected.records) {
    total += record.release.count;
    saturated += record.release.count * std::log(record.release.count / 1000.0);
  }
  check(std::abs(total - 1000.0) < 1e-8, label + "probabilities sum to 1");
  check(count_histories(model, truth, releases)[0] == expected.records.size(), label + "count");

  use_histories(model, expected);
  Likelihood likelihood(model, 2);
  const Vector start = Vector::Constant(truth.size(), 0.1);
  Vector gradient;
  Vector above;
  Vector below;
  likelihood.evaluate(start, gradient);
  const Matrix hessian = likelihood.hessian(start);
  for (int i = 0; i < truth.size(); ++i) {
    const Vector step = 1e-5 * Vector::Unit(truth.size(), i);
    const double rise =
        likelihood.evaluate(start + step, above) - likelihood.evaluate(start - step, below);
    check(std::abs(rise / 2e-5 - gradient[i]) < 1e-4, label + "gradient " + std::to_string(i));
    check(largest((above - below) / 2e-5 - hessian.col(i)) < 1e-4,
          label + "Hessian " + std::to_string(i));
  }
  // With expected counts, the two forms of the information are equal at the truth.
  const Matrix difference = likelihood.score_products(truth, nullptr) + likelihood.hessian(truth);
  check(difference.lpNorm<Eigen::Infinity>() < 1e-7, label + "information");
  SearchOptions options{};
  options.rough = truth + start;
  const Fit fit = fit_model(likelihood, options.rough, options);
  check(std::abs(fit.optimum.log_likelihood - saturated) < 1e-4,
        label + "the fit reaches the truth");
}

void test_null_space() {
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> uniform(-1.0, 1.0);
  for (int rank = 0; rank <= 12; ++rank) {
    const Matrix factor = Matrix::NullaryExpr(12, rank, [&] { return uniform(generator); });
    const Matrix basis = annulled(factor * factor.transpose(), 1e-11);
    const Matrix products = basis.transpose() * basis;
    check(basis.cols() == 12 - rank && (factor.transpose() * basis).norm() < 1e-8 &&
              (products - Matrix::Identity(basis.cols(), basis.cols())).norm() < 1e-12,
          "null space at rank " + std::to_string(rank));
  }
}

// The matrix of min(i, j) has the eigenvalues 1 / (2 - 2 cos((2k - 1) pi / (2n + 1))), k = 1 to n.
void test_eigenvectors() {
  for (const int size : {1, 2, 3, 40}) {
    Matrix minima(size, size);
    for (int i = 0; i < size * size; ++i) minima.data()[i] = 1 + std::min(i % size, i / size);
    const auto from_least = [&](int j) {
      return 0.5 / (1.0 - std::cos((2 * (size - j) - 1) * std::acos(-1.0) / (2 * size + 1)));
    };
    for (const double unit : {1e-200, 1.0, 1e200}) {
      const int wanted = (size + 1) / 2;
      const Matrix vectors =
          eigenvectors_up_to(unit * minima, unit * from_least(wanted - 1) * (1.0 + 1e-9));
      bool right = vectors.cols() == wanted;
      for (int j = 0; right && j < wanted; ++j) {
        const Vector vector = vectors.col(j);
        right = std::abs(vector.norm() - 1.0) < 1e-12 &&
                largest(minima * vector + -from_least(j) * vector) < 1e-11;
      }
      check(right, "eigenvectors at size " + std::to_string(size));
    }
  }
  check(eigenvectors_up_to(Matrix::Zero(3, 3), 0.0).cols() == 3, "eigenvectors of zeros");
}

void test_scanner() {
  const InpFile file = InpScanner("/* top */\n101 /* a */ 2 -1.5;", '.').scan();
  check(file.records.size() == 1 && file.records[0].line == 2, "one record, on line 2");
  check(file.numbers == std::vector<double>{2.0, -1.5}, "its numbers");
  std::mt19937 generator(1);
  const std::string alphabet = "01 ;/*\n.,-e";
  bool consistent = true;
  for (int i = 0; i < 20000; ++i) {
    std::vector<char> text(generator() % 24);
    for (char& c : text) c = alphabet[generator() % alphabet.size()];
    const InpFile random = InpScanner({text.data(), text.size()}, '.').scan();
    std::size_t numbers = 0;
    for (const auto& record : random.records) numbers += record.numbers;
    consistent = consistent && numbers == random.numbers.size();
  }
  check(consistent, "random text keeps its numbers with its records");
}

}  // namespace

int main() {
  for (const int classes : {1, 2}) {
    for (const char* name : {"cjs", "tagloss", "collar", "barker r interval"}) {
      test_family(name, 1, classes);
    }
    for (const char* name : {"barker r interval", "multistate", "multistate joint"}) {
      test_family(name, 2, classes);
    }
  }
  test_null_space();
  test_eigenvectors();
  test_scanner();
  std::printf("%d passed, %d failed\n", checks - failures, failures);
  return failures > 0 ? 1 : 0;
}
